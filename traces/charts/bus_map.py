"""A drawing of the network, with prices on its buses and congestion on its lines."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from traces.charts.callouts import Wanted, sides
from traces.charts.chart import INK, Axis, Callout, Chart, Panel, Series
from traces.charts.groups import BATTERY_COLOURS
from traces.charts.history import History
from traces.charts.network import congested, price_colours
from traces.events import Header, LineInfo, contingency_label
from traces.figures import exact
from traces.text import counted

_GREY, _RED = "#a3acb5", "#e02020"
_WIDTHS = (2.0, 3.0, 4.0, 5.0)
"""Of a line that was at its limit for up to a quarter of the run, up to half of it, and so on."""
_BOW = 0.16
"""The gap between the middles of parallel lines, as a share of their length."""
_MOST_NAMED, _LINES_NAMED = 30, 3
"""Every bus is named in a network of up to 30. In a larger one, the dearest and the cheapest are."""
_LONGEST_NAME = 24
_PIXELS = 480, 200
"""About the least room that a map gets: its width, and its height for each unit of `Panel.height`."""

Route = list[complex]


class _Plan:
    """Where the buses and lines are drawn. Places are complex numbers, on a plane with the same scale both ways.

    A `geographic` plan has longitude across and latitude up, and `stretch` is how much longer a degree is up than
    across. `guessed` counts the buses that have no coordinates.
    """

    def __init__(self, header: Header) -> None:
        from traces.charts.layout import laid_out  # scipy is slow to load, and most runs have no network

        rows = {bus.name: row for row, bus in enumerate(header.buses)}
        given = {
            row: complex(bus.longitude, bus.latitude)
            for row, bus in enumerate(header.buses)
            if bus.longitude is not None and bus.latitude is not None
        }
        self.geographic, self.guessed, self.stretch = len(set(given.values())) > 1, len(rows) - len(given), 1.0
        if self.geographic:
            self.stretch = 1 / max(math.cos(math.radians(np.mean(list(given.values())).imag)), 0.1)
        flat = {row: complex(at.real, at.imag * self.stretch) for row, at in given.items() if self.geographic}
        places = laid_out(len(rows), [(rows[line.from_bus], rows[line.to_bus]) for line in header.lines], flat)
        self.buses: dict[str, complex] = dict(zip(rows, places.tolist(), strict=True))
        self.routes = self._routes(header.lines)

    def _routes(self, lines: Sequence[LineInfo]) -> dict[str, Route]:
        """A line is straight, unless others join the same two buses: then they bow apart, so that each can be seen."""
        parallel = defaultdict(list)
        for line in lines:
            parallel[min(line.from_bus, line.to_bus), max(line.from_bus, line.to_bus)].append(line.name)
        routes = {}
        for (first, second), names in parallel.items():
            start, end = self.buses[first], self.buses[second]
            for number, name in enumerate(names):
                bow = (number - (len(names) - 1) / 2) * min(_BOW, 4 * _BOW / len(names))
                along = np.linspace(0, 1, 9 if bow else 2)
                routes[name] = (start + (end - start) * (along + 4j * bow * along * (1 - along))).tolist()
        return routes

    def middle(self, line: str) -> complex:
        route = self.routes[line]
        return (route[len(route) // 2] + route[(len(route) - 1) // 2]) / 2

    def xy(self, places: Iterable[complex | None]) -> tuple[list[Any], list[Any]]:
        """The places on the chart's axes."""
        points = [
            (None, None) if at is None else (round(at.real, 6), round(at.imag / self.stretch, 6)) for at in places
        ]
        return [x for x, _ in points], [y for _, y in points]

    def lines(self, name: str, lines: Iterable[LineInfo], colour: str, **style: Any) -> Series:
        places = [at for line in lines for at in (*self.routes[line.name], None)]
        return Series(name, *self.xy(places), colour, opacity=0.9, **style)


def bus_map(run: History) -> Chart:
    header, plan = run.header, _Plan(run.header)
    prices = dict(zip(plan.buses, run.prices(run.network.mean_prices), strict=True))
    size = 5.0 if len(prices) <= 12 else 3.5 if len(prices) <= 40 else 2.4 if len(prices) < 300 else 1.2
    labels = [f"{name}: {run.figures.price_text(price)}" for name, price in prices.items()]
    buses = Series(
        "", *plan.xy(plan.buses.values()), kind="points", width=size, labels=labels, shades=[*prices.values()]
    )
    stored = defaultdict(list)
    for unit in header.storage:
        stored[unit.bus or ""].append(unit.name)
    held = [f"{bus}: {run.figures.price_text(prices[bus])}, with {', '.join(names)}" for bus, names in stored.items()]
    rings = Series("battery", *plan.xy(map(plan.buses.get, stored)), BATTERY_COLOURS[0], "rings", size, labels=held)
    series = [each for each in (*_lines(run, plan), buses, rings) if each.x]
    across, up = (Axis("Longitude"), Axis("Latitude")) if plan.geographic else (Axis(), Axis())
    height = 1.3 if len(prices) <= 12 else 1.9 if len(prices) <= 40 else 2.5
    panel = Panel(up, series, scale=price_colours(run, [*prices.values()]), height=height, aspect=plan.stretch)
    panel = replace(panel, callouts=_callouts(run, plan, prices, height), bare=not plan.geographic)
    return Chart(across, [panel], note=_note(run, plan))


