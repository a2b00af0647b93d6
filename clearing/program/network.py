"""A network's limits, by shift factors. A line's limit joins the program only once an optimum has broken it.

    flow = Σ_bus shift factor × injection        price at a bus = λ − Σ_line shift factor × shadow price

Every island but the first has a row too, whose factors are one at its buses and whose flow must be zero. A line
that is out of service keeps its place: a transfer between its ends cancels its flow. So an outage changes the
program's inputs from one interval to the next, and never its coefficients.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, Indices, clamp
from clearing.program.generation import Generation
from clearing.program.part import Part, Terms, needs
from clearing.program.schedule import Nodal, Schedule
from clearing.program.shortfalls import Shortfalls
from clearing.scale import Scale
from clearing.solving.sheet import Sheet, Values

if TYPE_CHECKING:
    from clearing.topology import Topology

FEW_BUSES = 30
"""Up to this many, each bus has its own shortfalls from the start. More get them once the system shows a need."""

NEW_LIMITS = 25
"""The most lines that one optimum adds. Enforcing the worst relieves many others."""


@dataclass(slots=True, kw_only=True)
class Network:
    """A window's demand at each bus, and the share of its limits that each line has. Zero is out of service.

    `load_mw` is the part of that demand which can be shed, where it is not the whole.
    """

    topology: "Topology"
    generator_bus: Indices
    battery_bus: Indices
    demand_mw: Floats
    limit_share: Floats
    load_mw: Floats | None = None

    @property
    def sheddable_mw(self) -> Floats:
        return np.maximum(self.demand_mw if self.load_mw is None else self.load_mw, 0.0)

    def part(self, span: slice) -> "Network":
        load = None if self.load_mw is None else self.load_mw[:, span]
        return replace(self, demand_mw=self.demand_mw[:, span], limit_share=self.limit_share[:, span], load_mw=load)

    def at_buses(self, buses: Indices, mw: Floats) -> Floats:
        """The sum at each bus of a table whose rows stand at `buses`."""
        table = np.zeros(self.demand_mw.shape)
        np.add.at(table, buses, mw)
        return table

    def limits_mw(self, far_mw: float) -> tuple[Floats, Floats]:
        """The least and the most flow, which without a limit are `far_mw` from zero."""
        limits = self.topology.min_mw, self.topology.max_mw
        lower, upper = (np.where(np.isinf(mw), np.sign(mw) * far_mw, mw) * self.limit_share for mw in limits)
        return lower, upper


class _Rows(NamedTuple):
    """The `lines` that are limited, of which some are `opened` in part of the window, and then the islands."""

    topology: "Topology"
    lines: tuple[int, ...]
    opened: tuple[int, ...]
    block_bus: tuple[int, ...]
    battery_bus: tuple[int, ...]
    soft: bool

    def matrices(self) -> tuple[Floats, Floats, Floats]:
        """Each row's factors by bus; each link's injections; and its effect on each row.

        The links are the controllable lines, and then the transfers that cancel the opened ones' flows.
        """
        topology = self.topology
        islands = np.equal.outer(np.arange(1, topology.islands.max() + 1), topology.islands)
        factors = np.vstack([*map(topology.shift_factors, self.lines), islands]).astype(float)
        links = [*np.flatnonzero(topology.controllable), *self.opened]
        injections = -topology.incidence[links].toarray().T if links else np.zeros((topology.buses, 0))
        effects = factors @ injections
        for link, line in enumerate(self.opened, len(links) - len(self.opened)):
            # In units of the flow that it takes off its line. Nothing can be taken off one with no way round.
            effects[self.lines.index(line), link] = own = effects[self.lines.index(line), link] + 1
            gain = 1 / own if abs(own) > 1e-9 else 0.0
            effects[:, link] *= gain
            injections[:, link] *= gain
        effects[np.abs(effects) < 1e-9] = 0.0  # rounding would let a link seem to move a line that it cannot reach
        return factors, injections, effects

    def write(self, sheet: Sheet, terms: Terms) -> None:
        factors, _, effects = self.matrices()
        shape = len(factors), len(terms.hours)
        flows = sheet.variable("flows", *shape)
        sheet.require(flows >= sheet.input("least_flow", *shape), flows <= sheet.input("most_flow", *shape))
        placed = (
            (terms.blocks, self.block_bus),
            (terms.output, self.battery_bus),
            (terms.missed, range(factors.shape[1])),
        )
        carried = [sheet.sparse(factors[:, list(buses)]) @ mw for mw, buses in placed if mw is not None]
        if effects.size:
            links = sheet.variable("links", effects.shape[1], shape[1])
            sheet.require(
                links >= sheet.input("least_link", *links.shape), links <= sheet.input("most_link", *links.shape)
            )
            carried.append(sheet.sparse(effects) @ links)
        for name, sign in (("overload", -1), ("underload", 1)) if self.soft else ():
            slack = sheet.variable(name, *shape)
            sheet.require(slack >= 0)
            sheet.pay_each("overload_cost", slack)
            carried.append(sign * slack)
        sheet.balance("line_price", sheet.input(needs("line_price"), *shape) + flows, sum(carried))


class Transmission(Part):
    """In a network that is in one piece, with no limit to enforce, it writes nothing: the program is one zone's.

    Until the buses have their own shortfalls, limits are soft, and any use of that brings the shortfalls in.
    """

    dual = "line_price"

    def __init__(
        self,
        network: Network,
        generation: Generation,
        shortfalls: Shortfalls,
        *,
        hours: Floats,
        scale: Scale,
        exact: bool,
    ) -> None:
        self._network, self._generation, self._shortfalls = network, generation, shortfalls
        self._hours, self._scale, topology = hours, scale, network.topology
        self._out = network.limit_share == 0
        self._opened = tuple(np.flatnonzero(self._out.any(axis=1) & ~topology.controllable).tolist())
        self._exact = exact or topology.buses <= FEW_BUSES or bool(self._out.any() or topology.islands.any())
        supply = generation.generators.upper_mw.sum(axis=0)
        self._far_mw = 2 * (np.abs(network.demand_mw).sum(axis=0) + supply).max() + 1000 * scale.mw
        self._values: Values = {}
        self._lay_out()

    def _lay_out(self) -> None:
        network, topology = self._network, self._network.topology
        self._lines = lines = sorted(
            line for line in {*topology.watched, *self._opened} if not topology.controllable[line]
        )
        owner = self._generation.generators.supply.owner
        buses = tuple(network.generator_bus[owner].tolist()), tuple(network.battery_bus.tolist())
        rows = _Rows(topology, tuple(lines), self._opened, *buses, soft=not self._exact)
        self._factors, self._injections, self._effects = rows.matrices()
        needed = topology.watched or topology.is_split or self._out.any()
        self.shape, self.inputs = rows if needed and len(self._factors) else None, {}
        lower, upper = network.limits_mw(self._far_mw)
        cancelling = 100 * self._far_mw * self._out[list(self._opened)]
        islands = np.zeros((len(self._factors) - len(lines), len(self._hours)))
        self._link_bounds = (
            np.vstack([lower[topology.controllable], -cancelling]),
            np.vstack([upper[topology.controllable], cancelling]),
        )
        self._row_bounds = np.vstack([lower[lines], islands]), np.vstack([upper[lines], islands])
        self._idle_mw = np.vstack([topology.idle_mw[lines], islands[:, :1]])
        if self.shape is None:
            return
        self.inputs = {
            needs("line_price"): self._factors @ network.demand_mw - self._idle_mw,
            "overload_cost": 4 * self._shortfalls.cap * self._hours,
            **dict(zip(("least_flow", "most_flow"), self._row_bounds, strict=True)),
            **dict(zip(("least_link", "most_link"), self._link_bounds, strict=True)),
        }
        # A sliver at the buses of an island with no load keeps their prices finite.
        sheddable = network.sheddable_mw + 1e-3 * self._scale.mw * self._unloaded() if self._exact else None
        self._shortfalls.take_in(sheddable)

    def _unloaded(self) -> Flags:
        """Where a bus is on an island that has no load."""
        network, unloaded = self._network, np.zeros(self._network.demand_mw.shape, dtype=bool)
        for intervals in _alike(self._out):
            islands = network.topology.joined(~self._out[:, intervals[0]])
            load = network.at_buses(islands, network.sheddable_mw)
            unloaded[:, intervals] = load[islands][:, intervals] == 0
        return unloaded

    def take_optimum(self, values: Values) -> None:
        self._values = values

    def add_lazy_constraints(self, values: Values) -> bool:
        topology = self._network.topology
        if self.shape is not None and not self._exact and self._is_strained(values):
            self._exact = True
        else:
            mw = self._generation.generators.supply.join(self._generation.blocks(values))
            excess = self._excess(self._route(mw)[2]).max(axis=1, initial=0.0)
            if self.shape:
                excess[[*self._lines, *np.flatnonzero(topology.controllable)]] = 0.0
            if not (broken := np.flatnonzero(excess > self._scale.tight_mw)).size:
                return False
            worst = np.argsort(-excess[broken] / (topology.max_mw - topology.min_mw)[broken, 0], kind="stable")
            topology.watched.update(broken[worst[:NEW_LIMITS]].tolist())
        self._lay_out()
        return True

    def _is_strained(self, values: Values) -> bool:
        slack = max(values[name].max() for name in ("overload", "underload", "unserved", "surplus"))
        prices = self._prices(values)
        beyond = (prices < self._shortfalls.floor) | ((prices > self._shortfalls.cap) & (self._network.demand_mw > 0))
        return bool(slack > self._scale.tight_mw or beyond.any())

    def _prices(self, values: Values) -> Floats:
        congestion = self._factors.T @ values["line_price"] if self.shape else np.zeros(self._network.demand_mw.shape)
        return values["price"] + congestion

    def _excess(self, flows_mw: Floats) -> Floats:
        lower, upper = self._network.limits_mw(1e30)
        return np.maximum(flows_mw - upper, lower - flows_mw)

    def _route(self, generation_mw: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Unserved load, surplus, flows and the worst imbalance of an island, with the optimum's batteries.

        The system's shortfall is shared by demand, and its surplus by supply. The links take up any change from the
        optimum's generation, by least squares.
        """
        network, values, topology = self._network, self._values, self._network.topology
        mw = network.at_buses(network.generator_bus, generation_mw) - network.demand_mw
        if "discharge" in values:
            mw += network.at_buses(network.battery_bus, values["discharge"] - values.get("charge", 0.0))
        if self._shortfalls.located:
            unserved, surplus = np.maximum(values["unserved"], 0.0), np.maximum(values["surplus"], 0.0)
        else:
            net, load = mw.sum(axis=0), network.sheddable_mw
            unserved, surplus = _shares(load) * np.maximum(-net, 0.0), _shares(mw + load) * np.maximum(net, 0.0)
        mw += unserved - surplus
        links = clamp(values.get("links", 0 * self._link_bounds[0]), *self._link_bounds)
        rows = self._factors @ mw + self._idle_mw
        fixed, movable = np.equal(*self._row_bounds), np.less(*self._link_bounds)
        for intervals in _alike(np.vstack([fixed, movable])) if fixed.any() else ():
            held, moving = fixed[:, intervals[0]], movable[:, intervals[0]]
            missing = (rows + self._effects @ links)[np.ix_(held, intervals)]
            links[np.ix_(moving, intervals)] -= np.linalg.pinv(self._effects[np.ix_(held, moving)], 1e-9) @ missing
        flows = topology.flows(mw + self._injections @ links)
        flows[topology.controllable] = links[: topology.controllable.sum()]
        imbalance = np.abs((rows + self._effects @ links) * fixed).max(axis=0, initial=0.0)
        return unserved, surplus, np.where(self._out, 0.0, flows), imbalance

    def violated_intervals(self, generation_mw: Floats) -> Flags:
        *_, flows, imbalance = self._route(generation_mw)
        broken: Flags = np.maximum(self._excess(flows).max(axis=0, initial=0.0), imbalance) > self._scale.tight_mw
        return broken

    def degenerate_intervals(self, values: Values, free: Flags, tight_mw: float) -> Flags | None:
        """The duals are pinned where what can move spans the balance and every row that is at a limit."""
        if self.shape is None:
            return None
        network = self._network
        moving = network.at_buses(network.generator_bus, free.astype(float)) > 0
        if self._shortfalls.located:
            shed = np.minimum(values["unserved"], network.sheddable_mw - values["unserved"])
            moving |= np.maximum(shed, values["surplus"]) > tight_mw
        met = _room(values["flows"], self._row_bounds) < tight_mw
        links = _room(values.get("links", self._link_bounds[0]), self._link_bounds) > tight_mw
        matrix = np.block(
            [[np.ones((1, network.topology.buses)), np.zeros((1, len(links)))], [self._factors, self._effects]]
        )
        loose, columns = np.zeros(len(self._hours), dtype=bool), np.vstack([moving, links])
        for intervals in _alike(np.vstack([met, columns])):
            spanned = matrix[np.ix_(np.append(True, met[:, intervals[0]]), columns[:, intervals[0]])]
            loose[intervals] = not spanned.size or np.linalg.matrix_rank(spanned, 1e-7) < len(spanned)
        return loose

    def balance_changes(self, change_mw: Floats) -> dict[str, Floats]:
        """All load changes in proportion. An island that has none is asked the cost of a little."""
        if self.shape is None:
            return {}
        at_buses = _shares(self._network.demand_mw) * change_mw
        if self._exact:
            at_buses = np.where(self._unloaded(), 0.01 * np.abs(change_mw), at_buses)
        return {"price": at_buses.sum(axis=0), "line_price": self._factors @ at_buses}

    def answer(self, values: Values, schedule: Schedule) -> None:
        network, topology, prices = self._network, self._network.topology, self._prices(values)
        unserved, surplus, flows, _ = self._route(schedule.generation_mw)
        shadow = np.zeros(flows.shape)
        if self.shape is not None:
            shadow[self._lines] = -values["line_price"][: len(self._lines)]
            shadow = np.where(self._out | topology.controllable[:, None], -(topology.incidence @ prices), shadow)
            shadow[np.abs(shadow) < 1e-6 * self._scale.price] = 0.0
        schedule.nodal = Nodal(
            price=prices,
            demand_mw=network.demand_mw,
            unserved_mw=unserved,
            surplus_mw=surplus,
            flow_mw=flows,
            shadow_price=shadow,
            limit_share=network.limit_share,
        )
        schedule.price = mean_price(schedule.nodal)


def mean_price(nodal: Nodal) -> Floats:
    """Over the buses, weighted by demand. Where all are equal, it is exactly that."""
    mean: Floats = nodal.price[0] + (_shares(nodal.demand_mw) * (nodal.price - nodal.price[0])).sum(axis=0)
    return mean


def _shares(mw: Floats) -> Floats:
    """Each bus's share of what is positive in its column, or an equal share if nothing is."""
    weights = np.where((mw > 0).any(axis=0), np.maximum(mw, 0.0), 1.0)
    shares: Floats = weights / weights.sum(axis=0)
    return shares


def _room(mw: Floats, bounds: tuple[Floats, Floats]) -> Floats:
    return np.minimum(mw - bounds[0], bounds[1] - mw)


def _alike(table: Flags) -> list[Indices]:
    """The groups of columns that are equal."""
    groups: dict[bytes, list[int]] = {}
    for number, column in enumerate(table.T):
        groups.setdefault(column.tobytes(), []).append(number)
    return [np.array(group) for group in groups.values()]
