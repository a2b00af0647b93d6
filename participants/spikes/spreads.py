"""How real-time prices stray from day-ahead ones, as a Markov chain that is learned from the prices so far."""

from bisect import bisect_left

import numpy as np

from clearing.arrays import Floats, Indices

EDGES = [-0.5, -0.25, -0.1, -0.03, 0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0]
"""The edges between the bands of the spread, which is (real time − day ahead) / (|day ahead| + an offset)."""

OFFSET = 0.5
"""The offset, as a share of the usual price. Surprises grow with the day-ahead price, but far less than in step."""

TREND_EDGES, TREND_HOURS = [-0.3, -0.1, 0.1], 2.0
"""The trend is a mean of the earlier spreads, each clipped to ±1, with these bands and this half-life."""

BLOCKS = 12
"""Moves are counted apart in this many blocks of the day."""

DAY_MOVES, ANY_TREND_MOVES, GUESSED_MOVES = 100.0, 50.0, 2.0
"""A rare state has few moves to learn from, so each count borrows this many moves from a broader one.

A block borrows from the whole day, the whole day from the same band under any trend, and that from a guess.
"""

BANDS, TRENDS = len(EDGES) + 1, len(TREND_EDGES) + 1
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
        self._per_block, self._fading = 24 * per_hour // BLOCKS, 0.5 ** (1 / (TREND_HOURS * per_hour))
        self._moves, self._guess = np.zeros((BLOCKS, _STATES, _STATES)), _guess()
        self._sums, self._visits = _MIDDLES.tolist(), [1] * BANDS
        self._last: tuple[int, int] | None = None
        self._trend, self._seen, self.usual_price = 0.0, 0, 0.0

    @property
    def trend(self) -> int:
        """The band of the trend in the next interval."""
        return bisect_left(TREND_EDGES, self._trend)

    def observe(self, interval: int, price: float, day_ahead: float) -> int:
        """Learn from an interval's two prices, and return its state."""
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
        self._trend += (1 - self._fading) * (min(max(spread, -1.0), 1.0) - self._trend)
        return state

    def prices(self, day_ahead: Floats) -> Floats:
        """The real-time price to expect, by interval and state."""
        sizes = np.abs(day_ahead) + OFFSET * self.usual_price
        spreads = np.tile(np.divide(self._sums, self._visits), TRENDS)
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
