"""The panels that explain one interval: who did what and why, and each battery's cycles."""

from bisect import bisect_right

from rich.cells import cell_len
from rich.layout import Layout
from rich.text import Text

from traces.events import RealTimeCleared
from traces.figures import Figures, exact
from traces.narration import describe_bid
from traces.text import percent, visible
from traces.times import advisory_starts
from traces.view.glyphs import Glyphs
from traces.view.player import Player
from traces.view.widgets import MUTED, UNIT_STYLES, bar, fitted, framed, line, scrolled, stacked

_LEAD_HOURS = (23, 18, 12, 9, 6, 4, 3, 2, 1)


def inspect_panel(player: Player, glyphs: Glyphs, width: int, height: int) -> Layout:
    frame, units = player.timeline.frame(player.position), player.timeline.header.units
    event, figures = frame.cleared, player.timeline.summary.figures
    power, brief = figures.power_unit, figures.brief_power
    rows, note = scrolled(len(units), player.unit, height - 13)
    name_width = 14 if width < 100 else 24
    bid_width = min(width - name_width - 40, 34)
    bid_title = fitted(f"bid {figures.price_unit}", bid_width)
    lines = [line((f" {'unit':<{name_width}} {bid_title}{'DA ' + power:>8}{power:>8}{'change':>8}  held by", MUTED))]
    for row in rows:
        name = units[row].name
        mw, ahead, bid = event.mw[name], event.da_mw[name], frame.bids.get(name)
        held = event.limits.get(name, "").replace("_", " ")
        lines.append(
            line(
                glyphs.right if row == player.unit else " ",
                (fitted(name, name_width), "reverse" if row == player.unit else ""),
                f" {fitted(describe_bid(bid, figures) if bid else '', bid_width)}",
                f"{brief(ahead):>8}{brief(mw):>8}{brief(mw - ahead, signed=True):>8}  ",
                ("sets price", "bold orange1") if name in event.price_setters else held,
            )
        )
    demand = f"Demand {figures.power(event.actual_mw)} {power}, against {figures.power(event.forecast_mw)} "
    demand += f"bought a day ahead at {visible(figures.price_text(event.da_price))}."
    price = [
        line((visible(figures.price_text(event.rt_price)), "bold orange1"), f", {_who_priced(event, figures)}."),
        line(demand),
    ]
    return stacked(
        framed(("Real-time price", "bold"), price, glyphs, size=4),
        framed(("Units", "bold"), lines, glyphs, note=note),
        framed(("What earlier windows advised for this interval", "bold"), _advice(player, width), glyphs, size=6),
    )


def _who_priced(event: RealTimeCleared, figures: Figures) -> str:
    if event.unserved_mw > 0:
        return f"the cap: {figures.brief_power(event.unserved_mw)} {figures.power_unit} of load is unserved"
    if event.surplus_mw > 0:
        return f"the floor: {figures.brief_power(event.surplus_mw)} {figures.power_unit} cannot be turned down"
    rounds = event.rounds
    if rounds and rounds.outcome == "balanced":
        return "the day-ahead price, as there is no imbalance"
    if rounds and rounds.omega is not None:
        return f"{exact(rounds.omega / figures.per_mw, 4)} times the imbalance, found in {rounds.count} rounds"
    setters = visible(", ".join(event.price_setters)) or "a ramp or stored energy that ties it to other intervals"
    return f"set by {setters}" + ", as a fallback" * bool(rounds)


