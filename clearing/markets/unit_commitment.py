"""Choosing which generators are on, over both days of a day-ahead market."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from clearing.arrays import Flags, Floats
from clearing.battery import BatteryTable
from clearing.bids.storage import StorageBid
from clearing.markets.day_ahead import Award, clear_day_ahead, day_ending, day_ends
from clearing.program.commitment import UnitCommitment
from clearing.program.identical_units import IdenticalUnits
from clearing.program.problem import Problem
from clearing.program.schedule import Schedule
from clearing.program.scheduling import SchedulingPenalties
from clearing.program.window import ClearingWindow
from clearing.solving.dive import INTEGER_TOLERANCE
from clearing.solving.integer import IntegerProgram, IntegerSolution
from clearing.solving.sheet import SolverError, Values
from clearing.solving.solver import Solver
from clearing.solving.warm import WarmStart

SMALL = 500
SMALL_GAP = 1e-4
"""Up to this many units × hours, the whole problem is quick, and is solved to this gap even if a wider would do."""

EXACT = 1e-7
"""A gap that is only the solvers' rounding."""

NODES = 300
"""The whole search stops after this many nodes, or ten times that if small. A time would depend on the machine."""

LARGE = 2000
USUAL_GAP = 0.01
TOLERATED_GAP = 0.03
"""Beyond this many units × hours, branch and bound takes minutes, and mostly raises the bound without lowering the
cost. A dive that is within the tolerated gap then ends the search, unless less than the usual gap was asked for.
"""

REACH = 2
"""A quick dive may run a unit only within this many periods of one in which it is already used."""

ROUNDS = 4
"""How often a search is repeated with more tangents, while they alone keep the gap open."""

_SELDOM_USED = ("on", "unserved", "surplus")
_DEPTHS = (np.arange(1, 7) / 6) ** 2


@dataclass(frozen=True, kw_only=True)
class CommitmentResult:
    """A commitment with the exact clearing of its `window`. `cost` is its whole bid cost."""

    on: Flags
    window: ClearingWindow
    schedule: Schedule
    awards: list[Award]
    cost: float


Fix = Callable[[Flags], tuple[ClearingWindow, float]]
"""From a commitment to the window in which it is fixed, and to its start and no-load costs."""


def commit(
    solver: Solver,
    free: ClearingWindow,
    part: UnitCommitment,
    fix: Fix,
    *,
    binding: int,
    form: type[StorageBid],
    gap: float,
) -> tuple[CommitmentResult, float]:
    """The best commitment that was found, and its proven relative gap.

    In the window `free`, each committable unit may run anywhere from zero to its rating. Its first `binding` periods
    are the binding day, and the batteries' bids are of this `form`.
    """
    size = np.size(part.inputs["may_run"])
    is_small = size <= SMALL
    search = _Search(solver, free, part, fix, binding, form, aim=min(gap, SMALL_GAP) if is_small else gap)
    while True:
        if not is_small:
            search.repeat(search.dive)
        if size <= LARGE or gap < USUAL_GAP or not search.is_within(TOLERATED_GAP):
            search.repeat(lambda program, _: search.whole(program, is_small))
        if search.best is None:
            raise SolverError("no commitment was found within the limit on nodes")
        if not search.excuse_shortfalls():
            return search.best, search.gap(search.best.cost)


def first_depths_mwh(specs: BatteryTable) -> Floats:
    """Where each battery's wear has tangents, before any schedule is known."""
    return (specs.max_soc - specs.min_soc) * specs.energy_mwh * _DEPTHS


def commitment_problem(
    solver: Solver,
    window: ClearingWindow,
    part: UnitCommitment,
    binding: int,
    form: type[StorageBid],
    depths_mwh: Floats,
) -> Problem:
    ends = day_ends(window, binding)
    storage_cost = form.commitment_cost(window, ends, depths_mwh)
    return Problem(solver, window, storage_cost, day_ending(window, form, ends), extra=[part], integer=True)


def _retries(sizes: Floats) -> list[Values]:
    """The parts of a commitment to dive on again: the smaller units, and then five overlapping spans of periods."""
    rising = np.sort(sizes[:, 0])
    sixths = np.ones(sizes.shape) * np.linspace(0, 6, sizes.shape[1], endpoint=False)
    smaller = sizes < rising[np.searchsorted(rising.cumsum(), rising.sum() / 2)]
    spans = [(first <= sixths) & (sixths < first + 2) for first in range(5)]
    return [{"on": free.astype(float)} for free in (smaller, *spans)]


def _unused(*optima: Values) -> dict[str, Flags]:
    """The shortfalls that these optima do without, and the periods that are far from any use of a unit in them."""
    used = {name: np.max([values[name] for values in optima], axis=0) > INTEGER_TOLERANCE for name in _SELDOM_USED}
    used["on"] = sliding_window_view(np.pad(used["on"], [(0, 0), (REACH, REACH)]), 2 * REACH + 1, axis=1).any(axis=2)
    return {name: ~flags for name, flags in used.items()}


