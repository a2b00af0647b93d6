"""That no listed line's loss would put another over its emergency rating. Each loss is a network of its own."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from traces.audit.checks import equal, require, within
from traces.audit.flows import DcFlow, Floats
from traces.events import Header, LineInfo, NetworkState


class ContingencyChecks:
    def __init__(self, header: Header, buses: Mapping[str, int]) -> None:
        self._header = header
        self._buses = buses
        self._rows = {line.name: row for row, line in enumerate(header.lines)}
        self._ratings = np.reshape([_ratings(line) for line in header.lines], (-1, 2)).T
        self._detours = lru_cache(maxsize=4)(self._detours_without)

    def _detours_without(self, out: frozenset[str]) -> dict[str, Floats]:
        """For each loss that leaves the network whole, the change in all flows for each MW that the line carried."""
        lines = self._header.lines
        idle = np.zeros(len(lines))
        detours = {}
        for name in self._header.contingencies:
            line = lines[self._rows[name]]
            start = self._buses[line.from_bus]
            end = self._buses[line.to_bus]
            if name not in out and (rest := DcFlow(self._buses, lines, out | {name})).joins(start, end):
                sent = np.zeros(len(self._buses))
                sent[[start, end]] = 1.0, -1.0
                detours[name] = rest.flows(sent, idle) - rest.flows(0 * sent, idle)
                detours[name][self._rows[name]] = -1.0
        return detours

    def _limits(self, state: NetworkState) -> Floats:
        limits = self._ratings.copy()
        for name, share in state.limit_share.items():
            limits[:, self._rows[name]] = limits[:, self._rows[name]] * share if share else 0.0
        return limits

    def check_flows(self, state: NetworkState, when: str, slack_mw: float) -> None:
        flows = np.array(state.flow_mw)
        least, most = self._limits(state)
        for lost, detour in self._detours(frozenset(state.lines_out)).items():
            after = flows + detour * flows[self._rows[lost]]
            row = int(np.maximum(after - most, least - after).argmax())
            what = f"{when}the flow on line {self._header.lines[row].name}, if {lost} trips,"
            within(after.item(row), least.item(row), most.item(row), slack_mw, "contingency", what)

    def as_line_prices(self, state: NetworkState, when: str) -> Floats:
        """What the binding contingencies add to the lines' shadow prices, once their factors are found to be true."""
        prices = np.zeros(len(self._rows))
        out = frozenset(state.lines_out)
        for each in state.contingencies:
            detours = self._detours(out)
            holds = each.lost in detours and each.line not in out
            require(holds, "contingency", f"{when}{each.label}, has a shadow price, but is no limit")
            factor = detours[each.lost].item(self._rows[each.line])
            equal(each.factor, factor, 1e-7, "contingency", f"{when}the factor of {each.label},")
            prices[self._rows[each.line]] += each.shadow_price
            prices[self._rows[each.lost]] += each.shadow_price * factor
        return prices

    def check_scarcity(self, state: NetworkState, when: str, near_mw: float, slack_price: float) -> None:
        """Only a flow that would be at its emergency rating has a shadow price."""
        least, most = self._limits(state)
        for each in state.contingencies:
            row = self._rows[each.line]
            mw = state.flow_mw[row] + each.factor * state.flow_mw[self._rows[each.lost]]
            lowest = -np.inf if mw < least[row] + near_mw else 0.0
            highest = np.inf if mw > most[row] - near_mw else 0.0
            what = f"{when}given its flow, the shadow price of {each.label},"
            within(each.shadow_price, lowest, highest, slack_price, "contingency", what)


def _ratings(line: LineInfo) -> tuple[float, float]:
    """The least and the most flow after a loss."""
    least = -np.inf if line.min_mw is None else line.min_mw
    most = np.inf if line.max_mw is None else line.max_mw
    if line.emergency_mw is None:
        return least, most
    if line.max_mw is None:
        return -line.emergency_mw if line.min_mw is None else least, line.emergency_mw
    return least * line.emergency_mw / line.max_mw, line.emergency_mw
