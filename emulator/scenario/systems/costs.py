"""A published cost curve as a generator's keys."""

from itertools import pairwise
from typing import Any

import numpy as np

from emulator.errors import InputError

CostPoint = tuple[float, float]
"""An output in MW, and the cost of an hour at it."""

ROUNDING = 1e-4
"""How far a point may lie above a convex curve, as a share of the curve's largest cost."""


def stepped_cost(points: list[CostPoint], min_mw: float, max_mw: float, where: str) -> dict[str, Any]:
    """The steps and the no-load cost of the curve through `points`. Its end segments go on to the unit's limits."""
    points = list(dict.fromkeys(points))
    if any(after <= before for (before, _), (after, _) in pairwise(points)):
        raise InputError(f"{where}: the outputs of its cost curve must rise")
    if len(points) == 1:
        return {"marginal_cost": 0.0, "no_load_cost": points[0][1]}
    hull = _convex(points, where)
    segments = [(start, end, _slope(start, end)) for start, end in pairwise(hull)]
    while len(segments) > 1 and segments[0][1][0] <= min_mw:
        del segments[0]
    while len(segments) > 1 and segments[-1][0][0] >= max_mw:
        del segments[-1]
    (mw, cost), _, price = segments[0]
    steps = [[end[0], slope] for _, end, slope in segments[:-1]] + [[max_mw, segments[-1][2]]]
    return ({"steps": steps} if len(steps) > 1 else {"marginal_cost": price}) | {"no_load_cost": cost - price * mw}


def _slope(start: CostPoint, end: CostPoint) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])


def _convex(points: list[CostPoint], where: str) -> list[CostPoint]:
    """The lower hull, which differs from a convex curve only by how that was rounded for print."""
    hull: list[CostPoint] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-1], point) <= _slope(hull[-2], hull[-1]):
            hull.pop()
        hull.append(point)
    mw, cost = np.array(points).T
    if (cost - np.interp(mw, *np.array(hull).T)).max() > ROUNDING * np.abs(cost).max():
        slopes = [_slope(start, end) for start, end in pairwise(points)]
        at = int(np.diff(slopes).argmin())
        raise InputError(
            f"{where}: its cost curve is not convex. The marginal cost falls from {slopes[at]:g} to "
            f"{slopes[at + 1]:g} at {mw[at + 1]:g} MW"
        )
    return hull
