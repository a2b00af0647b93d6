"""A network's line limits, written with shift factors.

    flow = Σ_bus shift factor × injection        price at a bus = λ − Σ_line shift factor × shadow price

The limits are lazy constraints: a line's limit joins the program only once an optimum has violated it. Every island but
the first has a constraint too, which makes its injections sum to zero.

A line that is out of service stays in the shift factors, and a transfer between its two ends cancels its flow. So an
outage changes the program's inputs from one interval to the next, and never its coefficients.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from clearing.arrays import Flags, Floats, Indices, clamp, equal_columns
from clearing.contingencies import Contingencies, ContingencyPrices, as_line_prices
from clearing.program.generation import Generation
from clearing.program.lines import Corridors, LineConstraints
from clearing.program.part import Part, needs
from clearing.program.schedule import NetworkResult, Schedule
from clearing.program.security import Security
from clearing.program.shortfalls import Shortfalls
from clearing.scale import Scale
from clearing.solving.sheet import Values

if TYPE_CHECKING:
    from clearing.topology import Topology

FEW_BUSES = 30
"""A network of up to this many buses has variables for load shedding and surplus at each bus from the start.

A larger one gets them only when an optimum shows that they are needed.
"""

NEW_LIMITS = 25
"""The most line limits that are added after one solve. Enforcing the worst violations relieves many of the others."""

NEW_SHARE = 0.15
"""With contingencies, far more limits bind, and this share of the lines may be added at once."""


@dataclass(slots=True, kw_only=True)
class Network:
    """The network during one window, with a column for each interval.

    `demand_mw` is the net demand at each bus, and `load_mw` is the part of it that can be shed, if that is not all of
    it. `limit_share` is the share of its normal limits that each line has, and zero means out of service.
    """

    topology: "Topology"
    generator_bus: Indices
    battery_bus: Indices
    demand_mw: Floats
    limit_share: Floats
    load_mw: Floats | None = None
    contingencies: Contingencies | None = None

    @property
    def sheddable_mw(self) -> Floats:
        return np.maximum(self.demand_mw if self.load_mw is None else self.load_mw, 0.0)

    def part(self, span: slice) -> "Network":
        load = None if self.load_mw is None else self.load_mw[:, span]
        return replace(self, demand_mw=self.demand_mw[:, span], limit_share=self.limit_share[:, span], load_mw=load)

    def at_buses(self, buses: Indices, mw: Floats) -> Floats:
        """Add up the rows of `mw` by bus, where `buses` gives the bus of each row."""
        count = self.demand_mw.shape[1]
        places = buses[:, None] * count + np.arange(count)
        sums = np.bincount(places.ravel(), mw.ravel(), self.demand_mw.size)
        return np.asarray(sums, dtype=float).reshape(self.demand_mw.shape)

    def limits_mw(self, unlimited_mw: float) -> tuple[Floats, Floats]:
        """Each line's least and most flow in each interval. `unlimited_mw` stands in where there is no limit."""
        limits = self.topology.min_mw, self.topology.max_mw
        lower, upper = (np.where(np.isinf(mw), np.sign(mw) * unlimited_mw, mw) * self.limit_share for mw in limits)
        return lower, upper


