"""The main panel: prices, demand, dispatch, state of charge and the event log."""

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
    if scene.timeline.has_demand:
        second = charts.demand()
    else:
        second = charts.output("Net sales", [unit.name for unit in header.units if not unit.grid])
    baseline = None if scene.player.rivals else scene.baseline
    moved = visible(leaders(scene.timeline, baseline, scene.at)) if baseline else ""
    events = [framed(("Events", "bold"), _log(scene, log - 2), scene.glyphs, note=moved, size=log)] if log else []
    return stacked(
        beside(charts.prices(), second),
        beside(dispatch_panel(scene, rows, width, middle - 2), *charge, size=middle),
        *events,
    )


def _log(scene: Scene, room: int) -> list[Text]:
    timeline = scene.timeline
    return [
        line(
            (f"{timeline.clock.local(entry.instant):%a %H:%M} ", MUTED),
            (visible(entry.text), _STYLES.get(entry.kind, "")),
        )
        for entry in timeline.latest(timeline.log.entries, scene.at, room)
    ]
