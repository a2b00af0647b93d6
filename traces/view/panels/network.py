"""A network: the range of its prices, its dearest and cheapest buses, and the lines that hold them apart."""

from heapq import nlargest, nsmallest
from typing import NamedTuple

from rich.cells import cell_len
from rich.layout import Layout
from rich.text import Text

from traces.events import LineInfo, NetworkState
from traces.text import percent
from traces.view.charts import AHEAD, REAL, Charts
from traces.view.scene import Scene
from traces.view.widgets import MUTED, beside, fitted, framed, line, stacked, widest

_AT_LIMIT = 1 - 1e-6


def network_panel(scene: Scene) -> Layout:
    if (state := scene.event.network) is None:
        return framed(("Network", "bold"), [line("This run has no network.")], scene.glyphs)
    header = scene.header
    charts = Charts(scene)
    buses = scene.timeline.network
    series = (
        ("lowest", buses.lowest, AHEAD, "-"),
        ("mean", scene.timeline.series["rt_price"], REAL, "*"),
        ("highest", buses.highest, "red", "+"),
    )
    room = min(max(len(header.buses), len(header.lines) + len(state.contingencies)), scene.height // 2 - 2)
    lowest, mean, highest = (charts.history(prices, style, mark) for _, prices, style, mark in series)
    keys = [
        charts.key(mark, f"{label} {scene.figures.brief_price(prices[scene.at])}", style)
        for label, prices, style, mark in series
    ]
    chart = charts.in_prices([lowest, highest, mean])
    width = 46 if scene.wide else 30
    return stacked(
        charts.framed(f"Real-time prices at the buses, {scene.figures.price_unit}", charts.behind(chart), keys),
        beside(_buses(scene, state, room, width), _lines(scene, state, room, scene.width - width), size=room + 3),
    )


def _buses(scene: Scene, state: NetworkState, room: int, width: int) -> Layout:
    """All from the dearest down or, if there is not room, both ends of that list."""
    buses = scene.header.buses
    figures = scene.figures
    rows = range(len(state.price))
    top = nlargest(room if len(buses) <= room else room // 2, rows, key=state.price.__getitem__)
    bottom = nsmallest(max(room - len(top) - 1, 0) * (len(buses) > room), rows[::-1], key=state.price.__getitem__)
    name_width = width - 18 - 9 * scene.wide
    ahead = scene.moment.ahead.network if scene.moment.ahead else None

    def row_of(row: int) -> Text:
        name = buses[row].name
        return line(
            (fitted(name, name_width), "bold red" if name in state.unserved_mw else ""),
            f"{figures.brief_price(state.price[row]):>8}",
            (f"{figures.brief_price(ahead.price[row]) if ahead else '':>8}", MUTED),
            f"{figures.brief_power(state.demand_mw[row]):>9}" * scene.wide,
        )

    titles = f"{'bus':<{name_width}}{'price':>8}{'DA':>8}" + f"{'load ' + figures.power_unit:>9}" * scene.wide
    between = [line((f"... {len(buses) - len(top) - len(bottom):,} more", MUTED))] * (len(buses) > room)
    lines = [line((titles, MUTED)), *map(row_of, top), *between, *map(row_of, bottom[::-1])]
    return framed(("Dearest to cheapest", "bold"), lines, scene.glyphs, size=width)


def _limit(info: LineInfo, state: NetworkState, flow: float) -> float | None:
    """In the direction of the flow."""
    limit = info.max_mw if flow >= 0 else info.min_mw
    return None if limit is None else abs(limit) * state.limit_share.get(info.name, 1.0)


class _Row(NamedTuple):
    """A line as it is, or as it would be after a loss."""

    name: str
    info: LineInfo
    flow: float
    limit: float | None
    shadow: float
    is_out: bool = False

    @property
    def loading(self) -> float:
        return abs(self.flow) / self.limit if self.limit else 0.0

    @property
    def binds(self) -> bool:
        return not self.is_out and (self.shadow > 0 or self.loading >= _AT_LIMIT)


def _rows(infos: list[LineInfo], state: NetworkState) -> list[_Row]:
    """The lines, and then the contingencies that bind."""
    out = set(state.lines_out)
    rows = {}
    for info, flow in zip(infos, state.flow_mw, strict=True):
        shadow = abs(state.shadow_price.get(info.name, 0.0))
        rows[info.name] = _Row(info.name, info, flow, _limit(info, state, flow), shadow, info.name in out)
    after_losses = []
    for each in state.contingencies:
        info = rows[each.line].info
        flow = each.flow_after(rows[each.line].flow, rows[each.lost].flow)
        limit = state.emergency_mw(info, each.shadow_price)
        after_losses.append(_Row(each.label, info, flow, limit, abs(each.shadow_price)))
    return [*rows.values(), *after_losses]


def _lines(scene: Scene, state: NetworkState, room: int, width: int) -> Layout:
    """Those that are out, then those with the largest shadow prices, and then the fullest."""
    infos = scene.header.lines
    figures = scene.figures
    every = _rows(infos, state)
    shown, more = scene.scrolled(len(every), room)
    rows = nlargest(shown.stop, every, key=lambda row: (row.is_out, row.shadow, row.loading))[shown.start :]
    name_width = widest([row.info.name for row in rows], 20 if scene.wide else 10)
    ends_width = min(width - name_width - 23 - 8 * scene.wide, 32)
    titles = f"{'line':<{name_width}} {'flow':<{ends_width}}{figures.power_unit:>7}"
    lines = [line((f"{titles}{'   limit' * scene.wide}{'full':>5}{'shadow':>8}", MUTED))]
    for row in rows:
        source, sink = (row.info.from_bus, row.info.to_bus)[:: 1 if row.flow >= 0 else -1]
        source = fitted(source, max(ends_width // 2, ends_width - 1 - cell_len(sink))).rstrip()
        ends = f"{source}>{fitted(sink, max(ends_width - 1 - cell_len(source), 0))}"
        text = f"{fitted(row.name, name_width)} {fitted(ends, ends_width)}"
        if row.name != row.info.name:
            text = fitted(row.name, name_width + 1 + ends_width)
        text += f"{figures.brief_power(abs(row.flow)):>7}"
        text += f"{'' if row.limit is None else figures.brief_power(row.limit):>8}" * scene.wide
        text += f"{'out' if row.is_out else percent(row.loading) if row.limit else '':>5}"
        text += f"{figures.brief_price(row.shadow):>8}" * row.binds
        lines.append(line((text, "bold red" if row.is_out else "bold orange1" if row.binds else "")))
    full = len({row.info.name for row in every if row.binds})
    out = len(state.lines_out)
    title = line(("Lines", "bold"), f"  {full} of {len(infos):,} at a limit" + f", {out} out" * bool(out))
    return framed(title, lines, scene.glyphs, note=more)
