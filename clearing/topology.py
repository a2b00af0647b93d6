"""A network's lossless DC flows, shift factors and islands."""

from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components, depth_first_order
from scipy.sparse.linalg import splu

from clearing.arrays import Flags, Floats, Indices

UNLIMITED_TIE_MW = 1e6
"""Where ties share a flow in proportion to their limits, one that has no limit counts as having this one."""

DENSE_BUSES = 200
"""Up to this many buses, a table of all the shift factors gives flows sooner than the sparse equations do."""


class AngleEquations(NamedTuple):
    """Where `by_unknown` @ x = `by_bus` @ the injections, these cause `flows` @ x on the lines."""

    by_unknown: sparse.csr_array
    by_bus: sparse.csr_array
    flows: sparse.csr_array


class Topology:
    """Buses and the lines between them.

    Line l runs from bus `ends[l, 0]` to bus `ends[l, 1]`, and carries (θ_from − θ_to − shift)/x. A line whose
    reactance is NaN is `controllable`, like an HVDC link: the operator chooses its flow. A line whose reactance is zero
    is one of the `ties`: its ends have the same angle, and it carries whatever balances them. Where ties form a loop,
    they share the flow as if each had a vanishing reactance in inverse proportion to its limit.

    `islands` gives each bus the number of its AC island, whose first bus is its reference. `is_split` says whether the
    network is in pieces even with its controllable lines. `idle_mw` is the flow that phase shifters drive when nothing
    is injected. `watched` holds the lines whose limits have been enforced so far in this run.
    """

    def __init__(self, buses: int, *, ends: Indices, reactance: Floats, shift: Floats, limits_mw: Floats) -> None:
        self.buses = buses
        self.ends = ends
        self._reactance = reactance
        self.controllable = np.isnan(reactance)
        self.ties = reactance == 0
        self.min_mw = limits_mw[:, :1]
        self.max_mw = limits_mw[:, 1:]
        self.watched: set[int] = set()
        self._islands_with = lru_cache(maxsize=64)(self._islands)
        lines = np.repeat(np.arange(len(ends)), 2)
        self.incidence = sparse.csr_array((np.tile([1.0, -1.0], len(ends)), (lines, ends.ravel())), (len(ends), buses))
        self.islands = self.joined(~self.controllable)
        self.is_split = bool(self.joined(np.ones(len(ends), dtype=bool)).any())

        susceptance = 1 / np.where(self.controllable | self.ties, np.inf, reactance)
        is_shared = self.ties & ~splitting_lines(buses, ends, self.ties) if self.ties.any() else self.ties
        tie_weights = np.where(is_shared, _tie_weights(is_shared, limits_mw[:, 1]), self.ties)
        self._key = buses, ends.tobytes(), reactance.tobytes(), tie_weights.tobytes()
        self._weights, self._shifts_phase = susceptance + tie_weights, shift != 0
        self.flow_by_angle = sparse.csr_array(self.incidence.multiply(susceptance[:, None]))

        # The unknowns are the angles and, at tied buses, potentials whose differences drive the flows on ties.
        # The equations are the balance at each bus, and then that tied buses have equal angles.
        self._tied_group = self.joined(self.ties)
        self._non_reference, tied = _all_but_first(self.islands), _all_but_first(self._tied_group)
        flow_by_potential = sparse.csr_array(self.incidence.multiply(tie_weights[:, None]))[:, tied]
        self._flow_by_unknown = sparse.csr_array(
            sparse.hstack([self.flow_by_angle[:, self._non_reference], flow_by_potential])
        )
        balances = sparse.csr_matrix(self.incidence.T @ self._flow_by_unknown)[self._non_reference]
        equal_angles = sparse.hstack(
            [balances[:, len(self._non_reference) :].T, sparse.csr_matrix((len(tied), len(tied)))]
        )
        self._equations = sparse.vstack([balances, equal_angles], format="csc")
        self._factors = splu(self._equations) if balances.shape[0] else None

        self.idle_mw = self._circulation(-(susceptance * shift)[:, None])
        self.shift_factors = cache(self._shift_factors)
        self.transfer_flows = cache(self._transfer_flows)
        self.angle_flows = cache(self._angle_flows)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        """Equal topologies have the same shift factors, and so share compiled programs."""
        return isinstance(other, Topology) and self._key == other._key

    def joined(self, lines: Flags) -> Indices:
        """The number of each bus's island, with only these lines in service."""
        return self._islands_with(lines.tobytes())

    def _islands(self, lines: bytes) -> Indices:
        return island_numbers(self.buses, self.ends[np.frombuffer(lines, dtype=bool)])

    def without(self, out: Flags) -> "Topology":
        """The network in which the lines `out` carry nothing. It is for its factors, and so has no phase shifts."""
        if not out.any():
            return self
        return Topology(
            self.buses,
            ends=self.ends,
            reactance=np.where(out, np.nan, self._reactance),
            shift=np.zeros(len(out)),
            limits_mw=np.hstack([self.min_mw, self.max_mw]),
        )

    def splitting(self) -> Flags:
        return splitting_lines(self.buses, self.ends, ~self.controllable)

    def outage_factors(self, lost: Indices) -> Floats:
        """A column for each of these lines, with the share of its flow that every line takes over if it trips."""
        columns = np.arange(len(lost))
        transfers = self.incidence[lost].T.toarray()
        factors = self._flows_caused_by(transfers)
        by_other_paths = 1 - factors[lost, columns]
        is_direct = np.abs(by_other_paths) < 1e-4  # as a tie is, which leaves too little to divide by
        factors /= np.where(is_direct, 1.0, by_other_paths)
        for column in columns[is_direct]:
            rest = self.without(np.arange(len(self.ends)) == lost[column])
            factors[:, column] = rest._flows_caused_by(transfers[:, [column]])[:, 0]
        factors[lost, columns] = -1.0
        return np.where(np.abs(factors) < 1e-12, 0.0, factors)

    def shift_factors_after(self, line: int, lost: int, factor: float) -> Floats:
        """The shift factors of a `line` once the `lost` one has tripped, and handed it this `factor` of its flow."""
        factors = self.shift_factors(line) + factor * self.shift_factors(lost)
        return np.where(np.abs(factors) < 1e-11, 0.0, factors)

    def untied_groups(self, out: Flags) -> list[tuple[int, ...]]:
        """The groups of buses that get an angle of their own when the ties among the lines `out` are open."""
        groups = self.joined(self.ties & ~out)
        first_buses = np.unique(groups, return_index=True)[1]
        cut_off = np.intersect1d(first_buses, _all_but_first(self._tied_group))
        return [tuple(np.flatnonzero(groups == groups[bus]).tolist()) for bus in cut_off]

    @cached_property
    def parallel(self) -> list[dict[int, float]]:
        """For each line, the lines in parallel with it, itself included, whose flows are always in proportion.

        Each comes with its share of that proportion, which is negative if it runs the other way. The largest is first.
        """
        groups: dict[object, dict[int, float]] = {}
        by_line: list[dict[int, float]] = [{} for _ in self.ends]
        for line in np.argsort(-np.abs(self._weights), kind="stable").tolist():
            start, end = self.ends[line].tolist()
            alone = self.controllable[line] or self._shifts_phase[line]
            by_line[line] = groups.setdefault(
                line if alone else (min(start, end), max(start, end), self.ties[line]), {}
            )
            by_line[line][line] = self._weights[line] if start < end else -self._weights[line]
        return by_line

    def angle_equations(self) -> AngleEquations:
        """The flow equations for a solver, with each unknown in units that give it coefficients near 1."""
        sizes = sparse.diags(1 / abs(self._equations).max(axis=0).toarray().ravel())
        places = np.arange(len(self._non_reference)), self._non_reference
        return AngleEquations(
            by_unknown=sparse.csr_array(self._equations @ sizes),
            by_bus=sparse.csr_array((np.ones(len(places[0])), places), (sizes.shape[0], self.buses)),
            flows=sparse.csr_array(self._flow_by_unknown @ sizes),
        )

    def flows(self, injections_mw: Floats) -> Floats:
        """The flow on each AC line for these injections at the buses, which must sum to zero on each island."""
        if self.buses <= DENSE_BUSES:
            return self._all_shift_factors @ injections_mw + self.idle_mw
        return self._flows_caused_by(injections_mw) + self.idle_mw

    @cached_property
    def _all_shift_factors(self) -> Floats:
        return self._flows_caused_by(np.eye(self.buses))

    def _flows_caused_by(self, injections_mw: Floats) -> Floats:
        if self._factors is None:
            return np.zeros((len(self.ends), injections_mw.shape[1]))
        sides = np.zeros((self._factors.shape[0], injections_mw.shape[1]))
        sides[: len(self._non_reference)] = injections_mw[self._non_reference]
        flows: Floats = self._flow_by_unknown @ self._factors.solve(sides)
        return flows

    def _circulation(self, forced_mw: Floats) -> Floats:
        """Flows that are forced onto some lines, together with their return through the AC network."""
        return forced_mw - self._flows_caused_by(self.incidence.T @ forced_mw)

    def _transfer_flows(self, line: int) -> Floats:
        """The change in every line's flow when 1 MW is forced along `line`, and returns through the AC network."""
        forced = np.zeros((len(self.ends), 1))
        forced[line] = 1.0
        return self._circulation(forced)[:, 0]

    def _angle_flows(self, buses: tuple[int, ...]) -> Floats:
        """The change in every line's flow when the angle of these buses moves away from that of the buses tied to them.

        The move is sized to push at most 1 MW along any line before the rest of the network responds.
        """
        moved = np.zeros((self.buses, 1))
        moved[list(buses)] = 1.0
        forced = self.flow_by_angle @ moved
        return self._circulation(forced / (np.abs(forced).max() or 1.0))[:, 0]

    def _shift_factors(self, line: int) -> Floats:
        """The flow on `line` for 1 MW injected at each bus and withdrawn at the reference bus of its island."""
        factors = np.zeros(self.buses)
        if self._factors is not None:  # the equations are symmetric, so one solve gives the factors of all buses
            solved = self._factors.solve(self._flow_by_unknown[[line]].toarray()[0])
            factors[self._non_reference] = solved[: len(self._non_reference)]
        return np.where(np.abs(factors) < 1e-12, 0.0, factors)


