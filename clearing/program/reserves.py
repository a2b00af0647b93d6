"""Reserves: room that units hold above or below their output. These are the products, and the arithmetic of awards."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, clamp
from clearing.battery import BatteryTable
from clearing.program.deployment import Deployed
from clearing.program.firm import FirmAwards
from clearing.program.generation import Generators
from clearing.program.schedule import ReserveResult
from clearing.program.storage import Batteries
from clearing.shortage import shortage_cost


class Product(NamedTuple):
    """A reserve product, and the rows of the `generators` and of the `batteries` that may hold it.

    It must be delivered within `minutes`, and by a battery for `hours`. Without a `shortage_price` it has no
    requirement, and is bought at a given price. No unit may hold more than `max_mw`, and `deployed_share` of each award
    is delivered as energy. Units are committed for a requirement that `must_be_met`, whatever that costs. Any
    `shortage_steps` (up to MW, price) price the first part of a shortfall, which need not be met.
    """

    up: bool
    minutes: float
    hours: float
    generators: tuple[int, ...]
    batteries: tuple[int, ...]
    shortage_price: float | None
    max_mw: float = np.inf
    deployed_share: float = 0.0
    must_be_met: bool = False
    shortage_steps: tuple[tuple[float, float], ...] = ()


def _weighted(weights: list[float], awards_mw: Floats) -> Floats:
    """The sum of the products' tables, each times its weight."""
    total: Floats = awards_mw.T @ np.array(weights, dtype=float)
    return total.T


def held_mw(products: tuple[Product, ...], awards_mw: Floats, up: bool) -> Floats:
    """Each unit's MW of awards in one direction."""
    mw: Floats = awards_mw[[product.up == up for product in products]].sum(axis=0)
    return mw


def held_mwh(products: tuple[Product, ...], awards_mw: Floats, up: bool) -> Floats:
    """The MWh that it would take each unit to deliver all its awards in one direction."""
    return _weighted([product.hours * (product.up == up) for product in products], awards_mw)


def soc_that_backs(products: tuple[Product, ...], awards_mw: Floats, specs: BatteryTable) -> tuple[Floats, Floats]:
    """The least and the most state of charge from which batteries could deliver these awards."""
    least = specs.min_soc + specs.losses.drawn(held_mwh(products, awards_mw, up=True)) / specs.energy_mwh
    most = specs.max_soc - specs.losses.stored(held_mwh(products, awards_mw, up=False)) / specs.energy_mwh
    return least, most


def deployed(products: tuple[Product, ...], awards_mw: Floats) -> Deployed:
    """What is called from these awards, which have a table of units for each product."""
    return Deployed(
        up=_weighted([product.deployed_share * product.up for product in products], awards_mw),
        down=_weighted([product.deployed_share * (not product.up) for product in products], awards_mw),
    )


def call_shares(products: tuple[Product, ...]) -> Floats:
    """How far a full call moves a connection's flow, for each MW of each product: a row for upwards, and downwards.

    Only what is sold at a given price leaves the site. A deployed share is in the flow already, and stops when the
    other direction is called.
    """
    is_sold = [product.shortage_price is None for product in products]
    shares = [
        [1 - product.deployed_share if product.up == up else product.deployed_share for product in products]
        for up in (True, False)
    ]
    return np.multiply(shares, is_sold)


def reserve_cost(products: tuple[Product, ...], reserved: ReserveResult) -> Floats:
    """The social cost of reserves for an hour of each interval: shortfalls at shortage prices, less sales at given
    prices.
    """
    cost = np.zeros(reserved.price.shape[1])
    for row, product in enumerate(products):
        if product.shortage_price is None:
            cost -= reserved.price[row] * reserved.awards_mw[row].sum(axis=0)
        else:
            cost += shortage_cost(product.shortage_steps, product.shortage_price, reserved.short_mw[row])
    return cost