def _advice(player: Player, width: int) -> list[Text]:
    timeline, at = player.timeline, player.position
    per_hour, bound = 3600 // timeline.clock.length, timeline.frame(at).cleared
    name = timeline.header.units[player.unit].name if timeline.header.units else ""
    leads = [(f"{hours} h ago", hours * per_hour) for hours in _LEAD_HOURS]
    leads += [(f"{timeline.header.interval_minutes} m ago", 1)] * (per_hour > 1)
    columns = []
    for label, back in leads:
        if back <= at:
            earlier = timeline.frame(at - back).cleared
            starts, advice, now = advisory_starts(earlier), earlier.advisory, timeline.clock.start_of(at)
            step = bisect_right(starts, now) - 1
            if step >= 0 and now < starts[step] + 3600 * advice.hours[step]:
                columns.append((label, advice.price[step], advice.demand_mw[step], advice.mw[name][step]))
    room = (width - 27) // 9
    columns = columns if len(columns) <= room else columns[::-2][::-1][-room:]
    columns.append(("bound", bound.rt_price, bound.actual_mw, bound.mw.get(name, 0.0)))
    lines, figures = [], timeline.summary.figures
    power = figures.power_unit
    labels = ("", f"price {figures.price_unit}", f"demand {power}", f"{fitted(name, 13).strip()} {power}")
    for part, label in enumerate(labels):
        brief = figures.brief_price if part == 1 else figures.brief_power
        *advised, last = (f"{cell if isinstance(cell := column[part], str) else brief(cell):>9}" for column in columns)
        lines.append(line((fitted(label, 16), MUTED), ("".join(advised), "italic" if part else MUTED), (last, "bold")))
    return lines


def cycles_panel(player: Player, glyphs: Glyphs, width: int, height: int) -> Layout:
    timeline, at = player.timeline, player.position
    batteries, today = timeline.header.storage, str(timeline.clock.local(timeline.clock.start_of(at)).date())
    cleared = next((day for day in timeline.latest(timeline.cleared, at, 3) if day.day == today), None)
    if not batteries or cleared is None:
        return framed(("Cycles", "bold"), [line("This run has no batteries.")], glyphs)
    rows, note = scrolled(len(batteries), player.unit - len(timeline.header.generators), max((height - 1) // 8, 1))
    room, panels = (height - 1) // len(rows) - 3, []
    figures = timeline.summary.figures
    label = visible(figures.currency) if cell_len(visible(figures.currency)) <= 3 else ""
    wide = cell_len(label) - len(label)
    for row in rows:
        name, style = batteries[row].name, UNIT_STYLES[row % len(UNIT_STYLES)]
        award, gauge = cleared.cycles[name], min(width - 72, 30)
        closed = [cycle for cycle in timeline.latest(timeline.cycles[name], at, 50) if cycle.depth >= 5e-4][::-1]
        lines = [
            line(
                (
                    f"{'day-ahead half-cycles':<{gauge + 14}}{label + '/depth':>{10 - wide}}"
                    f"{label + '/MWh':>{8 - wide}}   "
                    f"{'realised, newest first':<24}{'wear ' + label:>{8 - wide}}",
                    MUTED,
                )
            )
        ]
        for index in range(room):
            left = line(" " * (gauge + 32))
            if index < len(award.depths):
                prices = f"{figures.brief_money(award.prices[index]):>17}"
                prices += f"{figures.brief_price(award.prices_per_mwh[index]):>8}"
                left = line(
                    f"{percent(award.depths[index], 1):>6} ",
                    bar(award.depths[index], gauge, glyphs, style),
                    prices,
                )
            right = ""
            if index < len(closed):
                cycle = closed[index]
                kind = "full" if cycle.half_cycles == 2 else "half"
                right = f"   {cycle.time[5:16].replace('T', ' ')} {kind}{percent(cycle.depth, 1):>8}"
                right += f"{figures.brief_money(cycle.cost):>8}"
            lines.append(line(left, right))
        paid, value = (
            f"{label} {figures.brief_money(amount)}"
            if figures.money_unit != figures.currency
            else figures.money_text(amount)
            for amount in (award.cycle_pay, award.energy_value)
        )
        pay = visible(f"  {today}: cycle pay {paid}, energy value {value}")
        panels.append(framed(line((fitted(name, 20).strip(), f"bold {style}"), pay), lines, glyphs, note=note))
    verdict = (
        "Cycle prices per MWh are uniform."
        if cleared.uniform
        else f"Not uniform: {visible(cleared.why_not_uniform or '')}."
    )
    return stacked(*panels, Layout(line(f" {verdict}"), size=1))
