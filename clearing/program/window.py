"""What one clearing is given."""

from dataclasses import dataclass, replace

from clearing.arrays import Floats
from clearing.program.generation import Generators
from clearing.program.ramps import Ramps
from clearing.program.storage import Batteries
from clearing.program.wear import ByCycles
from clearing.scale import ORDINARY, Scale


@dataclass(slots=True, kw_only=True)
class Window:
    """Its intervals, demand, units and price limits. Every market and the planner clear within these."""

    hours: Floats
    demand_mw: Floats
    generators: Generators
    batteries: Batteries
    price_floor: float
    price_cap: float
    ramps: Ramps | None = None
    scale: Scale = ORDINARY

    def part(self, start: int, end: int) -> "Window":
        """Some of the intervals on their own: without the ramps between them, and from the same states."""
        span = slice(start, end)
        return replace(
            self,
            hours=self.hours[span],
            demand_mw=self.demand_mw[span],
            generators=self.generators.part(span),
            batteries=self.batteries.part(span),
            ramps=None,
        )

    def by_cycles(self, ends: tuple[int, ...] = ()) -> ByCycles:
        """Cycle pricing with a first guess at the layers, by default over the whole window."""
        net = self.demand_mw - self.generators.upper_mw.sum(axis=0)
        return ByCycles.guessed(self.batteries, net, ends or (len(self.hours),), self.scale.tight_mw)
