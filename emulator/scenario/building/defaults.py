"""What is known only once a scenario's price files have been read: some defaults, and which markets there are."""

from collections.abc import Iterator
from typing import Any

from emulator.data.series import longest_step
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.series.inputs import ScenarioInputs


def with_defaults_from(inputs: ScenarioInputs, keys: ScenarioKeys) -> ScenarioKeys:
    """Fill in the currency, the lengths of periods and intervals, and some terms of reserves, unless the user has."""
    filled: dict[str, Any] = {}
    # The default label, "$", already suits US dollars.
    if inputs.currency not in (None, "USD") and "currency" not in keys.model_fields_set:
        filled["currency"] = inputs.currency
    if prices := inputs.prices:
        filled["real_time"] = keys.real_time.model_copy(update={"interval_minutes": prices.interval_minutes})
        period = max(longest_step(prices.day_ahead_mw(), prices.interval_minutes), 15) if prices.issues else 60
        if keys.day_ahead.interval_minutes is None and period < 60:
            filled["day_ahead"] = keys.day_ahead.model_copy(update={"interval_minutes": period})
    sold_ahead = {name for name, series in inputs.reserves.items() if series.is_day_ahead_only and inputs.has_day_ahead}
    filled["reserve"] = tuple(
        product.model_copy(update={"firm": True}) if product.firm is None and product.name in sold_ahead else product
        for product in keys.reserve
    )
    filled["reserve"] = tuple(
        product.model_copy(update={"minutes": float(inputs.demand.interval_minutes)})
        if product.ramping and "minutes" not in product.model_fields_set
        else product
        for product in filled["reserve"]
    )
    return keys.model_copy(update=filled)


def market_errors(inputs: ScenarioInputs, keys: ScenarioKeys) -> Iterator[str]:
    """A message for each feature that does not suit the markets for which the files have prices."""
    if keys.prices and keys.prices.published_late and keys.bus:
        yield "prices.published_late does not work on a network. Leave out the buses, or set it to false"
    if inputs.has_day_ahead:
        for name in (name for name, series in inputs.reserves.items() if not series.issues):
            yield f"reserve.{name}.prices has only real-time prices, and the day-ahead market needs its own"
        return
    needs = [f"generator.{unit.name}.committable" for unit in keys.generator if unit.committable]
    needs += [f"reserve.{product.name}.firm" for product in keys.reserve if product.firm]
    needs += ["day_ahead.storage_bids"] if keys.day_ahead.storage_bids != "cycles" else []
    needs += ["day_ahead.storage_balance"] if keys.day_ahead.storage_balance != "day" else []
    needs += ["day_ahead.horizon_days"] if keys.day_ahead.horizon_days != 2 else []
    needs += ['real_time.forecast = "revised"'] if keys.real_time.forecast == "revised" else []
    for key in needs:
        yield f"{key} needs a day-ahead market, and with real-time prices alone there is none. Give --da-prices"
