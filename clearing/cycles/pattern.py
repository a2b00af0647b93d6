"""The paper's cycle pattern N: which points of a path the rainflow counter pairs, and why."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.rainflow import NOISE


@dataclass(frozen=True)
class Pattern:
    """Linear maps on paths. Any path x with `comparisons @ x >= 0` has the half-cycle depths `depths @ x`.

    `directions` is +1 for each step that belongs to a rise and -1 for each that belongs to a fall. A path
    that never moves has no cycles, and only another such path shares its pattern.
    """

    depths: Floats
    comparisons: Floats
    directions: Floats


def cycle_pattern(path: Floats, drift: Floats) -> Pattern:
    """Count the cycles of `path` with the four-point rainflow rule, and record each comparison made on the way.

    Optimal schedules are full of ties, such as a plateau on which the path could turn anywhere, or two equal ranges.
    Each tie is broken as it would be if a little of `drift` were added to the path. An idle step within a rise or a
    fall, or at either end of the path, counts as part of that rise or fall.
    """
    point = np.eye(len(path))
    steps = np.diff(point, axis=0)
    moves = np.diff(path)
    moving = np.flatnonzero(np.abs(moves) > NOISE)
    if not moving.size:
        return Pattern(point[:0], np.vstack([steps, -steps]), np.ones(len(moves)))
    latest = np.maximum(np.searchsorted(moving, np.arange(len(moves)), side="right") - 1, 0)
    directions = np.sign(moves[moving[latest]])
    tips = np.diff(drift)
    for stops, resumes in pairwise(moving.tolist()):
        if directions[stops] != directions[resumes]:
            turned = [step for step in range(stops + 1, resumes) if tips[step] * directions[resumes] > 0]
            directions[min(turned, default=resumes) : resumes] = directions[resumes]

    def span(start: int, end: int) -> Floats:
        row: Floats = directions[start] * (point[end] - point[start])
        return row

    depths: list[Floats] = []
    comparisons = list(directions[:, None] * steps)
    stack = [0]
    for turn in [*(np.flatnonzero(np.diff(directions)) + 1), len(moves)]:
        stack.append(int(turn))
        while len(stack) >= 4:
            before, inner, after = (span(stack[at], stack[at + 1]) for at in (-4, -3, -2))
            margins = [before - inner, after - inner]
            failed = [margin for margin in margins if margin @ (path if abs(margin @ path) > NOISE else drift) < 0]
            if failed:
                comparisons.append(-failed[0])
                break
            comparisons += margins
            depths += [inner, inner]
            del stack[-3:-1]
    depths += [span(stack[at], stack[at + 1]) for at in range(len(stack) - 1)]
    return Pattern(np.array(depths), np.array(comparisons), directions)
