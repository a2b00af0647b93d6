"""A run's network, and its results as a trace stores them."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from msgspec.structs import replace

from clearing.arrays import Floats
from clearing.contingencies import Contingencies, Contingency
from clearing.program.network import Network
from clearing.program.schedule import NetworkResult, Schedule
from clearing.scale import Scale
from emulator.errors import InputError
from emulator.market.known.outlook import Outlook
from emulator.scenario.scenario import Scenario
from traces.bus_prices import congestion, topology_of
from traces.events import AdvisedContingency, AdvisoryLoads, AdvisoryPrices, BindingContingency, NetworkState, Watched
from traces.names import Names

WATCHED_DAYS = 7
"""The watched lines are forgotten this often. Each makes every program larger, and few bind in all seasons."""


class NetworkModel:
    """`unit_bus` has the row of each unit's bus."""

    def __init__(self, scenario: Scenario, scale: Scale) -> None:
        self._scale = scale
        self._buses = Names(bus.name for bus in scenario.buses)
        self._lines = Names(line.name for line in scenario.lines)
        try:
            self._topology = topology_of(scenario.buses, scenario.lines)
            self._contingencies = self._listed(scenario) if scenario.contingencies else None
        except RuntimeError:
            cause = "the lines' reactances cancel out, so that flows are not defined. See the negative ones"
            raise InputError(cause) from None
        self.unit_bus = np.array([self._buses.rows[unit.bus] if unit.bus else 0 for unit in scenario.units], np.intp)
        self._pairs = self._contingencies.watched if self._contingencies else set()
        self._announced: set[int] = set()
        self._announced_pairs: set[tuple[int, int]] = set()
        self._gates = 0

    def _listed(self, scenario: Scenario) -> Contingencies:
        listed = self._lines.dense(dict.fromkeys(scenario.contingencies, 1.0)) > 0
        return Contingencies(self._topology, listed, np.array([line.emergency_limits for line in scenario.lines]))

    def open_gate(self) -> None:
        if self._gates % WATCHED_DAYS == 0:
            self._topology.watched.clear()
            self._pairs.clear()
            self._announce()
        self._gates += 1

    def in_window(self, outlook: Outlook, generator_rows: slice, battery_rows: slice) -> Network:
        assert outlook.bus_demand_mw is not None
        assert outlook.limit_share is not None
        return Network(
            topology=self._topology,
            generator_bus=self.unit_bus[generator_rows],
            battery_bus=self.unit_bus[battery_rows],
            demand_mw=outlook.bus_demand_mw,
            limit_share=outlook.limit_share,
            contingencies=self._contingencies,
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
            contingencies=[
                BindingContingency(*self._named(limit), scale.tidy_price(np.array([price])).item())
                for limit, price in result.contingencies[t].items()
            ],
        )

    def _named(self, limit: Contingency) -> tuple[str, str, float]:
        return self._lines.names[limit.line], self._lines.names[limit.lost], limit.factor

    def advisory_prices(self, schedule: Schedule, first: int) -> AdvisoryPrices | None:
        """The prices at the buses from interval `first` on, or None if all of them are the system's."""
        assert schedule.nodal is not None
        scale = self._scale
        shadow_price = schedule.nodal.shadow_price[:, first:]
        lines = np.flatnonzero(scale.tidy_price(shadow_price, 3).any(axis=1)).tolist()
        binding = schedule.nodal.contingencies[first:]
        stored = AdvisoryPrices(shadow_price={self._lines.names[line]: shadow_price[line].tolist() for line in lines})
        for limit in sorted(set().union(*binding)):
            prices = [each.get(limit, 0.0) for each in binding]
            if any(self._rounded(prices)):
                stored.contingencies.append(AdvisedContingency(*self._named(limit), prices))
        energy_price = schedule.nodal.price[:, first:] + congestion(self._topology, self._lines, stored, len(binding))
        changes = np.diff(energy_price, axis=0, prepend=schedule.price[None, first:])
        buses = np.flatnonzero((np.abs(changes) > 2e-3 * scale.price).any(axis=1)).tolist()
        if not (lines or buses or stored.contingencies):
            return None
        return AdvisoryPrices(
            energy_price={self._buses.names[bus]: self._rounded(energy_price[bus]) for bus in buses},
            shadow_price={name: self._rounded(prices) for name, prices in stored.shadow_price.items()},
            contingencies=[
                replace(each, shadow_price=self._rounded(each.shadow_price)) for each in stored.contingencies
            ],
        )

    def _rounded(self, advisory_prices: Floats | list[float]) -> list[float]:
        rounded: list[float] = self._scale.tidy_price(np.asarray(advisory_prices), 3).tolist()
        return rounded

    def advisory_loads(self, result: NetworkResult) -> AdvisoryLoads:
        """The load, surplus and flows after a real-time window's binding interval."""
        served_mw, surplus_mw, flow_mw = (
            self._scale.tidy_mw(table[:, 1:], 3)
            for table in (result.demand_mw - result.unserved_mw, result.surplus_mw, result.flow_mw)
        )
        spilling = np.flatnonzero(surplus_mw.any(axis=1)).tolist()
        return AdvisoryLoads(
            served_mw=served_mw.tolist(),
            surplus_mw={self._buses.names[bus]: surplus_mw[bus].tolist() for bus in spilling},
            flow_mw=flow_mw.tolist(),
        )

    @contextmanager
    def trial(self) -> Iterator[None]:
        """A solve within this leaves no line watched, so it cannot move a later dispatch even in its last bits."""
        watched = set(self._topology.watched)
        pairs = set(self._pairs)
        yield
        self._topology.watched.intersection_update(watched)
        self._pairs.intersection_update(pairs)

    def newly_watched(self) -> Watched:
        """The limits that have become lazy constraints of the program since this was last asked."""
        names = self._lines.names
        watched: Watched = [names[line] for line in sorted(self._topology.watched - self._announced)]
        watched += [(names[line], names[lost]) for line, lost in sorted(self._pairs - self._announced_pairs)]
        self._announce()
        return watched

    def watch(self, limits: Watched) -> None:
        """Enforce these limits from now on, as a recorded clearing says that its run began to."""
        rows = self._lines.rows
        for limit in limits:
            if isinstance(limit, str):
                self._topology.watched.add(rows[limit])
            else:
                self._pairs.add((rows[limit[0]], rows[limit[1]]))
        self._announce()

    def _announce(self) -> None:
        self._announced = set(self._topology.watched)
        self._announced_pairs = set(self._pairs)
