"""Reserves that are sold with no limit, and the case of energy alone that is set beside them."""

from dataclasses import replace

from emulator.scenario.scenario import Scenario

ENERGY_ALONE = "energy_alone"


def unlimited_reserves(scenario: Scenario) -> list[str]:
    """The products of which a battery may sell all it can at the given price, which no real market would buy."""
    batteries = {unit.name for unit in scenario.batteries}
    with_volume = {name for name, series in scenario.reserve_series.items() if series.volume_mw is not None}
    return [
        product.name
        for product in scenario.reserves
        if product.priced and batteries.intersection(product.units)
        if product.max_mw is None and product.volume_mw is None and product.name not in with_volume
    ]


def energy_alone(scenario: Scenario) -> Scenario:
    """The scenario without any reserve that is sold at a given price."""
    sold = {product.name for product in scenario.reserves if product.priced}
    kept = tuple(product for product in scenario.keys.reserve if product.name not in sold)
    keys = scenario.keys.model_copy(update={"reserve": kept})
    return replace(scenario, keys=keys, inputs=scenario.inputs.for_rules(keys))
