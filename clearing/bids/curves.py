"""Stepped curves, which several forms of bid are made of. A step is a pair of (up to this amount, price)."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

from clearing.bids.bid import BidError, checked_number

Curve = tuple[tuple[float, float], ...]

MOST_BATTERY_STEPS = 10
"""The most steps that a battery may bid on each side. A market may allow fewer, as `market.offer_steps` says."""


def checked_curve(steps: Any, what: str, *, rising: bool, most: int, amounts: str = "MW") -> Curve:
    """The steps as plain numbers. Their amounts must rise from zero, and their prices may only go the way of `rising`.

    `what` names the steps in a message, as in "discharge steps for interval 3".
    """
    if isinstance(steps, str) or not hasattr(steps, "__len__") or not all(map(_is_pair, steps)):
        raise BidError(f"bid {what} that are not a list of (up to {amounts}, price) pairs")
    if len(steps) > most:
        raise BidError(f"bid {len(steps):,} {what}, which is more than the limit of {most:,}")
    curve = tuple(
        (checked_number(f"size in its {what}", end), checked_number(f"price in its {what}", price))
        for end, price in steps
    )
    for before, end in pairwise([0.0, *(end for end, _ in curve)]):
        if end <= before:
            raise BidError(f"bid {what} whose {amounts} must rise from zero, but {end:g} follows {before:g}")
    for (_, before), (_, price) in pairwise(curve):
        if price < before if rising else price > before:
            way = "fall" if rising else "rise"
            raise BidError(f"bid {what} whose prices must not {way}, but they {way} from {before:g} to {price:g}")
    return curve


def _is_pair(step: Any) -> bool:
    return not isinstance(step, str) and hasattr(step, "__len__") and len(step) == 2


def repriced(curve: Curve, prices: Iterable[float]) -> Curve:
    return tuple((end, price) for (end, _), price in zip(curve, prices, strict=True))


def dearer(curve: Curve, share: float) -> Curve:
    """An offer to sell with each price raised by `share` of its size, and then to at least the one before it."""
    return repriced(curve, accumulate((price + share * abs(price) for _, price in curve), max))


def cheaper(curve: Curve, share: float) -> Curve:
    """A bid to buy with each price lowered by `share` of its size, and then to at most the one before it."""
    return repriced(curve, accumulate((price - share * abs(price) for _, price in curve), min))


def moved(curve: Curve, amount: float) -> Curve:
    return repriced(curve, (price + amount for _, price in curve))


def merged(steps: Sequence[tuple[float, float]]) -> Curve:
    """The same curve with neighbouring steps of one price joined, and without any that have no width."""
    curve: list[tuple[float, float]] = []
    for end, price in steps:
        if curve and curve[-1][1] == price:
            curve[-1] = end, price
        elif end > (curve[-1][0] if curve else 0.0):
            curve.append((end, price))
    return tuple(curve)


def six_figures(number: float) -> float:
    """Built-in bids are rounded so. It is as exact as a forecast deserves, and it keeps the trace short."""
    return float(f"{number:.6g}")


def thinned(curve: Curve, most: int) -> Curve:
    """At most that many steps. The neighbours whose joining moves the least money take their mean price."""
    steps = list(curve)
    while len(steps) > most:
        widths = [end - start for start, end in pairwise([0.0, *(end for end, _ in steps)])]
        rises = [after - before for (_, before), (_, after) in pairwise(steps)]
        shares = [second / (first + second) for first, second in pairwise(widths)]
        at = min(range(len(rises)), key=lambda at: abs(rises[at]) * widths[at] * shares[at])
        steps[at : at + 2] = [(steps[at + 1][0], steps[at][1] + shares[at] * rises[at])]
    return tuple(steps)
