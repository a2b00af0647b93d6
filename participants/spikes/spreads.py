"""How real-time prices stray from day-ahead ones, as a Markov chain that is learned from the prices so far."""

from bisect import bisect_left

import numpy as np

from clearing.arrays import Floats, Indices

EDGES = [-4.0, -1.5, -0.6, -0.25, -0.1, -0.03, 0.03, 0.1, 0.25, 0.6, 1.5, 4.0]
"""The edges between the bands of the spread, which is (real time − day ahead) / (|day ahead| + an offset).

They reach as far down as up. If a rare plunge shared a band with an everyday dip, it would drag that band's mean down,
and the battery would wait to charge at prices that never come.
"""

HALF_LIFE_DAYS = 30.0
"""Seasons and grids change, so all evidence from five-minute prices loses half of its weight in this time.

Longer intervals bring evidence more slowly. Their half-life grows with the square root of their length, as does the
best memory for tracking a random walk from noisy readings.
"""

OFFSET = 0.5
"""The offset, as a share of the usual price. Surprises grow with the day-ahead price, but far less than in step."""

TREND_EDGES = [-0.3, -0.1, 0.1]
TREND_HOURS = 2.0
"""The trend is a mean of the earlier spreads, each clipped to ±1, with these bands and this half-life."""

BLOCKS = 12
"""Moves are counted apart in this many blocks of the day."""

DAY_MOVES = 100.0
ANY_TREND_MOVES = 50.0
GUESSED_MOVES = 2.0
"""A rare state has few moves to learn from, so each count borrows this many moves from a broader one.

A block borrows from the whole day, the whole day from the same band under any trend, and that from a guess.
"""

BANDS = len(EDGES) + 1
TRENDS = len(TREND_EDGES) + 1
_STATES = TRENDS * BANDS
_MIDDLES = np.array([1.5 * EDGES[0], *(np.add(EDGES[1:], EDGES[:-1]) / 2), 1.5 * EDGES[-1]])


def _guess() -> Floats:
    """The chances of each move between bands before any is seen: a spread fades."""
    size = np.arcsinh(5 * _MIDDLES)
    return _shares(np.exp(-2.5 * np.abs(size - 0.6 * size[:, None])))


def _shares(counts: Floats) -> Floats:
    shares: Floats = counts / counts.sum(axis=-1, keepdims=True)
    return shares


class Spreads:
    """A state is a band of the trend and a band of the spread, numbered `BANDS` × trend + band.

    Intervals are counted from the midnight at which the run starts, so those of the history are negative.
    """

    def __init__(self, per_hour: int) -> None:
        self._per_day = 24 * per_hour
        self._per_block = self._per_day // BLOCKS
        self._trend_fading = 0.5 ** (1 / (TREND_HOURS * per_hour))
        self._half_life_days = HALF_LIFE_DAYS * (12 / per_hour) ** 0.5
        self._guess = _guess()
        self._moves = np.zeros((BLOCKS, _STATES, _STATES))
        self._sums = np.zeros(BANDS)
        self._visits = np.zeros(BANDS)
        self._seen = 0.0
        self._last: tuple[int, int] | None = None
        self._trend = 0.0
        self.usual_price = 0.0

    @property
    def trend(self) -> int:
        """The band of the trend in the next interval."""
        return bisect_left(TREND_EDGES, self._trend)

    def observe(self, interval: int, price: float, day_ahead: float) -> int:
        """Learn from an interval's two prices, and return its state."""
        if self._last:
            self._fade(days=interval // self._per_day - self._last[0] // self._per_day)
        self._seen += 1
        self.usual_price += (max(abs(day_ahead), 1e-3 * abs(price), 1e-9) - self.usual_price) / self._seen
        spread = (price - day_ahead) / (abs(day_ahead) + OFFSET * self.usual_price)
        band = bisect_left(EDGES, spread)
        state = BANDS * self.trend + band
        self._sums[band] += spread
        self._visits[band] += 1
        if self._last and self._last[0] == interval - 1:
            self._moves[interval // self._per_block % BLOCKS, self._last[1], state] += 1
        self._last = interval, state
        self._trend += (1 - self._trend_fading) * (min(max(spread, -1.0), 1.0) - self._trend)
        return state

    def _fade(self, days: int) -> None:
        if days:
            kept = 0.5 ** (days / self._half_life_days)
            self._moves *= kept
            self._sums *= kept
            self._visits *= kept
            self._seen *= kept

    def prices(self, day_ahead: Floats) -> Floats:
        """The real-time price to expect, by interval and state."""
        sizes = np.abs(day_ahead) + OFFSET * self.usual_price
        means = (self._sums + _MIDDLES) / (self._visits + 1)  # A band that has not been seen lately is at its middle.
        spreads = np.tile(means, TRENDS)
        prices: Floats = day_ahead[:, None] + np.outer(sizes, spreads)
        return prices

    def chances(self, intervals: Indices) -> list[Floats]:
        """For each of these intervals, the chance of each state, with a column for each state before it."""
        day = self._moves.sum(axis=0).reshape(TRENDS, BANDS, TRENDS, BANDS)
        next_band = _shares(day.sum(axis=(0, 2)) + GUESSED_MOVES * self._guess)
        next_trend = _shares(day.sum(axis=3) + np.eye(TRENDS)[:, None, :])  # Until it is seen to move, a trend stays.
        pooled = day + ANY_TREND_MOVES * next_trend[..., None] * next_band[:, None, :]
        counts = self._moves + DAY_MOVES * _shares(pooled.reshape(_STATES, _STATES))
        by_block = list(_shares(counts).transpose(0, 2, 1).copy())
        return [by_block[block] for block in (intervals // self._per_block % BLOCKS).tolist()]
