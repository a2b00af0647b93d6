"""Rainflow wear in the program: each battery costs Σ ν²/(2β), where ν are its half-cycles' depths in MWh.

The program starts from a guess at where each battery turns and at how many half-cycles it runs. It grows until the
optimum shows that neither guess has held it back.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.cycles.inner import InnerCycles
from clearing.cycles.layers import EMPTY_LAYER, has_room
from clearing.cycles.rainflow import NOISE, half_cycle_depths, live_residue
from clearing.cycles.spans import Spans
from clearing.program.depths import add_cycles, add_layers, add_tangents
from clearing.program.part import Part
from clearing.program.schedule import Schedule
from clearing.program.shadows import Shadows
from clearing.program.storage import Batteries
from clearing.solving.addition import Addition
from clearing.solving.sheet import Duals, Values

MANY_LAYERS = 20
"""From this many layers, it is quicker to price the advised path's inner cycles directly."""
WELL_INSIDE = 10 * EMPTY_LAYER
"""An inner cycle of the advised path is expected to last if it falls short by this share of the capacity."""


class ByCycles(NamedTuple):
    """Cycles are counted apart in the periods that stop at `ends`.

    `signal` rises and falls as the price is expected to, or `is_price` itself. With `every_step`, a battery may turn
    anywhere from the start, which is worth it where a second solve is slow. `advised` has the path that the previous
    window advised for each battery. With `tangents_mwh`, which has rising depths for each, the cost is a lower bound.
    """

    ends: tuple[int, ...]
    signal: Floats
    is_price: bool = False
    every_step: bool = False
    advised: Sequence[Sequence[float]] = ()
    tangents_mwh: Floats | None = None

    def advice(self, unit: int) -> Sequence[float]:
        """It is empty if the previous window gave none."""
        return self.advised[unit] if self.advised else ()

    def spans(self, batteries: Batteries, unit: int, period: slice) -> Spans:
        earns = costs = self.signal[period]
        if self.is_price:
            losses = batteries.specs.losses[unit]
            earns = losses.earns(self.signal, batteries.costs_of(unit, len(self.signal)))[period]
            costs = losses.costs(costs)
        spans = Spans.at_prices(earns.tolist(), costs.tolist())
        if not (advice := self.advice(unit)):
            return spans
        path = np.array([batteries.soc.item(unit), *advice])
        return spans.fitted(path[: len(earns) + 1], EMPTY_LAYER)

    def part(self, batteries: Batteries, hours: Floats) -> Part:
        return _CycleWear(self, batteries)


