"""The most that one battery could have earned, had it known in advance the real-time prices that it met.

The battery is planned alone, as a price-taker, and must end at the charge where it really ended. The planner could have
chosen the battery's real schedule, so its result is an upper bound in any market. On given prices that no trade moves,
this is the same as the matched planner of `compare`. A site is planned whole instead, since its units share one
connection.
"""

from dataclasses import replace

import numpy as np

from emulator.data.series import Issue, Series
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.keys.units import GridKeys
from emulator.scenario.scenario import Scenario
from emulator.scenario.series.inputs import ScenarioInputs


def perfect_foresight(
    scenario: Scenario, battery: str, prices: list[float], reserve_prices: list[list[float]], final_soc: float
) -> tuple[float, float]:
    """Two bounds on what energy and reserves could have made: the best schedule found, and what none can pass."""
    from emulator.studies.lost_opportunity import planner_alone  # the solvers load only when something runs
    from emulator.studies.planning import planning

    if not reserve_prices:
        found, bound = least_cost(_alone(scenario, battery, prices), [final_soc])
        return 0.0 - found, 0.0 - bound
    with planning():
        plan = planner_alone(scenario, battery, np.array(prices), np.array(reserve_prices)).matched([final_soc])
    return 0.0 - plan.upper_bound, 0.0 - plan.lower_bound


def least_cost(scenario: Scenario, final_soc: list[float]) -> tuple[float, float]:
    """The social cost of the best plan found, and a cost that no plan can go under."""
    from emulator.studies.planning import planner_for, planning

    with planning():
        plan = planner_for(scenario).matched(final_soc)
    return plan.upper_bound, plan.lower_bound


def _alone(scenario: Scenario, battery: str, prices: list[float]) -> Scenario:
    """A scenario of just this battery, with its own outages, trading with a grid at these prices."""
    keys = scenario.keys
    actual = np.array(prices)

    def series(values: np.ndarray) -> Series:
        return replace(scenario.inputs.demand, actual_mw=values, issues=(Issue(None, 0, values),), facts={})

    kept = {
        "real_time": keys.real_time,
        "prices": GridKeys.model_construct(),
        "storage": tuple(unit.model_copy(update={"bus": None}) for unit in keys.storage if unit.name == battery),
        "inject": tuple(injection for injection in keys.inject if injection.target == battery),
    }
    live = tuple(item for item in scenario.recipe.live if item[1].target == battery)
    return Scenario(
        ScenarioKeys().model_copy(update=kept),
        ScenarioInputs("", series(0 * actual), {}, series(actual)),
        replace(scenario.recipe, live=live),
    )