class Transmission(Part):
    """The network's part of the program, which also works out the flows and nodal prices of the optimum.

    If the network is in one piece and no limit needs enforcing, it adds nothing, and the program is that of a single
    zone. Until load can be shed at each bus, line limits are soft. If an optimum exceeds one, the variables for each
    bus are added and the limits become hard. `exact` asks for that from the start, as an integer program needs.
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
        self._network = network
        self._generation = generation
        self._shortfalls = shortfalls
        self._hours = hours
        self._scale = scale
        topology = network.topology
        self._out = network.limit_share == 0
        self._opened = tuple(np.flatnonzero(self._out.any(axis=1) & ~topology.controllable).tolist())
        self._untied = _untied(topology, self._out)
        self._exact = exact
        self._by_bus = exact or topology.buses <= FEW_BUSES or bool(self._out.any() or topology.islands.any())
        supply = generation.generators.upper_mw.sum(axis=0)
        self._unlimited_mw = 2 * (np.abs(network.demand_mw).sum(axis=0) + supply).max() + 1000 * scale.mw
        self._sheddable_mw = network.sheddable_mw
        self._load_shares = _shares(self._sheddable_mw)
        self._limits_mw = network.limits_mw(1e30)
        self._values: Values = {}
        self._fixed_mw = np.empty(0)
        self._formulate()

    def _formulate(self) -> None:
        """Set the constraints and their inputs, for the lines that are now watched or out of service."""
        network = self._network
        topology = self._network.topology
        self._corridors = Corridors(topology, topology.watched, self._opened)
        lines = self._corridors.leaders
        contingencies = network.contingencies
        self._security = Security(contingencies, network.limit_share, self._scale) if contingencies else None
        owner = self._generation.generators.supply.owner
        buses = tuple(network.generator_bus[owner].tolist()), tuple(network.battery_bus.tolist())
        rows = LineConstraints(
            topology,
            tuple(lines),
            self._security.limits if self._security else (),
            self._opened,
            tuple(self._untied),
            *buses,
            soft=not self._by_bus,
            may_pool=not self._exact,
        )
        if rows.by_angles:  # Variables at every bus then cost little, and may save a solve.
            self._by_bus = True
            rows = rows._replace(soft=False)
        self._factors, self._link_flows, self._effects = rows.matrices()
        needed = topology.watched or rows.contingencies or topology.is_split or self._out.any()
        self.shape = rows if needed and len(self._factors) else None
        self.inputs = {}
        lower, upper = network.limits_mw(self._unlimited_mw)
        cancelling = 100 * self._unlimited_mw * np.vstack([self._out[list(self._opened)], *self._untied.values()])
        islands = np.zeros((len(self._factors) - len(lines) - len(rows.contingencies), len(self._hours)))
        self._link_bounds = (
            np.vstack([lower[topology.controllable], -cancelling]),
            np.vstack([upper[topology.controllable], cancelling]),
        )
        least, most = self._corridors.limits_mw(lower, upper)
        least_after, most_after = self._security.limits_mw(self._unlimited_mw) if self._security else (islands[:0],) * 2
        self._row_bounds = np.vstack([least, least_after, islands]), np.vstack([most, most_after, islands])
        self._idle_mw = rows.weights() @ topology.idle_mw
        if self.shape is None:
            return
        taken_mw = np.zeros(self._row_bounds[0].shape) if rows.by_angles else self._factors @ network.demand_mw
        self.inputs = {
            needs("line_price"): taken_mw - self._idle_mw,
            "bus_demand": network.demand_mw,
            "overload_cost": 4 * self._shortfalls.cap * self._hours,
            **dict(zip(("least_flow", "most_flow"), self._row_bounds, strict=True)),
            **dict(zip(("least_link", "most_link"), self._link_bounds, strict=True)),
        }
        # An island with no load gets a tiny amount that could be shed, which keeps the prices at its buses finite.
        sheddable = network.sheddable_mw + 1e-3 * self._scale.mw * self._unloaded() if self._by_bus else None
        self._shortfalls.take_in(sheddable)

    def _unloaded(self) -> Flags:
        """For each bus and interval, whether the bus is on an island that has no load."""
        network = self._network
        unloaded = np.zeros(self._network.demand_mw.shape, dtype=bool)
        for intervals in equal_columns(self._out):
            islands = network.topology.joined(~self._out[:, intervals[0]])
            load = network.at_buses(islands, network.sheddable_mw)
            unloaded[:, intervals] = load[islands][:, intervals] == 0
        return unloaded

    def take_optimum(self, values: Values) -> None:
        network = self._network
        self._values = values
        self._fixed_mw = -network.demand_mw
        if "discharge" in values:
            called = values.get("deployed up", 0.0) - values.get("deployed down", 0.0)
            output_mw = values["discharge"] - values.get("charge", 0.0) + called
            self._fixed_mw += network.at_buses(network.battery_bus, output_mw)

    def add_lazy_constraints(self, values: Values) -> bool:
        """Add load shedding at each bus, or the limits that `values` violate most. Return whether anything
        was added.
        """
        if self.shape is not None and not self._by_bus and self._needs_bus_shortfalls(values):
            self._by_bus = True
        elif not self._watch_worst(self._generation.generators.supply.join(self._generation.blocks(values))):
            return False
        self._formulate()
        return True

    def _watch_worst(self, generation_mw: Floats) -> bool:
        """Watch the limits that this generation breaks most. Return whether it breaks any."""
        topology = self._network.topology
        flows = self._power_flow(generation_mw)[2]
        excess = self._overload_mw(flows).max(axis=1, initial=0.0)
        if self.shape:
            excess[[*self._corridors.lines, *np.flatnonzero(topology.controllable)]] = 0.0
        relieved = np.zeros(len(excess), dtype=bool)
        most = NEW_LIMITS
        if self._security:
            most = max(most, round(NEW_SHARE * len(excess)))
            relieved = self._security.watch_worst(flows, excess, topology.parallel, most)
        if (broken := np.flatnonzero((excess > self._scale.tight_mw) & ~relieved)).size:
            worst = np.argsort(-excess[broken] / (topology.max_mw - topology.min_mw)[broken, 0], kind="stable")
            topology.watched.update(broken[worst[:most]].tolist())
        return bool(broken.size or relieved.any())

    def _needs_bus_shortfalls(self, values: Values) -> bool:
        """Whether the optimum overloads a line, sheds load, has a surplus, or has a price beyond the cap or floor."""
        slack = max(values[name].max() for name in ("overload", "underload", "unserved", "surplus"))
        prices = self._prices(values)
        beyond = (prices < self._shortfalls.floor) | ((prices > self._shortfalls.cap) & (self._network.demand_mw > 0))
        return bool(slack > self._scale.tight_mw or beyond.any())

    def _prices(self, values: Values) -> Floats:
        congestion = self._factors.T @ values["line_price"] if self.shape else np.zeros(self._network.demand_mw.shape)
        return values["price"] + congestion

    def _overload_mw(self, flows_mw: Floats) -> Floats:
        lower, upper = self._limits_mw
        return np.maximum(flows_mw - upper, lower - flows_mw)

    def _power_flow(self, generation_mw: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The unserved load and surplus by bus, the flows, and the largest imbalance of an island, for this generation.

        Batteries keep their output in the optimum. A system-wide shortfall is shared among the buses by load, and a
        surplus by supply. If the generation differs from the optimum's, the links are adjusted by least squares so that
        islands still balance and lines that are out of service still carry nothing.
        """
        network = self._network
        values = self._values
        topology = self._network.topology
        mw = network.at_buses(network.generator_bus, generation_mw) + self._fixed_mw
        if self._shortfalls.located:
            unserved = np.maximum(values["unserved"], 0.0)
            surplus = np.maximum(values["surplus"], 0.0)
        else:
            net = mw.sum(axis=0)
            unserved = self._load_shares * np.maximum(-net, 0.0)
            surplus = _shares(mw + self._sheddable_mw) * np.maximum(net, 0.0)
        mw += unserved - surplus
        links = clamp(values.get("links", 0 * self._link_bounds[0]), *self._link_bounds)
        rows = self._factors @ mw + self._idle_mw
        fixed = np.equal(*self._row_bounds)
        movable = np.less(*self._link_bounds)
        for intervals in equal_columns(np.vstack([fixed, movable])) if fixed.any() else ():
            held = fixed[:, intervals[0]]
            moving = movable[:, intervals[0]]
            missing = (rows + self._effects @ links)[np.ix_(held, intervals)]
            links[np.ix_(moving, intervals)] -= np.linalg.pinv(self._effects[np.ix_(held, moving)], 1e-9) @ missing
        flows = topology.flows(mw) + self._link_flows @ links
        imbalance = np.abs((rows + self._effects @ links) * fixed).max(axis=0, initial=0.0)
        return unserved, surplus, np.where(self._out, 0.0, flows), imbalance

    def violated_intervals(self, generation_mw: Floats) -> Flags:
        """The intervals in which this generation would overload a line, now or after a loss, or unbalance an island."""
        *_, flows, imbalance = self._power_flow(generation_mw)
        worst_mw = np.maximum(self._overload_mw(flows).max(axis=0, initial=0.0), imbalance)
        if self._security:
            worst_mw = np.maximum(worst_mw, self._security.overload_mw(flows))
        broken: Flags = worst_mw > self._scale.tight_mw
        return broken

    def degenerate_intervals(self, values: Values, free: Flags, tight_mw: float) -> Flags | None:
        """The intervals whose nodal prices may not be unique.

        Prices are unique if the marginal units, shed load and links can between them move the energy balance and every
        binding line limit independently. That is a test of a matrix's rank.
        """
        if self.shape is None:
            return None
        network = self._network
        moving = network.at_buses(network.generator_bus, free.astype(float)) > 0
        if self._shortfalls.located:
            shed = np.minimum(values["unserved"], network.sheddable_mw - values["unserved"])
            moving |= np.maximum(shed, values["surplus"]) > tight_mw
        met = _distance_to_bounds(values["flows"], self._row_bounds) < tight_mw
        links = _distance_to_bounds(values.get("links", self._link_bounds[0]), self._link_bounds) > tight_mw
        matrix = np.block(
            [[np.ones((1, network.topology.buses)), np.zeros((1, len(links)))], [self._factors, self._effects]]
        )
        loose = np.zeros(len(self._hours), dtype=bool)
        columns = np.vstack([moving, links])
        for intervals in equal_columns(np.vstack([met, columns])):
            binding = matrix[np.append(True, met[:, intervals[0]])]
            spanned = binding[:, columns[:, intervals[0]]]
            rank = np.linalg.matrix_rank(spanned, 1e-7) if spanned.size else 0
            is_short = rank < len(binding)
            if is_short and self._security:  # Contingencies often repeat each other, which leaves prices as they are.
                is_short = rank < np.linalg.matrix_rank(binding, 1e-7)
            loose[intervals] = is_short
        return loose

    def balance_changes(self, change_mw: Floats) -> dict[str, Floats]:
        """How each constraint's right-hand side moves if all load changes in proportion, by `change_mw` in total.

        An island with no load is given a little, so that its price is the cost of serving a first MWh there. A bus that
        sheds all of its load always gets less, since the program could neither serve nor shed any more there.
        """
        if self.shape is None:
            return {}
        at_buses = _shares(self._network.demand_mw) * change_mw
        if self._by_bus:
            all_shed = self._values["unserved"] > self._network.sheddable_mw - self._scale.near_mw
            at_buses = np.where(all_shed, -np.abs(at_buses), at_buses)
            at_buses = np.where(self._unloaded(), 0.01 * np.abs(change_mw), at_buses)
        return {"price": at_buses.sum(axis=0), "line_price": self._factors @ at_buses}

    def write_results(self, values: Values, schedule: Schedule) -> None:
        network = self._network
        topology = self._network.topology
        prices = self._prices(values)
        unserved, surplus, flows, _ = self._power_flow(schedule.generation_mw)
        shadow = np.zeros(flows.shape)
        binding: list[ContingencyPrices] = [{} for _ in self._hours]
        if self.shape is not None:
            corridors = self._corridors
            limits = network.limits_mw(self._unlimited_mw)
            of_leaders = -values["line_price"][: len(corridors.leaders)]
            shadow[corridors.lines] = corridors.shadow_prices(of_leaders, limits, self._scale.tight_mw)
            spread = -(topology.incidence @ prices)
            if security := self._security:
                binding = security.prices(-values["line_price"][len(corridors.leaders) :][: len(security.limits)])
                spread -= np.transpose([as_line_prices(each, len(flows)) for each in binding])
            shadow = np.where(self._out | topology.controllable[:, None], spread, shadow)
            shadow[np.abs(shadow) < 1e-6 * self._scale.price] = 0.0
        schedule.nodal = NetworkResult(
            price=prices,
            demand_mw=network.demand_mw,
            unserved_mw=unserved,
            surplus_mw=surplus,
            flow_mw=flows,
            shadow_price=shadow,
            limit_share=network.limit_share,
            contingencies=binding,
        )
        schedule.price = mean_price(schedule.nodal)


