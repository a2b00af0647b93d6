"""The three ways of pricing a battery's wear. The markets and the planner differ in little else."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from clearing.arrays import Floats, clamp
from clearing.cycles.layers import (
    EMPTY_LAYER,
    from_a_limit,
    has_room,
    opened_layers,
    stack_layers,
    tangent_steps,
    travel_beyond,
)
from clearing.cycles.rainflow import half_cycle_depths, live_residue
from clearing.program.part import Part, Terms
from clearing.program.schedule import Schedule
from clearing.program.shadows import Shadows, from_here_on
from clearing.program.storage import Batteries
from clearing.solving.sheet import Duals, Sheet, Values


class StorageCost(Protocol):
    """A way of pricing the batteries' dispatch."""

    def part(self, batteries: Batteries, hours: Floats) -> Part: ...


class ByPower(NamedTuple):
    """Storage costs Σ Δ·u²/(2β)."""

    def write(self, sheet: Sheet, terms: Terms) -> None:
        for flow in terms.flows:
            sheet.pay_squares("power_slope", flow)

    def part(self, batteries: Batteries, hours: Floats) -> Part:
        part = Part()
        part.shape = self
        part.inputs = {"power_slope": batteries.slope * hours}
        return part


class ByCycles(NamedTuple):
    """Each battery in `units` costs Σ ν²/(2β), counted apart in the periods that stop at `ends`.

    The dual of the constraint that defines the depths ν is the cycle price θ. Depths are in MWh here.
    """

    units: tuple[int, ...]
    ends: tuple[int, ...]
    layers: int
    sides: tuple[tuple[int, ...], ...] = ()

    @classmethod
    def guessed(cls, batteries: Batteries, net_demand_mw: Floats, ends: tuple[int, ...], tight_mw: float) -> "ByCycles":
        """A first guess at the layers: one for each rise and fall of net demand and of the history, and two to spare.

        A battery that asks nothing for wear needs no layers.
        """
        turns = 0
        for period in np.split(net_demand_mw, ends[:-1]):
            moves = np.diff(period)
            rising = moves[np.abs(moves) > tight_mw] > 0
            turns = max(turns, int(np.count_nonzero(rising[1:] != rising[:-1])))
        history = max((len(_history(batteries, unit)[0]) - 1 for unit in range(len(batteries.residues))), default=0)
        return cls(tuple(np.flatnonzero(batteries.slope).tolist()), ends, min(turns + 3, _longest(ends)) + history)

    @classmethod
    def after(cls, batteries: Batteries, advised: Sequence[Sequence[float]], count: int) -> "ByCycles | None":
        """As many layers as the previous window's `advised` paths filled, and two to spare. It is None without any
        paths.

        This is a better guess than `guessed` on noisy prices, which have many turning points but few cycles that are
        worth running.
        """
        if not advised or not advised[0]:
            return None
        units = tuple(np.flatnonzero(batteries.slope).tolist())
        layers = 1
        for unit in units:
            residue, _ = _history(batteries, unit)
            filled = sum(depth > EMPTY_LAYER / 2 for depth in half_cycle_depths([*residue, *advised[unit]]))
            layers = max(layers, len(residue) - 1, min(filled + 2, count + len(residue) - 1))
        return cls(units, (count,), layers)

    def write(self, sheet: Sheet, terms: Terms) -> None:
        for unit, sides in zip(self.units, self.sides, strict=True):
            opened = sheet.input(f"opened {unit}", 2, self.layers)
            for period, (start, end) in enumerate(pairwise((0, *self.ends))):
                rise = terms.stored[unit, start + 1 : end + 1] - terms.stored[unit, start]
                reached, constraints = stack_layers(rise, opened, sides)
                depths = sheet.variable(f"depths {unit} {period}", self.layers)
                sheet.require(f"path {unit}", constraints[0])
                sheet.require("layers", *constraints[1:])
                sheet.balance(f"cycle_price {unit} {period}", reached, depths)
                sheet.pay_squares(f"cycle_slope {unit}", depths)

    def part(self, batteries: Batteries, hours: Floats) -> Part:
        return _Layers(self, batteries)


