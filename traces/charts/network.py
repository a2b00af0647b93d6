"""The charts of a network: prices by bus, and congested lines."""

from typing import Any

import numpy as np

from traces.charts.chart import Axis, Chart, Heat, Panel, Series
from traces.charts.history import History
from traces.charts.market import DAY_AHEAD, REAL_TIME

MOST_BUSES = 120
MOST_LINES = 12


def price_colours(run: History, prices: Any) -> Axis:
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
    return run.over_time(Panel(Axis("Bus", "category"), [], heat, price_colours(run, prices), height), note=note)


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
