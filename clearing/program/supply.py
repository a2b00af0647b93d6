"""The generators' supply curves, cut into blocks with one straight price line each."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from itertools import pairwise

import numpy as np

from clearing.arrays import Floats, clamp
from clearing.bids import SupplyBid
from clearing.scale import ORDINARY, Scale


class Supply:
    """Block k belongs to generator `owner[k]`, begins at its output `start[k]` and is `width[k]` wide.

    Its price at x MW into the block is `price[k] + slope[k] * x`. These four are columns, to go with tables.
    The generator `grid` also buys, and `at` gives it a price for each interval.
    """

    def __init__(self, bids: Sequence[SupplyBid], scale: Scale = ORDINARY, grid: int | None = None) -> None:
        self._hair_mw, self.grid = 1e-9 * scale.mw, grid
        owners: list[int] = []
        blocks = []
        for unit, bid in enumerate(bids):
            steps = bid.steps or ((np.inf, bid.price),)
            edges = [0.0, *(mw for mw, _ in steps[:-1]), np.inf]
            for index, (_, price) in enumerate(steps):
                start = edges[index]
                owners.append(unit)
                blocks.append((start, edges[index + 1] - start, price + bid.slope * start, bid.slope))
        self.owner = np.array(owners, dtype=np.intp)
        self.first_block = np.searchsorted(self.owner, np.arange(len(bids)))
        self.blocks_of = [tuple(range(*span)) for span in pairwise([*self.first_block, len(owners)])]
        self.start, self.width, self.price, self.slope = np.array(blocks).reshape(-1, 4).T[:, :, None]
        self.stepped = len(owners) > len(bids)
        self._least = np.where(self.owner == grid, -np.inf, 0.0)[:, None]
        flat = defaultdict(list)
        for index, (_, _, price, slope) in enumerate(blocks):
            if slope == 0 and owners[index] != grid:
                flat[price].append(index)
        self.flat_blocks = {price: np.array(indices) for price, indices in flat.items()}
        self._stack: tuple[bytes, Floats, Floats] = (b"", np.empty(0), np.empty(0))

    def at(self, grid_price: Floats | float) -> "Supply":
        """With the grid's price for each interval, which makes `price` a table."""
        priced = copy(self)
        priced.price = np.where(self._least < 0, grid_price, self.price[:, :1])
        priced._stack = b"", self.price, self.price
        return priced

    def part(self, span: slice) -> "Supply":
        return self if self.grid is None else self.at(self.price[self.first_block[self.grid], span])

    def times(self, counts: Floats) -> "Supply":
        """With each generator's blocks as wide as those of so many alike. Only flat ones keep their cost."""
        wider, counts = copy(self), np.maximum(counts[self.owner], 1.0)
        wider.start, wider.width, wider._stack = self.start * counts, self.width * counts, (b"", self.price, self.price)
        return wider

    def split(self, mw: Floats) -> Floats:
        """Generators' outputs as blocks' outputs, cheapest block first."""
        if not self.stepped:
            return mw
        return clamp(mw[self.owner] - self.start, self._least, self.width)

    def join(self, blocks: Floats) -> Floats:
        """Sums over each generator's blocks."""
        return np.add.reduceat(blocks, self.first_block, axis=0) if self.stepped else blocks

    def hourly_cost(self, mw: Floats) -> Floats:
        """a·g + (c/2)·g² for each generator and interval."""
        blocks = self.split(mw)
        return self.join(blocks * (self.price + self.slope / 2 * blocks))

    def offered_at(self, price: float, strictly: bool) -> Floats:
        """How much each generator would offer at up to `price`, or `strictly` below it, if it had no capacity limit."""
        margin = price - self.price[:, :1]
        flat = np.where(margin > 0 if strictly else margin >= 0, np.inf, -np.inf)
        mw = np.divide(margin, self.slope, out=flat, where=self.slope > 0)
        return self.join(clamp(mw, self._least, self.width))[:, 0]

    def merit_prices(self, demand_mw: Floats, lower: Floats, upper: Floats, floor: float, cap: float) -> Floats:
        """The cost of the last MWh when the generators alone serve each interval, cheapest first.

        `lower` and `upper` bound their outputs, with one column for each interval or one for all.
        """
        if len(self.owner) == 1 and self.grid == 0:
            inside = clamp(self.price[0] + self.slope[0] * demand_mw, floor, cap)
            return np.where(demand_mw > upper[0], cap, np.where(demand_mw < lower[0], floor, inside))
        key = lower.tobytes() + upper.tobytes()
        if not key:
            return np.full(len(demand_mw), cap)
        if key != self._stack[0]:
            self._stack = (key, *self._stacked(self.split(lower), self.split(upper)))
        _, mw, prices = self._stack
        # Look a hair below the load, or a hair above it where nothing could back down.
        probe = demand_mw - self._hair_mw
        if mw.shape[1] > 1 or min(probe.tolist()) <= mw.item(0):
            probe[np.abs(demand_mw - mw[0]) <= self._hair_mw] += 2 * self._hair_mw
        if mw.shape[1] == 1:
            found = np.interp(probe, mw[:, 0], prices[:, 0], floor, cap)
        else:
            above, t = (mw <= probe).sum(axis=0), np.arange(len(probe))
            low, high = np.maximum(above - 1, 0), np.minimum(above, len(mw) - 1)
            part = (probe - mw[low, t]) / np.maximum(mw[high, t] - mw[low, t], self._hair_mw / 2)
            between = prices[low, t] + (prices[high, t] - prices[low, t]) * np.minimum(part, 1.0)
            found = np.where(above == 0, floor, np.where(above == len(mw), cap, between))
        return clamp(found, floor, cap)

    def _stacked(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The corners of the total supply curve, as MW and prices, with a column for each of `lower`'s."""
        sloped = self.slope > 0
        rate = np.divide(1.0, self.slope, out=np.zeros_like(self.slope), where=sloped)
        kinks = np.vstack([self.price + self.slope * lower, self.price + self.slope * upper])
        jumps = np.vstack([np.zeros_like(lower), np.where(sloped, 0.0, upper - lower)])
        order = np.argsort(kinks, axis=0, kind="stable")
        kinks, jumps = np.take_along_axis(kinks, order, 0), np.take_along_axis(jumps, order, 0)
        rates = np.maximum(np.cumsum(np.vstack([rate, -rate])[order, 0], axis=0), 0.0)
        gains = np.zeros((2 * len(kinks), kinks.shape[1]))
        gains[0] = lower.sum(axis=0)
        gains[2::2] = rates[:-1] * np.diff(kinks, axis=0)
        gains[1::2] = jumps
        return np.cumsum(gains, axis=0), np.repeat(kinks, 2, axis=0)