@dataclass(slots=True, kw_only=True)
class Reserves:
    """The reserve products in one clearing. `wanted` has each product's requirement, or its given price, by interval.
    `volume_mw` has the most of each that all units together may sell, which is infinite where there is no limit.

    Generators hold reserves between their output and their `bounds`. `spans_mw` is the most that each could hold: its
    rating, less its minimum if it is committable. In real time, `firm` has the awards that must be kept. With
    `behind_limit`, the connection to the grid may be too small for the awards that are sold through it.
    """

    products: tuple[Product, ...]
    wanted: Floats
    volume_mw: Floats | None = None
    bounds: Generators
    ratings_mw: tuple[float, ...]
    spans_mw: tuple[float, ...]
    ramp_mw_per_hour: tuple[float, ...]
    firm: FirmAwards | None = None
    behind_limit: bool = False

    @property
    def deploys(self) -> bool:
        return any(product.deployed_share and product.batteries for product in self.products)

    @property
    def is_called(self) -> Flags:
        """Which products have a share that is deployed."""
        return np.array([bool(product.deployed_share) for product in self.products])

    def ratings(self, batteries: Batteries) -> tuple[Floats, Floats]:
        """The discharge and the charge within which awards must fit. Firm awards bind a battery whatever it offers."""
        return self.firm.ratings_mw if self.firm else (batteries.discharge_mw, batteries.charge_mw)

    def flows_that_back(
        self, batteries: Batteries, awards_mw: Floats, hours: float, *, least_soc: Floats, most_soc: Floats
    ) -> tuple[Floats, Floats]:
        """The least and the most of each battery's own flow in the binding interval, beside its `awards_mw` in it.

        Such a flow leaves the power for the awards, and ends the interval between the two states of charge.
        """
        drift = deployed(self.products, awards_mw).soc_moves(batteries.specs, hours)
        out, into = self.ratings(batteries)
        up_mw = held_mw(self.products, awards_mw, up=True)
        down_mw = held_mw(self.products, awards_mw, up=False)
        least = np.maximum(down_mw - into[:, :1], batteries.flow_to(most_soc - drift, hours))
        most = np.minimum(out[:, :1] - up_mw, batteries.flow_to(least_soc - drift, hours))
        return least, most

    def must_offer(self, batteries: Batteries, hours: float) -> None:
        """Raise what each battery offers in the binding interval, as far as it must move to keep its firm awards."""
        if not (firm := self.firm):
            return
        awards = np.nan_to_num(firm.mw[:, len(self.bounds.lower_mw) :, :1])
        least, most = self.flows_that_back(batteries, awards, hours, least_soc=firm.least_soc, most_soc=firm.most_soc)
        out, into = firm.ratings_mw
        batteries.discharge_mw = batteries.discharge_mw.copy()
        batteries.charge_mw = batteries.charge_mw.copy()
        for offered, needed, rating in ((batteries.discharge_mw, least, out), (batteries.charge_mw, -most, into)):
            offered[:, :1] = np.maximum(offered[:, :1], np.minimum(needed, rating[:, :1]))

    def part(self, span: slice) -> "Reserves":
        volume_mw = None if self.volume_mw is None else self.volume_mw[:, span]
        return replace(self, wanted=self.wanted[:, span], volume_mw=volume_mw, bounds=self.bounds.part(span))

    @property
    def required(self) -> Flags:
        return np.array([product.shortage_price is not None for product in self.products])

    def deliverable(self, batteries: Batteries, awards_mw: Floats, mw: Floats, soc: Floats) -> Floats:
        """The batteries' awards, by product, cut in proportion to what their outputs `mw` and paths `soc` allow."""
        specs = batteries.specs
        kept = awards_mw.copy()
        ends = np.hstack([batteries.soc, soc])
        out, into = self.ratings(batteries)
        for up, power, room in (
            (True, out - mw, specs.losses.delivered(ends - specs.min_soc)),
            (False, into + mw, specs.losses.bought(specs.max_soc - ends)),
        ):
            own = np.array([product.up == up for product in self.products])
            energy = np.minimum(room[:, :-1], room[:, 1:]) * specs.energy_mwh
            needed = held_mw(self.products, kept, up), held_mwh(self.products, kept, up)
            shares = [
                np.divide(has, needs, out=np.ones(mw.shape), where=needs > 0)
                for has, needs in zip((power, energy), needed, strict=True)
            ]
            kept[own] *= clamp(np.minimum(*shares), 0.0, 1.0)
        return kept
