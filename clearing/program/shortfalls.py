"""Unserved load at the price cap and surplus at the floor, which give every clearing an answer."""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.part import Part, Terms
from clearing.program.window import Window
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
    """Unless they are `needed` for there to be an answer, they are left out until a price leaves its range.

    Those of the first interval cost `urgency` times as much.
    """

    def __init__(self, window: Window, urgency: float, needed: bool) -> None:
        self._window, self._urgency = window, urgency
        self.inputs = {}
        if needed:
            self._take_in()

    def _take_in(self) -> None:
        window, weights = self._window, self._window.hours.copy()
        weights[0] *= self._urgency
        self.shape = _Shortfalls()
        self.inputs = {
            "sheddable": np.maximum(window.demand_mw, 1e-3 * window.scale.mw),
            "unserved_cost": window.price_cap * weights,
            "surplus_cost": -window.price_floor * weights,
        }

    def widen(self, values: Values) -> bool:
        if self.shape is not None:
            return False
        prices = values["price"].tolist()
        if self._window.price_floor <= min(prices) <= max(prices) <= self._window.price_cap:
            return False
        self._take_in()
        return True

    def missed(self, values: Values) -> tuple[Floats, Floats]:
        """Unserved load and surplus."""
        if self.shape is None:
            return np.zeros(len(self._window.hours)), np.zeros(len(self._window.hours))
        return values["unserved"], values["surplus"]
