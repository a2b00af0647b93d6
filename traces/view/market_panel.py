"""The main panel: prices, demand, dispatch, state of charge and the event log."""

from collections.abc import Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.layout import Layout
from rich.text import Text

from traces.events import GeneratorInfo, Injected, RealTimeCleared, RunFailed
from traces.narration import describe
from traces.text import percent, visible
from traces.times import advisory_starts, seconds
from traces.view.chart import Chart, Line
from traces.view.glyphs import Glyphs
from traces.view.player import Player
from traces.view.widgets import MUTED, UNIT_STYLES, Cell, bar, beside, fitted, framed, line, scrolled, stacked

_AHEAD, _REAL, _ADVISED, _BASELINE = "deep_sky_blue1", "bold orange1", "light_goldenrod2", "grey74"
_MOST_BATTERIES = 4


class MarketPanel:
    def __init__(self, player: Player, glyphs: Glyphs, width: int, height: int) -> None:
        self._player, self._timeline, self._glyphs = player, player.timeline, glyphs
        self._width, self._height = width, height
        self._at, self._figures = player.position, player.timeline.summary.figures
        self._event = self._timeline.frame(self._at).cleared
        self._now = self._timeline.clock.start_of(self._at + 1)
        self._span = self._now - (24 if width < 110 else 36) * 3600, self._now + 24 * 3600
        self._baseline = player.baseline if player.baseline and self._at < len(player.baseline) else None

    def layout(self) -> Layout:
        units, height = len(self._timeline.header.units), self._height
        log = 4 if height < 30 else 8
        middle = min(max(units + 2, (height - log) * 2 // 5), (height - log) // 2)
        charge = [self._charge()] if self._timeline.soc else []
        dispatch_width = max(48, self._width // 2) if charge else self._width
        prices = self._versus(
            f"Price {visible(self._figures.price_unit)}", "da_price", "rt_price", ("day-ahead", "real-time")
        )
        demand = self._versus(f"Demand {self._figures.power_unit}", "forecast_mw", "actual_mw", ("forecast", "actual"))
        return stacked(
            beside(prices, demand),
            beside(self._dispatch(dispatch_width, middle - 2), *charge, size=middle),
            framed(("Events", "bold"), self._log(log - 2), self._glyphs, size=log),
        )

    def _history(self, values: Sequence[float], style: str, mark: str, scale: float = 1) -> Line:
        clock = self._timeline.clock
        first = max((self._span[0] - clock.start) // clock.length, 0)
        shown = [scale * value for value in values[first : self._at + 1]]
        return Line(range(clock.start_of(first), self._now + 1, clock.length), shown, style, mark)

    def _advised(self, values: Sequence[float], style: str) -> Line:
        starts = advisory_starts(self._event)
        ends = [start + round(3600 * hours) for start, hours in zip(starts, self._event.advisory.hours, strict=True)]
        shown = sum(start < self._span[1] for start in starts)
        return Line([self._now, *ends[:shown]], values[:shown], style, ".", advisory=True)

    def _day_ahead(self, field: str) -> Line:
        """The hours that the day-ahead market has cleared by now, which reach into the look-ahead."""
        edges, values = [], []
        for cleared in self._timeline.latest(self._timeline.cleared, self._at, 5):
            for hour, value in enumerate(getattr(cleared, field)[: cleared.binding_hours]):
                if self._span[0] - 3600 < (start := seconds(cleared.start) + 3600 * hour) < self._span[1]:
                    edges.append(start)
                    values.append(value)
        return Line([*edges, *(start + 3600 for start in edges[-1:])], values, _AHEAD, "-")

    def _chart(self, lines: list[Line], limits: tuple[float, float] | None = None) -> Chart:
        clock = self._timeline.clock
        return Chart(
            lines,
            self._span,
            self._now,
            lambda instant: f"{clock.local(instant):%a %H:%M}",
            self._glyphs,
            limits,
        )

    def _key(self, mark: str, text: str, style: str) -> tuple[str, str]:
        return f"{self._glyphs.rule if self._glyphs.braille else mark} {text}", style

    def _versus(self, title: str, ahead: str, real: str, names: tuple[str, str]) -> Layout:
        """Against a baseline, its binding values stand in for the day-ahead ones."""
        figures = self._figures
        field, brief, grain = (
            ("price", figures.brief_price, 10.0 ** (2 - figures.price_decimals) * max(figures.usual_price / 1e6, 1))
            if real == "rt_price"
            else ("demand_mw", figures.brief_power, min(figures.peak_mw / 4, 1 / figures.per_mw))
        )
        if self._baseline:
            under = self._history(self._baseline.series[real], _BASELINE, "-")
            value, names = self._baseline.series[real][self._at], ("baseline", names[1])
        else:
            under, value = self._day_ahead(field), getattr(self._event, ahead)
        lines = [
            under,
            self._advised(getattr(self._event.advisory, field), _ADVISED),
            self._history(self._timeline.series[real], _REAL, "*"),
        ]
        keys = (
            self._key("-", f"{names[0]} {brief(value)}", under.style),
            " ",
            self._key("*", f"{names[1]} {brief(getattr(self._event, real))}", _REAL),
        )
        shown = [value for drawn in lines for value in drawn.values]
        heading = line((title, "bold"), (f" {brief(min(shown))} to {brief(max(shown))}", MUTED))
        chart = replace(self._chart(lines), level=brief, grain=grain)
        return framed(heading, chart, self._glyphs, note=line(*keys))

    @staticmethod
    def _pen(battery: int) -> tuple[str, str]:
        """A battery's colour, and its mark where there is no colour."""
        return UNIT_STYLES[battery % len(UNIT_STYLES)], str((battery + 1) % 10)

    def _charge(self) -> Layout:
        """Of many batteries, a few from the chosen unit on."""
        names = list(self._timeline.soc)
        first = min(
            max(self._player.unit - len(self._timeline.header.generators), 0),
            max(len(names) - _MOST_BATTERIES, 0),
        )
        lines: list[Line] = []
        keys: list[Cell] = []
        for number in range(first, min(first + _MOST_BATTERIES, len(names))):
            name, (style, mark) = names[number], self._pen(number)
            if self._baseline and name in self._baseline.soc:
                lines.insert(0, self._history(self._baseline.soc[name], _BASELINE, "-", 100))
            lines.append(self._advised([100 * soc for soc in self._event.advisory.soc[name]], style))
            lines.append(self._history(self._timeline.soc[name], f"bold {style}", mark, 100))
            label = f"{fitted(name, 14).strip()} " if self._width >= 120 and len(names) < 4 else ""
            keys += [self._key(f"{mark}:", label + percent(self._event.soc[name]), style), " "]
        return framed(("State of charge %", "bold"), self._chart(lines, (0, 100)), self._glyphs, note=line(*keys[:-1]))

    def _dispatch(self, width: int, room: int) -> Layout:
        event, units = self._event, self._timeline.header.units
        rows, note = scrolled(len(units), self._player.unit, room)
        name_width = min(max((len(visible(unit.name)) for unit in units), default=4) + 1, 13 if width < 60 else 20)
        name_width = max(name_width, 4)
        bar_width = width - name_width - 30
        base = self._baseline.frame(self._at).cleared if self._baseline else None
        figures, titles = self._figures, ("change", "gain") if base else ("vs DA", "profit")
        money = f"{titles[1]} {visible(figures.currency)}"
        money = money if cell_len(money) <= 10 else titles[1]
        money = " " * max(9 - cell_len(money), 1) + money
        columns = f"{figures.power_unit:>{name_width + bar_width - 1}}{titles[0]:>{17 - cell_len(money)}}{money}"
        lines = []
        batteries = list(self._timeline.soc)
        for unit in (units[row] for row in rows):
            mw, profit = event.mw[unit.name], event.profit[unit.name]
            if isinstance(unit, GeneratorInfo):
                style, mark, rating = "", " ", unit.max_mw
            else:
                style, mark = self._pen(batteries.index(unit.name))
                rating = unit.discharge_mw if mw > 0 else unit.charge_mw
            against = base.mw.get(unit.name, 0.0) if base else event.da_mw[unit.name]
            profit -= base.profit.get(unit.name, 0.0) if base else 0.0
            out = event.available_mw[unit.name] == 0 and not (isinstance(unit, GeneratorInfo) and unit.renewable)
            gauge = bar(abs(mw) / (rating or 1), bar_width, self._glyphs, style or "steel_blue")
            output, earned = figures.brief_power(mw), figures.brief_money(profit, signed=bool(base))
            lines.append(
                line(
                    (fitted(unit.name, name_width), style),
                    f"{' ' if self._glyphs.braille else mark}{'-' if output.startswith('-') else ' '}",
                    (fitted("out", bar_width), "bold red") if out else gauge,
                    f"{output:>7}",
                    (f"{figures.brief_power(mw - against, signed=True):>8}", MUTED),
                    (f"{earned:>9}", "red" if earned.startswith("-") else ""),
                )
            )
        unserved = f"{figures.brief_power(event.unserved_mw)} {figures.power_unit} unserved"
        shed = (unserved, "bold red") if event.unserved_mw > 0 else note
        return framed(line(("Dispatch", "bold"), (columns, MUTED)), lines, self._glyphs, note=shed, size=width)

    def _log(self, room: int) -> list[Text]:
        timeline = self._timeline
        return [
            line(
                (f"{timeline.clock.local(seconds(event.time)):%a %H:%M} ", MUTED),
                (
                    visible(describe(event, self._figures)),
                    "bold red"
                    if isinstance(event, RealTimeCleared | RunFailed)
                    else "bold magenta"
                    if isinstance(event, Injected)
                    else "",
                ),
            )
            for event in timeline.latest(timeline.log, self._at, room)
        ]
