"""The program's limits on the flows that would follow the loss of a line. Like other line limits, they are lazy."""

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.contingencies import Contingencies, ContingencyPrices
from clearing.scale import Scale


class Security:
    """The watched contingencies in one window. `limits` has one for each constraint, which holds in some intervals."""

    def __init__(self, contingencies: Contingencies, limit_share: Floats, scale: Scale) -> None:
        self._contingencies = contingencies
        self._limit_share = limit_share
        self._scale = scale
        self._watched = frozenset(contingencies.watched)
        enforced = contingencies.enforced(limit_share == 0)
        self.limits = tuple(enforced)
        self._holds = np.array(list(enforced.values()), dtype=bool).reshape(len(enforced), limit_share.shape[1])

    def limits_mw(self, unlimited_mw: float) -> tuple[Floats, Floats]:
        """The least and the most flow of each of the `limits`. `unlimited_mw` stands in where there is none."""
        lines = [limit.line for limit in self.limits]
        share = self._limit_share[lines]
        least = np.maximum(self._contingencies.min_mw[lines], -unlimited_mw) * share
        most = np.minimum(self._contingencies.max_mw[lines], unlimited_mw) * share
        return np.where(self._holds, least, -unlimited_mw), np.where(self._holds, most, unlimited_mw)

    def overload_mw(self, flows_mw: Floats) -> Floats:
        """In each interval, the most by which any loss would put any line over its emergency rating."""
        worst = np.zeros(flows_mw.shape[1])
        for found in self._contingencies.overloads(flows_mw, self._limit_share):
            worst[found.intervals] = np.maximum(worst[found.intervals], found.mw.max(axis=0))
        return worst

    def watch_worst(self, flows_mw: Floats, excess_mw: Floats, parallel: list[dict[int, float]], most: int) -> Flags:
        """Watch up to `most` more limits that these flows break. Return the lines that are the better for it.

        Only a line's worst loss is taken, and only if that is worse than its `excess_mw` over its normal limit. Of
        `parallel` lines only one is taken, since identical circuits would bind together at no one shadow price.
        """
        worst_mw = np.maximum(excess_mw, 0.0) + self._scale.tight_mw
        worst_loss = np.full(len(worst_mw), -1)
        for found in self._contingencies.overloads(flows_mw, self._limit_share):
            mw = found.mw.max(axis=1)
            np.maximum.at(worst_mw, found.lines, mw)
            is_worst = mw == worst_mw[found.lines]
            worst_loss[found.lines[is_worst]] = found.lost[is_worst]
        broken = np.flatnonzero(worst_loss >= 0)
        ratings = np.minimum(self._contingencies.max_mw, -self._contingencies.min_mw)[broken, 0]
        severity = np.round(worst_mw[broken] / np.maximum(ratings, self._scale.mw), 9)
        relieved = np.zeros(len(worst_mw), dtype=bool)
        added = 0
        for line in broken[np.argsort(-severity, kind="stable")].tolist():
            pair = line, worst_loss.item(line)
            if added < most and not relieved[line] and pair not in self._watched:
                self._contingencies.watched.add(pair)
                relieved[list(parallel[line])] = True
                added += 1
        return relieved

    def prices(self, shadow_prices: Floats) -> list[ContingencyPrices]:
        """Those that bind in each interval, given a row of shadow prices for each of the `limits`."""
        binds = self._holds & (np.abs(shadow_prices) >= 1e-6 * self._scale.price)
        by_interval: list[ContingencyPrices] = [{} for _ in range(binds.shape[1])]
        for row, t in np.argwhere(binds).tolist():
            by_interval[t][self.limits[row]] = shadow_prices.item(row, t)
        return by_interval
