"""From a window to its schedule."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clearing.program.last_mwh import last_mwh_prices
from clearing.program.problem import Problem
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.ties import share_ties
from clearing.program.wear import Pricing
from clearing.program.window import Window

if TYPE_CHECKING:
    from clearing.solving.solver import Solver

FREE = Ending()
URGENCY = 2.0


def clear(solver: "Solver", window: Window, pricing: Pricing, ending: Ending = FREE, *, binding: int = 1) -> Schedule:
    """Clear a window, whose first `binding` intervals will be settled."""
    return solved(Problem(solver, window, pricing, ending), binding)


def clear_now(solver: "Solver", window: Window, pricing: Pricing, ending: Ending = FREE) -> Schedule:
    """Clear a real-time window, in which the present comes before the forecast.

    The first interval's shortfalls cost double, so that none is suffered now to avert one that is only forecast.
    That changes nothing unless it has any, and is no reason to take an offer beyond the cap or the floor.
    """
    schedule = clear(solver, window, pricing, ending)
    short = max(schedule.unserved_mw.item(0), schedule.surplus_mw.item(0)) > window.scale.tight_mw
    if not (short and (window.ramps or window.batteries.soc.size)):
        return schedule
    generators = window.generators.within_prices(schedule.generation_mw[:, 0], window.price_floor, window.price_cap)
    urgent = solved(Problem(solver, replace(window, generators=generators), pricing, ending, urgency=URGENCY), 1)
    urgent.least_cost = schedule.least_cost
    if schedule.nodal and urgent.nodal and urgent.nodal.shadow_price[:, 0].any():
        # Congested prices cannot be clipped to the cap, so they are those of the true penalties.
        if np.abs(urgent.mw - schedule.mw)[:, 0].max() < window.scale.near_mw:
            return schedule
        urgent.price, urgent.nodal = (
            schedule.price,
            replace(urgent.nodal, price=schedule.nodal.price, shadow_price=schedule.nodal.shadow_price),
        )
    return urgent


def solved(problem: Problem, binding: int) -> Schedule:
    least_cost = problem.solve()
    duals, marginal = last_mwh_prices(problem, binding)
    blocks, unserved, surplus = share_ties(problem)
    schedule = Schedule(
        generation_mw=problem.window.generators.supply.join(blocks),
        unserved_mw=unserved,
        surplus_mw=surplus,
        price=duals["price"],
        marginal=marginal,
        least_cost=least_cost,
    )
    values = problem.values | duals
    for part in problem.parts:
        part.answer(values, schedule)
    return schedule
