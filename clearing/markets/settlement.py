"""Who pays and earns what, at true costs. Arrays go by generators, then batteries."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.cycles.rainflow import RainflowCounter
from clearing.markets.costs import Costs
from clearing.program.reserves import Product, reserve_cost
from clearing.program.schedule import Nodal, Reserved


def social_cost(running_cost: float, unserved_mwh: float, surplus_mwh: float, floor: float, cap: float) -> float:
    """Generation cost and wear, plus unserved energy at the cap and surplus at minus the floor."""
    return float(running_cost + cap * unserved_mwh - floor * surplus_mwh)


_BY_UNIT = ("da_revenue", "rt_revenue", "cost", "output_mwh", "unused_mwh", "reserve_revenue", "make_whole", "starts")
_BY_BATTERY = ("cycle_pay", "energy_value", "travel", "squared_depths", "running_cost")


@dataclass(slots=True, kw_only=True)
class Totals:
    """Sums since the run began: for each unit, for each battery, for each line, and for the market."""

    da_revenue: Floats
    rt_revenue: Floats
    cost: Floats
    output_mwh: Floats
    unused_mwh: Floats
    reserve_revenue: Floats
    make_whole: Floats
    starts: Floats
    cycle_pay: Floats
    energy_value: Floats
    travel: Floats
    squared_depths: Floats
    running_cost: Floats
    line_rent: Floats
    congestion_rent: float = 0.0
    reserve_cost: float = 0.0
    day_ahead_cost: float = 0.0
    load_payment: float = 0.0
    served_mwh: float = 0.0
    unserved_mwh: float = 0.0
    surplus_mwh: float = 0.0

    @classmethod
    def zero(cls, units: int, batteries: int, lines: int) -> "Totals":
        sizes = dict.fromkeys(_BY_UNIT, units) | dict.fromkeys(_BY_BATTERY, batteries) | {"line_rent": lines}
        sums: dict[str, Any] = {name: np.zeros(size) for name, size in sizes.items()}
        return cls(**sums)

    def __sub__(self, earlier: "Totals") -> "Totals":
        return Totals(**{part.name: getattr(self, part.name) - getattr(earlier, part.name) for part in fields(self)})


@dataclass(slots=True, kw_only=True)
class Delivery:
    """One binding interval, with what the day-ahead market cleared for it. The two pays are batteries', for an hour.

    On a network, `nodal` has its columns of both markets' answers, and `unit_bus` where each unit stands.
    """

    hours: float
    da_price: float
    rt_price: float
    da_mw: Floats
    mw: Floats
    available_mw: Floats
    soc: list[float]
    cycle_pay: Floats
    storage_pay: Floats
    da_served_mw: float
    served_mw: float
    unserved_mw: float
    surplus_mw: float
    grid_price: float | None = None
    nodal: tuple[Nodal, Nodal] | None = None
    unit_bus: Indices | None = None


class Ledger:
    """Settles each binding interval of both stages.

    A unit earns λ_d·q_d·Δ + λ_r·(q − q_d)·Δ, and load pays the same way for what it is served. Without
    `pay_energy`, a battery earns its `storage_pay` in place of the first term. Wear is counted on the whole
    realised path.
    """

    def __init__(self, costs: Costs, soc: list[float], pay_energy: bool, lines: int) -> None:
        self._costs, self._pay_energy = costs, pay_energy
        self._other_revenue: Floats | None = None
        self._half_wear = (costs.wear_coefficients / 2).tolist()
        self._split = len(costs.supply.blocks_of)
        self.soc = soc
        self.counters = [RainflowCounter(start) for start in soc]
        units, batteries = self._split + len(soc), len(soc)
        self.totals = Totals.zero(units, batteries, lines)

    def settle(self, delivery: Delivery) -> list[tuple[int, float]]:
        """Enter one interval, and return the battery and depth of each full cycle that it closed."""
        self._settle_units(delivery)
        self._settle_load(delivery)
        return self._count_wear(delivery.soc)

    def _settle_units(self, delivery: Delivery) -> None:
        totals, split, hours, mw = self.totals, self._split, delivery.hours, delivery.mw
        da_price: Floats | float = delivery.da_price
        rt_price: Floats | float = delivery.rt_price
        if delivery.nodal:
            da_price, rt_price = (market.price[delivery.unit_bus] for market in delivery.nodal)
        value, mwh = delivery.da_mw * (da_price * hours), mw * hours
        totals.energy_value += value[split:]
        totals.cycle_pay += delivery.cycle_pay * hours
        if not self._pay_energy:
            value[split:] = delivery.storage_pay * hours
        totals.da_revenue += value
        totals.rt_revenue += (mw - delivery.da_mw) * (rt_price * hours)
        totals.cost[:split] += self._costs.generation(mw[:split, None], delivery.grid_price)[:, 0] * hours
        if self._costs.per_mwh is not None:
            totals.running_cost += self._costs.per_mwh * np.maximum(mwh[split:], 0.0)
        totals.output_mwh += np.maximum(mwh, 0.0)
        if self._costs.curtails:
            totals.unused_mwh += delivery.available_mw * hours - mwh

    def _settle_load(self, delivery: Delivery) -> None:
        totals, hours, bought = self.totals, delivery.hours, delivery.da_served_mw
        if delivery.nodal:
            self._settle_buses(delivery, *delivery.nodal)
        else:
            deviation = delivery.served_mw - bought
            totals.load_payment += (delivery.da_price * bought + delivery.rt_price * deviation) * hours
        totals.served_mwh += delivery.served_mw * hours
        totals.unserved_mwh += delivery.unserved_mw * hours
        totals.surplus_mwh += delivery.surplus_mw * hours

    def _settle_buses(self, delivery: Delivery, ahead: Nodal, real: Nodal) -> None:
        """Congestion rent is what is taken at the buses, spilled power included, less what units put in."""
        totals, hours = self.totals, delivery.hours

        def worth(prices: tuple[Floats, Floats], before: Floats, after: Floats) -> Floats:
            return (prices[0] * before + prices[1] * (after - before)) * hours

        prices, buses = (ahead.price, real.price), delivery.unit_bus
        paid = worth(prices, ahead.demand_mw - ahead.unserved_mw, real.demand_mw - real.unserved_mw).sum()
        spilled = worth(prices, ahead.surplus_mw, real.surplus_mw).sum()
        earned = worth((ahead.price[buses], real.price[buses]), delivery.da_mw, delivery.mw).sum()
        totals.load_payment += float(paid)
        totals.congestion_rent += float(paid + spilled - earned)
        totals.line_rent += worth((ahead.shadow_price, real.shadow_price), ahead.flow_mw, real.flow_mw)

    def settle_reserves(self, products: tuple[Product, ...], ahead: Reserved, real: Reserved, hours: float) -> Floats:
        """Awards settle as energy does, and load pays. Return each unit's revenue in real time."""
        adjusted: Floats = real.price @ (real.awards_mw - ahead.awards_mw) * hours
        self.pay(self.totals.reserve_revenue, ahead.price @ ahead.awards_mw * hours + adjusted)
        self.totals.reserve_cost += float(reserve_cost(products, real)) * hours
        return adjusted

    def pay(self, account: Floats, amounts: Floats) -> None:
        """From load to each unit, beside its energy."""
        account += amounts
        self.totals.load_payment += float(amounts.sum())
        self._other_revenue = self.totals.reserve_revenue + self.totals.make_whole

    def _count_wear(self, soc: list[float]) -> list[tuple[int, float]]:
        closed = []
        for unit, counter in enumerate(self.counters):
            if soc[unit] != self.soc[unit]:
                closed += [(unit, depth) for depth in counter.add(soc[unit])]
                self.totals.squared_depths[unit] = squares = counter.squared_depths
                self.totals.cost[self._split + unit] = self._half_wear[unit] * squares + self.totals.running_cost[unit]
                self.totals.travel[unit] += abs(soc[unit] - self.soc[unit])
        self.soc = soc
        return closed

    @property
    def profit(self) -> Floats:
        profit = self.totals.da_revenue + self.totals.rt_revenue - self.totals.cost
        return profit if self._other_revenue is None else profit + self._other_revenue
