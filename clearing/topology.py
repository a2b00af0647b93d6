"""A network's lossless DC flows, shift factors and islands."""

from functools import cache

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from clearing.arrays import Flags, Floats, Indices


class Topology:
    """Buses and the lines between them.

    Line l runs from bus `ends[l, 0]` to bus `ends[l, 1]`, and carries (θ_from − θ_to − shift)/x. A line whose reactance
    is NaN is controllable, like an HVDC link: the operator chooses its flow.

    `islands` gives each bus the number of its AC island, whose first bus is its reference. `is_split` says whether the
    network is in pieces even with its controllable lines. `idle_mw` is the flow that phase shifters drive when nothing
    is injected. `watched` holds the lines whose limits have been enforced so far in this run.
    """

    def __init__(self, buses: int, *, ends: Indices, reactance: Floats, shift: Floats, limits_mw: Floats) -> None:
        self.buses, self.ends, self.controllable = buses, ends, np.isnan(reactance)
        self.min_mw, self.max_mw = limits_mw[:, :1], limits_mw[:, 1:]
        self.watched: set[int] = set()
        self._key = buses, ends.tobytes(), reactance.tobytes()
        lines = np.repeat(np.arange(len(ends)), 2)
        self.incidence = sparse.csr_array((np.tile([1.0, -1.0], len(ends)), (lines, ends.ravel())), (len(ends), buses))
        susceptance = np.where(self.controllable, 0.0, 1 / reactance)
        self.flow_by_angle = sparse.csr_array(self.incidence.multiply(susceptance[:, None]))
        self.islands = self.joined(~self.controllable)
        self.is_split = bool(self.joined(np.ones(len(ends), dtype=bool)).any())
        self._non_reference = np.setdiff1d(np.arange(buses), np.unique(self.islands, return_index=True)[1])
        laplacian = sparse.csc_matrix(self.incidence.T @ self.flow_by_angle)[self._non_reference][
            :, self._non_reference
        ]
        self._factors = splu(laplacian) if self._non_reference.size else None
        shifted = (susceptance * shift)[:, None]
        self.idle_mw: Floats = self.flow_by_angle @ self._angles(self.incidence.T @ shifted) - shifted
        self.shift_factors = cache(self._shift_factors)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        """Equal topologies have the same shift factors, and so share compiled programs."""
        return isinstance(other, Topology) and self._key == other._key

    def joined(self, lines: Flags) -> Indices:
        """The number of each bus's island, with only these lines in service."""
        graph = sparse.csr_matrix((np.ones(lines.sum()), tuple(self.ends[lines].T)), (self.buses, self.buses))
        return np.asarray(connected_components(graph, directed=False)[1], dtype=np.intp)

    def flows(self, injections_mw: Floats) -> Floats:
        """The flow on each AC line for these injections at the buses, which must sum to zero on each island."""
        flows: Floats = self.flow_by_angle @ self._angles(injections_mw) + self.idle_mw
        return flows

    def _angles(self, injections_mw: Floats) -> Floats:
        angles = np.zeros(injections_mw.shape)
        if self._factors is not None:
            angles[self._non_reference] = self._factors.solve(injections_mw[self._non_reference])
        return angles

    def _shift_factors(self, line: int) -> Floats:
        """The flow on `line` for 1 MW injected at each bus and withdrawn at the reference bus of its island."""
        factors = self._angles(self.flow_by_angle[[line]].toarray().T)[:, 0]
        return np.where(np.abs(factors) < 1e-12, 0.0, factors)
