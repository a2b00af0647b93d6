"""The warnings that follow from a run's events."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from traces.events import Books, Header
from traces.figures import Figures, exact
from traces.text import counted, percent, short_time
from traces.warnings.before import listed
from traces.warnings.contingencies import left_out_during
from traces.warnings.evidence import Evidence, Occurrences, charge_gained

MATERIAL = 0.25
"""An accounting convention gets a warning if it moves a battery's profit by more than this share."""
MANY_FALLBACKS = 0.1
"""The share of the intervals that may be fallbacks before there is a warning."""
_LEAST_SOC = 0.01
"""No warning is given about an amount of money that is worth less than this share of the battery's capacity."""
_GAP_ROUNDING = 1e-6


@dataclass(frozen=True)
class RunSoFar:
    """What the warnings look at. `books` covers the days that were settled, and `evidence` every event so far."""

    header: Header
    figures: Figures
    books: Books
    evidence: Evidence
    is_at_meter: bool


def _when(run: RunSoFar, day_ahead: Occurrences, real_time: Occurrences, noun: str | None = None) -> str:
    """The opening of a sentence, which says how often something happened in each market and when it first did.

    `day_ahead` counts periods, unless a `noun` says otherwise.
    """
    noun = noun or ("hour" if run.header.periods.hours == 1 else "period")
    counts = []
    if day_ahead.count:
        counts.append(counted(day_ahead.count, f"day-ahead {noun}"))
    if real_time.count:
        counts.append(counted(real_time.count, "real-time interval"))
    return f"In {' and '.join(counts)}, from {short_time(real_time.first or day_ahead.first)},"


def _prices_at_limits(run: RunSoFar) -> Iterator[str]:
    ahead = run.evidence.day_ahead
    real = run.evidence.real_time
    for prices, what, limit, price in (
        ((ahead.shed, real.shed), "supply fell short", "cap", run.header.price_cap),
        ((ahead.spilled, real.spilled), "power was spilled", "floor", run.header.price_floor),
    ):
        if any(each.count for each in prices):
            kind = "marginal price" if run.header.pricing == "relaxed" else "price"
            which = f"at a bus and the {kind} there reached" if run.header.buses else f"and the {kind} was"
            yield (
                f"{_when(run, *prices)} {what} {which} the {limit}, {run.figures.price_text(price)}. "
                f"Costs and profits rest on that figure, which market.price_{limit} sets."
            )


def _shed_at_buses(run: RunSoFar) -> Iterator[str]:
    evidence = run.evidence
    figures = run.figures
    if shed := evidence.real_time.shed_mwh or evidence.day_ahead.shed_mwh:
        worst_first = sorted(shed.items(), key=lambda item: -item[1])
        places = [f"{bus} ({figures.rough_energy_text(mwh)})" for bus, mwh in worst_first]
        what = "Load was shed" if evidence.real_time.shed_mwh else "The day-ahead market left load unserved"
        cause = "If there was power to spare elsewhere, see the max_mw of the lines that lead there."
        if (evidence.real_time if evidence.real_time.shed_mwh else evidence.day_ahead).shed_while_secure:
            cause = "Contingencies bound at the time, so see market.contingencies and the lines' emergency_mw."
        yield f"{what} at {'buses' if len(places) > 1 else 'bus'} {listed(places)}. {cause}"


def _contingencies_left_out(run: RunSoFar) -> Iterator[str]:
    return left_out_during(run.header, run.evidence.outages)


def _reserve_shortages(run: RunSoFar) -> Iterator[str]:
    markets = (run.evidence.day_ahead, run.evidence.real_time)
    figures = run.figures
    for product in run.header.reserves:
        ahead, real = (market.short.get(product.name, Occurrences()) for market in markets)
        if ahead.count or real.count:
            most = figures.rough_power_text(max(ahead.highest, real.highest))
            yield (
                f"{_when(run, ahead, real)} the reserve {product.name} fell short, by up to {most}. Prices and the "
                f"social cost rest on its shortage_price, {figures.price_text(product.shortage_price)}."
            )


def _missed_awards(run: RunSoFar) -> Iterator[str]:
    for name, missed in run.evidence.missed_awards.items():
        if missed.count:
            most = run.figures.rough_power_text(missed.highest)
            yield (
                f"{_when(run, Occurrences(), missed)} up to {most} of the firm reserve {name} could not be kept. "
                "That was only paid back at the reserve's price, and a real market would add a penalty."
            )


def _gaps_missed(run: RunSoFar) -> Iterator[str]:
    asked = run.header.commitment_gap
    if missed := {day: gap for day, gap in run.evidence.gaps.items() if gap > asked + _GAP_ROUNDING}:
        yield (
            f"The commitment for {listed(list(missed))} was proven only to within {percent(max(missed.values()), 3)} "
            f"of the least cost, and day_ahead.commitment_gap asks for {exact(100 * asked)}%. The best schedule found "
            "was used, so a cheaper one may exist. A gap under 1% asks for a much longer search."
        )


