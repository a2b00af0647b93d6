"""A run's assumptions in words: its period, its units and the market's rules."""

from collections import Counter
from collections.abc import Iterator

import msgspec

from clearing.battery import WEAR_PER_CAPITAL
from traces.events import GeneratorInfo, Header, ReserveInfo, StorageInfo
from traces.figures import Figures, exact
from traces.header import NO_LIMIT_MW
from traces.summaries.grids import caveat
from traces.text import Grid, counted, figure, percent
from traces.warnings.before import MOST_NAMES, listed

MOST_LISTED = 12
NO_DAY_AHEAD = "no such market; real-time prices are forecast from earlier days"


class _Rules(msgspec.Struct):
    window_hours: float | None = None
    forecast: str | None = None
    rebid_minutes: int | None = None


class _Unit(msgspec.Struct):
    name: str = ""
    strategy: str = "truthful"


class _Keys(msgspec.Struct):
    """The keys of the header's scenario that are quoted here, because no field of the header itself has them."""

    real_time: _Rules = msgspec.field(default_factory=_Rules)
    generator: tuple[_Unit, ...] = ()
    renewable: tuple[_Unit, ...] = ()
    flexible_load: tuple[_Unit, ...] = ()
    virtual: tuple[_Unit, ...] = ()
    storage: tuple[_Unit, ...] = ()


def _keys(header: Header) -> _Keys:
    """A trace can be read without its scenario. If that is damaged, what it would have said is simply left out."""
    try:
        return msgspec.convert(header.scenario, _Keys)
    except msgspec.ValidationError:
        return _Keys()


def assumptions(header: Header) -> Grid:
    """A table in which each row has a subject, such as "Demand", and what the run assumed about it."""
    figures = Figures.of(header)
    keys = _keys(header)
    real_time = f"{header.mechanism} bidding every {header.interval_minutes} minutes"
    if (rules := keys.real_time).window_hours and rules.forecast:
        real_time += f", looking {exact(rules.window_hours)} h ahead with the {rules.forecast} forecast"
    if rules.rebid_minutes:
        real_time += f"; rebid_minutes is {rules.rebid_minutes}"
    rows = [["Period", f"{counted(header.days, 'day')} from {header.start}, in {header.timezone}"]]
    if made_up := caveat(header):
        rows.append(["Made up", made_up])
    rows += [[unit.name, battery_terms(unit, figures)] for unit in header.storage[:MOST_LISTED]]
    if rest := header.storage[MOST_LISTED:]:
        rows.append([f"{len(rest):,} more", total_size(rest, figures)])
    rows += map(list, _system(header, figures))
    form = "" if header.storage_bids == "cycles" else f"bid by {header.storage_bids} and "
    paid = f"; batteries {form}are paid by {header.storage_pay}" if header.storage else ""
    periods = "" if header.periods.hours == 1 else f", for periods of {header.periods.minutes} minutes"
    day_ahead = (
        f"the gate closes at {header.gate_closure}{periods}{horizon_terms(header)}{paid}"
        if header.has_day_ahead
        else NO_DAY_AHEAD
    )
    rows += [["Day-ahead", day_ahead], ["Real time", real_time]]
    if header.pricing != "lmp":
        rows.append(["Pricing", header.pricing])
    if strategies := _strategies(keys):
        rows.append(["Strategies", listed(strategies)])
    rows.append(["Price limits", f"{figures.price(header.price_floor)} to {figures.price_text(header.price_cap)}"])
    return Grid("Assumptions", [], rows, labels=2)


def horizon_terms(header: Header) -> str:
    """How far the day-ahead market looks, as a clause to follow others, unless all about that is as usual."""
    days = counted(header.horizon_days, "day")
    if header.carries_charge:
        return f"; it clears {days}, over which storage balances"
    return "" if header.horizon_days == 2 else f"; it clears {days}"


def total_size(batteries: list[StorageInfo], figures: Figures) -> str:
    mw = sum(unit.discharge_mw for unit in batteries)
    mwh = sum(unit.energy_mwh for unit in batteries)
    return f"{figures.power_text(mw)} and {figures.energy_text(mwh)} in all"


def battery_terms(unit: StorageInfo, figures: Figures) -> str:
    """A battery's size, efficiency, costs and limits in one line."""
    power = figures.power_text(unit.discharge_mw)
    energy = figures.energy_text(unit.energy_mwh)
    if unit.charge_mw != unit.discharge_mw:
        power += f" out and {figures.power_text(unit.charge_mw)} in"
    parts = [
        power,
        f"{energy} at bus {unit.bus}" if unit.bus else energy,
        f"{exact(100 * unit.charge_efficiency * unit.discharge_efficiency, 4)}% round trip",
        f"{exact(unit.capital_cost / unit.energy_mwh / 1000)} {figures.currency}/kWh",
        _life(unit),
        f"starts {percent(unit.initial_soc)} full",
    ]
    if (unit.min_soc, unit.max_soc) != (0, 1):
        parts.append(f"stays within {percent(unit.min_soc)} to {percent(unit.max_soc)}")
    if unit.self_discharge_per_day:
        parts.append(f"loses {exact(100 * unit.self_discharge_per_day)}% of its charge a day")
    if unit.cost_per_mwh:
        parts.append(f"{figures.price_text(unit.cost_per_mwh)} discharged")
    if unit.max_cycles_per_day:
        cycles = "cycle" if unit.max_cycles_per_day == 1 else "cycles"
        parts.append(f"at most {exact(unit.max_cycles_per_day)} {cycles} a day")
    return "; ".join(parts)


