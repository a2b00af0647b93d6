"""Unserved load at the price cap and surplus at the floor, which give every clearing an answer."""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.part import Part, Terms
from clearing.scale import Scale
from clearing.solving.sheet import Sheet, Values


class _Shortfalls(NamedTuple):
    """For the whole system, or for each of its `buses`."""

    buses: int | None

    def write(self, sheet: Sheet, terms: Terms) -> None:
        shape = (len(terms.hours),) if self.buses is None else (self.buses, len(terms.hours))
        unserved = sheet.variable("unserved", *shape)
        surplus = sheet.variable("surplus", *shape)
        sheet.require("shortfalls", unserved >= 0, unserved <= sheet.input("sheddable", *shape), surplus >= 0)
        sheet.pay_each("unserved_cost", unserved)
        sheet.pay_each("surplus_cost", surplus)
        if self.buses is None:
            terms.supplied.append(unserved - surplus)
        else:
            terms.missed = unserved - surplus
            terms.supplied.append(sheet.cp.sum(terms.missed, axis=0))


class Shortfalls(Part):
    """Shortfall variables are added lazily: when a price leaves its range, or when the generators may be unable to
    serve the load.

    Those of the first interval cost `urgency` times as much as the others.
    """

    def __init__(
        self, demand_mw: Floats, hours: Floats, *, limits: tuple[float, float], scale: Scale, urgency: float
    ) -> None:
        self._demand_mw = demand_mw
        self._hours = hours
        self._urgency = urgency
        self._scale = scale
        self.floor, self.cap = limits
        self.inputs = {}
        self.located = False

    def take_in(self, sheddable_mw: Floats | None = None) -> None:
        """Add the variables: at each bus if `sheddable_mw` gives each bus's load, or else for the whole system."""
        weights = self._hours.copy()
        weights[0] *= self._urgency
        self.located = sheddable_mw is not None
        self.shape = _Shortfalls(None if sheddable_mw is None else len(sheddable_mw))
        self.inputs = {
            "sheddable": np.maximum(self._demand_mw, 1e-3 * self._scale.mw) if sheddable_mw is None else sheddable_mw,
            "unserved_cost": self.cap * weights,
            "surplus_cost": -self.floor * weights,
        }

    def add_lazy_constraints(self, values: Values) -> bool:
        if self.shape is not None:
            return False
        prices = values["price"].tolist()
        if self.floor <= min(prices) <= max(prices) <= self.cap:
            return False
        self.take_in()
        return True

    def enforce_nonconvex_limits(self, values: Values) -> bool:
        """A market with no load may shed a token amount, which keeps its price finite. No unit may run on that."""
        if self.shape is None or self.located:
            return False
        load_mw = np.maximum(self._demand_mw, 0.0)
        is_used = values["unserved"] > load_mw + self._scale.near_mw / 2
        self.inputs["sheddable"] = np.where(is_used, load_mw, self.inputs["sheddable"])
        return bool(is_used.any())

    def missed(self, values: Values) -> tuple[Floats, Floats]:
        """The system's unserved load and surplus."""
        if self.shape is None:
            return np.zeros(len(self._hours)), np.zeros(len(self._hours))
        if self.located:
            return values["unserved"].sum(axis=0), values["surplus"].sum(axis=0)
        return values["unserved"], values["surplus"]
