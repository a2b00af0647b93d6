"""How real-time prices have strayed from day-ahead ones so far, as a Markov chain."""

from collections import deque

import numpy as np

from clearing.arrays import Floats

EDGES = np.array([-0.5, -0.25, -0.1, -0.03, 0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0])
"""The edges between the bands of the spread, which is (real time − day ahead) / (|day ahead| + an offset)."""

OFFSET = 0.2
"""The offset, as a share of the usual price. It keeps the spread finite where a day-ahead price is near zero."""

_MIDDLES = np.array([1.5 * EDGES[0], *(EDGES[1:] + EDGES[:-1]) / 2, 1.5 * EDGES[-1]])


def _first_guess() -> Floats:
    """The prior counts of moves between bands, under which a spread fades. Each band's weigh as much as two
    observations.
    """
    size = np.arcsinh(5 * _MIDDLES)
    weights = np.exp(-2.5 * np.abs(size - 0.6 * size[:, None]))
    counts: Floats = 2 * weights / weights.sum(axis=1, keepdims=True)
    return counts


class Spreads:
    """Counts moves between bands over one interval and over an hour, the two lengths of a window's steps."""

    def __init__(self, per_hour: int) -> None:
        self._recent: deque[int] = deque(maxlen=per_hour)
        self._moves = np.array([_first_guess(), per_hour * _first_guess()])
        self._sums, self._visits = _MIDDLES.copy(), np.ones(len(_MIDDLES))
        self._seen, self.usual_price = 0, 0.0

    def observe(self, price: float, day_ahead: Floats) -> int:
        """Learn from the present price, and return its band. `day_ahead` has the window's prices."""
        self._seen += 1
        self.usual_price += (
            max(float(np.abs(day_ahead).mean()), 1e-3 * abs(price), 1e-9) - self.usual_price
        ) / self._seen
        spread = (price - day_ahead.item(0)) / (abs(day_ahead.item(0)) + OFFSET * self.usual_price)
        band, recent = int(np.searchsorted(EDGES, spread)), self._recent
        self._sums[band] += spread
        self._visits[band] += 1
        if recent:
            self._moves[0, recent[-1], band] += 1
        if len(recent) == recent.maxlen:
            self._moves[1, recent[0], band] += 1
        recent.append(band)
        return band

    def prices(self, day_ahead: Floats) -> Floats:
        """The real-time price to expect, by interval and band."""
        sizes = np.abs(day_ahead) + OFFSET * self.usual_price
        prices: Floats = day_ahead[:, None] + np.outer(sizes, self._sums / self._visits)
        return prices

    def chances(self, hours: Floats) -> list[Floats]:
        """For each interval after the first, the chance of each band, given that of the interval before."""
        soon, in_an_hour = self._moves / self._moves.sum(axis=2, keepdims=True)
        return [in_an_hour if long else soon for long in (hours[1:] > 1.5 * hours[0]).tolist()]
