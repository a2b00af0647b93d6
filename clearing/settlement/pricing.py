"""Pricing rules. A rule says which quantities of energy are traded at which prices, and settlement does the rest."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, Protocol

from clearing.arrays import Floats
from clearing.settlement.delivery import Delivery


class Trade(NamedTuple):
    """In one `market`, each unit sells `unit_mw` at `unit_price`, and each bus's load buys `load_mw` at `load_price`.

    The operator keeps any difference.
    """

    market: Literal["day_ahead", "real_time"]
    unit_mw: Floats
    unit_price: Floats
    load_mw: Floats
    load_price: Floats


class PricingRule(Protocol):
    def trades(self, delivery: Delivery) -> Iterable[Trade]:
        """The trades of one interval. Their quantities must add up to what was delivered."""


class MarginalPrices:
    """The day-ahead position trades at the day-ahead price of its bus, and any deviation at the real-time one."""

    def trades(self, delivery: Delivery) -> Iterable[Trade]:
        ahead, real, buses = delivery.ahead, delivery.real, delivery.unit_bus
        return (
            Trade("day_ahead", ahead.mw, ahead.price[buses], ahead.served_mw, ahead.price),
            Trade("real_time", real.mw - ahead.mw, real.price[buses], real.served_mw - ahead.served_mw, real.price),
        )