class _Path:
    """One battery's charge through one period, after the turning points of its `history` that are still open."""

    def __init__(self, cost: ByCycles, batteries: Batteries, unit: int, period: slice) -> None:
        self.unit = unit
        self.period = period
        self.energy_mwh = energy = batteries.specs.energy_mwh.item(unit)
        self.slope = batteries.slope.item(unit) / energy**2
        self.depths: Indices = np.arange(0)
        self._tangents_mwh = None if cost.tangents_mwh is None else cost.tangents_mwh[unit]
        self._batteries = len(batteries.soc)
        residue = live_residue(batteries.residues[unit]) if batteries.residues else (0.0,)
        self._history = (np.array(residue) - residue[-1] + batteries.soc.item(unit)) * energy
        self._spans = cost.spans(batteries, unit, period)
        self.layers = len(self._signs()) - 1
        self._contrary: int | None = None
        advice = cost.advice(unit)
        if advice and len(residue) > 1:
            advised = np.array(half_cycle_depths([*residue, *advice]))
            self._contrary = self._as_deep_as_the_widest(advised)
        if cost.every_step:
            self._spans = Spans.every_step(period.stop - period.start)
        self._inner: InnerCycles | None = None
        if advice and self.layers >= MANY_LAYERS and self._tangents_mwh is None:
            self._inner = self._inner_cycles(energy * np.array([batteries.soc.item(unit), *advice]))

    def _inner_cycles(self, path_mwh: Floats) -> InnerCycles:
        signs = self._signs()
        past = len(self._history) - 1
        heights = np.append(signs[:past] * self._history[:-1], self._spans.heights(path_mwh)[past - len(signs) :])
        return InnerCycles.of(heights.tolist(), signs, WELL_INSIDE * self.energy_mwh)

    def _as_deep_as_the_widest(self, depths: Floats) -> int:
        """How many of these half-cycles are as deep as the history's widest range."""
        widest = abs(self._history[1] - self._history[0]) / self.energy_mwh
        return int((depths > widest - EMPTY_LAYER).sum())

    def _signs(self) -> Floats:
        """1 for each level that is a peak. The history's last point is in the first span, or the second."""
        past = len(self._history) - 1
        if not past:
            return self._spans.signs
        last = np.sign(self._history[-1] - self._history[-2])
        return np.append(last * (-1.0) ** np.arange(past, 0, -1), self._spans.signs[int(last != self._spans.first) :])

    def write(self, addition: Addition) -> None:
        signs = self._signs()
        levels = addition.variables(len(signs))
        past = np.arange(len(self._history) - 1)
        addition.equalities.add(self._history[:-1], (past, levels[past], 1.0))
        spans, points = self._spans.members
        level = spans + len(signs) - len(self._spans)
        points = points[level >= len(past)]
        level = level[level >= len(past)]
        rows = np.arange(len(level))
        stored = self.unit + self._batteries * (self.period.start + points)
        addition.inequalities.add(
            np.zeros(len(rows)), (rows, stored, signs[level]), (rows, levels[level], -signs[level])
        )
        if self._tangents_mwh is None:
            self._write_depths(addition, levels, signs)
        else:
            add_tangents(addition, levels, depths_mwh=self._tangents_mwh, slope=self.slope)

    def _write_depths(self, addition: Addition, levels: Indices, signs: Floats) -> None:
        inner = np.arange(0)
        if self._inner:
            levels, inner = add_cycles(addition, levels, self._inner, slope=self.slope, energy_mwh=self.energy_mwh)
            self._levels = levels - addition.known
            levels = levels[self._inner.rest]
        layers = min(self.layers, len(levels) - 1)
        layered = add_layers(
            addition,
            levels,
            signs[: len(levels)],
            layers=layers,
            contrary=self._contrary or layers,
            slope=self.slope,
            energy_mwh=self.energy_mwh,
        )
        self._layered = layered - addition.known
        self.depths = np.concatenate([layered, inner, inner]) - addition.known

    def grow(self, values: Values) -> bool:
        """Give it more spans or layers if the optimum `values` may have lacked any, and say whether it has.

        If an inner cycle has not lasted, all of them go back into the layers.
        """
        path = values["stored"][self.unit, self.period.start : self.period.stop + 1]
        spans = self._spans
        before = spans, self.layers, self._contrary
        self._spans = spans.fitted(path, NOISE * self.energy_mwh)
        if self._tangents_mwh is not None:
            return self._spans != spans
        shares = values["added"] / self.energy_mwh
        if self._inner and not (self._spans == spans and self._inner.hold(shares[self._levels], EMPTY_LAYER)):
            self._inner = None
            return True
        self._grow_layers(shares[self._layered], len(self._inner.rest if self._inner else self._signs()) - 1)
        return before != (self._spans, self.layers, self._contrary)

    def _grow_layers(self, depths: Floats, moves: int) -> None:
        """A contrary slice lies beyond the history's widest range, so it serves only half-cycles that are as deep."""
        if not has_room(depths, moves):
            self.layers += 2 * max(1, self.layers // 6)
        if self._contrary is not None and (deep := self._as_deep_as_the_widest(depths)) > self._contrary + 1:
            self._contrary = deep + 2


class _CycleWear(Part):
    def __init__(self, cost: ByCycles, batteries: Batteries) -> None:
        self.inputs = {}
        self._shape = len(batteries.soc), cost.ends[-1] + 1
        self._paths = [
            _Path(cost, batteries, unit, slice(*period))
            for unit in np.flatnonzero(batteries.slope).tolist()
            for period in pairwise((0, *cost.ends))
        ]
        if self._paths:
            self._write()

    def _write(self) -> None:
        self.addition = Addition("stored", self._shape[0] * self._shape[1])
        for path in self._paths:
            path.write(self.addition)

    def add_lazy_constraints(self, values: Values) -> bool:
        if has_grown := sum(path.grow(values) for path in self._paths) > 0:
            self._write()
        return has_grown

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        if self._paths:
            (marginal_costs,) = duals("added")
            shadows.explain_cells("wear", -shadows.from_here_on(marginal_costs.reshape(self._shape, order="F")[:, 1:]))

    def write_results(self, values: Values, schedule: Schedule) -> None:
        """At the optimum, the price of each half-cycle is θ = ν/β."""
        schedule.layers = max((path.layers for path in self._paths), default=0)
        for path in self._paths:
            if path.period.start == 0:
                depths_mwh = values["added"][path.depths]
                schedule.cycles[path.unit] = depths_mwh / path.energy_mwh, path.slope * depths_mwh * path.energy_mwh
