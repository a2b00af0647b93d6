"""The charts of any market: prices, dispatch, and what its batteries did."""

import numpy as np

from traces.charts.chart import COLOURS, INK, Axis, Chart, Panel, Series, padded
from traces.charts.groups import battery_groups, generator_groups
from traces.charts.history import History

DAY_AHEAD, REAL_TIME = COLOURS[0], COLOURS[5]
_DEPTHS = np.arange(0, 101, 5)
_LONG = 1000
"""With more intervals than this, lines are drawn thin."""


def prices(run: History) -> Chart:
    """The axis fits the prices that cleared, so that advice which never came true cannot flatten them."""
    width = 1.0 if len(run.times) > _LONG else 2.0
    lines = [
        run.held("day-ahead", run.prices(run.series["da_price"]), DAY_AHEAD, width=0.9 * width),
        run.held("real-time, binding", run.prices(run.series["rt_price"]), REAL_TIME, width=1.1 * width),
    ]
    lines = lines if run.header.has_day_ahead else lines[1:]
    cleared = [price for line in lines for price in line.y] or [0.0]
    low, high = min(cleared), max(cleared)
    reach = max(high - low, abs(high)) / 2
    shown = [*cleared, *(each for each in run.path_prices if each is not None and low - reach <= each <= high + reach)]
    paths = Series("advisory paths", run.path_times, run.path_prices, REAL_TIME, "steps", width=1, opacity=0.2)
    note = "Each faint path is what one real-time window advised for the hours after its binding interval."
    note += " Prices are the mean over the buses, weighted by demand." * bool(run.header.buses)
    axis = Axis(run.figures.price_unit, span=padded(min(shown), max(shown)))
    return run.over_time(Panel(axis, [paths, *lines]), note=note)


def dispatch(run: History) -> Chart:
    """The steadiest units are at the bottom. Batteries are often too small to read there, so they get a panel too."""
    header, unit = run.header, run.figures.power_unit
    groups = generator_groups(header.generators, run.energy)
    stack, batteries = (
        [run.held(group.name, run.powers(run.output(group.units)), group.colour, kind="area") for group in own]
        for own in (groups, battery_groups(header.storage))
    )
    stack = [area for area in stack if any(area.y)]
    stack.sort(key=lambda area: -sum(area.y) / max(map(abs, area.y)))
    if loads := [load.name for load in header.flexible_loads]:
        stack.append(run.held("flexible load", run.powers(run.output(loads)), "#8d6e63", kind="area"))
    stack += batteries
    if any(unserved := run.powers(run.series["unserved_mw"])):
        stack.append(run.held("unserved", unserved, "#e02020", kind="area"))
    if run.has_demand:
        stack.append(run.held("forecast demand", run.powers(run.series["forecast_mw"]), INK, dashed=True, width=1.2))
        stack.append(run.held("actual demand", run.powers(run.series["actual_mw"]), INK, width=1.2))
    alone = (
        bool(batteries) and not run.has_demand and not loads and all(generator.grid for generator in header.generators)
    )
    panels = [Panel(Axis(unit), stack)] * (not alone)
    if batteries:
        rating = run.figures.per_mw * sum(battery.discharge_mw for battery in header.storage)
        most = float(np.abs([area.y for area in batteries]).sum(0).max(initial=rating / 10))
        panels.append(
            Panel(Axis(f"Batteries, {unit}", span=padded(-most, most)), batteries, height=1 if alone else 0.55)
        )
    note = "Batteries discharge above zero, and charge below it." * bool(batteries)
    return run.over_time(*panels, note=note)


def charge(run: History) -> Chart:
    sizes, lines = {unit.name: unit.energy_mwh for unit in run.header.storage}, []
    paths = {unit.name: [unit.initial_soc, *run.soc[unit.name]] for unit in run.header.storage}
    for group in battery_groups(run.header.storage):
        soc = np.average([paths[name] for name in group.units], 0, [sizes[name] for name in group.units])
        lines.append(Series(group.name, run.times, (100 * soc).round(3).tolist(), group.colour))
    return run.over_time(Panel(Axis("State of charge, %", span=(-2, 102)), lines, height=0.8))


def cycles(run: History) -> Chart:
    columns = []
    for group in battery_groups(run.header.storage):
        cycles = (cycle for name in group.units for _, cycle in run.cycles[name])
        depths = np.array([cycle.depth for cycle in cycles for _ in range(min(cycle.half_cycles, 2))])
        counts = np.histogram((100 * depths).round(6).clip(0, 100), _DEPTHS)[0]
        columns.append(Series(group.name, (_DEPTHS[:-1] + 2.5).tolist(), counts.tolist(), group.colour, "columns"))
    most = max(count for column in columns for count in column.y)
    panel = Panel(Axis("Half-cycles", "count", (0, 1.05 * max(most, 1))), columns, height=0.8)
    return Chart(Axis("Depth, % of capacity", span=(0, 100)), [panel])


def profit(run: History) -> Chart:
    if run.summary.is_at_meter:
        result = Series("Site", run.times, np.round([0.0, *run.series["site_result"]], 4).tolist(), COLOURS[0])
        return run.over_time(Panel(Axis(f"Result at the meter so far, {run.figures.currency}"), [result], height=0.8))
    lines = [
        Series(name, run.times, np.sum([[0.0, *run.profit[unit]] for unit in units], 0).round(4).tolist(), colour)
        for name, colour, units in battery_groups(run.header.storage)
    ]
    return run.over_time(Panel(Axis(f"Profit so far, {run.figures.currency}"), lines, height=0.8))
