"""A network's prices and binding limits over a run."""

from collections import defaultdict
from typing import Any

import numpy as np

from traces.events import Header, NetworkState

MOST_COLUMNS = 400

Pair = tuple[str, str]


class NetworkSeries:
    """The buses' real-time prices are summed over blocks of `block` intervals, so that a large network fits in memory.

    `lowest` and `highest` have each interval's extremes. By market and line, `binding` has the hours spent at a limit,
    and `shadow` the size of the shadow price times those hours. A contingency counts for the line that it limits, and
    `contingency_hours` and `contingency_shadow` have the same by the pair of that line and the lost one.
    """

    def __init__(self, header: Header) -> None:
        self.block = -(-header.intervals // MOST_COLUMNS)
        self.sums: list[Any] = []
        self.lowest: list[float] = []
        self.highest: list[float] = []
        self.binding: dict[str, dict[str, float]] = {market: defaultdict(float) for market in ("da", "rt")}
        self.shadow: dict[str, dict[str, float]] = {market: defaultdict(float) for market in ("da", "rt")}
        self.contingency_hours: dict[str, dict[Pair, float]] = {"da": defaultdict(float), "rt": defaultdict(float)}
        self.contingency_shadow: dict[str, dict[Pair, float]] = {"da": defaultdict(float), "rt": defaultdict(float)}
        self._least = 1e-4 * header.price_scale

    def add_prices(self, prices: list[float]) -> None:
        if len(self.lowest) % self.block == 0:
            self.sums.append(np.zeros(len(prices)))
        self.sums[-1] += prices
        self.lowest.append(min(prices))
        self.highest.append(max(prices))

    def add_limits(self, market: str, state: NetworkState, hours: float) -> None:
        """A line that is out of service is at no limit."""
        for name, price in state.line_prices.items():
            if price > self._least and state.limit_share.get(name) != 0:
                self.binding[market][name] += hours
                self.shadow[market][name] += price * hours
        for each in state.contingencies:
            if abs(each.shadow_price) > self._least:
                self.contingency_hours[market][each.line, each.lost] += hours
                self.contingency_shadow[market][each.line, each.lost] += abs(each.shadow_price) * hours

    def losses_that_bound(self, line: str) -> list[str]:
        """The lines whose loss has limited this one, by the sum of their shadow prices over time."""
        sums: dict[str, float] = defaultdict(float)
        for by_pair in self.contingency_shadow.values():
            for (limited, lost), amount in by_pair.items():
                if limited == line:
                    sums[lost] += amount
        return sorted(sums, key=lambda lost: (-sums[lost], lost))

    @property
    def mean_prices(self) -> Any:
        return np.sum(self.sums, axis=0) / len(self.lowest)
