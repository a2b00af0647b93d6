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


class DcFlow:
    """A network with the lines in `out` removed.

    `passive` marks the lines whose flows follow from the voltage angles. The others are controllable or out.
    """

    def __init__(self, buses: Mapping[str, int], lines: Sequence[LineInfo], out: frozenset[str]) -> None:
        self._from = np.array([buses[line.from_bus] for line in lines], dtype=np.intp)
        self._to = np.array([buses[line.to_bus] for line in lines], dtype=np.intp)
        self._susceptance = np.array([1 / line.reactance if line.reactance else 0.0 for line in lines])
        self._susceptance[[line.name in out for line in lines]] = 0.0
        self._shift, self.passive = np.array([line.shift for line in lines]), self._susceptance != 0
        self._size = size = len(buses)
        one, other, weight = self._from[self.passive], self._to[self.passive], self._susceptance[self.passive]
        islands = connected_components(sparse.csr_matrix((np.abs(weight), (one, other)), (size, size)), False)[1]
        self._reference = np.unique(islands, return_index=True)[1][islands]
        self._free = np.flatnonzero(self._reference != np.arange(size))
        places = np.concatenate([one, other, one, other]), np.concatenate([one, other, other, one])
        matrix = sparse.csc_matrix((np.concatenate([weight, weight, -weight, -weight]), places), (size, size))
        try:
            self._factors = splu(matrix[self._free][:, self._free]) if self._free.size else None
        except RuntimeError:
            raise CheckFailed("flow", "the reactances of the lines in service define no flows") from None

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
        return flows

    def prices(self, shadow_prices: Floats, recorded: Floats) -> Floats:
        """The bus prices that the lines' shadow prices imply.

        Each island's first bus keeps its recorded price, and the rest differ from it by Σ shift factor × shadow price.
        """
        return recorded[self._reference] - self._angles(self.leaving(self._susceptance * shadow_prices))

    def _angles(self, by_bus: Floats) -> Floats:
        angles = np.zeros(self._size)
        if self._factors is not None:
            angles[self._free] = self._factors.solve(by_bus[self._free])
        return angles
