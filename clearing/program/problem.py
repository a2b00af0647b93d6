"""A window as a program, put together from its parts and solved until its optimum is exact and physical.

minimise    Σ Δ·(a·g + c·g²/2) + storage's cost − the value of what is left stored
            + Σ Δ·(cap·unserved − floor·surplus)
subject to  Σg + Σu + unserved − surplus = demand          dual: Δ·λ
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from clearing.arrays import Floats
from clearing.program.daily_cycles import DailyCycles
from clearing.program.generation import Generation
from clearing.program.part import Part, Shape, Terms
from clearing.program.ramps import Ramping
from clearing.program.shortfalls import Shortfalls
from clearing.program.storage import Ending, Storage
from clearing.program.wear import Pricing
from clearing.program.window import Window
from clearing.solving.sheet import Inputs, Sheet, Solution, Values

if TYPE_CHECKING:
    from clearing.solving.solver import Solver

Respond = Callable[[Floats], Values]
"""How the optimum responds to a vanishing change in demand."""


@dataclass(frozen=True, slots=True)
class Program:
    """Shapes are tuples, so their `kinds` keep apart those that only look alike."""

    hours: tuple[float, ...]
    shapes: tuple[Shape, ...]
    kinds: tuple[type, ...]

    def write(self, sheet: Sheet) -> None:
        terms = Terms(self.hours)
        for shape in self.shapes:
            shape.write(sheet, terms)
        sheet.balance("price", sheet.input("demand", len(self.hours)), sum(terms.supplied))


class Problem:
    """Once it is solved, `values` has its optimum, with prices in $/MWh.

    `relaxed` has the one before any limit that is not convex was enforced.
    """

    def __init__(
        self,
        solver: "Solver",
        window: Window,
        pricing: Pricing,
        ending: Ending,
        *,
        urgency: float = 1.0,
        extra: Sequence[Part] = (),
        shortfalls: bool = False,
    ) -> None:
        self.solver, self.window, hours = solver, window, window.hours
        self.generation = Generation(window.generators, hours)
        self.ramping = Ramping(window.ramps, self.generation, window.scale) if window.ramps else None
        # Where the generators alone have room to serve the load, the program has an answer without shortfalls.
        tied = self.ramping is not None and self.ramping.shape is not None
        needed = tied or ending.soc is not None or not window.generators.can_serve(window.demand_mw, window.scale)
        self.shortfalls = Shortfalls(window, urgency, shortfalls or needed)
        parts = (
            self.shortfalls,
            self.generation,
            self.ramping,
            Storage(
                window.batteries,
                hours,
                ending,
                price_cap=window.price_cap,
                scale=window.scale,
                metered=bool(window.daily),
            ),
            window.daily and DailyCycles(window.daily, window.batteries),
            pricing.part(window.batteries, hours),
            *extra,
        )
        self.parts: list[Part] = [part for part in parts if isinstance(part, Part)]

    def solve(self) -> float:
        """Return the least cost before any limit that is not convex was enforced."""
        self._solve_exactly()
        least_cost, self.relaxed = self._optimum.cost, self.values
        while any(part.narrow(self.values) for part in reversed(self.parts)):
            self._solve_exactly()
        return least_cost

    def assemble(self) -> tuple[Program, Inputs]:
        shapes = tuple([part.shape for part in self.parts if part.shape is not None])
        inputs: dict[str, Floats | float] = {"demand": self.window.demand_mw}
        for part in self.parts:
            inputs |= part.inputs
        return Program(tuple(self.window.hours.tolist()), shapes, tuple(map(type, shapes))), inputs

    def _solve_exactly(self) -> None:
        while True:
            self._program, self._inputs = self.assemble()
            self._optimum = self.solver.solve(self._program, self._inputs)
            self.values = self._priced(self._optimum)
            if not any(part.widen(self.values) for part in self.parts):
                return

    def _priced(self, solution: Solution) -> Values:
        return solution.values | {"price": solution.values["price"] / self.window.hours}

    def nudged(self, change_mw: Floats) -> Values:
        """The optimum with slightly other demand."""
        inputs = {**self._inputs, "demand": self.window.demand_mw + change_mw}
        return self._priced(self.solver.solve(self._program, inputs))

    def responses(self, tight_mw: float) -> Respond:
        """Limits within `tight_mw` count as met. A program as large as a long plan takes a tiny finite step."""
        if response := self.solver.response(self._program, self._inputs, self._optimum, tight_mw):
            return lambda change_mw: self._priced(response.to(change_mw))

        def stepped(change_mw: Floats) -> Values:
            values = self.nudged(change_mw * 10 * tight_mw)
            return values | {"surplus": self.shortfalls.missed(values)[1] / (10 * tight_mw)}

        return stepped
