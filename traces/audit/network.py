"""A network's demand, balances, flows, limits and prices, in both markets."""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from traces.audit.checks import equal, require, within
from traces.audit.contingencies import ContingencyChecks
from traces.audit.flows import DcFlow, Floats
from traces.audit.intervals import BindingIntervals, Interval
from traces.events import Event, NetworkState


class _NamedRows:
    """The names of the buses or of the lines, for arrays that have one value for each."""

    def __init__(self, kind: str, names: list[str]) -> None:
        self._kind, self._names, self._rows = kind, names, {name: row for row, name in enumerate(names)}

    def dense(self, values: Mapping[str, float], usual: float = 0.0) -> Floats:
        array = np.full(len(self._names), usual)
        array[[self._rows[name] for name in values]] = list(values.values())
        return array

    def within(
        self, found: Floats, bounds: tuple[Floats | float, Floats | float], slack: float, check: str, what: str
    ) -> None:
        """Fail on the first bus or line whose value is outside its bounds. Equal bounds ask for that very value."""
        if (wrong := ~((bounds[0] - slack <= found) & (found <= bounds[1] + slack))).any():
            row = int(wrong.argmax())
            low, high = (np.broadcast_to(bound, found.shape).item(row) for bound in bounds)
            what = f"{what} {self._kind} {self._names[row]}"
            if low == high:
                equal(found.item(row), low, slack, check, what)
            within(found.item(row), low, high, slack, check, what)


class NetworkChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run, self._header = run, (header := run.header)
        self._buses = _NamedRows("bus", [bus.name for bus in header.buses])
        self._lines = _NamedRows("line", [line.name for line in header.lines])
        self._unit_bus = np.array(list(run.unit_buses.values()), dtype=np.intp)
        self._least = np.array([-np.inf if line.min_mw is None else line.min_mw for line in header.lines])
        self._most = np.array([np.inf if line.max_mw is None else line.max_mw for line in header.lines])
        self._circuit = lru_cache(maxsize=8)(partial(DcFlow, run.buses, header.lines))
        self._contingencies = ContingencyChecks(header, run.buses)

    def check(self, event: Event) -> None:
        for now in self._run.binding:
            if state := now.network:
                with np.errstate(all="ignore"):
                    circuit = self._circuit(frozenset(name for name, share in state.limit_share.items() if not share))
                    self._inputs(now, state)
                    self._flows(now, state, circuit)
                    self._prices(now, state, circuit)
                    if not self._run.prices_may_not_match_dispatch(event):
                        self._scarcity(now, state)

    def check_prices(self, now: Interval) -> None:
        """Only that the buses' prices follow from the shadow prices."""
        if state := now.network:
            with np.errstate(all="ignore"):
                self._prices(now, state, self._circuit(frozenset(state.lines_out)))

    def _slack_mw(self, now: Interval) -> float:
        return self._run.slack_mw + 1e-8 * abs(now.demand_mw)

    def _slack_price(self, state: NetworkState) -> float:
        return 1e-4 * self._header.price_scale + 1e-6 * max(map(abs, state.price))

    def _limits(self, state: NetworkState) -> tuple[Floats, Floats]:
        share = self._lines.dense(state.limit_share, 1.0)
        return np.where(share > 0, self._least * share, 0.0), np.where(share > 0, self._most * share, 0.0)

    def _inputs(self, now: Interval, state: NetworkState) -> None:
        """Buses have the header's demand and lines have its limits, except where an injection acts on them."""
        run = self._run
        for name in state.limit_share:
            changed = run.injections.cover(name, now.start, now.seconds)
            require(changed, "input", f"{now.when}line {name}'s limit changed with no injection")
        if now.day_ahead:
            injections = run.injections.during("actual", now.start, now.seconds)
            zones = {zone: run.actual(series, now.start) for zone, series in self._header.zones.items()}
            expected = np.array(state.demand_mw)
            for row, bus in enumerate(self._header.buses):
                if not any(_reaches(keys, bus.name, bus.zone) for keys in injections):
                    expected[row] = bus.load_share * zones.get(bus.zone or "", 0.0)
            found = np.array(state.demand_mw)
            self._buses.within(found, (expected, expected), self._slack_mw(now) / 100, "input", "demand at")

    def _flows(self, now: Interval, state: NetworkState, circuit: DcFlow) -> None:
        buses, slack, when = self._buses, self._slack_mw(now), now.when
        demand, flows = np.array(state.demand_mw), np.array(state.flow_mw)
        unserved, surplus = buses.dense(state.unserved_mw), buses.dense(state.surplus_mw)
        for parts, whole, what in (
            (demand, now.demand_mw, "demand"),
            (unserved, now.unserved_mw, "unserved load"),
            (surplus, now.surplus_mw, "surplus"),
        ):
            dropped = len(parts) * self._run.slack_mw / 100  # a trace leaves out what is negligible at a bus
            equal(float(parts.sum()), whole, slack + dropped, "balance", f"{when}the sum of the buses' {what}")
        buses.within(unserved, (0.0, np.maximum(demand, 0.0)), slack, "balance", f"{when}unserved load at")
        buses.within(surplus, (0.0, np.inf), slack, "balance", f"{when}surplus at")
        outputs = [now.mw[unit.name] for unit in self._header.units]
        net = np.bincount(self._unit_bus, outputs, len(demand)) + unserved - surplus - demand
        buses.within(circuit.leaving(flows), (net, net), slack, "balance", f"{when}the net flow out of")
        physical = circuit.flows(net, flows)
        self._lines.within(flows, (physical, physical), slack, "flow", f"{when}the flow on")
        self._lines.within(flows, self._limits(state), slack, "limit", f"{when}the flow on")
        self._contingencies.check_flows(state, when, 2 * slack)

    def _prices(self, now: Interval, state: NetworkState, circuit: DcFlow) -> None:
        prices = np.array(state.price)
        shadow = self._lines.dense(state.shadow_price) + self._contingencies.as_line_prices(state, now.when)
        slack = self._slack_price(state)
        implied = circuit.prices(shadow, prices)
        what = f"{now.when}by the shadow prices, the price at"
        self._buses.within(prices, (implied, implied), slack, "price", what)
        spread = np.where(circuit.passive, shadow, circuit.rise(prices))
        self._lines.within(shadow, (spread, spread), slack, "price", f"{now.when}the shadow price of")
        weights = np.maximum(state.demand_mw, 0.0)
        # Demand is rounded, which distorts the weights when there is almost no demand.
        rounding = 1e-4 * self._run.slack_mw * len(prices) * float(np.ptp(prices)) / (weights.sum() or np.inf)
        mean = float(np.average(prices, weights=weights if weights.any() else None))
        equal(now.price, mean, slack + rounding, "price", f"{now.when}the mean price over the buses")

    def _scarcity(self, now: Interval, state: NetworkState) -> None:
        """Only a line at its limit has a shadow price. A bus that sheds load is at the cap.

        A bus with surplus power is at the floor.
        """
        header, near, flows = self._header, 20 * self._slack_mw(now), np.array(state.flow_mw)
        least, most = self._limits(state)
        slack = self._run.slack_price + self._slack_price(state)
        bounds = np.where(flows < least + near, -np.inf, 0.0), np.where(flows > most - near, np.inf, 0.0)
        what = f"{now.when}given its flow, the shadow price of"
        self._lines.within(self._lines.dense(state.shadow_price), bounds, slack, "price", what)
        self._contingencies.check_scarcity(state, now.when, near, slack)
        bounds = (
            np.where(self._buses.dense(state.unserved_mw) > near, header.price_cap, -np.inf),
            np.where(self._buses.dense(state.surplus_mw) > near, header.price_floor, np.inf),
        )
        what = f"{now.when}given its unserved load or surplus, the price at"
        self._buses.within(np.array(state.price), bounds, slack, "price", what)


def _reaches(keys: Mapping[str, object], bus: str, zone: str | None) -> bool:
    """Whether an injection on demand may act at a bus. A bus that names no zone could be in any zone."""
    return keys.get("bus") in (None, bus) and (not zone or keys.get("zone") in (None, zone))