def _life(unit: StorageInfo) -> str:
    if not unit.capital_cost:
        return "no wear"
    life = f"lasts {figure(unit.cycle_life or 1 / WEAR_PER_CAPITAL)} full cycles"
    return f"{life}, or {figure(unit.cycle_life_half_depth)} at half depth" if unit.cycle_life_half_depth else life


def connection_limits(import_mw: float, export_mw: float, figures: Figures) -> str:
    """The limits of a connection to the grid, in a few words."""
    if import_mw == export_mw:
        return f"up to {figures.power_text(import_mw)} each way" if import_mw < NO_LIMIT_MW else "no limit"
    return " and ".join(
        f"{way} up to {figures.power_text(mw)}" if mw < NO_LIMIT_MW else f"{way} without limit"
        for way, mw in (("imports", import_mw), ("exports", export_mw))
    )


def _system(header: Header, figures: Figures) -> Iterator[tuple[str, str]]:
    if any(demand := header.demand_mw):
        yield "Demand", f"{figures.power(min(demand))} to {figures.power(max(demand))} {figures.power_unit}"
    for grid in (unit for unit in header.generators if unit.grid):
        limit = connection_limits(grid.max_mw, -grid.min_mw, figures)
        impact = f"each MW moves the price by {exact(grid.marginal_cost_slope)} {figures.price_unit}"
        yield "Prices", f"given; {limit}; {impact if grid.marginal_cost_slope else 'trade moves no price'}"
    for subject, renewable in (("Generators", False), ("Renewables", True)):
        if units := [unit for unit in header.generators if unit.renewable == renewable and not unit.grid]:
            yield subject, _fleet(units, figures)
    if loads := header.flexible_loads:
        yield "Flexible load", listed([f"{unit.name} {figures.power_text(unit.rating_mw)}" for unit in loads])
    if traders := header.traders:
        yield "Virtual traders", listed([f"{unit.name} {figures.power_text(unit.max_mw)}" for unit in traders])
    if header.buses:
        yield "Network", f"{counted(len(header.buses), 'bus', 'buses')} and {counted(len(header.lines), 'line')}"
    if header.contingencies:
        yield "Contingencies", contingencies_in_words(header)
    if count := len(header.committable):
        yield "Commitment", f"{counted(count, 'unit')}, to a gap of {exact(100 * header.commitment_gap)}%"
    if header.reserves:
        yield "Reserves", listed([_product(product, figures) for product in header.reserves])


def _fleet(units: list[GeneratorInfo], figures: Figures) -> str:
    """The units' capacities by name or, if there are too many to name, by fuel."""
    sizes: dict[str, float] = {}
    for unit in units:
        name = unit.name if len(units) <= MOST_NAMES else unit.fuel or ""
        sizes[name] = sizes.get(name, 0.0) + unit.max_mw
    parts = [
        f"{name or 'other'} {figures.rough_power_text(mw)}"
        for name, mw in sorted(sizes.items(), key=lambda item: -item[1])
    ]
    if len(units) <= MOST_NAMES:
        return ", ".join(parts)
    total = f"{figure(len(units))} with {figures.power(sum(sizes.values()), 0)} {figures.power_unit}"
    return f"{total}: {listed(parts)}" if any(sizes.keys()) else total


def _product(product: ReserveInfo, figures: Figures) -> str:
    need = ", at given prices" if product.priced else ""
    if product.mw is not None:
        need = f", {figures.power_text(product.mw)}"
    elif product.percent_of_demand is not None:
        need = f", {exact(product.percent_of_demand)}% of demand"
    return f"{product.name} ({', '.join([product.direction + need, *reserve_terms(product, figures)])})"


def reserve_terms(product: ReserveInfo, figures: Figures) -> Iterator[str]:
    """The terms on which a product is sold, in a few words each."""
    if product.ramping:
        yield "on top of the forecast ramp"
    if product.shortage_steps:
        prices = " to ".join(dict.fromkeys(exact(product.shortage_steps[end][1]) for end in (0, -1)))
        yield f"the first {figures.power_text(product.curve_mw)} short at {prices} {figures.price_unit}"
    if product.firm:
        yield "firm"
    if product.deployed_share:
        yield f"{exact(100 * product.deployed_share)}% deployed"
    if product.max_mw is not None:
        yield f"at most {figures.power_text(product.max_mw)} a unit"
    if product.volume_mw is not None:
        yield f"at most {figures.power_text(product.volume_mw)} in all"


def _strategies(keys: _Keys) -> list[str]:
    units = (*keys.generator, *keys.renewable, *keys.flexible_load, *keys.virtual, *keys.storage)
    chosen = {unit.name: unit.strategy for unit in units if unit.strategy != "truthful"}
    if len(chosen) <= MOST_NAMES:
        return [f"{unit} bids by {name}" for unit, name in chosen.items()]
    return [f"{name} for {counted(count, 'unit')}" for name, count in Counter(chosen.values()).most_common()]


def contingencies_in_words(header: Header) -> str:
    from traces.bus_prices import splitting  # scipy is slow to load

    left_out = splitting(header)
    lost = [name for name in header.contingencies if name not in left_out]
    text = f"the loss of any one of {len(lost):,} lines" if len(lost) > 3 else f"the loss of {' or '.join(lost)}"
    text = text if lost else "none"
    return f"{text}; the loss of {listed(left_out)} would split the network, and is left out" if left_out else text
