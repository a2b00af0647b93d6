"""A window as a program, put together from its parts and solved until its optimum is exact and physical.

minimise    Σ Δ·(a·g + c·g²/2) + storage's cost − the value of what is left stored
            + Σ Δ·(cap·unserved − floor·surplus)
subject to  Σg + Σu + unserved − surplus = demand          dual: Δ·λ
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from clearing.arrays import Floats
from clearing.program.anchoring import Anchoring
from clearing.program.daily_cycles import DailyCycles
from clearing.program.deployment import Deployment
from clearing.program.generation import Generation
from clearing.program.nearest_charge import NearestCharge
from clearing.program.network import Transmission
from clearing.program.part import Formulation, Part, Terms, needs
from clearing.program.ramps import RampLimits
from clearing.program.reserve_market import ReserveMarket
from clearing.program.shadows import Shadows
from clearing.program.shortfalls import Shortfalls
from clearing.program.storage import Ending, Storage
from clearing.program.wear import StorageCost
from clearing.program.window import ClearingWindow
from clearing.solving.sheet import Inputs, Sheet, Solution, Values

if TYPE_CHECKING:
    from clearing.solving.solver import Solver

LARGEST_RESPONSE = 10_000
"""The most variables for which the response to a change in demand is found by a linear program."""

Respond = Callable[[Floats], Solution]
"""How the optimum responds to a vanishing change in demand."""


@dataclass(frozen=True, slots=True)
class Program:
    """A whole program's formulation. The parts' shapes are tuples, so `kinds` tells apart two of different types with
    equal values.
    """

    hours: tuple[float, ...]
    shapes: tuple[Formulation, ...]
    kinds: tuple[type, ...]

    def write(self, sheet: Sheet) -> None:
        terms = Terms(self.hours)
        for shape in self.shapes:
            shape.write(sheet, terms)
        sheet.balance("price", sheet.input(needs("price"), len(self.hours)), sum(terms.supplied))


class Problem:
    """One window's program. Once it is solved, it has its `optimum`, whose `values` have prices in $/MWh.

    `relaxed` is the optimum before any limit that is not convex was enforced. An `integer` problem has its shortfall
    variables from the start, since it has no prices to show when they are needed.
    """

    def __init__(
        self,
        solver: "Solver",
        window: ClearingWindow,
        storage_cost: StorageCost,
        ending: Ending,
        *,
        urgency: float = 1.0,
        extra: Sequence[Part] = (),
        integer: bool = False,
    ) -> None:
        self.solver = solver
        self.window = window
        hours = window.hours
        scale = window.scale
        self.generation = Generation(window.generators, hours)
        limits = window.price_floor, window.price_cap
        load_mw = window.demand_mw if window.load_mw is None else window.load_mw
        self.shortfalls = Shortfalls(load_mw, hours, limits=limits, scale=scale, urgency=urgency)
        # Where the generators alone have room to serve the load, the program has an answer without shortfalls.
        tied = integer or window.user_terms or ending.soc is not None or (window.ramps is not None and len(hours) > 1)
        if tied or window.statuses or not window.generators.can_serve(window.demand_mw, scale):
            self.shortfalls.take_in()

        self.parts: list[Part] = [self.shortfalls, self.generation]
        add = self.parts.append
        batteries = window.batteries
        if window.ramps:
            add(RampLimits(window.ramps, self.generation, hours, scale))
        if window.reserves and window.reserves.deploys:
            add(Deployment(batteries, hours))
        cap = window.price_cap
        add(storage := Storage(batteries, hours, ending, price_cap=cap, scale=scale, two_flows=bool(window.daily)))
        if storage.is_lenient and storage.shape:
            add(NearestCharge(storage, window, ending))
        if ending.anchors:
            add(Anchoring(storage, batteries, ending.anchors, end_value=ending.value, limits=limits, scale=scale))
        if window.daily:
            add(DailyCycles(window.daily, batteries))
        self._storage_cost = storage_cost.part(batteries, hours)
        self.parts += [self._storage_cost, *extra]
        if window.statuses:
            add(window.statuses)
        if window.user_terms:
            add(window.user_terms)
        if window.reserves:
            add(market := ReserveMarket(window.reserves, batteries, hours=hours, scale=scale))
            self.parts += market.obligations(window.price_cap - window.price_floor)
            self.parts += market.connection(self.generation, self.shortfalls)
        if window.network:
            add(Transmission(window.network, self.generation, self.shortfalls, hours=hours, scale=scale, exact=integer))
        self._solve = solver.solve_plainly if window.user_terms else solver.solve
        self._duals = ["price", *(part.dual for part in self.parts if part.dual)]

    def solve(self) -> float:
        """Return the least cost before any limit that is not convex was enforced."""
        self._solve_exactly()
        least_cost = self.optimum.cost
        self.relaxed = self.values
        parts = self.parts[::-1]
        parts.sort(key=lambda part: part.enforces_last)
        while any(part.enforce_nonconvex_limits(self.values) for part in parts):
            self._solve_exactly()
        return least_cost

    def assemble(self) -> tuple[Program, Inputs]:
        shapes = tuple([part.shape for part in self.parts if part.shape is not None])
        inputs: dict[str, Floats | float] = {needs("price"): self.window.demand_mw}
        for part in self.parts:
            inputs |= part.inputs
        return Program(tuple(self.window.hours.tolist()), shapes, tuple(map(type, shapes))), inputs

    def add_lazy_constraints(self, values: Values) -> bool:
        """Let each part add what it had left out for speed. Return whether the optimum `values` needed any of it."""
        for part in self.parts:
            part.take_optimum(values)
        return any(part.add_lazy_constraints(values) for part in self.parts)

    def _solve_exactly(self) -> None:
        while True:
            self._program, self._inputs = self.assemble()
            self.optimum = self._priced(self._solve(self._program, self._inputs, self._storage_cost.addition))
            self.values = self.optimum.values
            if not self.add_lazy_constraints(self.values):
                return

    def duals(self, values: Values) -> Values:
        """Those of `values` that are prices, with a column for each interval."""
        return {name: values[name] for name in self._duals if name in values}

    def _priced(self, solution: Solution) -> Solution:
        for name, dual in self.duals(solution.values).items():
            solution.values[name] = dual / self.window.hours
        return solution

    def shadows(self, solution: Solution) -> Shadows:
        """What the limits add to the units' marginal costs, in the optimum or in its response to a change."""
        shadows = Shadows()
        for part in self.parts:
            part.add_shadows(solution.duals, shadows)
        return shadows

    def _changes(self, change_mw: Floats) -> Values:
        changes = {"price": change_mw}
        for part in self.parts:
            changes |= part.balance_changes(change_mw)
        return changes

    def nudged(self, change_mw: Floats) -> Solution:
        """The optimum with slightly other demand."""
        changes = self._changes(change_mw)
        if self.optimum.nudged and (solution := self.optimum.nudged(changes)):
            return self._priced(solution)
        inputs = {needs(name): self._inputs[needs(name)] + change for name, change in changes.items()}
        return self._priced(self._solve(self._program, {**self._inputs, **inputs}, self._storage_cost.addition))

    @property
    def is_large(self) -> bool:
        """Too large for the simplex method to find its response quickly, as a long plan or a national system is.

        One that is not compiled is treated alike.
        """
        return self.window.user_terms is not None or len(self.optimum.point()) > LARGEST_RESPONSE

    def responses(self, tight_mw: float) -> Respond:
        """A function from a small change in demand to the optimum's response. Limits within `tight_mw` count as
        binding.

        A large program is solved again after a tiny finite step, in place of the exact linear program.
        """
        if not self.is_large:
            addition = self._storage_cost.addition
            response = self.solver.response(self._program, self._inputs, addition, self.optimum, tight_mw)
            return lambda change_mw: self._priced(response.to(self._changes(change_mw)))

        def stepped(change_mw: Floats) -> Solution:
            solution = self.nudged(change_mw * 10 * tight_mw)
            for name in solution.values.keys() & {"unserved", "surplus"}:
                solution.values[name] = (solution.values[name] - self.values[name]) / (10 * tight_mw)
            return solution

        return stepped
