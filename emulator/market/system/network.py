"""A run's network, and its results as a trace stores them.

Settlement reads the results back from the events, so that a resumed run has exactly the figures of an unbroken one.
"""

import numpy as np

from clearing.program.network import Network
from clearing.program.schedule import NetworkResult
from clearing.scale import Scale
from clearing.topology import Topology
from emulator.errors import InputError
from emulator.market.known.world import Outlook
from emulator.market.system.group import column
from emulator.market.system.names import Names
from emulator.scenario.scenario import Scenario
from traces.events import NetworkState


class NetworkModel:
    """`unit_bus` has the row of each unit's bus."""

    def __init__(self, scenario: Scenario, scale: Scale) -> None:
        self._scale = scale
        self._buses = Names(bus.name for bus in scenario.buses)
        self._lines = Names(line.name for line in scenario.lines)
        self._topology = _topology(scenario, self._buses.rows)
        self.unit_bus = np.array([self._buses.rows[unit.bus] if unit.bus else 0 for unit in scenario.units], np.intp)
        self._announced: set[int] = set()

    def in_window(self, outlook: Outlook, generator_rows: slice, battery_rows: slice) -> Network:
        assert outlook.bus_demand_mw is not None
        assert outlook.limit_share is not None
        return Network(
            topology=self._topology,
            generator_bus=self.unit_bus[generator_rows],
            battery_bus=self.unit_bus[battery_rows],
            demand_mw=outlook.bus_demand_mw,
            limit_share=outlook.limit_share,
        )

    def record(self, result: NetworkResult, t: int) -> NetworkState:
        """Interval `t` of a clearing's result."""
        scale = self._scale
        return NetworkState(
            price=scale.tidy_price(result.price[:, t]).tolist(),
            demand_mw=scale.tidy_mw(result.demand_mw[:, t]).tolist(),
            flow_mw=scale.tidy_mw(result.flow_mw[:, t], 6).tolist(),
            shadow_price=self._lines.sparse(scale.tidy_price(result.shadow_price[:, t])),
            unserved_mw=self._buses.sparse(scale.tidy_missed(result.unserved_mw[:, t])),
            surplus_mw=self._buses.sparse(scale.tidy_missed(result.surplus_mw[:, t])),
            limit_share=self._lines.sparse(result.limit_share[:, t], 1.0),
        )

    def result(self, state: NetworkState) -> NetworkResult:
        """The inverse of `record`. Each array has one value for each bus or line."""
        return NetworkResult(
            price=np.array(state.price),
            demand_mw=np.array(state.demand_mw),
            flow_mw=np.array(state.flow_mw),
            shadow_price=self._lines.dense(state.shadow_price),
            unserved_mw=self._buses.dense(state.unserved_mw),
            surplus_mw=self._buses.dense(state.surplus_mw),
            limit_share=self._lines.dense(state.limit_share, 1.0),
        )

    def newly_watched(self) -> list[str]:
        """The lines whose limits have become lazy constraints of the program since this was last asked."""
        lines, self._announced = sorted(self._topology.watched - self._announced), set(self._topology.watched)
        return [self._lines.names[line] for line in lines]

    def watch(self, names: list[str]) -> None:
        """Enforce these lines' limits from now on, as a recorded clearing says that its run began to."""
        self._topology.watched.update(self._lines.rows[name] for name in names)
        self._announced = set(self._topology.watched)


def _topology(scenario: Scenario, buses: dict[str, int]) -> Topology:
    lines = scenario.lines
    limits = [(-np.inf if line.min_mw is None else line.min_mw, line.max_mw or np.inf) for line in lines]
    try:
        return Topology(
            len(buses),
            ends=np.array([(buses[line.from_bus], buses[line.to_bus]) for line in lines], dtype=np.intp).reshape(-1, 2),
            reactance=np.array([line.reactance for line in lines], dtype=float),
            shift=column(lines, "shift")[:, 0],
            limits_mw=np.array(limits).reshape(-1, 2),
        )
    except RuntimeError:
        raise InputError(
            "the lines' reactances cancel out, so that flows are not defined. See the negative ones"
        ) from None
