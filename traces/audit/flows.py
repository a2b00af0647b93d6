"""Lossless DC flow on the lines that are in service."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from traces.audit.checks import CheckFailed
from traces.events import LineInfo

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

UNLIMITED_TIE_MW = 1e6


class _Circuit:
    """Nodes joined by branches of given conductance. A branch whose conductance is zero is absent."""

    def __init__(self, size: int, one: Indices, other: Indices, conductance: Floats) -> None:
        self._size, present = size, conductance != 0
        one, other, weight = one[present], other[present], conductance[present]
        self.pieces = connected_components(sparse.csr_matrix((np.abs(weight), (one, other)), (size, size)), False)[1]
        self._free = np.setdiff1d(np.arange(size), np.unique(self.pieces, return_index=True)[1])
        places = np.concatenate([one, other, one, other]), np.concatenate([one, other, other, one])
        matrix = sparse.csc_matrix((np.concatenate([weight, weight, -weight, -weight]), places), (size, size))
        try:
            self._factors = splu(matrix[self._free][:, self._free]) if self._free.size else None
        except RuntimeError:
            raise CheckFailed("flow", "the reactances of the lines in service define no flows") from None

    def potentials(self, injected: Floats) -> Floats:
        """The potential of each node, which is zero at the first node of each connected piece."""
        potentials = np.zeros(self._size)
        if self._factors is not None:
            potentials[self._free] = self._factors.solve(injected[self._free])
        return potentials


class DcFlow:
    """A network with the lines in `out` removed.

    `passive` marks the lines whose flows follow from the injections. The others are controllable or out.

    Buses that are joined by ties, which are lines of zero reactance, are merged into one node to find the angles. The
    ties then carry what is left over at each bus, and share it as if their susceptances were their limits.
    """

    def __init__(self, buses: Mapping[str, int], lines: Sequence[LineInfo], out: frozenset[str]) -> None:
        self._from = np.array([buses[line.from_bus] for line in lines], dtype=np.intp)
        self._to = np.array([buses[line.to_bus] for line in lines], dtype=np.intp)
        self._size, self._shift = len(buses), np.array([line.shift for line in lines])
        self.passive = np.array([line.reactance is not None and line.name not in out for line in lines], dtype=bool)
        self._susceptance = self.passive * np.array([1 / line.reactance if line.reactance else 0.0 for line in lines])
        ratings = np.array([line.max_mw or UNLIMITED_TIE_MW for line in lines])
        self._tie_weight = ratings * (self.passive & (self._susceptance == 0))
        self._ties = _Circuit(self._size, self._from, self._to, self._tie_weight)
        self._node = node = self._ties.pieces.astype(np.intp)
        between_nodes = self._susceptance * (node[self._from] != node[self._to])
        self._merged = _Circuit(int(node.max()) + 1, node[self._from], node[self._to], between_nodes)
        islands = self._merged.pieces[node]
        self._reference = np.unique(islands, return_index=True)[1][islands]

    def joins(self, one: int, other: int) -> bool:
        """Whether a path of passive lines joins these two buses."""
        return bool(self._reference[one] == self._reference[other])

    def leaving(self, by_line: Floats) -> Floats:
        """For each bus, the sum of the values on the lines that leave it, less that on the lines that enter it."""
        net = np.bincount(self._from, by_line, self._size) - np.bincount(self._to, by_line, self._size)
        return net.astype(np.float64)

    def rise(self, by_bus: Floats) -> Floats:
        """For each line, the value at its `to_bus` less the value at its `from_bus`."""
        return by_bus[self._to] - by_bus[self._from]

    def flows(self, injections_mw: Floats, recorded_mw: Floats) -> Floats:
        """The flow on each line. A passive line's follows from the net injections, and any other's is as recorded."""
        given = np.where(self.passive, -self._susceptance * self._shift, recorded_mw)
        angles = self._angles(injections_mw - self.leaving(given))
        flows: Floats = given - self._susceptance * self.rise(angles)
        flows -= self._tie_weight * self.rise(self._ties.potentials(injections_mw - self.leaving(flows)))
        return flows

    def prices(self, shadow_prices: Floats, recorded: Floats) -> Floats:
        """The bus prices that the lines' shadow prices imply.

        Each island's first bus keeps its recorded price, and the rest differ from it by Σ shift factor × shadow price.
        """
        by_ties = self._ties.potentials(self.leaving(self._tie_weight * shadow_prices))
        fall = by_ties + self._angles(self.leaving(self._susceptance * (shadow_prices + self.rise(by_ties))))
        return (recorded + fall)[self._reference] - fall

    def _angles(self, by_bus: Floats) -> Floats:
        return self._merged.potentials(np.bincount(self._node, by_bus).astype(np.float64))[self._node]
