"""The warnings that follow from a trace's header alone, before anything has run."""

from collections.abc import Callable, Iterator

from traces.events import GeneratorInfo, Header
from traces.figures import Figures
from traces.text import some

DEFAULT_FLEET = "No units were listed, so the fleet is the default one."
"""This text among a header's notes marks a run whose user listed no units."""
DEFAULT_FLOOR = -1000.0
MOST_NAMES = 5


def made_up_fleet(header: Header) -> bool:
    """Whether real demand is met by the default fleet, so that the run could be taken for the real market."""
    return DEFAULT_FLEET in header.notes and not header.synthetic


def offer_range(unit: GeneratorInfo) -> tuple[float, float]:
    """The marginal cost of a generator's first MW, and of its last."""
    last = unit.steps[-1][1] if unit.steps else unit.marginal_cost
    return unit.marginal_cost, last + unit.marginal_cost_slope * unit.max_mw


def listed(items: list[str]) -> str:
    """As many of the items as a message has room for, and a count of the rest."""
    return some(items, MOST_NAMES)


def _default_fleet(header: Header, figures: Figures) -> Iterator[str]:
    if made_up_fleet(header):
        yield (
            "The demand is from your data, but the generators and batteries are the default fleet, which is made up. "
            "So are the prices and profits. Give real units with fleet, or with [[generator]] and [[storage]]."
        )


def _too_little_supply(header: Header, figures: Figures) -> Iterator[str]:
    demand = header.demand_mw
    capacity = sum(unit.max_mw for unit in header.generators)
    peak = max(demand, default=0.0)
    most = capacity + sum(unit.discharge_mw for unit in header.storage)
    cap = f"market.price_cap, {figures.price_text(header.price_cap)}"
    if not capacity and peak > 0:
        yield (
            f"There are no generators, so load is shed and any profit is earned at {cap}. "
            "Add a [[generator]] or a fleet, or list no units to get the default fleet."
        )
    elif peak > most * (1 + 1e-9):
        yield (
            f"Demand peaks at {figures.power_text(peak)}, and all units together give {figures.power_text(most)}, so "
            f"load is shed at {cap}. Raise a generator's max_mw, or check demand.unit."
        )


def _too_much_supply(header: Header, figures: Figures) -> Iterator[str]:
    """Warn if the output that cannot be turned down is ever more than demand, batteries and the grid can take.

    A committable unit's minimum does not count, since it can stop. A renewable's counts only as far as its weather
    allows.
    """
    steady = sum(unit.min_mw for unit in header.generators if not (unit.committable or unit.renewable or unit.grid))
    demand = header.demand_mw
    minimums = [steady] * len(demand)
    for unit in header.generators:
        if unit.min_mw and unit.name in header.renewables:
            weather = header.renewables[unit.name].actual_mw
            minimums = [mw + min(max(own, 0.0), unit.min_mw) for mw, own in zip(minimums, weather, strict=False)]
    least, taken = max(zip(minimums, demand, strict=False), key=lambda pair: pair[0] - pair[1], default=(0.0, 0.0))
    room = sum(unit.charge_mw for unit in header.storage) + sum(-unit.min_mw for unit in header.generators if unit.grid)
    room += sum(unit.rating_mw for unit in header.flexible_loads)
    if least > 0 and least * (1 - 1e-9) > taken + room:
        yield (
            f"Demand falls to {figures.power_text(taken)}, and generators cannot go below {figures.power_text(least)}, "
            f"so power is spilled at market.price_floor, {figures.price_text(header.price_floor)}. "
            "Lower a generator's min_mw, or check demand.unit."
        )


def _offers_beyond_limits(header: Header, figures: Figures) -> Iterator[str]:
    free = [unit for unit in header.generators if unit.max_mw > unit.min_mw and not unit.grid]
    offers = {unit.name: offer_range(unit) for unit in free}
    cap = header.price_cap
    floor = header.price_floor

    def named(prices: dict[str, float]) -> str:
        return listed([f"{name} ({figures.price_text(price)})" for name, price in prices.items()])

    limit = f"The price cap, {figures.price_text(cap)}, is below"
    if never := {name: first for name, (first, _) in offers.items() if first > cap}:
        beyond = " above min_mw" if any(unit.min_mw for unit in free if unit.name in never) else ""
        yield (
            f"{limit} the offer of {named(never)}, which can never run{beyond}: load is shed instead. "
            "Raise market.price_cap."
        )
    if partly := {name: last for name, (first, last) in offers.items() if first <= cap < last}:
        yield f"{limit} the dearest output of {named(partly)}, which can never run in full. Raise market.price_cap."
    if under := {name: first for name, (first, _) in offers.items() if first < floor}:
        yield (
            f"The price floor, {figures.price_text(floor)}, is above the offer of {named(under)}, whose power is "
            "spilled rather than turned down. Lower market.price_floor."
        )


def _widened_limits(header: Header, figures: Figures) -> Iterator[str]:
    """Warn if given prices forced a cap or floor to be widened. A floor at its default may not have been the user's
    choice, so it is widened without a warning.
    """
    keys = header.scenario.get("market")
    for limit, used in (("cap", header.price_cap), ("floor", header.price_floor)):
        asked = keys.get(f"price_{limit}") if isinstance(keys, dict) else None
        if isinstance(asked, int | float) and asked != DEFAULT_FLOOR and abs(used) > abs(asked):
            yield (
                f"market.price_{limit} is {figures.price_text(asked)}, but the given prices reach that, so the "
                f"{limit} was widened to {figures.price_text(used)}. No price was clipped."
            )


def _fleet_table(header: Header, figures: Figures) -> Iterator[str]:
    for note in header.notes:
        if note != DEFAULT_FLEET:
            yield f"{note.rstrip('.')}. If that is wrong, edit the table that fleet names."


def _data(header: Header, figures: Figures) -> Iterator[str]:
    """Pass on what the data reader repaired or noted, each after the scenario key of the series that it was reading."""
    inputs = {"demand": header.demand} | {f"renewable.{name}": series for name, series in header.renewables.items()}
    for key, series in (inputs | ({"prices": header.prices} if header.prices else {})).items():
        for kind in ("repairs", "notes"):
            lines = series.facts.get(kind, [])
            for line in [lines] if isinstance(lines, str) else lines:
                if kind == "repairs" and "gap" in line:
                    yield f"{key}: {line}. {key}.max_gap_hours limits what is filled."
                else:
                    yield f"{key}: {line}"


WARNINGS: list[Callable[[Header, Figures], Iterator[str]]] = [
    _default_fleet,
    _too_little_supply,
    _too_much_supply,
    _offers_beyond_limits,
    _widened_limits,
    _fleet_table,
    _data,
]


def warnings_before(header: Header) -> list[str]:
    figures = Figures.of(header)
    return [text for check in WARNINGS for text in check(header, figures)]
