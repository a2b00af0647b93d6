"""From a window to its schedule."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from clearing.program.last_mwh import last_mwh_prices
from clearing.program.price_takers import as_price_takers
from clearing.program.problem import Problem
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.ties import share_ties
from clearing.program.wear import StorageCost
from clearing.program.window import ClearingWindow
from clearing.solving.sheet import SolverError

if TYPE_CHECKING:
    from clearing.solving.solver import Solver

FREE = Ending()
URGENCY = 2.0


def clear(
    solver: "Solver", window: ClearingWindow, storage_cost: StorageCost, ending: Ending = FREE, *, binding: int = 1
) -> Schedule:
    """Clear a window, whose first `binding` intervals will be settled."""
    return solved(Problem(solver, window, storage_cost, ending), binding)


def clear_now(solver: "Solver", window: ClearingWindow, storage_cost: StorageCost, ending: Ending = FREE) -> Schedule:
    """Clear a real-time window, giving the binding interval priority over the forecast.

    If that interval sheds load or spills power, the window is solved again with those penalties doubled. No load is
    then shed now to avoid a shortage that is only forecast. The doubling must not let an offer beyond the cap or the
    floor be taken, so such offers are held to their outputs in the first solve.
    """
    if (schedule := as_price_takers(window, ending)) is not None:
        return schedule
    schedule = clear(solver, window, storage_cost, ending)
    short = max(schedule.unserved_mw.item(0), schedule.surplus_mw.item(0)) > window.scale.tight_mw
    if not (short and (window.ramps or window.batteries.soc.size)):
        return schedule
    generators = window.generators.within_prices(schedule.generation_mw[:, 0], window.price_floor, window.price_cap)
    try:
        urgent = solved(
            Problem(solver, replace(window, generators=generators), storage_cost, ending, urgency=URGENCY), 1
        )
    except SolverError:  # Outputs held from the first solve can leave no room by a rounding error. That solve is valid.
        return schedule
    urgent.least_cost = schedule.least_cost
    if schedule.nodal and urgent.nodal and urgent.nodal.is_congested(0):
        # Congested prices cannot be clipped to the cap, so they are those of the true penalties.
        if np.abs(urgent.mw - schedule.mw)[:, 0].max() < window.scale.near_mw:
            return schedule
        own = [replace(shadows, other="price_rule", is_priced_apart=True) for shadows in urgent.shadows]
        urgent.take_prices(schedule)
        urgent.shadows = own
    return urgent


def solved(problem: Problem, binding: int) -> Schedule:
    least_cost = problem.solve()
    duals, marginal, sources, unrefined = last_mwh_prices(problem, binding)
    distinct = {id(source): source for source in sources[:binding]}
    shadows = {key: problem.shadows(source) for key, source in distinct.items()}
    blocks, unserved, surplus = share_ties(problem, binding)
    schedule = Schedule(
        generation_mw=problem.window.generators.supply.join(blocks),
        unserved_mw=unserved,
        surplus_mw=surplus,
        price=duals["price"],
        marginal=marginal,
        least_cost=least_cost,
        unrefined_price=unrefined,
        shadows=[shadows[id(source)] for source in sources[:binding]],
    )
    values = problem.values | duals
    for part in problem.parts:
        part.write_results(values, schedule)
    return schedule
