"""The charts of unit commitment and reserves."""

from itertools import cycle

from traces.charts.chart import COLOURS, INK, Axis, Chart, Panel
from traces.charts.groups import generator_groups
from traces.charts.history import History


def commitment(run: History) -> Chart:
    groups = generator_groups(run.header.generators, run.energy)
    stack = [run.held(name, on, colour, kind="area") for name, colour, units in groups if (on := run.units_on(units))]
    stack = sorted((area for area in stack if any(area.y)), key=lambda area: -sum(area.y) / max(area.y))
    stack.append(run.held("committed a day ahead", run.series["da_on"], INK, dashed=True, width=1.4))
    most = max([1, *run.series["da_on"], *map(sum, zip(*(area.y for area in stack[:-1]), strict=True))])
    proven, asked = [round(100 * gap, 4) for gap in run.series["gap"]], 100 * run.header.commitment_gap
    gaps = [run.held("gap proven", proven, COLOURS[0]), run.held("gap asked for", [asked] * len(proven), COLOURS[9])]
    return run.over_time(
        Panel(Axis("Units on", "count", (0, 1.05 * most)), stack),
        Panel(Axis("Gap, %", span=(0, 1.15 * max([asked, *proven]) or 1)), gaps, height=0.35),
        note="The gap is the most by which a day's commitment may cost more than the best one.",
    )


def reserves(run: History) -> Chart:
    prices, shortfalls = [], []
    for (name, own), colour in zip(run.reserves.items(), cycle(COLOURS)):
        for market, style in (("rt", {"width": 1.6}), ("da", {"width": 1.2, "dashed": True})):
            if market == "da" and not run.header.has_day_ahead:
                continue
            prices.append(run.held(name, run.prices(own[f"{market}_price"]), colour, **style))
            if any(short := run.powers(own[f"{market}_short_mw"])):
                shortfalls.append(run.held(name, short, colour, **style))
    panels = [Panel(Axis(f"{run.figures.currency}/MW an hour"), prices)]
    panels += [Panel(Axis(f"Short, {run.figures.power_unit}"), shortfalls, height=0.5)] * bool(shortfalls)
    note = "Solid lines are real time, and broken ones a day ahead." if run.header.has_day_ahead else ""
    return run.over_time(*panels, note=note)
