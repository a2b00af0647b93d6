"""Why a bus's price differs from the mean."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from traces.events import Header, NetworkState

if TYPE_CHECKING:
    from clearing.topology import Topology


class Split(NamedTuple):
    """A price is `energy` plus `congestion`, which is the sum of `lines`, largest first, and `between_islands`.

    Islands are the parts that only controllable lines join, or nothing does.
    """

    energy: float
    congestion: float
    lines: dict[str, float]
    between_islands: float


def lines_out(state: NetworkState) -> list[str]:
    return [name for name, share in state.limit_share.items() if share == 0]


class Congestion:
    def __init__(self, header: Header) -> None:
        self._lines = header.lines
        self.bus_rows = {bus.name: row for row, bus in enumerate(header.buses)}
        self.line_rows = {line.name: row for row, line in enumerate(header.lines)}
        self._topology = lru_cache(maxsize=4)(self._topology_without)

    def split(self, state: NetworkState, mean: float, bus: str) -> Split:
        """A line adds its shadow price times the flow on it when the island's load, in proportion, serves this bus."""
        row, out = self.bus_rows[bus], frozenset(lines_out(state))
        congestion = state.price[row] - mean
        binding = {
            name: price
            for name, price in state.shadow_price.items()
            if name not in out and self._lines[self.line_rows[name]].reactance is not None
        }
        if not binding:
            return Split(mean, congestion, {}, congestion)
        import numpy as np

        topology = self._topology(out)
        island = topology.islands == topology.islands[row]
        weights = np.maximum(state.demand_mw, 0.0) * island
        weights = weights / weights.sum() if weights.any() else island / island.sum()
        parts = {}
        for name, price in binding.items():
            factors = topology.shift_factors(self.line_rows[name])
            parts[name] = price * float(weights @ factors - factors[row])
        largest = dict(sorted(parts.items(), key=lambda part: -abs(part[1])))
        return Split(mean, congestion, largest, congestion - sum(parts.values()))

    def _topology_without(self, out: frozenset[str]) -> "Topology":
        import numpy as np  # with scipy, which takes longer to load than a replay does to start

        from clearing.topology import Topology

        lines = [(self.bus_rows[line.from_bus], self.bus_rows[line.to_bus]) for line in self._lines]
        return Topology(
            len(self.bus_rows),
            ends=np.array(lines, dtype=np.intp),
            reactance=np.array([None if line.name in out else line.reactance for line in self._lines], dtype=float),
            shift=np.zeros(len(lines)),
            limits_mw=np.array([(-np.inf, line.max_mw or np.inf) for line in self._lines]),
        )
