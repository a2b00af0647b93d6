"""One player's best response: the number, within a range, that earns it the most while the others keep theirs.

Profit need not be concave or smooth in that number, so a coarse grid comes first and its best peaks are then refined.
Numbers are tried in batches that can run side by side, and that do not depend on how many workers there are.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

Curve = dict[float, float]
"""A player's profit at each number that was tried. It is minus infinity where the run failed."""

_PEAKS = 3
"""How many of the grid's local peaks are refined."""
_PARABOLAS = 3
"""A smooth peak is found within this many batches. After them it must be a kink or a cliff, and bisection is faster."""


@dataclass(frozen=True)
class Choices:
    """The numbers that a player may choose: the ends of the coarse `grid`, and the multiples of `step` between."""

    grid: tuple[float, ...]
    step: float

    @property
    def low(self) -> float:
        return self.grid[0]

    @property
    def high(self) -> float:
        return self.grid[-1]

    def nearest(self, number: float) -> float:
        if not self.low < number < self.high:
            return self.low if number <= self.low else self.high
        multiple = float(f"{round(number / self.step) * self.step:.12g}")
        return min(max(multiple, self.low), self.high)


class _Peak(NamedTuple):
    """A number that earns at least as much as its neighbours. At an end of the range it is its own neighbour."""

    left: float
    top: float
    right: float

    def _sides(self, curve: Curve) -> tuple[float, float, float, float]:
        """The distances to the left and right neighbours, and by how much each earns less."""
        return (
            self.top - self.left,
            self.right - self.top,
            curve[self.top] - curve[self.left],
            curve[self.top] - curve[self.right],
        )

    def room(self, curve: Curve) -> float:
        """The most by which profit could pass the top's between the neighbours, if it is concave there."""
        before, after, rise, fall = self._sides(curve)
        if not before or not after:  # Only one side is known, so there is no slope to extend.
            return math.inf
        return max(rise / before * after, fall / after * before)

    def trials(self, curve: Curve, smooth: bool, step: float) -> list[float]:
        """Where to look next: around the vertex of the parabola through the three points, or else between them.

        At an end of the range, one `step` inwards shows whether profit is still rising there.
        """
        before, after, rise, fall = self._sides(curve)
        if not before or not after:
            return [self.top + math.copysign(step, after - before)]
        middles = [self.top - before / 2, self.top + after / 2]
        if not (smooth and 0 < rise + fall < math.inf):
            return middles
        vertex = self.top + (rise * after**2 - fall * before**2) / (2 * (rise * after + fall * before))
        near = (before + after) / 20
        return [vertex - near, vertex, vertex + near]


def _peaks(curve: Curve) -> list[_Peak]:
    numbers = sorted(curve)
    around = map(_Peak, [numbers[0], *numbers], numbers, [*numbers[1:], numbers[-1]])
    peaks = [peak for peak in around if curve[peak.top] >= max(curve[peak.left], curve[peak.right]) > -math.inf]
    return sorted(peaks, key=lambda peak: -curve[peak.top])[:_PEAKS]


def explore(
    profits: Callable[[Sequence[float]], Sequence[float]],
    choices: Choices,
    current: float,
    negligible: float,
    reach: float | None = None,
) -> Curve:
    """Try numbers until none is likely to earn a `negligible` amount more than the best of them.

    With a `reach`, first look that far to each side of the `current` number, and skip the grid if a peak lies between.
    """
    curve: Curve = {}

    def attempt(numbers: Iterable[float]) -> bool:
        if new := sorted({choices.nearest(number) for number in numbers} - curve.keys()):
            curve.update(zip(new, profits(new), strict=True))
        return bool(new)

    if reach:
        attempt([current - reach, current - reach / 3, current, current + reach / 3, current + reach])
    if not reach or max(curve, key=curve.__getitem__) in (min(curve), max(curve)):
        attempt([current, *choices.grid])
    batches = 0
    step = max(choices.step, (choices.high - choices.low) / 10_000)
    while True:
        enough = max(curve.values()) + negligible
        promising = [peak for peak in _peaks(curve) if curve[peak.top] + peak.room(curve) > enough]
        smooth = batches < _PARABOLAS
        if not attempt(number for peak in promising for number in peak.trials(curve, smooth, step)) and not smooth:
            return curve
        batches += 1


def best_of(curve: Curve, choices: Choices, current: float, negligible: float) -> float:
    """The most profitable number.

    Of those that earn about the same, a player keeps its `current` one, or else takes the nearest on the grid.
    """
    enough = max(curve.values()) - negligible
    best = [number for number in curve if curve[number] >= enough]
    return min(best, key=lambda number: (number != current, number not in choices.grid, abs(number - current)))
