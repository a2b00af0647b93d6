"""The charts of a network: prices by bus, congested lines, and a map."""

import math
from typing import Any

import numpy as np

from traces.charts.chart import Axis, Chart, Heat, Panel, Series, Span
from traces.charts.groups import BATTERY_COLOURS
from traces.charts.history import History
from traces.charts.market import DAY_AHEAD, REAL_TIME
from traces.events import Header, LineInfo

MOST_BUSES = 120
MOST_LINES = 12


def _colours(run: History, prices: Any) -> Axis:
    """A few spikes would leave all else one colour. Nor is a solver's last digit a difference."""
    low, high = run.prices(np.percentile(prices, [1, 99], method="nearest"))
    least = run.figures.usual_price / 100
    return Axis(run.figures.price_unit, span=(low, high) if high - low > least else (low - least, high + least))


def bus_prices(run: History) -> Chart:
    network, buses = run.network, run.header.buses
    ranks = np.linspace(0, len(buses) - 1, min(len(buses), MOST_BUSES)).round().astype(int)
    rows = np.argsort(network.mean_prices.round(6), kind="stable")[ranks]
    edges = [*range(0, len(network.lowest), network.block), len(network.lowest)]
    prices = np.array([sums[rows] for sums in network.sums]).T / np.diff(edges)
    heat = Heat([run.times[at] for at in edges], [buses[at].name for at in rows], [run.prices(row) for row in prices])
    note = "Real-time prices, with the dearest bus on top. Colours span the 1st to the 99th percentile."
    if len(rows) < len(buses):
        note += f" Of {len(buses):,} buses, {len(rows)} are shown, evenly spaced from the cheapest to the dearest."
    if network.block > 1:
        note += f" Each column is the mean of {network.block} intervals."
    height = 1.4 if len(rows) > 12 else 0.8
    return run.over_time(Panel(Axis("Bus", "category"), [], heat, _colours(run, prices), height), note=note)


def price_range(run: History) -> Chart:
    low = run.prices(run.network.lowest)
    band = {"kind": "band", "opacity": 0.25, "low": [*low, *low[-1:]]}
    lines = [
        run.held("cheapest to dearest bus", run.prices(run.network.highest), REAL_TIME, **band),
        run.held("real-time mean", run.prices(run.series["rt_price"]), REAL_TIME),
    ]
    return run.over_time(Panel(Axis(run.figures.price_unit), lines, height=0.8))


def congested(run: History) -> list[str]:
    """The lines that reached a limit in either market, by the sum of their shadow prices over time."""
    ahead, real = run.network.shadow["da"], run.network.shadow["rt"]
    return sorted(ahead.keys() | real.keys(), key=lambda name: (-ahead.get(name, 0) - real.get(name, 0), name))


def congestion(run: History) -> Chart:
    names = congested(run)[:MOST_LINES][::-1]
    bars = [
        Series(title, [round(run.network.binding[market].get(name, 0), 3) for name in names], names, colour, "bars")
        for market, title, colour in (("da", "day-ahead", DAY_AHEAD), ("rt", "real-time", REAL_TIME))
    ]
    hours = Axis("Hours at the limit", span=(0, 1.05 * max(hours for each in bars for hours in each.x)))
    return Chart(hours, [Panel(Axis("Line", "category"), bars, height=max(0.5, len(names) / 9))])


def places(header: Header) -> dict[str, Span]:
    """The longitude and latitude of each bus that has both."""
    return {
        bus.name: (bus.longitude, bus.latitude) for bus in header.buses if None not in (bus.longitude, bus.latitude)
    }


def bus_map(run: History) -> Chart:
    header, at, tight = run.header, places(run.header), set(congested(run))
    means = zip(header.buses, run.prices(run.network.mean_prices), strict=True)
    prices = {bus.name: price for bus, price in means if bus.name in at}

    def drawn(name: str, lines: list[LineInfo], colour: str, width: float) -> Series:
        ends = [(line.from_bus, line.to_bus) for line in lines if line.from_bus in at and line.to_bus in at]
        points = [point for start, end in ends for point in (at[start], at[end], (None, None))]
        return Series(name, [x for x, _ in points], [y for _, y in points], colour, width=width, opacity=0.9)

    x, y = ([place[side] for place in at.values()] for side in (0, 1))
    labels = [f"{name}: {run.figures.price_text(price)}" for name, price in prices.items()]
    size = 3.5 if len(at) < 20 else 2.2 if len(at) < 300 else 1.2
    stored = [unit for unit in header.storage if unit.bus in at]
    east, north = ([at[unit.bus or ""][side] for unit in stored] for side in (0, 1))
    series = [
        drawn("line", [line for line in header.lines if line.name not in tight], "#b0b8c0", 1),
        Series("", x, y, kind="points", width=size, labels=labels, shades=list(prices.values())),
        drawn("line that reached its limit", [line for line in header.lines if line.name in tight], "#e02020", 2.5),
        Series("battery", east, north, BATTERY_COLOURS[0], "rings", size, labels=[unit.name for unit in stored]),
    ]
    aspect = 1 / max(math.cos(math.radians(sum(y) / len(y))), 0.1)
    scale = _colours(run, list(prices.values()))
    panel = Panel(Axis("Latitude"), [each for each in series if each.x], scale=scale, height=1.9, aspect=aspect)
    note = "Each bus is coloured by its mean real-time price."
    note += f" {len(header.buses) - len(at):,} with no coordinates are left out." * (len(at) < len(header.buses))
    return Chart(Axis("Longitude"), [panel], note=note)
