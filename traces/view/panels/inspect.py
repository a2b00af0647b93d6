"""One interval of real time: who did what, why, and what was expected of it."""

from bisect import bisect_right

from rich.layout import Layout
from rich.text import Text

from traces.events import RealTimeCleared
from traces.figures import Figures, exact
from traces.text import percent, some, visible
from traces.times import advisory_starts
from traces.view.charts import Charts
from traces.view.panels.bids import bid_chart, bid_column, real_time_stairs
from traces.view.scene import Scene, is_out
from traces.view.widgets import (
    MUTED,
    beside,
    chosen,
    fitted,
    framed,
    line,
    money_cell,
    scrolled,
    shared,
    shortened,
    stacked,
    widest,
    wrapped,
)

_LEAD_HOURS = (23, 18, 12, 9, 6, 4, 3, 2, 1)
_LEAST_CHART = 7


def inspect_panel(scene: Scene) -> Layout:
    """Rows that the units leave over go to charts of the chosen one. Its bid's steps come before earlier advice."""
    price = wrapped([*_price(scene), *_at_its_bus(scene), *_terms(scene)], scene.width - 2)[: scene.height - 6]
    advice = _advice(scene)
    count = len(scene.header.units)
    whole = scene.height - len(price) - 5
    room = whole - len(advice) - 2 if advice else whole
    stairs = real_time_stairs(scene)
    shows_steps = bool(stairs) and scene.unit not in scene.header.generators
    steps_need_room = shows_steps and room - count < _LEAST_CHART + 2 and whole - min(count, 4) >= _LEAST_CHART
    if room < min(count, 4) or steps_need_room:
        advice = []
        room = whole
    charted = room - count >= _LEAST_CHART or room >= 24 or (shows_steps and room >= _LEAST_CHART + 4)
    chart_rows = 11 if room >= 24 else _LEAST_CHART + 2
    rows = min(count, room - chart_rows if room - count < _LEAST_CHART else room) if charted else room
    parts = [
        framed(("Real-time price", "bold"), price, scene.glyphs, size=len(price) + 2),
        _units(scene, rows),
    ]
    if charted:
        charts = Charts(scene)
        name = scene.unit.name
        second = charts.charge() if name in scene.event.soc else charts.prices()
        first = charts.output(shortened(name, 14), [name])
        if shows_steps:
            first = bid_chart(scene, stairs, scene.event.mw[name], scene.timeline.price_met(name, scene.event))
        parts.append(beside(first, second))
    if advice:
        title = "What earlier windows advised for this interval"
        parts.append(framed((title, "bold"), advice, scene.glyphs, size=len(advice) + 2))
    return stacked(*parts)


def _units(scene: Scene, room: int) -> Layout:
    event = scene.event
    figures = scene.figures
    units = scene.header.units
    power = figures.power_unit
    brief = figures.brief_power
    rows, note = scrolled(len(units), scene.player.unit, room)
    heading, bids = bid_column(scene.timeline.frame(scene.at).bids, figures)
    state = event.network if scene.wide else None
    bus_width = widest([unit.bus or "" for unit in units], 12)
    room_for_both = scene.width - 46 - (bus_width + 9 if state else 0)
    name_width, bid_width = shared(scene.header.names, [heading, *bids.values()], room_for_both)
    titles = f"{'DA ' + power:>7}{power:>7}{'change':>8}{'profit':>8}  held by"
    place = f"{'bus':<{bus_width}}{'price':>8} " if state else ""
    lines = [line((f" {'unit':<{name_width}} {place}{fitted(heading, bid_width)}{titles}", MUTED))]
    profits = scene.timeline.profits(scene.at)
    for row in rows:
        unit = units[row]
        name = units[row].name
        if state and unit.bus:
            price = scene.timeline.price_met(name, event)
            place = f"{fitted(unit.bus, bus_width)}{figures.brief_price(price):>8} "
        mw = event.mw[name]
        ahead = event.da_mw[name]
        held = "fast start" if name in event.started else event.limits.get(name, "").replace("_", " ")
        held = "its bid" if held == "step" else held
        held = "out" if is_out([unit], event) else held
        lines.append(
            line(
                chosen(name, name_width, row == scene.player.unit, scene.glyphs),
                place + fitted(bids.get(name, ""), bid_width),
                f"{brief(ahead):>7}{brief(mw):>7}{brief(mw - ahead, signed=True):>8}",
                money_cell("" if name == scene.header.grid else figures.brief_money(profits[name]), 8),
                ("  sets price", "bold orange1") if name in event.price_setters else f"  {held}",
            )
        )
    title = line(("Units", "bold"), (visible(f"  profit in {figures.currency}, so far"), MUTED))
    return framed(title, lines, scene.glyphs, note=note, size=room + 3)


def _price(scene: Scene) -> list[Text]:
    event = scene.event
    figures = scene.figures
    if event.da_price is None:
        ahead = "There is no day-ahead market."
    elif not scene.timeline.has_demand:
        ahead = f"The day-ahead price was {figures.price_text(event.da_price)}."
    else:
        ahead = f"Demand {figures.power(event.actual_mw)} {figures.power_unit}, against "
        ahead += f"{figures.power(event.forecast_mw)} bought a day ahead at {figures.price_text(event.da_price)}."
    why = who_priced(event, figures)
    if event.network and min(event.network.price) != max(event.network.price):
        why = "the mean over the buses" + f"; {why}" * (scene.wide and bool(event.price_setters))
    elif event.grid_price is not None and figures.price(event.grid_price) == figures.price(event.rt_price):
        why = "as given"
    return [line((visible(figures.price_text(event.rt_price)), "bold orange1"), f", {why}."), line(visible(ahead))]


