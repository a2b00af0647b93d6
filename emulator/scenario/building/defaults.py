"""The defaults that are known only once a scenario's price files have been read."""

from typing import Any

from emulator.data.series import longest_step
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.series.inputs import ScenarioInputs


def with_defaults_from(inputs: ScenarioInputs, keys: ScenarioKeys) -> ScenarioKeys:
    """Fill in the currency and the lengths of periods and intervals, wherever the user left them to the files."""
    filled: dict[str, Any] = {}
    # The default label, "$", already suits US dollars.
    if inputs.currency not in (None, "USD") and "currency" not in keys.model_fields_set:
        filled["currency"] = inputs.currency
    if prices := inputs.prices:
        filled["real_time"] = keys.real_time.model_copy(update={"interval_minutes": prices.interval_minutes})
        period = max(longest_step(prices.day_ahead_mw(), prices.interval_minutes), 15)
        if keys.day_ahead.interval_minutes is None and period < 60:
            filled["day_ahead"] = keys.day_ahead.model_copy(update={"interval_minutes": period})
    return keys.model_copy(update=filled)
