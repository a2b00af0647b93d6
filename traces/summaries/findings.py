"""What a reader should learn first: a few sentences on how a run went, and what it assumed."""

from collections import Counter
from collections.abc import Iterator

from traces.doubts.before import MOST_NAMES, listed
from traces.events import NO_LIMIT_MW, GeneratorInfo, Header, ReserveInfo, StorageInfo
from traces.figures import Figures, exact
from traces.summaries.grids import caveat
from traces.summaries.summary import Summary
from traces.text import Grid, figure, percent

MOST_TOLD = 3
"""With more batteries than this, one sentence covers them all."""
MOST_LISTED = 12


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def findings(summary: Summary) -> list[str]:
    """They cover the days that were settled, and the first says so if those are not all."""
    stopped = f"{(summary.unfinished or '').rstrip('.')}."
    if not summary.days:
        return [f"{stopped} No day was settled."]
    opening = [f"{stopped} These findings cover {counted(summary.days, 'settled day')}."] * (not summary.finished)
    topics = (_batteries, _prices, _congestion, _commitment, _reserves, _shortfalls)
    return [*opening, *(sentence for topic in topics for sentence in topic(summary))]


def _earned(amount: float, figures: Figures) -> str:
    if not figures.money(amount).strip("0.-"):
        return "earned nothing"
    return f"{'earned' if amount > 0 else 'lost'} {figures.money_text(abs(amount))}"


def _batteries(summary: Summary) -> Iterator[str]:
    storage, figures, days = summary.header.storage, summary.figures, counted(summary.days, "day")
    if len(storage) > MOST_TOLD:
        mw, mwh = sum(unit.discharge_mw for unit in storage), sum(unit.energy_mwh for unit in storage)
        yield (
            f"{len(storage):,} batteries ({figures.power_text(mw)} and {figures.energy_text(mwh)} in all) "
            f"{_earned(summary.storage_profit, figures)} in {days}, after {figures.money_text(summary.wear)} of wear."
        )
        return
    for unit in storage:
        account = summary.books.units[unit.name]
        name = "The battery" if unit.name == "battery" else f"Battery {unit.name}"
        name = unit.name if "battery" in unit.name.lower() and len(storage) > 1 else name
        size = f"{figures.power_text(unit.discharge_mw)}, {figures.energy_text(unit.energy_mwh)}"
        running = f" and {figures.money_text(account.running_cost)} of running cost" if account.running_cost else ""
        first, last = percent(unit.initial_soc), percent(account.final_soc)
        yield (
            f"{name} ({size}{f', at bus {unit.bus}' * bool(unit.bus)}) {_earned(account.profit, figures)} in {days}, "
            f"after {figures.money_text(account.wear)} of wear{running}. It discharged "
            f"{figures.power(account.output_mwh)} {figures.energy_unit}"
            + (f", and its charge went from {first} to {last}." if first != last else ".")
        )


def _prices(summary: Summary) -> Iterator[str]:
    header, books, figures = summary.header, summary.books, summary.figures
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


def _congestion(summary: Summary) -> Iterator[str]:
    books, figures = summary.books, summary.figures
    if not summary.header.lines:
        return
    rents = {name: rent for name, rent in books.line_rent.items() if figures.money(rent).strip("0.-")}
    text = f"Congestion rent was {figures.money_text(books.congestion_rent)}"
    if rents:
        most = max(rents, key=lambda name: abs(rents[name]))
        part = f"{len(rents):,} lines. The largest part, {figures.money_text(rents[most])}, was on line {most}"
        text += f", all on line {most}" if len(rents) == 1 else f", on {part}"
    yield f"{text}."


def _commitment(summary: Summary) -> Iterator[str]:
    if count := sum(unit.committable for unit in summary.header.generators):
        paid = summary.figures.money_text(summary.total("make_whole") or 0.0)
        starts = counted(round(summary.total("starts") or 0), "start")
        yield (
            f"{counted(count, 'committable unit')} made {starts}, and got {paid} in make-whole payments. "
            f"The worst commitment gap was {percent(summary.commitment_gap or 0, 2)}."
        )


def _reserves(summary: Summary) -> Iterator[str]:
    header, figures = summary.header, summary.figures
    if header.reserves:
        paid = {name: account.reserve_revenue or 0.0 for name, account in summary.books.units.items()}
        stored = figures.money_text(sum(paid[unit.name] for unit in header.storage))
        share = f", of which {stored} went to batteries" * bool(header.storage)
        yield f"Units were paid {figures.money_text(sum(paid.values()))} for reserves{share}."


def _shortfalls(summary: Summary) -> Iterator[str]:
    books, figures = summary.books, summary.figures
    if summary.shortfalls and books.unserved_mwh > 0:
        yield (
            f"{figures.energy_text(float(f'{books.unserved_mwh:.4g}'))} of load went unserved, first at "
            f"{summary.shortfalls[0][:16].replace('T', ' ')}."
        )
    if books.surplus_mwh > 0:
        yield f"{figures.energy_text(float(f'{books.surplus_mwh:.4g}'))} was spilled, since no one could take it."


