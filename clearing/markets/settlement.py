"""Who pays and who earns what in the two settlements. Each kind of unit enters its own costs in the same totals."""

from dataclasses import MISSING, dataclass, fields
from typing import Any

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.program.reserves import Product, reserve_cost
from clearing.program.schedule import NetworkResult, ReserveResult


def social_cost(running_cost: float, unserved_mwh: float, surplus_mwh: float, floor: float, cap: float) -> float:
    """Generation cost and wear, plus unserved energy at the cap and surplus at minus the floor."""
    return float(running_cost + cap * unserved_mwh - floor * surplus_mwh)


@dataclass(slots=True, kw_only=True)
class Totals:
    """Sums since the run began. Arrays have a value for each unit, except `line_rent`, which has one for each line.

    `soc_travel` is the distance that a battery's state of charge has moved, and `squared_depths` its Σν².
    """

    da_revenue: Floats
    rt_revenue: Floats
    cost: Floats
    output_mwh: Floats
    unused_mwh: Floats
    consumed_mwh: Floats
    reserve_revenue: Floats
    make_whole: Floats
    starts: Floats
    cycle_pay: Floats
    energy_value: Floats
    soc_travel: Floats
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
    def zero(cls, units: int, lines: int) -> "Totals":
        sums: dict[str, Any] = {part.name: np.zeros(units) for part in fields(cls) if part.default is MISSING}
        sums["line_rent"] = np.zeros(lines)
        return cls(**sums)

    def __sub__(self, earlier: "Totals") -> "Totals":
        return Totals(**{part.name: getattr(self, part.name) - getattr(earlier, part.name) for part in fields(self)})


@dataclass(slots=True, kw_only=True)
class Delivery:
    """One binding interval, beside what the day-ahead market cleared for it. Arrays have a value for each unit.

    On a network, `nodal` has the day-ahead and the real-time results by bus, and `unit_bus` has each unit's bus.
    """

    hours: float
    da_price: float
    rt_price: float
    da_mw: Floats
    mw: Floats
    available_mw: Floats
    da_served_mw: float
    served_mw: float
    unserved_mw: float
    surplus_mw: float
    nodal: tuple[NetworkResult, NetworkResult] | None = None
    unit_bus: Indices | None = None

    @property
    def da_value(self) -> Floats:
        """Each unit's day-ahead position, at the day-ahead price at its bus."""
        price = self.nodal[0].price[self.unit_bus] if self.nodal else self.da_price
        return self.da_mw * (price * self.hours)


class Ledger:
    """Settles each binding interval in both markets.

    A unit earns its day-ahead pay, which is usually λ_d·q_d·Δ, plus λ_r·(q − q_d)·Δ in real time. Load pays in the
    same way for what it is served.
    """

    def __init__(self, units: int, lines: int) -> None:
        self._other_revenue: Floats | None = None
        self.totals = Totals.zero(units, lines)

    def settle(self, delivery: Delivery, da_pay: Floats) -> None:
        totals, hours, mw = self.totals, delivery.hours, delivery.mw
        rt_price = delivery.nodal[1].price[delivery.unit_bus] if delivery.nodal else delivery.rt_price
        totals.da_revenue += da_pay
        totals.rt_revenue += (mw - delivery.da_mw) * (rt_price * hours)
        totals.output_mwh += np.maximum(mw * hours, 0.0)
        self._settle_load(delivery)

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

    def _settle_buses(self, delivery: Delivery, ahead: NetworkResult, real: NetworkResult) -> None:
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

    def settle_reserves(
        self, products: tuple[Product, ...], ahead: ReserveResult, real: ReserveResult, hours: float
    ) -> Floats:
        """Awards settle as energy does, and load pays. Return each unit's revenue in real time."""
        adjusted: Floats = real.price @ (real.awards_mw - ahead.awards_mw) * hours
        self.pay(self.totals.reserve_revenue, ahead.price @ ahead.awards_mw * hours + adjusted)
        self.totals.reserve_cost += float(reserve_cost(products, real)) * hours
        return adjusted

    def settle_deployment(self, delivery: Delivery, scheduled_mw: Floats) -> None:
        """Deployed reserve is part of a day-ahead schedule, but it is sold in real time. Load pays the difference."""
        ahead, real = (
            (result.price[delivery.unit_bus] for result in delivery.nodal)
            if delivery.nodal
            else (delivery.da_price, delivery.rt_price)
        )
        totals, mwh = self.totals, scheduled_mw * delivery.hours
        totals.da_revenue -= ahead * mwh
        totals.rt_revenue += real * mwh
        totals.load_payment += float(((real - ahead) * mwh).sum())

    def pay(self, account: Floats, amounts: Floats) -> None:
        """Pay each unit an amount outside the energy market, at the expense of load."""
        account += amounts
        self.totals.load_payment += float(amounts.sum())
        self._other_revenue = self.totals.reserve_revenue + self.totals.make_whole

    @property
    def profit(self) -> Floats:
        profit = self.totals.da_revenue + self.totals.rt_revenue - self.totals.cost
        return profit if self._other_revenue is None else profit + self._other_revenue
