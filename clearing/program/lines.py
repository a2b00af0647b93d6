"""The program's constraints on line flows and on the balance of islands.

A *link* is a change of flows whose size the optimum chooses. Each controllable line is one. So is the transfer that
cancels the flow on a line that is out of service, and the angle across an open tie.
"""

from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.contingencies import Contingency
from clearing.program.part import Terms, needs
from clearing.solving.sheet import Sheet

if TYPE_CHECKING:
    from clearing.topology import Topology

POOLING_SAVES = 8
"""Injections are first added up by bus if that saves this many shift factors for each variable that it adds."""

ANGLES_SAVE = 4
"""A secure program has variables for the angles if shift factors would be this many times their coefficients."""


class Corridors:
    """The lines whose limits are enforced, in corridors of parallel lines that each need only one constraint.

    Parallel lines carry flows in fixed proportions. With a constraint for each, identical circuits would bind together,
    and their shadow prices would not be unique. That stalls an interior-point solver, and makes every interval look
    like a step in the supply curve.

    The constraint is on the flow of the corridor's first line, and `leaders` has those. `lines` has all the members.
    A line that is `opened` for some of the window is a corridor of its own.
    """

    def __init__(self, topology: "Topology", watched: Iterable[int], opened: Collection[int]) -> None:
        groups = {line: {line: 1.0} for line in opened}
        for line in watched:
            if line not in opened and not topology.controllable[line]:
                group = {each: share for each, share in topology.parallel[line].items() if each not in opened}
                groups[next(iter(group))] = group
        self.leaders = sorted(groups)
        self.lines = [line for leader in self.leaders for line in groups[leader]]
        sizes = np.array([len(groups[leader]) for leader in self.leaders], dtype=np.intp)
        self._corridor = np.repeat(np.arange(len(sizes)), sizes)
        self._starts = np.cumsum(sizes) - sizes
        ratios = [share / groups[leader][leader] for leader in self.leaders for share in groups[leader].values()]
        self._ratio = np.array(ratios).reshape(-1, 1)

    def limits_mw(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The range of each leader's flow that keeps its whole corridor within these limits, given for all lines."""
        least, most = self._as_leader(lower, upper)
        return np.maximum.reduceat(least, self._starts), np.minimum.reduceat(most, self._starts)

    def shadow_prices(self, of_leaders: Floats, limits_mw: tuple[Floats, Floats], tight_mw: float) -> Floats:
        """The shadow price of each of the `lines`. Those that reach their limits together have the same one."""
        least, most = self._as_leader(*limits_mw)
        price = of_leaders[self._corridor]
        room = np.where(price > 0, most, -least)
        binds = room <= np.minimum.reduceat(room, self._starts)[self._corridor] + tight_mw
        carried = np.add.reduceat(binds * np.abs(self._ratio), self._starts)[self._corridor]
        prices: Floats = price * binds * np.sign(self._ratio) / carried
        return prices

    def _as_leader(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most that its leader can carry, by each member's own limits."""
        one = lower[self.lines] / self._ratio
        other = upper[self.lines] / self._ratio
        return np.minimum(one, other), np.maximum(one, other)


class LineConstraints(NamedTuple):
    """One constraint for each of the `lines` and of the `contingencies`, and then one for each island but the first.

    The `opened` lines are out of service in some of the window, and each of the `untied` groups of buses then has an
    angle of its own. `block_bus` is the bus of each step of the generators' offers. With `soft`, a limit may be
    exceeded at a penalty.
    """

    topology: "Topology"
    lines: tuple[int, ...]
    contingencies: tuple[Contingency, ...]
    opened: tuple[int, ...]
    untied: tuple[tuple[int, ...], ...]
    block_bus: tuple[int, ...]
    battery_bus: tuple[int, ...]
    soft: bool
    may_pool: bool

    @property
    def by_angles(self) -> bool:
        """Security can need hundreds of constraints, and load shedding at every bus. Angles keep that sparse."""
        topology = self.topology
        factors = (len(self.lines) + len(self.contingencies)) * topology.buses
        return bool(self.contingencies) and factors > ANGLES_SAVE * (topology.buses + 2 * len(topology.ends))

    @lru_cache(maxsize=8)  # noqa: B019
    def matrices(self) -> tuple[Floats, Floats, Floats]:
        """The constraints' shift factors by bus, and the effect of each link on all lines and on the constraints.

        The links are the controllable lines, then the `opened` lines, and then the `untied` groups.
        """
        topology = self.topology
        islands = np.equal.outer(np.arange(1, topology.islands.max() + 1), topology.islands)
        after_losses = [topology.shift_factors_after(*limit) for limit in self.contingencies]
        factors = np.vstack([*map(topology.shift_factors, self.lines), *after_losses, islands]).astype(float)
        controllable = np.flatnonzero(topology.controllable).tolist()
        outages = [*map(topology.transfer_flows, self.opened), *map(topology.angle_flows, self.untied)]
        links = [*map(topology.transfer_flows, controllable), *map(_unit_sized, outages)]
        link_flows = np.array(links).reshape(len(links), len(topology.ends)).T
        start, end = topology.ends[controllable].T
        effects = self.weights() @ link_flows
        effects[len(factors) - len(islands) :, : len(controllable)] = 1.0 * islands[:, end] - islands[:, start]
        effects[np.abs(effects) < 1e-9] = 0.0  # rounding would let a link seem to move a line that it cannot reach
        return factors, link_flows, effects

    @lru_cache(maxsize=8)  # noqa: B019
    def weights(self) -> Any:
        """The sparse matrix that gives each constraint's flow from those of all the lines. An island's is zero."""
        from scipy.sparse import csr_array

        entries = [(row, line, 1.0) for row, line in enumerate(self.lines)]
        for row, limit in enumerate(self.contingencies, len(self.lines)):
            entries += [(row, limit.line, 1.0), (row, limit.lost, limit.factor)]
        rows, lines, values = np.reshape(entries, (-1, 3)).T
        count = len(self.lines) + len(self.contingencies) + self.topology.islands.max()
        return csr_array((values, (rows.astype(int), lines.astype(int))), (count, len(self.topology.ends)))

    def write(self, sheet: Sheet, terms: Terms) -> None:
        factors, _, effects = self.matrices()
        shape = len(factors), len(terms.hours)
        flows = sheet.variable("flows", *shape)
        sheet.require(
            "line limits", flows >= sheet.input("least_flow", *shape), flows <= sheet.input("most_flow", *shape)
        )
        if self.by_angles:
            carried = self._carried_by_angles(sheet, terms)
        else:
            injections = self._injections(sheet, terms, len(factors))
            carried = [sheet.sparse(factors[:, buses]) @ mw for mw, buses in injections]
        if effects.size:
            links = sheet.variable("links", effects.shape[1], shape[1])
            sheet.require(
                "link limits",
                links >= sheet.input("least_link", *links.shape),
                links <= sheet.input("most_link", *links.shape),
            )
            carried.append(sheet.sparse(effects) @ links)
        for name, sign in (("overload", -1), ("underload", 1)) if self.soft else ():
            slack = sheet.variable(name, *shape)
            sheet.require("overload", slack >= 0)
            sheet.pay_each("overload_cost", slack)
            carried.append(sign * slack)
        sheet.balance("line_price", sheet.input(needs("line_price"), *shape) + flows, sum(carried))

    def _placed(self, terms: Terms) -> list[tuple[Any, list[int]]]:
        tables = (
            (terms.blocks, self.block_bus),
            (terms.output, self.battery_bus),
            (terms.missed, range(self.topology.buses)),
        )
        return [(mw, list(buses)) for mw, buses in tables if mw is not None]

    def _carried_by_angles(self, sheet: Sheet, terms: Terms) -> list[Any]:
        """The constraints' flows. Demand is among the injections here, since that keeps the angles small."""
        topology = self.topology
        equations = topology.angle_equations()
        supplied = (sheet.sums([[bus] for bus in buses], topology.buses).T @ mw for mw, buses in self._placed(terms))
        net = sum(supplied) - sheet.input("bus_demand", topology.buses, len(terms.hours))
        angles = sheet.variable("angles", equations.flows.shape[1], len(terms.hours))
        sheet.require("angles", equations.by_unknown @ angles == equations.by_bus @ net)
        on_islands = self.matrices()[0].copy()
        on_islands[: len(self.lines) + len(self.contingencies)] = 0.0
        return [self.weights() @ equations.flows @ angles, sheet.sparse(on_islands) @ net]

    def _injections(self, sheet: Sheet, terms: Terms, constraints: int) -> list[tuple[Any, list[int]]]:
        """Tables of injections, each with the bus of each of its rows.

        Shift factors are dense, so the solver's work grows with the number of these rows. Where many units share few
        buses, there is one table, of new variables that add up the injections at each bus.
        """
        placed = self._placed(terms)
        used = sorted({bus for _, buses in placed for bus in buses})
        saved = constraints * (sum(len(buses) for _, buses in placed) - len(used))
        if not self.may_pool or saved <= POOLING_SAVES * len(used):
            return placed
        injected = sheet.variable("injected", len(used), len(terms.hours))
        sums = (sheet.sums([[bus] for bus in np.searchsorted(used, buses)], len(used)).T @ mw for mw, buses in placed)
        sheet.require("injections", injected == sum(sums))
        return [(injected, used)]


def _unit_sized(flows_mw: Floats) -> Floats:
    """Scale a link so that the largest flow it moves is 1 MW.

    A transfer along the only path between two buses moves nothing but rounding error, and is given no effect.
    """
    largest = np.abs(flows_mw).max()
    return flows_mw / largest if largest > 1e-9 else np.zeros(len(flows_mw))
