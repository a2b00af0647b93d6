"""The flows that would follow the loss of any one line, with no redispatch.

    flow on a line after the loss = its flow + factor × the flow on the line that is lost

The factor is a line outage distribution factor. It depends on which other lines are out of service.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from cachetools import LRUCache

from clearing.arrays import Flags, Floats, Indices, equal_columns

if TYPE_CHECKING:
    from clearing.topology import Topology

KEPT_FACTORS = 50_000_000
"""The most factors that are kept, over all the sets of lines that have been out of service."""

AT_ONCE = 500_000
"""The most numbers in any table that is worked on, so that a large network or a long plan needs little memory."""


class Contingency(NamedTuple):
    """The limit on a `line` if the one that is `lost` trips, and hands it this `factor` of its flow."""

    line: int
    lost: int
    factor: float


ContingencyPrices = dict[Contingency, float]
"""The shadow prices of those that bind in one interval. Each has the sign of the flow that it limits."""


class Overloads(NamedTuple):
    """How far each of the `lines` would pass its emergency rating in some `intervals`, if its `lost` one tripped."""

    lines: Indices
    lost: Indices
    intervals: Indices
    mw: Floats


class _Factors(NamedTuple):
    """The `table` has a row for every line, and a column for each of those that may be `lost`."""

    lost: Indices
    table: Floats


class Contingencies:
    """The `listed` lines, any one of which may trip. `emergency_mw` has each line's least and most flow after that.

    `watched` holds the pairs of a line and a lost one whose limits have been enforced so far in this run.
    """

    def __init__(self, topology: "Topology", listed: Flags, emergency_mw: Floats) -> None:
        self._topology = topology
        self._listed = listed
        self.min_mw = emergency_mw[:, :1]
        self.max_mw = emergency_mw[:, 1:]
        self.watched: set[tuple[int, int]] = set()
        self._kept: LRUCache[bytes, _Factors] = LRUCache(KEPT_FACTORS, _weight)
        self._factors(np.zeros(len(listed), dtype=bool))

    def _factors(self, out: Flags) -> _Factors:
        """While the lines `out` are out of service. A loss that would then split the network is left out."""
        if (factors := self._kept.get(out.tobytes())) is None:
            topology = self._topology.without(out)
            lost = np.flatnonzero(self._listed & ~out & ~topology.splitting())
            table = np.empty((len(out), len(lost)))
            for part in _parts(len(lost), len(out)):
                table[:, part] = topology.outage_factors(lost[part])
            factors = self._kept[out.tobytes()] = _Factors(lost, table)
        return factors

    def enforced(self, out: Flags) -> dict[Contingency, Flags]:
        """The watched limits, each with the intervals in which it holds, given the lines that are `out` in each."""
        limits: dict[Contingency, Flags] = {}
        for intervals in equal_columns(out):
            now = out[:, intervals[0]]
            factors = self._factors(now)
            columns = {lost: column for column, lost in enumerate(factors.lost.tolist())}
            for line, lost in sorted(self.watched):
                if lost in columns and not now[line]:
                    limit = Contingency(line, lost, round(factors.table.item(line, columns[lost]), 12) + 0.0)
                    limits.setdefault(limit, np.zeros(out.shape[1], dtype=bool))[intervals] = True
        return dict(sorted(limits.items()))

    def overloads(self, flows_mw: Floats, limit_share: Floats) -> Iterator[Overloads]:
        """Every pair of a line and a lost one that might break a limit, in parts.

        Few pairs need working out, since most could not use up the line's room even with their largest flows.
        """
        out = limit_share == 0
        share = np.where(out, 1.0, limit_share)
        room_up = np.where(out, np.inf, self.max_mw * share - flows_mw)
        room_down = np.where(out, np.inf, flows_mw - self.min_mw * share)
        for intervals in equal_columns(out):
            lost, table = self._factors(out[:, intervals[0]])
            up = room_up[:, intervals]
            down = room_down[:, intervals]
            moved = flows_mw[np.ix_(lost, intervals)]
            least_room = np.minimum(up, down).min(axis=1, keepdims=True)
            most_moved = np.abs(moved).max(axis=1)
            for rows in _parts(len(table), len(lost)):
                lines, columns = np.nonzero(np.abs(table[rows]) * most_moved > least_room[rows])
                lines += rows.start
                for part in _parts(len(lines), len(intervals)):
                    line = lines[part]
                    column = columns[part]
                    added = table[line, column][:, None] * moved[column]
                    yield Overloads(line, lost[column], intervals, np.maximum(added - up[line], -added - down[line]))


def as_line_prices(prices: ContingencyPrices, lines: int) -> Floats:
    """The shadow prices of lines that would have the same effect on the buses' prices as these contingencies have."""
    by_line = np.zeros(lines)
    for limit, price in prices.items():
        by_line[limit.line] += price
        by_line[limit.lost] += price * limit.factor
    return by_line


def _weight(factors: _Factors) -> int:
    """There is room for at most 100 tables, and for at least one."""
    return min(max(factors.table.size, KEPT_FACTORS // 100), KEPT_FACTORS)


def _parts(count: int, width: int) -> Iterator[slice]:
    """So many rows of this width, a few at a time."""
    step = max(AT_ONCE // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))
