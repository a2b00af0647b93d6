"""The checks that span several tables of a scenario, such as that each unit's bus exists."""

from collections.abc import Iterator

from emulator import limits
from emulator.errors import did_you_mean
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.keys.units import KINDS
from traces.warnings.before import listed


def cross_table_errors(keys: ScenarioKeys, has_default_fleet: bool) -> Iterator[str]:
    """A message for each mistake. `has_default_fleet` says that the user listed no units, and got the default ones."""
    yield from _bus_errors(keys, has_default_fleet)
    if keys.bus and keys.has_demand and not any(bus.share for bus in keys.bus):
        yield "no bus has any load. Give at least one a load_share or a zone"
    yield from _contingency_errors(keys)
    yield from _reserve_errors(keys)
    yield from _revision_errors(keys)
    if keys.prices and keys.market.pricing != "lmp":
        yield (
            f"market.pricing = {str(keys.market.pricing)!r} has no meaning with given prices, since those are what is "
            "paid. Leave out market.pricing, or [prices]"
        )
    if keys.prices and keys.virtual:
        yield (
            f"virtual.{keys.virtual[0].name}: a virtual trader needs a market that makes its own prices, since it has "
            "no place behind a connection to given ones. Leave out [[virtual]], or [prices]"
        )
    for load in keys.flexible_load:
        if (cap := keys.market.price_cap) and load.steps[0][1] >= cap:
            yield (
                f"flexible_load.{load.name}.steps: a value of {load.steps[0][1]:g} is not under the price cap, "
                f"{cap:g}. Raise market.price_cap, or count that load as demand"
            )


def _revision_errors(keys: ScenarioKeys) -> Iterator[str]:
    fuels = sorted({unit.fuel.casefold() for unit in keys.renewable if unit.fuel})
    known = ["demand", *(["price"] if keys.prices else []), *fuels, *(unit.name for unit in keys.renewable)]
    for name in keys.real_time.error_by_lead_of or {}:
        if name not in known and name.casefold() not in fuels:
            hint = did_you_mean(name, known) or f" Choose from {listed(known)}"
            yield f"real_time.error_by_lead_of: nothing named {name!r} has a forecast.{hint}"


def _bus_errors(keys: ScenarioKeys, has_default_fleet: bool) -> Iterator[str]:
    buses = dict.fromkeys(bus.name for bus in keys.bus)
    places = {f"{kind}.{unit.name}.bus": unit.bus for kind in KINDS for unit in getattr(keys, kind)}
    if buses and has_default_fleet and None in places.values():
        yield "a network needs units of its own, each with a bus. None is listed, and the default ones have no place"
    places |= {"prices.bus": keys.prices.bus} if keys.prices else {}
    for line in keys.line:
        places |= {f"line.{line.name}.from": line.from_bus, f"line.{line.name}.to": line.to_bus}
    known = f"The buses are {listed(list(buses))}"
    for key, bus in places.items():
        if bus is None:
            if buses:
                yield f"{key} is missing, and on a network every unit needs one. {known}"
        elif not buses:
            yield f"{key} is {bus!r}, but there are no buses. List them with [[bus]], buses or system"
        elif bus not in buses:
            yield f"{key}: there is no bus {bus!r}.{did_you_mean(bus, buses) or f' {known}'}"


def _contingency_errors(keys: ScenarioKeys) -> Iterator[str]:
    lines = dict.fromkeys(line.name for line in keys.line)
    names = lines if keys.market.contingencies == "all" else dict.fromkeys(keys.market.contingencies or ())
    units = {unit.name for unit in keys.units}
    for name in names:
        if not lines:
            yield f"market.contingencies lists {name!r}, but the scenario has no lines"
        elif name not in lines and name in units:
            yield f"market.contingencies: {name!r} is a unit, not a line. Cover its loss with a reserve"
        elif name not in lines:
            hint = did_you_mean(name, lines) or f" The lines are {listed(list(lines))}"
            yield f"market.contingencies: there is no line {name!r}.{hint}"
    if len(names) * len(lines) > limits.CONTINGENCY_PAIRS:
        most = limits.CONTINGENCY_PAIRS // len(lines)
        yield f"market.contingencies: {len(names):,} are more than the limit of {most:,} for {len(lines):,} lines"


def _reserve_errors(keys: ScenarioKeys) -> Iterator[str]:
    names = dict.fromkeys(unit.name for kind in KINDS for unit in getattr(keys, kind))
    unfit = {unit.name: "it cannot be curtailed" for unit in keys.renewable if not unit.curtailable}
    unfit |= {unit.name: "a flexible load trades only energy" for unit in keys.flexible_load}
    unfit |= {unit.name: "a virtual trader has no power" for unit in keys.virtual}
    unfit |= {keys.prices.name: "it trades only energy"} if keys.prices else {}
    for product in keys.reserve:
        key = f"reserve.{product.name}.units"
        units = product.units or ()
        if len(set(units)) < len(units):
            yield f"{key} lists {max(units, key=units.count)!r} twice"
        if product.deployed_share:
            holders = [unit.name for unit in keys.generator] if product.units is None else units
            if others := [name for name in holders if name not in {unit.name for unit in keys.storage}]:
                yield (
                    f"reserve.{product.name}.deployed_share is for batteries alone, and {listed(others)} may hold "
                    f"this reserve. List only batteries in {key}"
                )
        for name in units:
            if name in unfit:
                yield f"{key}: {name!r} cannot hold a reserve, since {unfit[name]}"
            elif name not in names:
                yield f"{key}: there is no unit {name!r}.{did_you_mean(name, names)}"
