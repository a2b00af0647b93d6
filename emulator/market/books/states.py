"""A network's and the reserves' answers as a trace has them, and back.

Settlement reads them back from the events, so that a run that resumes has the very same figures.
"""

from collections.abc import Iterable

import numpy as np

from clearing.arrays import Floats
from clearing.program.schedule import Nodal, Reserved
from emulator.market.fleet import Fleet
from emulator.scenario.scenario import Scenario
from traces.events import NetworkState, ReserveState


class _Names:
    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)
        self.rows = {name: row for row, name in enumerate(self.names)}

    def sparse(self, values: Floats, usual: float = 0.0) -> dict[str, float]:
        return {self.names[row]: values.item(row) for row in np.flatnonzero(values != usual).tolist()}

    def dense(self, values: dict[str, float], usual: float = 0.0) -> Floats:
        array = np.full(len(self.names), usual)
        array[[self.rows[name] for name in values]] = list(values.values())
        return array


class States:
    def __init__(self, scenario: Scenario, fleet: Fleet) -> None:
        self._scale, self._topology, self._products = fleet.scale, fleet.topology, scenario.reserves
        self._buses, self._lines = (
            _Names(bus.name for bus in scenario.buses),
            _Names(line.name for line in scenario.lines),
        )
        self._units = _Names(fleet.names)
        self._announced: set[int] = set()

    def network(self, nodal: Nodal, t: int) -> NetworkState:
        scale = self._scale
        return NetworkState(
            price=scale.tidy_price(nodal.price[:, t]).tolist(),
            demand_mw=scale.tidy_mw(nodal.demand_mw[:, t]).tolist(),
            flow_mw=scale.tidy_mw(nodal.flow_mw[:, t], 6).tolist(),
            shadow_price=self._lines.sparse(scale.tidy_price(nodal.shadow_price[:, t])),
            unserved_mw=self._buses.sparse(scale.tidy_missed(nodal.unserved_mw[:, t])),
            surplus_mw=self._buses.sparse(scale.tidy_missed(nodal.surplus_mw[:, t])),
            limit_share=self._lines.sparse(nodal.limit_share[:, t], 1.0),
        )

    def nodal(self, state: NetworkState) -> Nodal:
        """One interval's, so each table is a single column."""
        return Nodal(
            price=np.array(state.price),
            demand_mw=np.array(state.demand_mw),
            flow_mw=np.array(state.flow_mw),
            shadow_price=self._lines.dense(state.shadow_price),
            unserved_mw=self._buses.dense(state.unserved_mw),
            surplus_mw=self._buses.dense(state.surplus_mw),
            limit_share=self._lines.dense(state.limit_share, 1.0),
        )

    def newly_watched(self) -> list[str]:
        if self._topology is None:
            return []
        lines, self._announced = sorted(self._topology.watched - self._announced), set(self._topology.watched)
        return [self._lines.names[line] for line in lines]

    def watch(self, names: list[str]) -> None:
        if self._topology:
            self._topology.watched.update(self._lines.rows[name] for name in names)
            self._announced = set(self._topology.watched)

    def reserves(self, reserved: Reserved, wanted: Floats, t: int) -> dict[str, ReserveState]:
        scale = self._scale
        prices, short = scale.tidy_price(reserved.price[:, t], 6), scale.tidy_missed(reserved.short_mw[:, t])
        return {
            product.name: ReserveState(
                price=prices.item(row),
                requirement_mw=None if product.priced else wanted.item(row, t),
                short_mw=short.item(row),
                awards=self._units.sparse(scale.tidy_missed(reserved.awards_mw[row, :, t])),
            )
            for row, product in enumerate(self._products)
        }

    def reserved(self, states: Iterable[ReserveState]) -> Reserved:
        """One interval's, from each product's."""
        rows = ((each.price, each.short_mw, self._units.dense(each.awards)) for each in states)
        prices, short, awards = map(np.array, zip(*rows, strict=True))
        return Reserved(price=prices, short_mw=short, awards_mw=awards)