def assumptions(header: Header) -> Grid:
    """Each row is a subject and what was taken to be true of it."""
    figures, rules = Figures.of(header), header.scenario.get("real_time", {})
    real_time = f"{header.mechanism} bidding every {header.interval_minutes} minutes"
    if "window_hours" in rules and "forecast" in rules:
        real_time += f", looking {exact(rules['window_hours'])} h ahead with the {rules['forecast']} forecast"
    rows = [["Period", f"{counted(header.days, 'day')} from {header.start}, in {header.timezone}"]]
    rows += [["Made up", why] for why in [caveat(header)] if why]
    rows += [[unit.name, _battery(unit, figures)] for unit in header.storage[:MOST_LISTED]]
    if rest := header.storage[MOST_LISTED:]:
        mw, mwh = sum(unit.discharge_mw for unit in rest), sum(unit.energy_mwh for unit in rest)
        rows.append([f"{len(rest):,} more", f"{figures.power_text(mw)} and {figures.energy_text(mwh)} in all"])
    rows += [list(row) for row in _system(header, figures)]
    paid = f"; batteries are paid by {header.storage_pay}" * bool(header.storage)
    rows += [["Day-ahead", f"the gate closes at {header.gate_closure}{paid}"], ["Real time", real_time]]
    rows += [["Strategies", listed(own)] for own in [_strategies(header)] if own]
    rows.append(["Price limits", f"{figures.price(header.price_floor)} to {figures.price_text(header.price_cap)}"])
    return Grid("Assumptions", [], rows, labels=2)


def _battery(unit: StorageInfo, figures: Figures) -> str:
    parts = [
        figures.power_text(unit.discharge_mw)
        + f" out and {figures.power_text(unit.charge_mw)} in" * (unit.charge_mw != unit.discharge_mw),
        figures.energy_text(unit.energy_mwh) + f" at bus {unit.bus}" * bool(unit.bus),
        f"{exact(100 * unit.charge_efficiency * unit.discharge_efficiency, 4)}% round trip",
        f"a full cycle wears it by {figures.money_text(unit.wear_coefficient)}",
        f"starts {percent(unit.initial_soc)} full",
    ]
    if (unit.min_soc, unit.max_soc) != (0, 1):
        parts.append(f"stays within {percent(unit.min_soc)} to {percent(unit.max_soc)}")
    if unit.cost_per_mwh:
        parts.append(f"{figures.price_text(unit.cost_per_mwh)} discharged")
    if unit.max_cycles_per_day:
        parts.append(f"at most {exact(unit.max_cycles_per_day)} cycle(s) a day")
    return "; ".join(parts)


def _system(header: Header, figures: Figures) -> Iterator[tuple[str, str]]:
    if any(demand := header.demand.actual_mw[: header.intervals]):
        yield "Demand", f"{figures.power(min(demand))} to {figures.power(max(demand))} {figures.power_unit}"
    for grid in (unit for unit in header.generators if unit.grid):
        limit = f"up to {figures.power_text(grid.max_mw)}" if grid.max_mw < NO_LIMIT_MW else "without limit"
        impact = f"each MW moves the price by {exact(grid.marginal_cost_slope)} {figures.price_unit}"
        yield "Prices", f"given; trade is {limit}, and {impact if grid.marginal_cost_slope else 'moves no price'}"
    for subject, renewable in (("Generators", False), ("Renewables", True)):
        if units := [unit for unit in header.generators if unit.renewable == renewable and not unit.grid]:
            yield subject, _fleet(units, figures)
    if header.buses:
        yield "Network", f"{counted(len(header.buses), 'bus', 'buses')} and {counted(len(header.lines), 'line')}"
    if count := sum(unit.committable for unit in header.generators):
        yield "Commitment", f"{counted(count, 'unit')}, to a gap of {exact(100 * header.commitment_gap)}%"
    if header.reserves:
        yield "Reserves", listed([_product(product, figures) for product in header.reserves])


def _fleet(units: list[GeneratorInfo], figures: Figures) -> str:
    """By name or, if those are many, by fuel."""
    sizes: dict[str, float] = {}
    for unit in units:
        name = unit.name if len(units) <= MOST_NAMES else unit.fuel or ""
        sizes[name] = sizes.get(name, 0.0) + unit.max_mw
    parts = [
        f"{name or 'other'} {figures.power_text(float(f'{mw:.4g}'))}"
        for name, mw in sorted(sizes.items(), key=lambda item: -item[1])
    ]
    if len(units) <= MOST_NAMES:
        return ", ".join(parts)
    total = f"{figure(len(units))} with {figures.power(sum(sizes.values()), 0)} {figures.power_unit}"
    return total + f": {listed(parts)}" * any(sizes.keys())


def _product(product: ReserveInfo, figures: Figures) -> str:
    need = ", at given prices" * product.priced
    if product.mw is not None:
        need = f", {figures.power_text(product.mw)}"
    elif product.percent_of_demand is not None:
        need = f", {exact(product.percent_of_demand)}% of demand"
    return f"{product.name} ({product.direction}{need})"


def _strategies(header: Header) -> list[str]:
    units = [unit for kind in ("generator", "renewable", "storage") for unit in header.scenario.get(kind, [])]
    chosen = {unit.get("name"): name for unit in units if (name := unit.get("strategy", "truthful")) != "truthful"}
    if len(chosen) <= MOST_NAMES:
        return [f"{unit} bids by {name}" for unit, name in chosen.items()]
    return [f"{name} for {counted(count, 'unit')}" for name, count in Counter(chosen.values()).most_common()]