def _history(batteries: Batteries, unit: int) -> tuple[Sequence[float], tuple[int, ...]]:
    residue = live_residue(batteries.residues[unit]) if batteries.residues else (0.0,)
    return from_a_limit(residue, batteries.specs.min_soc.item(unit), batteries.specs.max_soc.item(unit))


def _longest(ends: tuple[int, ...]) -> int:
    return max(end - start for start, end in pairwise((0, *ends)))


def _slope_in_mwh(batteries: Batteries, unit: int) -> float:
    return float(batteries.slope.item(unit) / batteries.specs.energy_mwh.item(unit) ** 2)


class _Layers(Part):
    def __init__(self, storage_cost: ByCycles, batteries: Batteries) -> None:
        self._batteries = batteries
        self._energy = batteries.specs.energy_mwh[:, 0]
        histories = {unit: _history(batteries, unit) for unit in storage_cost.units}
        self._residues = {unit: residue for unit, (residue, _) in histories.items()}
        self.inputs = {f"cycle_slope {unit}": _slope_in_mwh(batteries, unit) for unit in storage_cost.units}
        self._use(storage_cost._replace(sides=tuple(sides for _, sides in histories.values())))

    def _use(self, storage_cost: ByCycles) -> None:
        self.shape = self._cost = storage_cost
        for unit, residue in self._residues.items():
            self.inputs[f"opened {unit}"] = opened_layers(residue, storage_cost.layers) * self._energy[unit]

    def add_lazy_constraints(self, values: Values) -> bool:
        """Add layers until every battery has some that are empty, since too few would give a wrong optimum."""
        storage_cost = self._cost
        if all(
            has_room(
                values[f"depths {unit} {period}"] / self._energy[unit], _longest(storage_cost.ends) + len(residue) - 1
            )
            for unit, residue in self._residues.items()
            for period in range(len(storage_cost.ends))
        ):
            return False
        self._use(storage_cost._replace(layers=storage_cost.layers + 2 * max(1, storage_cost.layers // 6)))
        return True

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        """At a limit of charge the layers hold the battery too, so wear is at most that of the deepest cycle."""
        batteries = self._batteries
        specs = self._batteries.specs
        worth = np.zeros(batteries.discharge_mw.shape)
        for unit in self._cost.units:
            most = _slope_in_mwh(batteries, unit) * (specs.most_mwh.item(unit) - specs.least_mwh.item(unit))
            worth[unit] = clamp(-np.concatenate(list(map(from_here_on, duals(f"path {unit}")))), -most, most)
        shadows.explain_cells("wear", worth)

    def write_results(self, values: Values, schedule: Schedule) -> None:
        schedule.layers = self._cost.layers
        for unit in self._cost.units:
            energy = self._energy[unit]
            schedule.cycles[unit] = values[f"depths {unit} 0"] / energy, values[f"cycle_price {unit} 0"] * energy


class ByTangents(NamedTuple):
    """Each battery in `units` costs a lower bound on Σν²/(2β), from the tangents at its row of rising `depths_mwh`.

    Cycles are counted apart in the periods that stop at `ends`.
    """

    units: tuple[int, ...]
    ends: tuple[int, ...]
    depths_mwh: Floats

    def part(self, batteries: Batteries, hours: Floats) -> Part:
        part = Part()
        part.shape = _Travel(self.units, self.ends, self.depths_mwh.shape[1])
        part.inputs = {}
        for unit in self.units:
            weights, thresholds = tangent_steps(self.depths_mwh[unit])
            part.inputs[f"travel_cost {unit}"] = _slope_in_mwh(batteries, unit) * weights[:, None]
            part.inputs[f"play {unit}"] = thresholds[:, None] / 2
        return part


class _Travel(NamedTuple):
    units: tuple[int, ...]
    ends: tuple[int, ...]
    tangents: int

    def write(self, sheet: Sheet, terms: Terms) -> None:
        for unit in self.units:
            play = sheet.input(f"play {unit}", self.tangents, 1)
            for start, end in pairwise((0, *self.ends)):
                up, down, constraints = travel_beyond(terms.stored[unit, start : end + 1], play)
                sheet.require("tangents", *constraints)
                sheet.pay_each(f"travel_cost {unit}", up)
                sheet.pay_each(f"travel_cost {unit}", down)
