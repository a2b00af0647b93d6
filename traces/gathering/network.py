"""A network's prices and binding limits over a run."""

from collections import defaultdict
from typing import Any

import numpy as np

from traces.events import Header, NetworkState

MOST_COLUMNS = 400


class NetworkSeries:
    """The buses' real-time prices are summed over blocks of `block` intervals, so that a large network fits in memory.

    `lowest` and `highest` have each interval's extremes. By market and line, `binding` has the hours spent at a limit,
    and `shadow` the size of the shadow price times those hours.
    """

    def __init__(self, header: Header) -> None:
        self.block = -(-header.intervals // MOST_COLUMNS)
        self.sums: list[Any] = []
        self.lowest: list[float] = []
        self.highest: list[float] = []
        self.binding: dict[str, dict[str, float]] = {market: defaultdict(float) for market in ("da", "rt")}
        self.shadow: dict[str, dict[str, float]] = {market: defaultdict(float) for market in ("da", "rt")}
        self._least = 1e-4 * header.price_scale

    def add_prices(self, prices: list[float]) -> None:
        if len(self.lowest) % self.block == 0:
            self.sums.append(np.zeros(len(prices)))
        self.sums[-1] += prices
        self.lowest.append(min(prices))
        self.highest.append(max(prices))

    def add_limits(self, market: str, state: NetworkState, hours: float) -> None:
        """A line that is out of service is at no limit."""
        for name, price in state.shadow_price.items():
            if abs(price) > self._least and state.limit_share.get(name) != 0:
                self.binding[market][name] += hours
                self.shadow[market][name] += abs(price) * hours

    @property
    def mean_prices(self) -> Any:
        return np.sum(self.sums, axis=0) / len(self.lowest)
