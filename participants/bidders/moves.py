"""What a battery's charge is worth to it now. A truthful bid, in any form, is made from this."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryAttributes

OUT = -1
IN = 1

CELLS = 40
"""A move is valued in this many equal parts."""

MIDDLES = (np.arange(CELLS) + 0.5) / CELLS


class Move(NamedTuple):
    """The most that can leave the cells, or enter them, and the value of a MWh in each of its equal parts, in order.

    A value includes the wear of moving that MWh. At the price that the battery expects, moving the first `best` parts
    is most profitable, and would `gain` this much.
    """

    mwh: float
    values: Floats
    best: int
    gain: float

    def at_one_price(self) -> tuple[float, float]:
        """The MWh of the best move, and their mean value.

        If no move is profitable at the expected price, it is the full range anyway, in case the price differs.
        """
        parts = self.best or CELLS
        return self.mwh * parts / CELLS, sum(self.values[:parts].tolist()) / parts

    def steps(self, count: int) -> list[tuple[float, float]]:
        """Up to `count` steps of (up to MWh, mean value). One of them ends at the best move."""
        cuts = _cuts(count, self.best)
        sums = [0.0, *self.values.cumsum().tolist()]
        return [(self.mwh * end / CELLS, (sums[end] - sums[start]) / (end - start)) for start, end in pairwise(cuts)]


@cache
def _cuts(count: int, best: int) -> list[int]:
    """Where the steps end. The first ones are narrower, because small moves are the most common."""
    cuts = [round(CELLS * (step / count) ** 1.3) for step in range(count + 1)]
    if count > 1 and 0 < best < CELLS:
        cuts[min(range(1, count), key=lambda step: abs(cuts[step] - best))] = best
    return sorted(set(cuts))


class Moves(NamedTuple):
    """A battery at `soc`, with the moves `out` of its cells and `into` them that it could make in `hours`.

    `cost_per_mwh` is what it asks for each MWh discharged, beyond the value of the charge.
    """

    unit: BatteryAttributes
    soc: float
    hours: float
    out: Move
    into: Move
    cost_per_mwh: float

    def agreeing_with(self, rise_mwh: float, price: float, tilt: float) -> Self:
        """The same values, changed as little as it takes for a rise of `rise_mwh` to be the best move at `price`.

        Each MWh further from that move is also worth more to keep, or less to add, by up to `tilt` for a whole move.
        """

        def agreed(move: Move, direction: int, break_even: float) -> Move:
            planned = min(max(direction * rise_mwh / move.mwh, 0.0), 1.0) if move.mwh else 0.0
            best = round(planned * CELLS)
            margins = direction * (move.values - break_even)
            margins[:best] = np.maximum(margins[:best], 0.0)
            margins[best:] = np.minimum(margins[best:], 0.0)
            margins += tilt * (best / CELLS - MIDDLES)
            return move._replace(values=break_even + direction * margins, best=best)

        losses = self.unit.losses
        out = agreed(self.out, OUT, losses.earns(price, self.cost_per_mwh))
        into = agreed(self.into, IN, losses.costs(price))
        # The side that the plan moves on keeps its values, and the other gives way if the two would cross.
        if into.best:
            return self._replace(out=out._replace(values=np.maximum(out.values, into.values[0])), into=into)
        return self._replace(out=out, into=into._replace(values=np.minimum(into.values, out.values[0])))