class _Search:
    """A search for a cheap commitment, and for a lower bound on the cost of any.

    The integer program approximates quadratic costs by tangents and leaves out line limits that have not yet bound.
    Each commitment that it finds is therefore cleared exactly, which gives the true cost and shows which limits and
    tangents to add.
    """

    def __init__(
        self,
        solver: Solver,
        free: ClearingWindow,
        part: UnitCommitment,
        fix: Fix,
        binding: int,
        form: type[StorageBid],
        *,
        aim: float,
    ) -> None:
        self._solver = solver
        self._pooled = IdenticalUnits(free, part)
        self._penalties = SchedulingPenalties.of(free)
        self._fix = fix
        self._binding = binding
        self._form = form
        self._aim = aim
        self._depths_mwh = first_depths_mwh(free.batteries.specs)
        self._scale = free.scale
        self._sizes = np.outer([sum(unit.most) for unit in part.units], np.ones(len(free.hours)))
        self._near: list[Values] = []
        self._start: Values | None = None
        self._warm = WarmStart()
        self._bound = -np.inf
        self.best: CommitmentResult | None = None

    def gap(self, cost: float) -> float:
        """The relative gap between `cost` and the best lower bound so far."""
        return float(max(cost - self._bound, 0.0) / max(abs(cost), self._scale.mw * self._scale.price))

    def excuse_shortfalls(self) -> bool:
        """If the best commitment has shortfalls that no penalty could remove, prepare to search again with those
        at their ordinary prices, so that the gap is one of true costs. Return whether it has.
        """
        if not (self.best and self._penalties and self._penalties.extra_cost(self.best.schedule)):
            return False
        self._penalties.excuse(self.best.schedule)
        self._bound = -np.inf
        return True

    def _penalised(self, result: CommitmentResult) -> float:
        return result.cost + (self._penalties.extra_cost(result.schedule) if self._penalties else 0.0)

    def is_within(self, gap: float) -> bool:
        return self.best is not None and self.gap(self._penalised(self.best)) <= gap + EXACT

    def repeat(self, find: Callable[[IntegerProgram, Values], IntegerSolution | None]) -> None:
        """Search again with more line limits or tangents, for as long as only those keep the gap above its aim."""
        rounds = 0
        while rounds < ROUNDS and not self.is_within(self._aim):
            problem, program, relaxed = self._relaxed()
            if (found := find(program, relaxed)) is None:
                return
            self._bound = max(self._bound, found.bound)
            lacked_lines = problem.add_lazy_constraints(found.values)
            self._clear(found)
            was_misled = lacked_lines and not self.is_within(TOLERATED_GAP)
            if not was_misled and self.gap(found.cost) > self._aim + EXACT:
                return
            rounds += not lacked_lines

    def dive(self, program: IntegerProgram, relaxed: Values) -> IntegerSolution | None:
        """Most units stay off, and a program without them is many times quicker. So first dive among those that the
        relaxed optimum uses. If that is not enough, dive among all, and improve on it among those that are then used.
        """
        enough = self._bound + 0.95 * self._aim * abs(self._bound)
        weights = {"on": self._sizes}
        retries = _retries(self._sizes)
        hopeless = self._bound + 2 * self._aim * abs(self._bound)
        quick = program.without(_unused(relaxed)).dive(weights, retries, enough, below=hopeless)
        if quick and quick.cost <= enough:
            return quick
        found = [each for each in (quick, program.dive(weights, [], enough)) if each]
        best = min(found, key=lambda each: each.cost, default=None)
        if best is None or best.cost <= enough:
            return best
        used = program.without(_unused(relaxed, *(each.values for each in found)))
        return used.dive(weights, retries, enough, start=best)

    def whole(self, program: IntegerProgram, is_small: bool) -> IntegerSolution | None:
        nodes = 10 * NODES if is_small else NODES
        for_bound = is_small or self.best is not None
        return program.solve(0.97 * self._aim, nodes, start=self._start, for_bound=for_bound)

    def _relaxed(self) -> tuple[Problem, IntegerProgram, Values]:
        """The program, and its relaxed optimum, with the limit of every line that this would otherwise break."""
        pooled = self._pooled
        problem = commitment_problem(
            self._solver, pooled.window, pooled.part, self._binding, self._form, self._depths_mwh
        )
        if self._penalties:
            problem.parts.append(self._penalties)
        while True:
            program = self._solver.integer(*problem.assemble(), self._near, self._warm)
            relaxed = program.relax()
            self._bound = max(self._bound, relaxed.bound)
            if not problem.add_lazy_constraints(relaxed.values):
                return problem, program, relaxed.values

    def _clear(self, found: IntegerSolution) -> None:
        on = self._pooled.statuses(found.values["on"])
        window, charges = self._fix(on)
        schedule, awards = clear_day_ahead(self._solver, window, self._binding, self._form)
        cost = schedule.least_cost + charges
        result = CommitmentResult(on=on, window=window, schedule=schedule, awards=awards, cost=cost)
        if self.best is None or self._penalised(result) < self._penalised(self.best):
            self.best = result
            self._start = found.values
        self._near.append({"blocks": window.generators.supply.split(schedule.generation_mw)})
        deepest = np.zeros((len(self._depths_mwh), 2))
        for unit, (depths, _) in schedule.cycles.items():
            deepest[unit] = np.resize(depths, 2) * window.batteries.specs.energy_mwh[unit]
        self._depths_mwh = np.sort(np.hstack([self._depths_mwh, np.maximum(deepest, 0.0)]), axis=1)
