"""The most that one battery could have earned, had it known in advance the real-time prices that it met.

The battery is planned alone, as a price-taker, and must end at the charge where it really ended. The planner could have
chosen the battery's real schedule, so its result is an upper bound in any market. On given prices that no trade moves,
this is the same as the matched planner of `compare`. A site is planned whole instead, since its units share one
connection.
"""

import numpy as np

from emulator.scenario.scenario import Scenario


def perfect_foresight(
    scenario: Scenario,
    battery: str,
    prices: list[float],
    reserve_prices: list[list[float]],
    final_soc: float,
    soc: list[float],
) -> tuple[float, float]:
    """Two bounds on what energy and reserves could have made: the best schedule found, and what none can pass."""
    from emulator.studies.planning import planner_alone, planning  # the solvers load only when something runs

    with planning():
        planner = planner_alone(scenario, battery, np.array(prices), np.array(reserve_prices))
        plan = planner.matched([final_soc], np.array([soc]))
    return 0.0 - plan.upper_bound, 0.0 - plan.lower_bound


def least_cost(scenario: Scenario, final_soc: list[float], soc: list[list[float]]) -> tuple[float, float]:
    """The social cost of the best plan found, and a cost that no plan can go under."""
    from emulator.studies.planning import planner_for, planning

    with planning():
        plan = planner_for(scenario).matched(final_soc, np.array(soc))
    return plan.upper_bound, plan.lower_bound
