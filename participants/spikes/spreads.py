"""How real-time prices stray from day-ahead ones, as a Markov chain that is learned from the prices so far."""

from bisect import bisect_left

import numpy as np

from clearing.arrays import Floats, Indices

EDGES = [-0.8, -0.5, -0.3, -0.15, -0.05, 0.05, 0.15, 0.3, 0.6, 1.2, 2.5, 6.0]
"""The edges between the bands of the spread, which is (real time − day ahead) / (|day ahead| + an offset)."""

OFFSET = 1.0
"""The offset, as a share of the usual price. Surprises grow with the day-ahead price, but far less than in step."""

TREND_EDGES, TREND_HOURS = [-0.3, -0.1, 0.1], 2.0
"""The trend is a mean of the earlier spreads, each clipped to ±1, with these bands and this half-life."""

BLOCKS = 12
"""Moves are counted apart in this many blocks of the day."""

POOLING, GUESS = 30.0, 2.0
"""A block's counts are joined by this many moves that follow the whole day's, and those by this many guessed ones."""

BANDS, TRENDS = len(EDGES) + 1, len(TREND_EDGES) + 1
_STATES = TRENDS * BANDS
_MIDDLES = np.array([1.5 * EDGES[0], *(np.add(EDGES[1:], EDGES[:-1]) / 2), 1.5 * EDGES[-1]])


def _guess() -> Floats:
    """The chances of each move before any is seen: a spread fades, and the trend stays."""
    size = np.arcsinh(5 * _MIDDLES)
    weights = np.exp(-2.5 * np.abs(size - 0.6 * size[:, None]))
    return np.kron(np.eye(TRENDS), weights / weights.sum(axis=1, keepdims=True))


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
        pooled = self._moves.sum(axis=0) + GUESS * self._guess
        counts = self._moves + POOLING * pooled / pooled.sum(axis=1, keepdims=True)
        by_block = list((counts / counts.sum(axis=2, keepdims=True)).transpose(0, 2, 1).copy())
        return [by_block[block] for block in (intervals // self._per_block % BLOCKS).tolist()]