def mean_price(nodal: NetworkResult) -> Floats:
    """The demand-weighted mean of the nodal prices. If they are all equal, it is exactly that price."""
    mean: Floats = nodal.price[0] + (_shares(nodal.demand_mw) * (nodal.price - nodal.price[0])).sum(axis=0)
    return mean


def _untied(topology: "Topology", out: Flags) -> dict[tuple[int, ...], Flags]:
    """Each group of buses that open ties cut off from those it was tied to, with the intervals in which they do."""
    groups: dict[tuple[int, ...], Flags] = {}
    if out[topology.ties].any():
        for intervals in equal_columns(out):
            for group in topology.untied_groups(out[:, intervals[0]]):
                groups.setdefault(group, np.zeros(out.shape[1], dtype=bool))[intervals] = True
    return groups


def _shares(mw: Floats) -> Floats:
    """Each bus's share of the positive total in its column, or an equal share if nothing in the column is positive."""
    weights = np.where((mw > 0).any(axis=0), np.maximum(mw, 0.0), 1.0)
    shares: Floats = weights / weights.sum(axis=0)
    return shares


def _distance_to_bounds(mw: Floats, bounds: tuple[Floats, Floats]) -> Floats:
    return np.minimum(mw - bounds[0], bounds[1] - mw)
