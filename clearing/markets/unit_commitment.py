"""Choosing which generators are on, over both days of a day-ahead market."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clearing.arrays import Flags
from clearing.markets.day_ahead import Award, clear_day_ahead
from clearing.program.commitment import Commitment
from clearing.program.problem import Problem
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.wear import ByTangents
from clearing.program.window import Window
from clearing.solving.integer import Found, IntegerProgram
from clearing.solving.sheet import SolverError, Values
from clearing.solving.solver import Solver

SMALL, SMALL_GAP = 500, 1e-4
"""Up to this many units × hours, the whole problem is quick, and is solved to this gap even if a wider would do."""

EXACT = 1e-7
"""A gap that is only the solvers' rounding."""

NODES = 300
"""Each search stops after this many nodes, or ten times that if small. A limit on time would depend on the machine."""

ROUNDS = 4
"""How often tangents are added at the exact schedule, while they alone keep the gap open."""

_DEPTHS = (np.arange(1, 7) / 6) ** 2


@dataclass(frozen=True, kw_only=True)
class Committed:
    """A commitment with the exact clearing of its `window`. `cost` is its whole bid cost."""

    on: Flags
    window: Window
    schedule: Schedule
    awards: list[Award]
    cost: float


Fix = Callable[[Flags], tuple[Window, float]]
"""The window of a commitment, and what its starts and hours on cost."""


def commit(
    solver: Solver, free: Window, part: Commitment, fix: Fix, *, binding_hours: int, gap: float
) -> tuple[Committed, float]:
    """The best commitment that was found, and its proven gap. In the window `free`, every unit could run or not."""
    search = _Search(solver, free, part, tuple(sorted({binding_hours, len(free.hours)})))
    aim, best = min(gap, SMALL_GAP) if search.is_small else gap, None
    for _ in range(ROUNDS):
        found = search.whole(aim) if best or search.is_small else search.stepwise(aim)
        on = found.values["on"] > free.scale.mw / 2
        window, charges = fix(on)
        schedule, awards = clear_day_ahead(solver, window, binding_hours)
        tried = Committed(on=on, window=window, schedule=schedule, awards=awards, cost=schedule.least_cost + charges)
        best = tried if best is None or tried.cost < best.cost else best
        if search.gap(best.cost) <= aim + EXACT or search.gap(found.cost) > aim + EXACT:
            break
        search.refine(window, schedule)
    assert best is not None
    return best, search.gap(best.cost)


class _Search:
    """`bound` is the highest cost that no commitment can beat, as far as has been shown."""

    def __init__(self, solver: Solver, window: Window, part: Commitment, ends: tuple[int, ...]) -> None:
        self._solver, self._window, self._part, self._ends = solver, window, part, ends
        cells = window.batteries.cells
        self._depths_mwh = (cells.max_soc - cells.min_soc) * cells.energy_mwh * _DEPTHS
        self._near: list[Values] = []
        self._last: Found | None = None
        self.bound, self.is_small = -np.inf, np.size(part.inputs["may_run"]) <= SMALL

    def gap(self, cost: float) -> float:
        scale = self._window.scale
        return float(max(cost - self.bound, 0.0) / max(abs(cost), scale.mw * scale.price))

    def refine(self, window: Window, schedule: Schedule) -> None:
        self._near.append({"blocks": window.generators.supply.split(schedule.generation_mw)})
        deepest = np.zeros((len(self._depths_mwh), 2))
        for unit, (depths, _) in schedule.cycles.items():
            deepest[unit] = np.resize(depths, 2) * window.batteries.cells.energy_mwh[unit]
        self._depths_mwh = np.sort(np.hstack([self._depths_mwh, np.maximum(deepest, 0.0)]), axis=1)

    def _within_lines(self, solve: Callable[[IntegerProgram], Found | None]) -> Found | None:
        """Solve again while the answer breaks the limit of a line that was not being watched."""
        window = self._window
        pricing = ByTangents(tuple(np.flatnonzero(window.batteries.slope).tolist()), self._ends, self._depths_mwh)
        problem = Problem(self._solver, window, pricing, Ending(closes=self._ends), extra=[self._part], integer=True)
        while True:
            found = solve(self._solver.integer(*problem.assemble(), self._near))
            if found is None or not problem.widen(found.values):
                return found

    def stepwise(self, gap: float) -> Found:
        """Solve the relaxation, fix each unit that came out whole in every hour, and solve what is left."""
        relaxed = self._within_lines(IntegerProgram.relax)
        assert relaxed is not None
        self.bound, shares = relaxed.bound, relaxed.values["on"] / self._window.scale.mw
        whole = np.asarray((np.abs(shares - np.rint(shares)) < 1e-6).all(axis=1))

        def rest(program: IntegerProgram) -> Found | None:
            program.fix("on", whole, relaxed.values["on"])
            return program.solve(gap / 4, NODES, enough=self.bound + 0.9 * gap * abs(self.bound))

        self._last = self._within_lines(rest)
        return self._last if self._last and self.gap(self._last.cost) <= gap else self.whole(gap)

    def whole(self, gap: float) -> Found:
        def search(program: IntegerProgram) -> Found | None:
            if self._last:
                program.start_from(self._last.values)
            if found := program.solve(0.95 * gap, 10 * NODES if self.is_small else NODES, for_bound=self.is_small):
                self.bound, self._last = max(self.bound, found.bound), found
            return found

        if not (found := self._within_lines(search) or self._last):
            raise SolverError(f"no commitment was found in {NODES} nodes")
        return found
