"""The one settlement. Every payment and cost of a run is a posting, and every total is a sum of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.settlement.delivery import Delivery
from clearing.settlement.pricing import PricingRule, Trade
from clearing.shortage import shortage_cost

UNIT_COSTS = ("cost", "running_cost")
"""The units' accounts that are true costs. A battery's `cost` is its wear."""

PENALTIES = ("shed_load", "spill", "reserve_shortage")
SOLD_RESERVES = "sold_reserves"
"""Load's accounts that are not payments: its penalties, and what reserves at given prices are worth to their buyer."""


@dataclass(slots=True)
class Postings:
    """Amounts by account. One that is received is positive, and one that is paid or borne is negative.

    `units` has a row for each unit. `meter` is the cash of a site's owner, who trades the grid's flow at the given
    prices. The operator has no account, since it keeps whatever load pays and the units do not get. Of that, its
    `congestion_rent` comes from the network, and `line_rent` is each line's share.
    """

    units: dict[str, Floats] = field(default_factory=dict)
    load: dict[str, Floats | float] = field(default_factory=dict)
    meter: dict[str, Floats | float] = field(default_factory=dict)
    congestion_rent: float = 0.0
    line_rent: Floats | None = None

    def post(self, account: str, to_units: Floats, to_load: Floats | float | None = None) -> None:
        self.units[account] = self.units[account] + to_units if account in self.units else to_units
        if to_load is not None:
            self.load[account] = self.load.get(account, 0.0) + to_load

    def transfer(self, account: str, to_units: Floats) -> None:
        """Pay the units at the expense of load."""
        self.post(account, to_units, -to_units.sum(axis=0))

    def over_time(self, reduce: Callable[[Floats], Floats]) -> "Postings":
        """Postings that have a last axis of time, as what `reduce` makes of that axis, such as its sum."""
        return Postings(
            units={account: reduce(amounts) for account, amounts in self.units.items()},
            load={account: reduce(np.asarray(amounts)) for account, amounts in self.load.items()},
            meter={account: reduce(np.asarray(amounts)) for account, amounts in self.meter.items()},
        )


class ReserveTerms(NamedTuple):
    """A product's `shortage_price` is None if it is sold at a given price.

    `deployed` is the energy that is delivered for each MW awarded, which is negative for a downward product.
    """

    name: str
    shortage_price: float | None
    deployed: float
    shortage_steps: Sequence[tuple[float, float]] = ()


def reserve_account(market: str, product: str) -> str:
    return f"{market}/{product}"


