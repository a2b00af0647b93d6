"""What an injection may act on, and how."""

from emulator.errors import did_you_mean
from emulator.scenario.injections import Injection
from emulator.scenario.keys import ScenarioKeys

PRICE = "price"


def on_price(injection: Injection, keys: ScenarioKeys) -> bool:
    """A unit that is called price keeps its name."""
    return injection.target == PRICE and all(unit.name != PRICE for unit in keys.units)


def fault_of(injection: Injection, keys: ScenarioKeys) -> str | None:
    """Why the scenario cannot take this injection, if it cannot."""
    target, names = injection.target, [unit.name for unit in keys.units]
    in_money = injection.amount is not None or injection.noise_amount is not None
    if on_price(injection, keys):
        if keys.prices is None:
            return "this market makes its own prices. Give it others under [prices], or change its demand or a unit"
        in_power = injection.trip or injection.mw is not None or injection.noise_mw is not None
        return "a price changes by an amount, such as +500, or a percentage" if in_power else None
    if not injection.on_demand and target not in names:
        hint = did_you_mean(target, [*names, "actual", "forecast", *[PRICE] * bool(keys.prices)])
        return f"there is no unit {target!r}.{hint or ' The units are ' + ', '.join(names[:20])}"
    if in_money:
        return "the change needs its unit, MW or %"
    if not (injection.on_demand or injection.changes_capacity or any(unit.name == target for unit in keys.renewable)):
        return f"{target!r} has no forecast, so it takes only a change in percent or MW, or a trip"
    if keys.prices and target == keys.prices.name and keys.prices.max_mw is None and not injection.trip:
        return "the connection has no limit to change. Set prices.max_mw"
    return None
