"""What a MWh in a battery's cells is worth, worked backwards over a window.

Under rainflow wear a battery is a stack of thin slices. A half-cycle that has reached depth ν is moving slice ν, and
each MWh of that slice costs b·ν/E to move, in or out. A full slice is worth what it can be sold for or kept for,
whichever is more, and never more than it costs to fill. Power ties the slices together: one that is sold at full
power only displaces a deeper one. Without wear this is exact, and a slice is a level of charge.
"""

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.rainflow import live_residue
from participants.units import Battery

SLICES = 48


class Stack:
    """A battery as a stack of slices. Amounts are shares of its capacity, and values are for a MWh in its cells."""

    def __init__(self, unit: Battery) -> None:
        self._unit, self._thickness = unit, (unit.max_soc - unit.min_soc) / SLICES
        self.depths = (np.arange(SLICES) + 0.5) * self._thickness
        self.wear_slope = unit.wear_coefficient / unit.energy_mwh
        self._wear = self.wear_slope * self.depths

    def worth(self, at_end: Floats, sell: Floats, buy: Floats, chances: list[Floats], mwh: Floats) -> Floats:
        """The value of charge by price band and slice before some intervals, given its value `at_end` of them.

        `sell` and `buy` are prices by interval and band. `mwh` has two rows: the most that can leave the cells in each
        interval, and the most that can enter them.
        """
        # Rounding the running total keeps a rating that is a fraction of a slice right on average.
        reach = np.rint(mwh.cumsum(axis=1) / (self._thickness * self._unit.energy_mwh))
        outs, ins = np.diff(reach, prepend=0).astype(int).tolist()
        floors, ceilings = sell[:, :, None] - self._wear, buy[:, :, None] + self._wear
        later, deeper = at_end, self.wear_slope * self._thickness
        for step in reversed(range(len(chances))):
            now = np.minimum(np.maximum(later, floors[step]), ceilings[step])
            if (out := outs[step]) < SLICES:
                part = now[:, : SLICES - out]
                np.minimum(part, later[:, out:] + out * deeper, out=part)
            if (into := ins[step]) < SLICES:
                part = now[:, into:]
                np.maximum(part, later[:, : SLICES - into], out=part)
            later = chances[step] @ now
        return later


def depths_at(residue: tuple[float, ...], levels: Floats, direction: int) -> Floats:
    """How deep the half-cycle is as the charge passes `levels`, moving one way from the end of its `residue`."""
    points = list(live_residue(residue))
    if len(points) > 1 and direction * (points[-1] - points[-2]) > 0:
        points.pop()
    depths = np.abs(levels - points[-1])
    while len(points) > 2:
        depths = np.where(direction * (levels - points[-2]) > 0, np.abs(levels - points[-3]), depths)
        del points[-2:]
    return depths
