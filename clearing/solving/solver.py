"""The solvers of one run."""

from collections.abc import Sequence
from threading import Lock

from cachetools import LRUCache, cached

from clearing.scale import ORDINARY, Scale
from clearing.solving.addition import Addition
from clearing.solving.compiled import CompiledModel
from clearing.solving.direct import DirectSolver
from clearing.solving.integer import IntegerProgram
from clearing.solving.plain import solve_plainly
from clearing.solving.response import Response
from clearing.solving.sheet import Inputs, Model, Solution, SolverError, Values
from clearing.solving.warm import WarmStart

KEPT_VARIABLES = 600_000
"""The most variables in all the compiled models that are kept. A long run of a large system would else fill memory."""


def _weight(compiled: CompiledModel) -> int:
    """There is room for at most 100 models, and for at least 4."""
    return min(max(compiled.size, KEPT_VARIABLES // 100), KEPT_VARIABLES // 4)


@cached(LRUCache(KEPT_VARIABLES, _weight), lock=Lock(), info=True)
def _compiled(model: Model) -> CompiledModel:
    return CompiledModel(model)


class Solver:
    """The solver instances of one run. They are never shared, so no run depends on the one before.

    With `keep` false, compiled models are not cached. That saves memory for the perfect-foresight planner, whose models
    are few and very large. While it has a `warm` start, large programs begin there, and leave their bases in it.
    """

    def __init__(self, scale: Scale = ORDINARY, keep: bool = True) -> None:
        self.scale = scale
        self.warm: WarmStart | None = None
        self._keep = keep
        self._latest: tuple[Model, DirectSolver] | None = None
        self._directs: LRUCache[Model, DirectSolver] = LRUCache(KEPT_VARIABLES, self._weight) if keep else LRUCache(1)

    def __reduce__(self) -> tuple[type["Solver"], tuple[Scale, bool]]:
        """A copy starts afresh. Inputs are written through views of the solver's arrays, which no pickle preserves."""
        return Solver, (self.scale, self._keep)

    @staticmethod
    def _weight(direct: DirectSolver) -> int:
        return _weight(direct.compiled)

    def direct(self, model: Model) -> DirectSolver:
        if self._latest is None or self._latest[0] != model:  # A comparison is quicker than the cache's hashing.
            if (direct := self._directs.get(model)) is None:
                direct = DirectSolver(_compiled(model) if self._keep else CompiledModel(model), self.scale)
                self._directs[model] = direct
            self._latest = model, direct
        return self._latest[1]

    def solve(self, model: Model, inputs: Inputs, addition: Addition | None = None) -> Solution:
        """Solve on the fast path, through cvxpy if that fails, and as a last resort to within rounding."""
        direct = self.direct(model)
        try:
            return direct.solve(inputs, addition, self.warm) or self.solve_plainly(model, inputs, addition)
        except SolverError:
            if solution := direct.solve_within_rounding(inputs, addition):
                return solution
            raise

    def solve_plainly(self, model: Model, inputs: Inputs, addition: Addition | None = None) -> Solution:
        return solve_plainly(model, inputs, addition, self.scale)

    def response(
        self, model: Model, inputs: Inputs, addition: Addition | None, optimum: Solution, tight: float
    ) -> Response:
        return Response(self.direct(model), inputs, addition, optimum, tight)

    def integer(
        self, model: Model, inputs: Inputs, near: Sequence[Values] = (), warm: WarmStart | None = None
    ) -> IntegerProgram:
        return IntegerProgram(self.direct(model), inputs, near, warm or WarmStart())
