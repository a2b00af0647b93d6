"""The charts of time that the panels share: a day or so behind the present, and a day ahead."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from rich.layout import Layout
from rich.text import Text

from traces.events import DayAheadCleared
from traces.text import percent, visible
from traces.times import advisory_starts, seconds
from traces.view.chart import Chart, Line
from traces.view.scene import Scene
from traces.view.widgets import MUTED, Cell, framed, line, pen, shortened

AHEAD = "deep_sky_blue1"
REAL = "bold orange1"
ADVISED = "light_goldenrod2"
BASELINE = "grey74"
_DOTTED = "... advisory"
_MARKETS = "day-ahead", "real-time"
_SHORT_NAMES = {"day-ahead": "DA", "real-time": "RT", "baseline": "base", "forecast": "DA"}
"""For a chart's key that would otherwise be cut off."""
_MOST_BATTERIES = 4


@dataclass(frozen=True, kw_only=True)
class _Versions:
    """One quantity: as cleared a day ahead, as it bound, as now advised, and as it bound in any baseline."""

    ahead: Line
    ahead_now: float
    bound: Sequence[float]
    advised: Sequence[float]
    other: Sequence[float]


class Charts:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._timeline = scene.timeline
        self._figures = scene.figures
        clock = scene.timeline.clock
        self._now = clock.start_of(scene.at + 1)
        self._span = self._now - (36 if scene.wide else 24) * 3600, self._now + 24 * 3600
        self._frames = range(max((self._span[0] - clock.start) // clock.length, 0), scene.at + 1)

    def _past(self, shown: Sequence[float], style: str, mark: str) -> Line:
        clock = self._timeline.clock
        return Line(range(clock.start_of(self._frames.start), self._now + 1, clock.length), shown, style, mark)

    def history(self, values: Sequence[float], style: str, mark: str, scale: float = 1) -> Line:
        return self._past([scale * value for value in values[self._frames.start : self._frames.stop]], style, mark)

    def _advised(self, values: Sequence[float], style: str = ADVISED) -> Line:
        event = self._scene.event
        starts = advisory_starts(event)
        ends = [start + round(3600 * hours) for start, hours in zip(starts, event.advisory.hours, strict=True)]
        shown = sum(start < self._span[1] for start in starts)
        return Line([self._now, *ends[:shown]], values[:shown], style, ".", advisory=True)

    def _day_ahead(self, values_of: Callable[[DayAheadCleared], Sequence[float]]) -> Line:
        """The periods that the day-ahead market has cleared by now, which reach into the look-ahead."""
        edges = []
        values = []
        periods = self._scene.header.periods
        for gate in self._timeline.latest(self._timeline.gates, self._scene.at, 4):
            cleared = self._timeline.auction(gate).cleared
            for period, value in enumerate(values_of(cleared)[: periods.count(cleared.binding_hours)]):
                if self._span[0] - periods.seconds < (start := periods.start(period, gate.start)) < self._span[1]:
                    edges.append(start)
                    values.append(value)
        return Line([*edges, *(start + periods.seconds for start in edges[-1:])], values, AHEAD, "-")

    def _chart(self, lines: list[Line]) -> Chart:
        timeline = self._timeline
        shocks = timeline.latest(timeline.log.shocks, self._scene.at, len(timeline.log.shocks))
        return Chart(
            lines,
            self._span,
            self._now,
            lambda instant: f"{timeline.clock.local(instant):%a %H:%M}",
            self._scene.glyphs,
            shaded=[(seconds(shock.start), seconds(shock.end)) for shock in shocks],
        )

    def in_prices(self, lines: list[Line]) -> Chart:
        figures = self._figures
        grain = 10.0 ** (2 - figures.price_decimals) * max(figures.usual_price / 1e6, 1)
        # A what-if is made to be seen, so while one is on the chart no spike is left off the scale.
        chart = self._chart(lines)
        injected = any(start < self._span[1] and end > self._span[0] for start, end in chart.shaded)
        return replace(chart, level=figures.brief_price, grain=grain, whole=injected)

    def _in_power(self, lines: list[Line]) -> Chart:
        figures = self._figures
        return replace(
            self._chart(lines), level=figures.brief_power, grain=min(figures.peak_mw / 4, 1 / figures.per_mw)
        )

    def behind(self, chart: Chart) -> Chart:
        """With the present at its right, for what has no look-ahead."""
        return replace(chart, span=(self._span[0], self._now), sides=("now", ""))

    def key(self, mark: str, text: str, style: str) -> tuple[str, str]:
        glyphs = self._scene.glyphs
        return f"{glyphs.rule if glyphs.braille else mark} {text}", style

    def framed(self, title: str, chart: Chart, keys: Sequence[Cell]) -> Layout:
        """The title has the whole range, spikes and all. In a narrow chart the advisory's key goes on the axis."""
        heading = line((visible(title), "bold"))
        scene = self._scene
        shown = [value for drawn in chart.lines for value in drawn.values] or [0.0]
        if chart.limits is None:
            heading.append(f" {chart.level(min(shown))} to {chart.level(max(shown))}", MUTED)
        if any(drawn.advisory and drawn.values for drawn in chart.lines):
            if scene.wide:
                heading.append(f"   {_DOTTED}", ADVISED)
            else:
                chart = replace(chart, label=lambda instant: _DOTTED * (instant < self._now))
        return framed(heading, chart, scene.glyphs, note=Text(" ").join(line(key) for key in keys))

    def _versus(
        self, title: str, plot: Callable[[list[Line]], Chart], lines: _Versions, names: tuple[str, str]
    ) -> Layout:
        """A baseline that differs takes the day-ahead line's place, unless there is room to name all three."""
        scene = self._scene
        keyed = [(names[0], lines.ahead, lines.ahead_now)]
        if not scene.header.has_day_ahead:
            keyed = []
        real = names[1]
        if lines.other and (other := list(lines.other)) != list(lines.bound):
            name, real = scene.player.rivals or ("baseline", real)
            keyed = [*keyed * scene.wide, (name, self._past(other, BASELINE, "=" if scene.wide else "-"), other[-1])]
        keyed.append((real, self._past(lines.bound, REAL, "*"), lines.bound[-1]))
        *under, bound = (drawn for _, drawn, _ in keyed)
        chart = plot([*under, self._advised(lines.advised), bound])
        for short in ({}, _SHORT_NAMES):
            keys = [
                self.key(drawn.mark, f"{visible(short.get(name, name))} {chart.level(now)}", drawn.style)
                for name, drawn, now in keyed
            ]
            if len(" ".join(text for text, _ in keys)) <= scene.width // 2 - 6:
                break
        return self.framed(title, chart, keys)

    def _series(self, ahead: str, real: str, field: str) -> _Versions:
        scene = self._scene
        shown = slice(self._frames.start, self._frames.stop)
        return _Versions(
            ahead=self._day_ahead(lambda cleared: getattr(cleared, field)),
            ahead_now=getattr(scene.event, ahead),
            bound=self._timeline.series[real][shown],
            advised=getattr(scene.event.advisory, field),
            other=scene.baseline.series[real][shown] if scene.baseline else (),
        )

    def prices(self) -> Layout:
        title = f"{'Mean price' if self._scene.header.buses else 'Price'} {self._figures.price_unit}"
        return self._versus(title, self.in_prices, self._series("da_price", "rt_price", "price"), _MARKETS)

    def demand(self) -> Layout:
        lines = self._series("forecast_mw", "actual_mw", "demand_mw")
        return self._versus(f"Demand {self._figures.power_unit}", self._in_power, lines, ("forecast", "actual"))

    def output(self, title: str, names: list[str]) -> Layout:
        """The total of some units."""
        scene = self._scene

        def total(mw: dict[str, list[float]]) -> list[float]:
            return [sum(each) for each in zip(*(mw[name] for name in names), strict=True)]

        lines = _Versions(
            ahead=self._day_ahead(lambda cleared: total(cleared.mw)),
            ahead_now=sum(scene.event.da_mw[name] for name in names),
            bound=self._timeline.output(names, self._frames) or [0.0] * len(self._frames),
            advised=total(scene.event.advisory.mw),
            other=scene.baseline.output(names, self._frames) if scene.baseline else (),
        )
        title = f"{title} {self._figures.power_unit}"
        return self._versus(title, lambda drawn: replace(self._in_power(drawn), whole=True), lines, _MARKETS)

    def charge(self) -> Layout:
        """Of many batteries, a few from the chosen unit on. Against a baseline, fewer."""
        scene = self._scene
        names = list(self._timeline.soc)
        most = 1 if scene.baseline and not scene.wide else 2 if scene.baseline else _MOST_BATTERIES
        first = min(max(scene.battery_number, 0), max(len(names) - most, 0))
        shown = names[first : first + most]
        lines: list[Line] = []
        keys: list[Cell] = []
        for number, name in enumerate(shown, first):
            style, mark = pen(number)
            if scene.baseline and name in scene.baseline.soc:
                lines.insert(0, self.history(scene.baseline.soc[name], BASELINE, "-", 100))
            lines.append(self._advised([100 * soc for soc in scene.event.advisory.soc[name]], style))
            lines.append(self.history(self._timeline.soc[name], f"bold {style}", mark, 100))
            label = f"{shortened(name, 14)} " if scene.width >= 120 and len(shown) < 4 else ""
            keys.append(self.key(f"{mark}:", label + percent(scene.event.soc[name]), style))
        if scene.baseline and (others := [scene.baseline.soc[name] for name in shown if name in scene.baseline.soc]):
            rival = visible((scene.player.rivals or ["baseline"])[0])
            keys.insert(0, self.key("-", f"{rival} {' '.join(percent(soc[scene.at]) for soc in others)}", BASELINE))
        return self.framed("State of charge %", replace(self._chart(lines), limits=(0, 100)), keys)
