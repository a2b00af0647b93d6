"""From a window to its schedule."""

from typing import TYPE_CHECKING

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


def clear(solver: "Solver", window: Window, pricing: Pricing, ending: Ending = FREE, *, binding: int = 1) -> Schedule:
    """Clear a window, whose first `binding` intervals will be settled."""
    problem = Problem(solver, window, pricing, ending)
    least_cost = problem.solve()
    price, marginal = last_mwh_prices(problem, binding)
    blocks, unserved, surplus = share_ties(problem)
    schedule = Schedule(
        generation_mw=window.generators.supply.join(blocks),
        unserved_mw=unserved,
        surplus_mw=surplus,
        price=price,
        marginal=marginal,
        least_cost=least_cost,
    )
    for part in problem.parts:
        part.answer(problem.values, schedule)
    return schedule