def island_numbers(buses: int, ends: Indices) -> Indices:
    """The number of each bus's island, where each row of `ends` has two buses that are joined."""
    return np.asarray(connected_components(_graph(buses, ends), directed=False)[1], dtype=np.intp)


def splitting_lines(buses: int, ends: Indices, is_ac: Flags) -> Flags:
    """The lines whose ends no other path of AC lines joins, so that nothing could take over their flow."""
    islands = island_numbers(buses, ends[is_ac])
    splitting: Flags = np.not_equal(*islands[ends.T])
    splitting[is_ac] = _bridges(islands, ends[is_ac])
    return splitting


def _bridges(islands: Indices, ends: Indices) -> Flags:
    """The lines that are on no loop, given the island of each bus.

    Point the lines of a depth-first tree away from its root, and all others back. Every loop can then be gone round.
    """
    root = len(islands)
    stems = [(root, bus) for bus in np.unique(islands, return_index=True)[1]]
    order, parents = depth_first_order(_graph(root + 1, np.vstack([ends, stems])), root, directed=False)
    upper, lower = order[np.sort(np.argsort(order)[ends], axis=1)].T
    to_parent = np.flatnonzero(parents[lower] == upper)
    tree = to_parent[np.unique(lower[to_parent], return_index=True)[1]]
    arrows = np.column_stack([lower, upper])
    arrows[tree] = arrows[tree, ::-1]
    loops = connected_components(_graph(root, arrows), connection="strong")[1]
    bridges: Flags = loops[upper] != loops[lower]
    return bridges


def _graph(buses: int, ends: Indices) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(ends)), tuple(ends.T)), (buses, buses))


def _all_but_first(groups: Indices) -> Indices:
    """The buses that are not the first of their group."""
    return np.setdiff1d(np.arange(len(groups)), np.unique(groups, return_index=True)[1])


def _tie_weights(ties: Flags, max_mw: Floats) -> Floats:
    """What stands in for a tie's susceptance where ties share a flow: its limit, as a share of the largest.

    Any other tie has a weight of 1, since weights of very different sizes cost the solvers their accuracy.
    """
    limits = np.where(ties, np.where(np.isinf(max_mw), UNLIMITED_TIE_MW, max_mw), 0.0)
    weights: Floats = limits / (limits.max(initial=0.0) or 1.0)
    return weights
