"""The wear of a path that moves up and down in turn, from each of its `levels` to the next.

Cut the battery into thin slices, each full or empty. The n-th deepest half-cycle is the share of slices that switch at
least n times. Each n is a layer, and w[n,k] is the share that has made its n-th switch by move k, in that move's
direction:

    move k = Σ_n (w[n,k] − w[n,k−2])
    w[n,k] ≥ w[n,k−2]  and  w[n,k] ≤ w[n−1,k−1]
    ν[n] = w[n,K] + w[n,K−1]

A slice is contrary if its first switch goes against the first move, so that k − n is odd.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.cycles.inner import InnerCycles
from clearing.cycles.layers import tangent_steps
from clearing.solving.addition import Addition


class _Ladder(NamedTuple):
    """The variables w, numbered from zero. Each has its `move` and its `layer`.

    Each pair of `lesser` and `greater` is a constraint, and the first `repeats` pairs are those within a layer.
    """

    move: Indices
    layer: Indices
    lesser: Indices
    greater: Indices
    repeats: int
    lower: Floats
    last: Indices


@lru_cache(maxsize=256)
def _ladder(moves: int, layers: int, contrary: int) -> _Ladder:
    n, k = np.indices((layers, moves))
    is_used = (n <= k) & (((k - n) % 2 == 0) | (n < contrary))
    layer, move = np.nonzero(is_used)
    number = np.cumsum(is_used).reshape(is_used.shape) - 1
    again = np.flatnonzero(move - 2 >= layer)
    deeper = np.flatnonzero(layer)
    return _Ladder(
        move=move,
        layer=layer,
        lesser=np.append(number[layer[again], move[again] - 2], deeper),
        greater=np.append(again, number[layer[deeper] - 1, move[deeper] - 1]),
        repeats=len(again),
        lower=np.where(move - 2 >= layer, -np.inf, 0.0),
        last=np.flatnonzero(move >= moves - 2),
    )


def add_layers(
    addition: Addition, levels: Indices, signs: Floats, *, layers: int, contrary: int, slope: float, energy_mwh: float
) -> Indices:
    """Add the cost slope·Σν²/2, and return the columns of the depths ν.

    `signs` is 1 for each level that is a peak. Only the first `contrary` layers have contrary slices. The depths'
    bounds never bind, and only tell the simplex method where to look.
    """
    moves = np.arange(len(levels) - 1)
    ladder = _ladder(len(moves), layers, contrary)
    shares = addition.variables(len(ladder.move), lower=ladder.lower)
    depths = addition.variables(layers, lower=-energy_mwh, upper=2 * energy_mwh, slope=slope)
    pairs = np.arange(len(ladder.lesser))
    addition.inequalities.add(
        np.zeros(len(pairs)), (pairs, shares[ladder.lesser], 1.0), (pairs, shares[ladder.greater], -1.0)
    )
    earlier = ladder.lesser[: ladder.repeats]
    addition.equalities.add(
        np.zeros(len(moves)),
        (ladder.move, shares, 1.0),
        (ladder.move[earlier] + 2, shares[earlier], -1.0),
        (moves, levels[1:], -signs[1:]),
        (moves, levels[:-1], -signs[:-1]),
    )
    addition.equalities.add(
        np.zeros(layers), (ladder.layer[ladder.last], shares[ladder.last], 1.0), (np.arange(layers), depths, -1.0)
    )
    return depths


def add_cycles(
    addition: Addition, levels: Indices, cycles: InnerCycles, *, slope: float, energy_mwh: float
) -> tuple[Indices, Indices]:
    """Add the cost of these full `cycles`. Return the columns of the levels with the survivors, and of the depths.

    Around a peak, the survivor is no higher than either trough, and the cycle's trough is their sum less the survivor.
    The survivor is in the deeper cycle, so the least cost lifts it to the lower of the two.
    """
    rows = np.arange(len(cycles.turns))
    signs = cycles.signs
    survivors = addition.variables(len(rows))
    depths = addition.variables(len(rows), lower=-energy_mwh, upper=2 * energy_mwh, slope=2 * slope)
    levels = np.append(levels, survivors)
    _, before, own, after, _ = levels[cycles.turns].T
    for beside in (before, after):
        addition.inequalities.add(np.zeros(len(rows)), (rows, survivors, signs), (rows, beside, -signs))
    addition.equalities.add(
        np.zeros(len(rows)),
        *((rows, columns, signs) for columns in (own, survivors)),
        *((rows, columns, -signs) for columns in (before, after)),
        (rows, depths, -1.0),
    )
    return levels, depths


def add_tangents(addition: Addition, levels: Indices, *, depths_mwh: Floats, slope: float) -> None:
    """Add a lower bound on that cost, from its tangents at the rising `depths_mwh`. It grows in step with the path.

    Σ(ν − δ)₊ is the least distance that any path travels if it stays within δ/2 of the levels.
    """
    weights, thresholds = tangent_steps(depths_mwh)
    moves = len(levels) - 1
    play = np.tile(thresholds / 2, moves + 1)
    offsets = addition.variables(len(play), lower=-play, upper=play)
    travel = addition.variables(moves * len(weights), price=slope * np.tile(weights, moves))
    rows = np.arange(len(travel))
    followed = np.repeat(levels, len(weights))
    for sign in (1.0, -1.0):
        ends = [(rows, columns[len(weights) :], sign) for columns in (followed, offsets)]
        starts = [(rows, columns[: -len(weights)], -sign) for columns in (followed, offsets)]
        addition.inequalities.add(np.zeros(len(rows)), *ends, *starts, (rows, travel, -1.0))