@dataclass(frozen=True, kw_only=True)
class Settlement:
    """A market's terms of settlement. `grid` is the row of the grid, if a site trades with it at a meter."""

    rule: PricingRule
    price_floor: float
    price_cap: float
    products: Sequence[ReserveTerms] = ()
    grid: int | None = None

    def settle(self, delivery: Delivery) -> Postings:
        """An interval's payments and penalties. The units' true costs are for whoever knows them to post."""
        return self.posted(delivery, self.rule.trades(delivery))

    def posted(self, delivery: Delivery, trades: Sequence[Trade]) -> Postings:
        """The same, given the rule's `trades`. One that has a further axis stands for many, which are added up."""
        postings = Postings()
        hours = delivery.hours
        real = delivery.real
        for trade in trades:
            earned = trade.unit_mw * trade.unit_price * hours
            paid = np.add.reduce(trade.load_mw * trade.load_price)
            if earned.ndim > real.mw.ndim:
                earned = earned.sum(axis=-1)
                paid = paid.sum()
            postings.post(trade.market, earned, paid * -hours)
        for row, pay in delivery.hourly_pay.items():
            postings.units["day_ahead"][row] = pay * hours
        if real.unserved_mw or real.surplus_mw:
            postings.load["shed_load"] = -self.price_cap * real.unserved_mw * hours
            postings.load["spill"] = self.price_floor * real.surplus_mw * hours
        deployed_mw = self._settle_reserves(delivery, postings, trades[-1].award_price) if self.products else 0.0
        if self.grid is not None:
            self._settle_meter(delivery, postings, deployed_mw)
        if real.flow_mw.size:
            _settle_rents(delivery, postings)
        return postings

    def _settle_reserves(self, delivery: Delivery, postings: Postings, award_price: Floats | None) -> float:
        """Awards settle as energy does. Return the MW of the day-ahead schedules that is deployed reserve.

        That energy is sold in real time and not a day ahead, and load pays the difference.
        """
        ahead = delivery.ahead
        real = delivery.real
        hours = delivery.hours
        for row, product in enumerate(self.products):
            sold_mw = ahead.awards_mw[row]
            held_mw = real.awards_mw[row]
            price = real.reserve_price.item(row)
            postings.transfer(reserve_account("day_ahead", product.name), ahead.reserve_price[row] * sold_mw * hours)
            postings.transfer(reserve_account("real_time", product.name), price * (held_mw - sold_mw) * hours)
            if award_price is not None:
                less = (award_price[row] - price) * (held_mw - sold_mw) * hours
                postings.post(reserve_account("real_time", product.name), less)
            if product.shortage_price is None:
                account = SOLD_RESERVES
                amount = price * held_mw.sum()
            else:
                account = "reserve_shortage"
                amount = -shortage_cost(product.shortage_steps, product.shortage_price, real.short_mw.item(row))
            postings.load[account] = postings.load.get(account, 0.0) + amount * hours
        deployed_mw = np.array([product.deployed for product in self.products]) @ ahead.awards_mw
        if deployed_mw.any():
            postings.transfer("day_ahead", -ahead.price[delivery.unit_bus] * deployed_mw * hours)
            postings.transfer("real_time", real.price[delivery.unit_bus] * deployed_mw * hours)
        return float(deployed_mw.sum())

    def _settle_meter(self, delivery: Delivery, postings: Postings, deployed_mw: float) -> None:
        ahead, real, hours = delivery.ahead, delivery.real, delivery.hours
        assert real.grid_price is not None
        scheduled_mw = -ahead.mw[self.grid] - deployed_mw
        if ahead.grid_price is not None:
            postings.meter["day_ahead"] = ahead.grid_price * scheduled_mw * hours
        postings.meter["real_time"] = real.grid_price * (-real.mw[self.grid] - scheduled_mw) * hours


def _settle_rents(delivery: Delivery, postings: Postings) -> None:
    """Congestion rent is what is taken at the buses, spilled power included, less what units put in.

    Each stage that is settled trades the change from the one before it. A contingency's rent is on the flow that would
    follow the loss, and goes to the line that it limits.
    """
    rent = 0.0
    line_rent = np.zeros(len(delivery.real.flow_mw))
    taken_before: Floats | float = 0.0
    flow_before = np.zeros(len(line_rent))
    for stage in filter(None, (delivery.ahead, delivery.advised, delivery.real)):
        taken_mw = stage.served_mw + stage.surplus_at_buses_mw
        np.subtract.at(taken_mw, delivery.unit_bus, stage.mw)
        traded, taken_before = _traded(stage.price, taken_mw, taken_before)
        rent += traded.sum()
        if any(stage.contingencies):
            changes_mw = np.diff(np.column_stack([flow_before, stage.flow_mw]))
            for prices, mw in zip(stage.contingencies, changes_mw.T, strict=True):
                for (line, lost, factor), price in prices.items():
                    line_rent[line] += price * (mw[line] + factor * mw[lost])
        traded, flow_before = _traded(stage.shadow_price, stage.flow_mw, flow_before)
        line_rent += traded
    postings.congestion_rent = float(rent) * delivery.hours
    postings.line_rent = line_rent * delivery.hours


def _traded(price: Floats, mw: Floats, before_mw: Floats | float) -> tuple[Floats, Floats]:
    """Each row's worth of its changes from `before_mw`, through any last axis, and the MW at which they end."""
    if mw.ndim == 1:
        return price * (mw - before_mw), mw
    return (price * np.diff(mw, prepend=np.reshape(before_mw, (-1, 1)))).sum(axis=1), mw[:, -1]