def _prices_beyond_offers(run: RunSoFar) -> Iterator[str]:
    evidence = run.evidence
    figures = run.figures
    ahead = evidence.day_ahead.beyond_offers
    real = evidence.real_time.beyond_offers
    if not ahead.count and not real.count:
        return
    reached = []
    if (lowest := min(ahead.lowest, real.lowest)) < evidence.cheapest:
        reached.append(f"down to {figures.price(lowest)}")
    if (highest := max(ahead.highest, real.highest)) > evidence.dearest:
        reached.append(f"up to {figures.price(highest)}")
    extremes = f": it went {' and '.join(reached)}" if reached else ""
    offers = " to ".join(dict.fromkeys(map(figures.price, (evidence.cheapest, evidence.dearest))))
    if evidence.in_rounds and real.count:
        cause = f"Under {run.header.mechanism}, prices follow the imbalance. Compare another real_time.mechanism."
    else:
        keys = []
        if any(unit.ramp_mw_per_hour for unit in run.header.generators):
            keys.append("a generator's ramp_mw_per_hour")
        if run.header.storage:
            keys.append("a battery's energy_mwh")
        cause = f"Limits set such prices, not one offer: see {' or '.join(keys) or 'max_mw and min_mw'}."
    yield (
        f"{_when(run, ahead, real)} the price left the range of the generators' offers, "
        f"{offers} {figures.price_unit}{extremes}. {cause}"
    )


def _many_fallbacks(run: RunSoFar) -> Iterator[str]:
    evidence = run.evidence
    if evidence.fallbacks > MANY_FALLBACKS * evidence.intervals:
        yield (
            f"{evidence.fallbacks:,} of {evidence.intervals:,} intervals were fallbacks, in which no shares could "
            "cover the imbalance, so the results are only in part those of unaware bidding. "
            "Shorten real_time.window_hours, or choose another real_time.mechanism."
        )


def _unrefined_prices(run: RunSoFar) -> Iterator[str]:
    ahead = run.evidence.day_ahead.unrefined
    real = run.evidence.real_time.unrefined
    if ahead.count or real.count:
        yield (
            f"{_when(run, ahead, real, 'clearing')} a range of prices may have "
            "supported the dispatch, and the cost of the last MWh could not be found. The solver's own price from that "
            "range was used. The dispatch is not affected."
        )


def _ignored_charge_values(run: RunSoFar) -> Iterator[str]:
    if names := list(run.evidence.ignored_values):
        yield (
            f"The day-ahead charge_value of {listed(names)} was ignored, because that market brings each battery back "
            "to its opening charge. It applies only in real time."
        )


def _idle_under_unaware(run: RunSoFar) -> Iterator[str]:
    travel = {unit.name: run.books.units[unit.name].equivalent_full_cycles for unit in run.header.storage}
    if run.evidence.in_rounds and (
        idle := [name for name, cycles in travel.items() if cycles is not None and cycles < 1e-3]
    ):
        yield (
            f"Under unaware, {listed(idle)} stayed idle for the whole run. That mechanism makes a battery keep the "
            "cycle pattern of its day-ahead schedule, so one with no cycle there cannot answer real-time prices. "
            "Compare another real_time.mechanism."
        )


def within_gaps(difference: float, gap_costs: Sequence[float | None], figures: Figures) -> list[str]:
    """A warning if two runs' social costs differ by less than their commitments may be from the best."""
    gaps = [cost or 0.0 for cost in gap_costs]
    if abs(difference) >= max(gaps) or not figures.is_visible(max(gaps)):
        return []
    return [
        f"The difference in social cost, {figures.money_text(abs(difference))}, is within the runs' commitment gaps of "
        f"{' and '.join(map(figures.money_text, gaps))}, so it may be chance. Lower day_ahead.commitment_gap to see."
    ]


def _is_material(run: RunSoFar, amount: float, profit: float, energy_mwh: float) -> bool:
    return abs(amount) > max(MATERIAL * abs(profit), _LEAST_SOC * energy_mwh * run.figures.usual_price)


def _cycle_pay(run: RunSoFar) -> Iterator[str]:
    if run.header.storage_pay != "cycle" or run.is_at_meter:
        return
    money = run.figures.money_text
    found = []
    for unit in run.header.storage:
        account = run.books.units[unit.name]
        gap = (account.energy_value or 0.0) - (account.cycle_pay or 0.0)
        profit = account.profit + charge_gained(unit, account.final_soc, run.evidence.mean_price)
        if _is_material(run, gap, profit, unit.energy_mwh):
            found.append(f"{unit.name} ({money(profit)} against {money(profit + gap)})")
    if found:
        yield (
            f"Cycle pay gives a very different profit from energy pay for {listed(found)}. "
            'Set day_ahead.storage_pay = "energy" to pay day-ahead schedules at energy prices.'
        )


def _cut_schedules(run: RunSoFar) -> Iterator[str]:
    for name, cuts in run.evidence.cut_schedules.items():
        yield (
            f"{_when(run, cuts, Occurrences())} the schedule of {name} was cut, by "
            f"{run.figures.rough_energy_text(cuts.total, 6)} in all. A schedule is cut where the battery lacks "
            "the power or the charge, or where the market or a connection has no room for it."
        )


WARNINGS: list[Callable[[RunSoFar], Iterator[str]]] = [
    _prices_at_limits,
    _shed_at_buses,
    _contingencies_left_out,
    _reserve_shortages,
    _missed_awards,
    _gaps_missed,
    _prices_beyond_offers,
    _unrefined_prices,
    _many_fallbacks,
    _idle_under_unaware,
    _ignored_charge_values,
    _cycle_pay,
    _cut_schedules,
]


def warnings_after(run: RunSoFar) -> list[str]:
    return [text for check in WARNINGS for text in check(run)]
