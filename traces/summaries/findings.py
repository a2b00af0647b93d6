"""A few sentences on how a run went, with which the report and the workbook open."""

from collections.abc import Iterator

from traces.figures import Figures
from traces.summaries.assumptions import total_size
from traces.summaries.misses import misses_in_words
from traces.summaries.summary import Summary
from traces.text import counted, percent, short_time

MOST_DESCRIBED = 3
"""With more batteries than this, one sentence covers them all."""


def findings(summary: Summary) -> list[str]:
    """The sentences cover the days that were settled. If the run is unfinished, the first one says so."""
    stopped = f"{(summary.unfinished or '').rstrip('.')}."
    if not summary.days:
        return [f"{stopped} No day was settled."]
    opening = [] if summary.finished else [f"{stopped} These findings cover {counted(summary.days, 'settled day')}."]
    topics = (_batteries, _prices, _misses, _congestion, _commitment, _reserves, _shortfalls)
    return [*opening, *(sentence for topic in topics for sentence in topic(summary))]


def _earned(amount: float, figures: Figures) -> str:
    if not figures.is_visible(amount):
        return "earned nothing"
    return f"{'earned' if amount > 0 else 'lost'} {figures.money_text(abs(amount))}"


def _counting(stored_energy: float, figures: Figures) -> str:
    if not figures.is_visible(stored_energy):
        return ""
    change = "gained" if stored_energy > 0 else "used up"
    return f", counting {figures.money_text(abs(stored_energy))} of stored energy that was {change}"


def _batteries(summary: Summary) -> Iterator[str]:
    storage = summary.header.storage
    figures = summary.figures
    days = counted(summary.days, "day")
    stored = summary.stored_energy_change
    if summary.is_at_meter and summary.meter:
        result = summary.meter.result + stored
        yield f"At its meter, the site {_earned(result, figures)} in {days}{_counting(stored, figures)}."
        return
    if len(storage) > MOST_DESCRIBED:
        profit = summary.storage_profit + stored
        yield (
            f"{len(storage):,} batteries ({total_size(storage, figures)}) "
            f"{_earned(profit, figures)} in {days}, after {figures.money_text(summary.wear)} of wear"
            f"{_counting(stored, figures)}."
        )
        return
    for unit in storage:
        account = summary.books.units[unit.name]
        name = "The battery" if unit.name == "battery" else f"Battery {unit.name}"
        name = unit.name if "battery" in unit.name.lower() and len(storage) > 1 else name
        size = f"{figures.power_text(unit.discharge_mw)}, {figures.energy_text(unit.energy_mwh)}"
        if unit.bus:
            size += f", at bus {unit.bus}"
        running = f" and {figures.money_text(account.running_cost)} of running cost" if account.running_cost else ""
        first = percent(unit.initial_soc)
        last = percent(account.final_soc)
        yield (
            f"{name} ({size}) {_earned(summary.profit_with_charge(unit.name), figures)} in {days}, "
            f"after {figures.money_text(account.wear)} of wear{running}"
            f"{_counting(summary.stored_energy[unit.name], figures)}. It discharged "
            f"{figures.power(account.output_mwh)} {figures.energy_unit}"
            + (f", and its charge went from {first} to {last}." if first != last else ".")
        )


def _prices(summary: Summary) -> Iterator[str]:
    header = summary.header
    books = summary.books
    figures = summary.figures
    if header.prices and (given := header.prices.actual_mw[: summary.intervals]):
        yield (
            f"As given, real-time prices averaged {figures.price_text(sum(given) / len(given))}, "
            f"and ran from {figures.price(min(given))} to {figures.price(max(given))}."
        )
    if books.served_mwh > 1e-6 * header.power_scale:
        yield (
            f"Load paid {figures.price_text(books.load_payment / books.served_mwh)} on average for "
            f"{figures.power(books.served_mwh, 0)} {figures.energy_unit}, and the social cost was "
            f"{figures.money_text(books.social_cost)}."
        )


def _misses(summary: Summary) -> Iterator[str]:
    return misses_in_words(summary.misses, summary.figures)


def _congestion(summary: Summary) -> Iterator[str]:
    books = summary.books
    figures = summary.figures
    if not summary.header.lines:
        return
    rents = {name: rent for name, rent in books.line_rent.items() if figures.is_visible(rent)}
    text = f"Congestion rent was {figures.money_text(books.congestion_rent)}"
    if rents:
        most = max(rents, key=lambda name: abs(rents[name]))
        part = f"{len(rents):,} lines. The largest part, {figures.money_text(rents[most])}, was on line {most}"
        text += f", all on line {most}" if len(rents) == 1 else f", on {part}"
    yield f"{text}."


def _commitment(summary: Summary) -> Iterator[str]:
    if count := len(summary.header.committable):
        paid = summary.figures.money_text(summary.total("make_whole") or 0.0)
        starts = counted(round(summary.total("starts") or 0), "start")
        yield (
            f"{counted(count, 'committable unit')} made {starts}, and got {paid} in make-whole payments. "
            f"The worst commitment gap was {percent(summary.commitment_gap or 0, 2)}."
        )


def _reserves(summary: Summary) -> Iterator[str]:
    header = summary.header
    figures = summary.figures
    if header.reserves:
        paid = {name: account.reserve_revenue or 0.0 for name, account in summary.books.units.items()}
        stored = figures.money_text(sum(paid[unit.name] for unit in header.storage))
        share = f", of which {stored} went to batteries" if header.storage else ""
        yield f"Units were paid {figures.money_text(sum(paid.values()))} for reserves{share}."


def _shortfalls(summary: Summary) -> Iterator[str]:
    books = summary.books
    figures = summary.figures
    if summary.shortfalls and books.unserved_mwh > 0:
        yield (
            f"{figures.rough_energy_text(books.unserved_mwh)} of load went unserved, first at "
            f"{short_time(summary.shortfalls[0])}."
        )
    if books.surplus_mwh > 0:
        yield f"{figures.rough_energy_text(books.surplus_mwh)} was spilled, since no one could take it."
