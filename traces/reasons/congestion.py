"""Why a bus's price differs from the mean."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from msgspec.structs import replace

from traces.events import Header, NetworkState

if TYPE_CHECKING:
    from clearing.topology import Topology


class Split(NamedTuple):
    """A price is `energy` plus `congestion`, which is the sum of `lines`, largest first, and `between_islands`.

    A contingency is among the `lines`, under its label. Islands are the parts that only controllable lines join, or
    nothing does.
    """

    energy: float
    congestion: float
    lines: dict[str, float]
    between_islands: float


class Congestion:
    def __init__(self, header: Header) -> None:
        self._header = header
        self._buses = header.buses
        self._lines = header.lines
        self.bus_rows = {bus.name: row for row, bus in enumerate(header.buses)}
        self.line_rows = {line.name: row for row, line in enumerate(header.lines)}
        self._topology = lru_cache(maxsize=4)(self._topology_without)
        self.splitting_only_without = lru_cache(maxsize=4)(self._splitting_only_without)

    def split(self, state: NetworkState, mean: float, bus: str) -> Split:
        """A line adds its shadow price times the flow on it when the island's load, in proportion, serves this bus."""
        row = self.bus_rows[bus]
        out = frozenset(state.lines_out)
        congestion = state.price[row] - mean
        binding = {
            name: price
            for name, price in state.shadow_price.items()
            if name in self.line_rows and name not in out and self._lines[self.line_rows[name]].reactance is not None
        }
        if not (binding or state.contingencies):
            return Split(mean, congestion, {}, congestion)
        topology = self._topology(out)
        island = topology.islands == topology.islands[row]
        weights = np.maximum(state.demand_mw, 0.0) * island
        weights = weights / weights.sum() if weights.any() else island / island.sum()
        rows = self.line_rows
        limits = [(name, price, topology.shift_factors(rows[name])) for name, price in binding.items()]
        for each in state.contingencies:
            after = topology.shift_factors_after(rows[each.line], rows[each.lost], each.factor)
            limits.append((each.label, each.shadow_price, after))
        parts = {name: price * float(weights @ factors - factors[row]) for name, price, factors in limits}
        largest = dict(sorted(parts.items(), key=lambda part: -abs(part[1])))
        return Split(mean, congestion, largest, congestion - sum(parts.values()))

    def _splitting_only_without(self, out: frozenset[str]) -> list[str]:
        from traces.bus_prices import splitting_only_without

        return splitting_only_without(self._header, out) if self._header.contingencies else []

    def _topology_without(self, out: frozenset[str]) -> "Topology":
        from traces.bus_prices import topology_of  # with scipy, which takes longer to load than a replay does to start

        lines = [
            replace(line, reactance=None if line.name in out else line.reactance, shift=0.0) for line in self._lines
        ]
        return topology_of(self._buses, lines)
