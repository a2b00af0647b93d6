"""Identical generators, pooled so that unit commitment chooses only how many of them are on.

The pool's first unit gets the capacity of them all, and the others get none. That is exact for flat offers without a
ramp limit, since any count that keeps the minimum up and down times can be shared among the units in rotation. The
program is smaller, and a search no longer tries each unit in place of its twin.
"""

from collections.abc import Hashable
from copy import copy
from dataclasses import replace

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.program.commitment import UnitCommitment
from clearing.program.generation import Generators
from clearing.program.window import ClearingWindow


class IdenticalUnits:
    """`window` and `part` are the pooled ones."""

    def __init__(self, window: ClearingWindow, part: UnitCommitment) -> None:
        pools: dict[Hashable, list[int]] = {}
        for row in range(len(part.units)):
            pools.setdefault(_likeness(window, part, row), []).append(row)
        self._pools = list(pools.values())
        self._mw = window.scale.mw
        self._was_on = np.asarray(part.inputs["was_on"])[:, 0] > 0
        counts = np.zeros(len(part.units))
        for pool in self._pools:
            counts[pool[0]] = len(pool)
        weights = np.ones((len(window.generators.upper_mw), 1))
        weights[[unit.generator for unit in part.units], 0] = counts
        self.part = copy(part)
        self.part.inputs = part.inputs | {name: part.inputs[name] * counts[:, None] for name in part.COUNTS}
        self.window = replace(window, generators=_times(window.generators, weights))
        if window.reserves:
            self.window.reserves = replace(window.reserves, bounds=_times(window.reserves.bounds, weights))

    def statuses(self, pooled: Floats) -> Flags:
        """Each unit's status. The one that has been on longest stops first, and the one off longest starts."""
        counts = np.rint(pooled / self._mw).astype(int)
        on = np.zeros(pooled.shape, dtype=bool)
        for pool in self._pools:
            count = counts[pool[0]]
            first = len(pool) * self._was_on[pool[0]]
            stopped = np.maximum(-np.diff(count, prepend=first), 0).cumsum()
            on[pool] = (np.arange(len(pool))[:, None] - stopped) % len(pool) < count
        return on


def _times(generators: Generators, weights: Floats) -> Generators:
    return Generators(generators.supply.times(weights), generators.lower_mw * weights, generators.upper_mw * weights)


def _likeness(window: ClearingWindow, part: UnitCommitment, row: int) -> Hashable:
    """All that the program knows of a unit. One that cannot be pooled exactly is like no other."""
    unit = part.units[row]
    supply = window.generators.supply
    reserves = window.reserves
    own = unit.generator
    blocks = list(unit.blocks)
    upper = window.generators.upper_mw[unit.generator]
    derated = (upper < sum(unit.most) * window.scale.mw * (1 - 1e-12)) & (np.asarray(part.inputs["may_run"])[row] > 0)
    if unit.ramped or derated.any() or supply.slope[blocks].any():
        return row
    tables = [upper, supply.price[blocks], *(np.asarray(part.inputs[name])[row] for name in part.COUNTS + part.CHARGES)]
    return (
        unit._replace(generator=0, blocks=()),
        tuple(table.tobytes() for table in tables),
        window.network and window.network.generator_bus[own],
        reserves and (reserves.ramp_mw_per_hour[own], *(own in product.generators for product in reserves.products)),
    )
