"""The report on one run, or on several side by side."""

from collections import defaultdict
from itertools import cycle
from pathlib import Path
from typing import Any

from traces.events import CycleClosed, Injected, RealTimeCleared
from traces.files.output import whole
from traces.report.page import COLOURS, Page, series
from traces.summaries.grids import headline, remarks, run_title, settlement
from traces.summaries.summary import Summary
from traces.text import Grid
from traces.times import RunClock, advisory_starts, seconds
from traces.trace import Trace

MOST_PATHS = 120
MOST_UNITS = len(COLOURS)
_STEPS = {"shape": "hv"}
Chart = list[dict[str, Any]]


class _Run:
    """What the charts need of one trace, from one reading of it."""

    def __init__(self, trace: Trace) -> None:
        header = trace.header
        self.summary, self._clock = Summary.of(header), RunClock(header)
        self._per_mw = self.summary.figures.per_mw
        self._price_decimals = max(self.summary.figures.price_decimals + 1, 3)
        self.injections: list[str] = []
        self._times: list[str] = []
        self._market: dict[str, list[float]] = defaultdict(list)
        self._mw: dict[str, list[float]] = {unit.name: [] for unit in header.units}
        self._soc = {unit.name: [100 * unit.initial_soc] for unit in header.storage}
        self._depths: dict[str, list[float]] = {unit.name: [] for unit in header.storage}
        self._path_times: list[str | None] = []
        self._path_prices: list[float | None] = []
        self._colours = dict(zip(reversed(self._mw), cycle(COLOURS)))
        self._every = -(-header.intervals // MOST_PATHS)
        for event in trace:
            self.summary.add([event])
            if isinstance(event, RealTimeCleared):
                self._interval(event)
            elif isinstance(event, CycleClosed):
                self._depths[event.unit] += [round(100 * event.depth, 3)] * min(event.half_cycles, 2)
            elif isinstance(event, Injected):
                self.injections.append(event.text)
        self._times.append(self._wall(self._clock.start_of(len(self._times))))

    def _wall(self, instant: int) -> str:
        return f"{self._clock.local(instant):%Y-%m-%d %H:%M}"

    def _interval(self, event: RealTimeCleared) -> None:
        if len(self._times) % self._every == 0:
            self._path_times += [*map(self._wall, [seconds(event.time), *advisory_starts(event)]), None]
            self._path_prices += [round(event.rt_price, self._price_decimals), *event.advisory.price, None]
        self._times.append(self._wall(seconds(event.time)))
        for name in ("da_price", "rt_price"):
            self._market[name].append(round(getattr(event, name), self._price_decimals))
        for name in ("forecast_mw", "actual_mw"):
            self._market[name].append(round(getattr(event, name) * self._per_mw, 3))
        for name, mw in event.mw.items():
            self._mw[name].append(round(mw * self._per_mw, 3))
        for name, soc in event.soc.items():
            self._soc[name].append(round(100 * soc, 3))

    def _held(self, name: str, values: list[float], colour: str, line: dict[str, Any], **keys: Any) -> dict[str, Any]:
        return series(name, self._times, values + values[-1:], colour, line=_STEPS | line, **keys)

    def prices(self) -> Chart:
        faint = {"width": 1} | _STEPS
        return [
            series(
                "advisory paths",
                self._path_times,
                self._path_prices,
                "rgba(213,94,0,.2)",
                line=faint,
                hoverinfo="skip",
            ),
            self._held("day-ahead", self._market["da_price"], COLOURS[0], {}),
            self._held("real-time, binding", self._market["rt_price"], COLOURS[5], {"width": 2.2}),
        ]

    def dispatch(self) -> Chart:
        """The busiest units, with the rest as one. Charging hangs below zero."""
        stacks = dict(self._mw)
        if len(stacks) > MOST_UNITS:
            quiet = sorted(stacks, key=lambda name: sum(map(abs, stacks[name])))[: 1 - MOST_UNITS]
            stacks[f"{len(quiet)} other units"] = [
                round(sum(mw), 3) for mw in zip(*map(stacks.pop, quiet), strict=True)
            ]
            colours = dict(zip(stacks, COLOURS, strict=True))
        else:
            colours = self._colours
        chart: Chart = []
        for place, name in enumerate(sorted(stacks, key=lambda name: (name in self._soc, -sum(stacks[name])))):
            for side, part in (("out", max), ("in", min)):
                if any(values := [part(mw, 0.0) for mw in stacks[name]]):
                    shown = all(drawn["legendgroup"] != str(place) for drawn in chart)
                    group = {"stackgroup": side, "legendgroup": str(place), "showlegend": shown}
                    chart.append(
                        self._held(name, values, colours[name], {"width": 0}, fillcolor=colours[name], **group)
                    )
        return [
            *chart,
            self._held("forecast demand", self._market["forecast_mw"], "#1d2530", {"dash": "dot", "width": 1.2}),
            self._held("actual demand", self._market["actual_mw"], "#1d2530", {}),
        ]

    def charge(self) -> Chart:
        return [series(name, self._times, soc, self._colours[name]) for name, soc in self._soc.items()]

    def cycles(self) -> Chart:
        bins = {"start": 0, "end": 105, "size": 5}
        return [
            {
                key: value
                for key, value in series(name, depths, [], self._colours[name]).items()
                if key not in ("y", "line", "mode")
            }
            | {"type": "histogram", "xbins": bins}
            for name, depths in self._depths.items()
        ]


def write_report(traces: list[Trace], out: Path, overwrite: bool) -> None:
    with whole(out, overwrite) as draft:
        draft.write_text(_page(traces).html(), encoding="utf-8")


def _page(traces: list[Trace]) -> Page:
    runs, files = [_Run(trace) for trace in traces], [Path(trace.name).name for trace in traces]
    labels = files if len(set(files)) == len(files) else [trace.name for trace in traces]
    page = Page(" and ".join(dict.fromkeys(run_title(trace.header) for trace in traces)))
    page.warn(_warnings(labels, runs))
    for label, run in zip(labels, runs, strict=True):
        header = run.summary.header
        about = f"{header.days} day(s) from {header.start} in {header.timezone}; "
        about += f"{header.mechanism} bidding every {header.interval_minutes} minutes."
        what_ifs = [f"What-if: {'; '.join(run.injections)}."] * bool(run.injections)
        page.say(" ".join([f"{label}: {about}", *what_ifs, *remarks(run.summary)]))
    totals = [headline(run.summary) for run in runs]
    names = dict.fromkeys(name for own in totals for name in own)
    if rows := [[name, *(own.get(name, "") for own in totals)] for name in names]:
        page.row(page.table(Grid("Headline figures", ["", *labels], rows)))

    figures = [run.summary.figures for run in runs]
    sections = [
        ("Prices", _Run.prices, [("", own.price_unit) for own in figures]),
        ("Dispatch", _Run.dispatch, [("", own.power_unit) for own in figures]),
    ]
    if any(trace.header.storage for trace in traces):
        sections += [
            ("State of charge", _Run.charge, [("", "%")] * len(runs)),
            ("Cycle depths", _Run.cycles, [("depth, %", "half-cycles")] * len(runs)),
        ]
    for heading, draw, axes in sections:
        page.section(heading)
        if draw is _Run.prices:
            page.say("Each faint path is what one real-time window advised for the hours after its binding interval.")
        charts = [draw(run) for run in runs]
        alike = len(runs) > 1 and len(set(axes)) == 1 and draw is not _Run.cycles
        layout = {"yaxis": {"range": span}} if alike and (span := _span(charts)) else {}
        page.row(
            *(
                page.chart(label * (len(runs) > 1), chart, own, **layout)
                for label, chart, own in zip(labels, charts, axes, strict=True)
            )
        )
    page.section("Settlement")
    page.row(*("".join(map(page.table, settlement(run.summary))) for run in runs))
    return page


def _warnings(labels: list[str], runs: list[_Run]) -> list[str]:
    """Each once, after the names of its runs unless all have it."""
    owners = defaultdict(list)
    for label, run in zip(labels, runs, strict=True):
        for text in dict.fromkeys(run.summary.warnings):
            owners[text].append(label)
    return [f"{', '.join(own)}: " * (len(own) < len(runs)) + text for text, own in owners.items()]


def _span(charts: list[Chart]) -> list[float]:
    """One scale for charts that stand side by side."""
    heights: list[float] = []
    for chart in charts:
        for group in ("out", "in"):
            heights += map(sum, zip(*(line["y"] for line in chart if line.get("stackgroup") == group), strict=True))
        heights += [value for line in chart if "stackgroup" not in line for value in line["y"] if value is not None]
    margin = (max(heights) - min(heights)) / 20 or 1 if heights else 0
    return [min(heights) - margin, max(heights) + margin] if heights else []
