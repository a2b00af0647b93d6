"""The prices at each bus in a clearing's advisory intervals, unfolded from the short form that a trace stores."""

from collections.abc import Collection, Sequence
from itertools import compress
from typing import Protocol

import numpy as np

from clearing.arrays import Floats
from clearing.topology import Topology, splitting_lines
from traces.events import AdvisoryPrices, DayAheadCleared, RealTimeCleared
from traces.header import BusInfo, Header, LineInfo
from traces.names import Names
from traces.periods import Periods


def topology_of(buses: Sequence[BusInfo], lines: Sequence[LineInfo]) -> Topology:
    rows = {bus.name: row for row, bus in enumerate(buses)}
    limits = [(-np.inf if line.min_mw is None else line.min_mw, line.max_mw or np.inf) for line in lines]
    return Topology(
        len(buses),
        ends=np.array([(rows[line.from_bus], rows[line.to_bus]) for line in lines], dtype=np.intp).reshape(-1, 2),
        reactance=np.array([line.reactance for line in lines], dtype=float),
        shift=np.array([line.shift for line in lines], dtype=float),
        limits_mw=np.array(limits).reshape(-1, 2),
    )


def congestion(topology: Topology, lines: Names, stored: AdvisoryPrices, count: int) -> Floats:
    """How far the shadow prices put each bus's price below that of its island's energy, in `count` intervals."""
    factors = [topology.shift_factors(lines.rows[name]) for name in stored.shadow_price]
    factors += [topology.shift_factors_after(*lines.contingency(each)) for each in stored.contingencies]
    prices = [*stored.shadow_price.values(), *(each.shadow_price for each in stored.contingencies)]
    below: Floats = np.reshape(factors, (len(factors), topology.buses)).T @ np.reshape(prices, (len(prices), count))
    return below


def splitting(header: Header, out: Collection[str] = ()) -> list[str]:
    """The contingencies that are left out while these lines are `out`, since their loss would split the network."""
    rows = {bus.name: row for row, bus in enumerate(header.buses)}
    lines = [line for line in header.lines if line.name not in out]
    ends = np.array([(rows[line.from_bus], rows[line.to_bus]) for line in lines], dtype=np.intp).reshape(-1, 2)
    is_ac = np.array([line.reactance is not None for line in lines], dtype=bool)
    listed = set(header.contingencies)
    return [line.name for line in compress(lines, splitting_lines(len(rows), ends, is_ac)) if line.name in listed]


def splitting_only_without(header: Header, out: Collection[str]) -> list[str]:
    """Those of them that are not left out when all lines are in service."""
    always = set(splitting(header))
    return [name for name in splitting(header, out) if name not in always]


class _Networked(Protocol):
    """A header, or the scenario that it is made from."""

    @property
    def buses(self) -> Sequence[BusInfo]: ...

    @property
    def lines(self) -> Sequence[LineInfo]: ...

    @property
    def periods(self) -> Periods: ...


class BusPrices:
    """For the traces of one network."""

    def __init__(self, header: _Networked) -> None:
        self._header = header
        self._topology = topology_of(header.buses, header.lines)
        self._lines = Names(line.name for line in header.lines)

    def advisory(self, event: DayAheadCleared | RealTimeCleared) -> Floats:
        """A table with a row for each of the header's buses, and a column for each advisory interval."""
        if isinstance(event, RealTimeCleared):
            energy_price = event.advisory.price
        else:
            energy_price = event.price[self._header.periods.count(event.binding_hours) :]
        if (stored := event.advisory_prices) is None:
            return np.tile(energy_price, (len(self._header.buses), 1))
        by_bus = [energy_price := stored.energy_price.get(bus.name, energy_price) for bus in self._header.buses]
        return np.subtract(by_bus, congestion(self._topology, self._lines, stored, len(energy_price)))
