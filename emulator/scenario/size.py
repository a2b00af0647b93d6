"""How large a scenario's power and prices are."""

import numpy as np

from clearing.scale import Scale
from emulator.scenario.scenario import Scenario


def scale_of(scenario: Scenario) -> Scale:
    """The scale is taken from what is known at the first gate, so that no later data can affect an earlier clearing."""
    demand = scenario.inputs.demand
    generators = [unit for unit in scenario.generators if not unit.grid]
    ratings = [unit.rating_mw for unit in scenario.units[len(scenario.generators) :]]
    peak = float(np.abs(demand.day_ahead_mw()[: demand.midnights[1]]).max())
    mw = max([peak, *ratings]) or max((unit.max_mw for unit in generators), default=0.0)
    offers = [abs(unit.marginal_cost + unit.marginal_cost_slope * min(unit.max_mw, mw) / 2) for unit in generators]
    offers += [abs(price) for unit in generators for _, price in unit.steps[1:]]
    if (prices := scenario.inputs.prices) and not prices.issues:
        # One real-time price that is near zero says little of the market, so it never makes the scale smaller.
        seen = prices.history.real_time if prices.history else np.maximum(np.abs(prices.actual_mw[:1]), 10.0)
        offers = [float(np.median(np.abs(seen)))]
    elif prices:
        offers = [float(np.abs(prices.day_ahead_mw()[: prices.midnights[1]]).max())]
    return Scale.of(mw, float(np.median([offer for offer in offers if offer] or [0.0])))
