"""Unserved load at the price cap and surplus at the floor, which give every clearing an answer."""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.part import Part, Terms
from clearing.solving.sheet import Sheet, Values


class _Shortfalls(NamedTuple):
    def write(self, sheet: Sheet, terms: Terms) -> None:
        count = len(terms.hours)
        unserved, surplus = sheet.variable("unserved", count), sheet.variable("surplus", count)
        sheet.require(unserved >= 0, unserved <= sheet.input("sheddable", count), surplus >= 0)
        sheet.pay_each("unserved_cost", unserved)
        sheet.pay_each("surplus_cost", surplus)
        terms.supplied.append(unserved - surplus)


class Shortfalls(Part):
    """Unless they are `needed` for there to be an answer, they are left out until a price leaves its range."""

    def __init__(self, demand_mw: Floats, hours: Floats, limits: tuple[float, float], needed: bool) -> None:
        self._floor, self._cap = limits
        self._demand_mw, self._hours = demand_mw, hours
        self.inputs = {}
        if needed:
            self._take_in()

    def _take_in(self) -> None:
        self.shape = _Shortfalls()
        self.inputs = {
            "sheddable": np.maximum(self._demand_mw, 1e-3),
            "unserved_cost": self._cap * self._hours,
            "surplus_cost": -self._floor * self._hours,
        }

    def widen(self, values: Values) -> bool:
        if self.shape is not None:
            return False
        prices = values["price"].tolist()
        if self._floor <= min(prices) <= max(prices) <= self._cap:
            return False
        self._take_in()
        return True

    def missed(self, values: Values) -> tuple[Floats, Floats]:
        """Unserved load and surplus."""
        if self.shape is None:
            return np.zeros(len(self._hours)), np.zeros(len(self._hours))
        return values["unserved"], values["surplus"]
