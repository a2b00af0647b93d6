"""Spans of time in each of which a path of charge turns only once, at a peak or at a trough.

The path's cycles are those of its turning points, so a program needs only one level for each span. If the path does
turn more often, those levels are still points of it, and their wear is a lower bound on its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clearing.arrays import Floats, Indices


@dataclass(frozen=True)
class Spans:
    """Span k has the path's points from `edges[k]` to `edges[k + 1]`. Peaks and troughs alternate.

    The first and the last span are the path's two ends. `first` is 1 if the first is a peak, and −1 if it is a trough.
    """

    edges: tuple[int, ...]
    first: int

    @classmethod
    def at_prices(cls, earns: Sequence[float], costs: Sequence[float]) -> "Spans":
        """For a battery that `earns` so much from a MWh in each interval, and for which one `costs` so much.

        It buys around each low and sells around each high, unless the swing is too small to pay for a round trip.
        """
        turns: list[int] = []
        low = high = 0
        last_trade = 0
        for t in range(len(earns)):
            low = t if costs[t] < costs[low] else low
            high = t if earns[t] > earns[high] else high
            if last_trade != 1 and low < t and earns[t] >= costs[low]:
                turns.append(low)
                last_trade = 1
                low = high = t
            elif last_trade != -1 and high < t and costs[t] <= earns[high]:
                turns.append(high)
                last_trade = -1
                low = high = t
        # The last trades need no swing, since what is left at the end may have a value.
        last_trade = last_trade or (1 if high < low else -1)
        closing = high if last_trade == 1 else low
        after = np.argmin(costs[closing:]) if last_trade == 1 else np.argmax(earns[closing:])
        first_trade = last_trade * (-1) ** (len(turns) + 1)
        return cls((0, 0, *turns, closing, closing + int(after), len(earns), len(earns)), first_trade)

    @classmethod
    def every_step(cls, count: int) -> "Spans":
        """Spans that are exact for any path of `count` steps."""
        return cls((0, *range(count + 1), count), 1)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def signs(self) -> Floats:
        """1 for each peak, and −1 for each trough."""
        return self.first * (-1.0) ** np.arange(len(self))

    @cached_property
    def members(self) -> tuple[Indices, Indices]:
        """The span and the point of each pair of those."""
        edges = np.array(self.edges)
        spans = np.repeat(np.arange(len(self)), np.diff(edges) + 1)
        return spans, np.arange(len(spans)) - spans

    def heights(self, path: Floats) -> Floats:
        """Each span's level on `path`, times its sign. A path that is too short stays at its last point."""
        spans, points = self.members
        heights = self.signs[spans] * path.take(points, mode="clip")
        return np.maximum.reduceat(heights, spans.searchsorted(np.arange(len(self))))

    def fitted(self, path: Floats, noise: float) -> "Spans":
        """With more spans wherever `path` turns more often than these allow. Steps up to `noise` do not count."""
        moves = np.diff(path)
        steps = np.flatnonzero(np.abs(moves) > noise)
        spans = np.searchsorted(self.edges, steps, side="right") - 1
        towards = np.sign(moves[steps]) == self.signs[spans]
        returns = (spans[1:] == spans[:-1]) & towards[1:] & ~towards[:-1]
        if not returns.any():
            return self
        added = [*steps[:-1][returns].tolist(), *steps[1:][returns].tolist()]
        return Spans(tuple(sorted([*self.edges, *added])), self.first)