def _lines(run: History, plan: _Plan) -> list[Series]:
    """Grey lines, and over them the red ones that reached a limit, with a point on each of those to hover over."""
    tight, binding = congested(run), run.network.binding
    hours = len(run) * run.header.interval_minutes / 60
    groups: dict[tuple[float, bool], list[LineInfo]] = defaultdict(list)
    for line in run.header.lines:
        share = min(max(market.get(line.name, 0) for market in binding.values()) / hours, 1)
        width = _WIDTHS[math.ceil(share * len(_WIDTHS)) - 1] if share else 0
        groups[width, line.reactance is None].append(line)
    thin = 1.6 if len(plan.buses) <= 40 else 1.0 if len(plan.buses) < 300 else 0.6
    series = []
    for (width, controllable), lines in sorted(groups.items(), key=lambda group: group[0]):
        name = ("controllable line" if controllable else "line") + (" that reached its limit" if width else "")
        series.append(plan.lines(name, lines, _RED if width else _GREY, width=width or thin, dashed=controllable))
    labels = [
        f"{name}: at its limit for {exact(binding['rt'].get(name, 0), 2)} h in real time "
        f"and {exact(binding['da'].get(name, 0), 2)} h a day ahead"
        + "".join(f"; {contingency_label(name, lost)}" for lost in run.network.losses_that_bound(name)[:3])
        for name in tight
    ]
    return [*series, Series("", *plan.xy(map(plan.middle, tight)), _RED, "points", labels=labels)]


def _callouts(run: History, plan: _Plan, prices: dict[str, float], height: float) -> list[Callout]:
    """Buses with their prices, and then the most congested lines, as far as there is room."""
    ranked = sorted(prices, key=prices.__getitem__)
    named = ranked[::-1] if len(ranked) <= _MOST_NAMED else [ranked[-1], ranked[0]]
    texts = [(plan.buses[name], [_short(name), run.figures.price(prices[name])], INK) for name in named]
    for name in congested(run)[:_LINES_NAMED]:
        losses = [f"if {_short(lost)} trips" for lost in run.network.losses_that_bound(name)[:1]]
        texts.append((plan.middle(name), [_short(name), *losses], _RED))
    buses = np.array([*plan.buses.values()])
    pixels = 1 / (max(np.ptp(buses.real) / _PIXELS[0], np.ptp(buses.imag) / (_PIXELS[1] * height)) or 1)
    along = np.linspace(0, 1, max(min(2000 // (len(plan.routes) or 1), 40), 3))
    lines = [np.interp(along, np.linspace(0, 1, len(route)), route) for route in plan.routes.values()]
    obstacles = (buses * pixels).tolist(), (np.ravel(lines) * pixels).tolist()
    found = list(sides([Wanted(at * pixels, rows) for at, rows, _ in texts], *obstacles))
    unplaced = (text for text, side in zip(texts, found, strict=True) if side is None)
    if cramped := [rows for _, rows, colour in unplaced if colour == _RED and len(rows) > 1]:
        for rows in cramped:  # The line's name alone may fit.
            del rows[1:]
        found = list(sides([Wanted(at * pixels, rows) for at, rows, _ in texts], *obstacles))
    return [
        Callout(at.real, at.imag / plan.stretch, rows, (int(side.real), int(side.imag)), colour)
        for (at, rows, colour), side in zip(texts, found, strict=True)
        if side is not None
    ]


def _short(name: str) -> str:
    """Names mostly differ at their ends."""
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 7]}…{name[-6:]}"


def _note(run: History, plan: _Plan) -> str:
    note = "Each bus is coloured by its mean real-time price, which is written under its name."
    if len(plan.buses) > _MOST_NAMED:
        note += " Only the dearest and the cheapest are named: hover over the others."
    if congested(run):
        note += " The thicker a red line, the longer it was at its limit."
    if any(run.network.contingency_hours.values()):
        note += " That counts the time in which another line's loss would have put it at its emergency rating."
    if not plan.geographic:
        note += " The buses are placed by how they connect, so the drawing is not to scale."
    elif plan.guessed:
        note += f" The place of {counted(plan.guessed, 'bus', 'buses')} without coordinates is inferred from the lines."
    return note