def who_priced(event: RealTimeCleared, figures: Figures) -> str:
    if event.unserved_mw > 0:
        return f"the cap: {figures.brief_power_text(event.unserved_mw)} of load is unserved"
    if event.surplus_mw > 0:
        return f"the floor: {figures.brief_power_text(event.surplus_mw)} cannot be turned down"
    rounds = event.rounds
    if event.outcome == "balanced":
        return "the day-ahead price, as there is no imbalance"
    if rounds and rounds.omega is not None:
        return f"{exact(rounds.omega / figures.per_mw, 4)} times the imbalance, found in {rounds.count} rounds"
    setters = visible(some(event.price_setters)) or "a ramp or stored energy that ties it to other intervals"
    return f"set by {setters}" + ", as a fallback" * bool(rounds)


def _at_its_bus(scene: Scene) -> list[Text]:
    """The chosen unit's price as energy and congestion, and the lines that make the congestion."""
    state = scene.event.network
    bus = scene.unit.bus
    figures = scene.figures
    if state is None or bus is None:
        return []
    split = scene.timeline.congestion.split(state, scene.event.rt_price, bus)
    nothing = figures.price(0)
    causes = [
        f"{shortened(name, 20)} {amount}"
        for name, part in split.lines.items()
        if (amount := figures.price(part, signed=True)) != nothing
    ]
    if (amount := figures.price(split.between_islands, signed=True)) != nothing:
        links = [each.name for each in scene.header.lines if each.reactance is None and each.name in state.shadow_price]
        ties = visible(some(list(dict.fromkeys([*state.lines_out, *links])), 2))
        causes.insert(0, f"between islands{f' ({ties})' * bool(ties)} {amount}")
    return [
        line(
            f"At bus {shortened(bus, 16)}: ",
            (figures.price(split.energy + split.congestion), "bold orange1"),
            f" = energy {figures.price(split.energy)}, congestion {figures.price(split.congestion, signed=True)}.",
        ),
        line(f"Lines: {some(causes, 6 if scene.wide else 3)}." if causes else ("No line moves this price.", MUTED)),
    ]


def _terms(scene: Scene) -> list[Text]:
    """What else the chosen unit has bid or holds, in a market with commitment or reserves."""
    header = scene.header
    event = scene.event
    figures = scene.figures
    unit = scene.unit
    if not header.reserves and not header.committable:
        return []
    bid = scene.timeline.frame(scene.at).bids.get(unit.name)
    parts = []
    if unit in header.committable and bid:
        costs = f"start {figures.money_text(bid.start_cost)}, no-load {figures.money_text(bid.no_load_cost)}/h"
        parts.append(f"{'off' if unit.name in event.off else 'on'}, {costs}")
    if unit.name in event.soc:
        parts.append(f"{percent(event.soc[unit.name])} full")
    held = [
        f"{name} {figures.brief_power_text(state.awards[unit.name])}"
        for name, state in event.reserves.items()
        if unit.name in state.awards
    ]
    if len(held) > (4 if scene.wide else 1):
        total = sum(state.awards.get(unit.name, 0.0) for state in event.reserves.values())
        held = [f"{figures.brief_power_text(total)} in {len(held)} reserves"]
    parts += [f"holds {', '.join(held) or 'no reserve'}"] * bool(header.reserves)
    return [line(visible(f"{shortened(unit.name, 16)}: {'; '.join(parts) or 'always on'}."))]


def _advice(scene: Scene) -> list[Text]:
    """Nothing, if no earlier window reached this interval."""
    timeline = scene.timeline
    at = scene.at
    bound = scene.event
    name = scene.unit.name
    per_hour = 3600 // timeline.clock.length
    leads = [(f"{hours} h ago", hours * per_hour) for hours in _LEAD_HOURS]
    leads += [(f"{timeline.header.interval_minutes} m ago", 1)] * (per_hour > 1)
    columns = []
    for label, back in leads:
        if back <= at:
            earlier = timeline.frame(at - back).cleared
            starts = advisory_starts(earlier)
            advice = earlier.advisory
            now = timeline.clock.start_of(at)
            step = bisect_right(starts, now) - 1
            if step >= 0 and now < starts[step] + 3600 * advice.hours[step]:
                columns.append((label, advice.price[step], advice.demand_mw[step], advice.mw[name][step]))
    if not columns:
        return []
    room = (scene.width - 27) // 9
    columns = columns if len(columns) <= room else columns[::-2][::-1][-room:]
    columns.append(("bound", bound.rt_price, bound.actual_mw, bound.mw[name]))
    lines = []
    figures = scene.figures
    power = figures.power_unit
    labels = ("", f"price {figures.price_unit}", f"demand {power}", f"{shortened(name, 13)} {power}")
    for part, label in enumerate(labels):
        if part == 2 and not timeline.has_demand:
            continue
        brief = figures.brief_price if part == 1 else figures.brief_power
        *advised, last = (f"{cell if isinstance(cell := column[part], str) else brief(cell):>9}" for column in columns)
        lines.append(line((fitted(label, 16), MUTED), ("".join(advised), "italic" if part else MUTED), (last, "bold")))
    return lines
