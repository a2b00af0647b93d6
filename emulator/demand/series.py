"""A forecast and its actuals on the run's grid: what a reader hands to the market."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

LOOK_AHEAD_DAYS = 7
"""How far past the run's last day a series is kept. No window reaches further."""


@dataclass(frozen=True)
class Issue:
    """One publication of a forecast, without gaps.

    It is known from the gate closure for `day`, or always if `day` is None. `mw[0]` belongs to
    interval `first`, counted from the run's first local midnight; `first` is never negative.
    """

    day: date | None
    first: int
    mw: NDArray[np.float64]


@dataclass(frozen=True)
class Series:
    """Demand, or a wind or solar farm's available output, in MW for each real-time interval.

    Interval 0 starts at local midnight on `start`, and intervals follow in elapsed time. `actual_mw`
    covers the run and whatever unbroken stretch follows it. `issues` go from oldest to newest, and
    those known at each day's gate closure cover that whole day. `facts` says what the reader understood.
    """

    timezone: str
    start: date
    days: int
    interval_minutes: int
    actual_mw: NDArray[np.float64]
    issues: tuple[Issue, ...]
    facts: dict[str, str | list[str]]
