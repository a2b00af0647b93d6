"""The main panel: prices, demand, dispatch, state of charge and the event log."""

from textwrap import wrap

from rich.cells import cell_len
from rich.layout import Layout
from rich.text import Text

from traces.text import visible
from traces.view.charts import Charts
from traces.view.gains import leaders
from traces.view.panels.dispatch import dispatch_panel, dispatch_rows
from traces.view.scene import Scene
from traces.view.widgets import MUTED, beside, framed, line, stacked

_STYLES = {"scarcity": "bold red", "alarm": "bold red", "injection": "bold magenta"}


def market_panel(scene: Scene) -> Layout:
    charts, height, header = Charts(scene), scene.height, scene.header
    log = 8 if height >= 30 else 0 if scene.player.captions else 4
    most = (height - log) // 2
    rows = dispatch_rows(scene, most - 2)
    middle = most if header.storage and height < 30 else min(max(len(rows) + 2, (height - log) * 2 // 5), most)
    charge = [charts.charge()] if header.storage else []
    width = max(48, scene.width // 2) if charge else scene.width
    second = charts.demand() if scene.timeline.has_demand else charts.output("Net sales", header.own_units)
    baseline = None if scene.player.rivals else scene.baseline
    moved = visible(leaders(scene.timeline, baseline, scene.at)) if baseline else ""
    if cell_len(moved) > scene.width - 6:
        moved = "the gains panel shows who gains"
    events = [framed(("Events", "bold"), _log(scene, log - 2), scene.glyphs, note=moved, size=log)] if log else []
    return stacked(
        beside(charts.prices(), second),
        beside(dispatch_panel(scene, rows, width, middle - 2), *charge, size=middle),
        *events,
    )


def _log(scene: Scene, room: int) -> list[Text]:
    """The newest events that fit whole. If even the newest does not, it ends in dots."""
    timeline, rows = scene.timeline, list[Text]()
    for entry in reversed(timeline.latest(timeline.log.entries, scene.at, room)):
        time = f"{timeline.clock.local(entry.instant):%a %H:%M} "
        texts = wrap(
            visible(entry.text), scene.width - 2 - len(time), max_lines=room, break_on_hyphens=False, placeholder=" ..."
        )
        if len(rows) + len(texts) > room:
            break
        rows[:0] = [
            line((" " * len(time) if number else time, MUTED), (text, _STYLES.get(entry.kind, "")))
            for number, text in enumerate(texts)
        ]
    return rows
