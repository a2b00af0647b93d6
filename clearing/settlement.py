"""Who pays and earns what, at true costs. Arrays go by generators, then batteries."""

from dataclasses import dataclass, fields

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.rainflow import RainflowCounter
from clearing.program.supply import Supply


def social_cost(running_cost: float, unserved_mwh: float, surplus_mwh: float, floor: float, cap: float) -> float:
    """Generation cost and wear, plus unserved energy at the cap and surplus at minus the floor."""
    return float(running_cost + cap * unserved_mwh - floor * surplus_mwh)


@dataclass(slots=True)
class Totals:
    """Sums since the run began. The last four are for batteries alone."""

    da_revenue: Floats
    rt_revenue: Floats
    cost: Floats
    output_mwh: Floats
    unused_mwh: Floats
    load: Floats
    cycle_pay: Floats
    energy_value: Floats
    travel: Floats
    squared_depths: Floats

    def __sub__(self, earlier: "Totals") -> "Totals":
        return Totals(*(getattr(self, part.name) - getattr(earlier, part.name) for part in fields(self)))


class Ledger:
    """Settles each binding interval of both stages.

    A unit earns λ_d·q_d·Δ + λ_r·(q − q_d)·Δ, and load pays the same way for what it is served. With
    `pay_cycles`, a battery earns θ·ν in place of the first term. Wear is counted on the whole realised path.
    """

    def __init__(self, costs: Supply, wear_coefficients: Floats, soc: list[float], pay_cycles: bool) -> None:
        self._costs, self._pay_cycles = costs, pay_cycles
        self._half_wear = (wear_coefficients / 2).tolist()
        self._split = len(costs.blocks_of)
        self.soc = soc
        self.counters = [RainflowCounter(start) for start in soc]
        units, batteries = self._split + len(soc), len(soc)
        self.totals = Totals(*(np.zeros(size) for size in [units] * 5 + [4] + [batteries] * 4))

    def settle_units(
        self,
        hours: float,
        prices: tuple[float, float],
        da_mw: Floats,
        mw: Floats,
        available_mw: Floats,
        cycle_pay_per_hour: Floats,
    ) -> None:
        """`prices` are the day-ahead and the real-time one."""
        totals, split = self.totals, self._split
        value = da_mw * (prices[0] * hours)
        totals.energy_value += value[split:]
        totals.cycle_pay += cycle_pay_per_hour * hours
        totals.da_revenue += value
        if self._pay_cycles:
            totals.da_revenue[split:] = totals.cycle_pay
        totals.rt_revenue += (mw - da_mw) * (prices[1] * hours)
        totals.cost[:split] += self._costs.hourly_cost(mw[:split, None])[:, 0] * hours
        totals.output_mwh += np.maximum(mw, 0.0) * hours
        totals.unused_mwh += (available_mw - mw) * hours

    def settle_load(
        self,
        hours: float,
        prices: tuple[float, float],
        served_mw: tuple[float, float],
        missed_mw: tuple[float, float],
    ) -> None:
        """`served_mw` is day-ahead and in real time; `missed_mw` is unserved load and surplus.

        `totals.load` gathers the payment, and the energy served, unserved and spilled.
        """
        payment = prices[0] * served_mw[0] + prices[1] * (served_mw[1] - served_mw[0])
        self.totals.load += (
            payment * hours,
            served_mw[1] * hours,
            missed_mw[0] * hours,
            missed_mw[1] * hours,
        )

    def count_wear(self, soc: list[float]) -> list[tuple[int, float]]:
        """Move each battery to `soc`, and return the battery and depth of each full cycle that closed."""
        closed = []
        for unit, counter in enumerate(self.counters):
            if soc[unit] != self.soc[unit]:
                closed += [(unit, depth) for depth in counter.add(soc[unit])]
                self.totals.squared_depths[unit] = squares = counter.squared_depths
                self.totals.cost[self._split + unit] = self._half_wear[unit] * squares
                self.totals.travel[unit] += abs(soc[unit] - self.soc[unit])
        self.soc = soc
        return closed

    @property
    def profit(self) -> Floats:
        return self.totals.da_revenue + self.totals.rt_revenue - self.totals.cost
