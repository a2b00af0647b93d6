"""Four-point rainflow counting of a state-of-charge path."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

NOISE = 1e-6
"""Reversals up to this size are a solver's noise, and make no cycle."""

ROUNDING = 1e-12
"""Ranges that differ by no more than this are equal."""


class RainflowCounter:
    """Counts cycles as the path arrives, and keeps only the residue: the turning points whose cycles are open.

    A closed cycle counts as two half-cycles, and each range between points of the residue counts as one.
    """

    def __init__(self, start: float) -> None:
        self._points = [float(start)]
        self._closed_squares = 0.0

    def add(self, soc: float) -> list[float]:
        """Extend the path, and return the depths of the full cycles that this closes."""
        points = self._points
        move = soc - points[-1]
        if len(points) > 1 and move * (points[-1] - points[-2]) > 0:
            points[-1] = float(soc)
        elif abs(move) > NOISE:
            points.append(float(soc))
        closed = []
        while len(points) >= 4:
            first, second, third, fourth = points[-4:]
            depth = abs(third - second)
            if depth > min(abs(second - first), abs(fourth - third)) + ROUNDING:
                break
            closed.append(depth)
            self._closed_squares += 2 * depth * depth
            del points[-3:-1]
        return closed

    @property
    def residue(self) -> tuple[float, ...]:
        """The open turning points, oldest first."""
        return tuple(self._points)

    @property
    def open_depths(self) -> list[float]:
        """The depths of the residue's half-cycles, oldest first."""
        return ranges(self._points)

    @property
    def squared_depths(self) -> float:
        """Σν² over every half-cycle so far, open ones included. Wear is b/2 times this."""
        return self._closed_squares + sum([depth * depth for depth in self.open_depths])


def ranges(points: Sequence[float]) -> list[float]:
    return [abs(after - before) for before, after in pairwise(points)]


def half_cycle_depths(path: Iterable[float]) -> list[float]:
    """The rainflow half-cycle depths of a path, its starting point included, deepest first."""
    points = iter(path)
    counter = RainflowCounter(next(points, 0.0))
    closed = [depth for point in points for depth in counter.add(point)]
    return sorted(closed + closed + counter.open_depths, reverse=True)


def live_residue(path: Sequence[float]) -> tuple[float, ...]:
    """The part of a path's residue that later moves can still change: from its widest range on.

    A range closes only between two that are at least as wide, so those before the widest never will.
    What is left narrows with each turn.
    """
    counter = RainflowCounter(path[0])
    for point in path[1:]:
        counter.add(point)
    depths = counter.open_depths
    widest = max(range(len(depths)), key=lambda index: (depths[index], index), default=0)
    return counter.residue[widest:]
