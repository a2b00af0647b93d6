"""Reserves: room that units hold above or below their output, cleared with energy.

Σ awards + short = requirement        dual: Δ times the product's price
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, clamp
from clearing.battery import BatteryTable, LossTable
from clearing.program.connection import SoldThroughConnection
from clearing.program.deployment import Deployed, add_deployment
from clearing.program.firm import MARGIN_MW, FirmAwards, KeptAwards, Stakes
from clearing.program.generation import Generation, Generators
from clearing.program.part import Part, Terms, needs
from clearing.program.schedule import ReserveResult, Schedule
from clearing.program.shadows import Shadows, add_to, from_here_on
from clearing.program.shortfalls import Shortfalls
from clearing.program.storage import Batteries
from clearing.scale import Scale
from clearing.solving.sheet import Duals, Sheet, Values

_WAYS = {True: "up", False: "down"}


class Product(NamedTuple):
    """A reserve product, and the rows of the `generators` and of the `batteries` that may hold it.

    It must be delivered within `minutes`, and by a battery for `hours`. Without a `shortage_price` it has no
    requirement, and is bought at a given price. No unit may hold more than `max_mw`, and `deployed_share` of each award
    is delivered as energy. Units are committed for a requirement that `must_be_met`, whatever that costs.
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


def held_mw(products: tuple[Product, ...], awards_mw: Floats, up: bool) -> Floats:
    """Each unit's MW of awards in one direction."""
    mw: Floats = awards_mw[[product.up == up for product in products]].sum(axis=0)
    return mw


def held_mwh(products: tuple[Product, ...], awards_mw: Floats, up: bool) -> Floats:
    """The MWh that it would take each unit to deliver all its awards in one direction."""
    own = [product.up == up for product in products]
    hours = np.array([product.hours for product in products])
    return np.tensordot(hours[own], awards_mw[own], 1)


def soc_that_backs(products: tuple[Product, ...], awards_mw: Floats, specs: BatteryTable) -> tuple[Floats, Floats]:
    """The least and the most state of charge from which batteries could deliver these awards."""
    least = specs.min_soc + specs.losses.drawn(held_mwh(products, awards_mw, up=True)) / specs.energy_mwh
    most = specs.max_soc - specs.losses.stored(held_mwh(products, awards_mw, up=False)) / specs.energy_mwh
    return least, most


def deployed(products: tuple[Product, ...], awards_mw: Floats) -> Deployed:
    """What is called from these awards, which have a table of units for each product."""
    shares = np.array([[each.deployed_share * (each.up == up) for each in products] for up in (True, False)])
    return Deployed(*np.tensordot(shares, awards_mw, 1))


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
    shortage = np.array([product.shortage_price or 0.0 for product in products])
    cost: Floats = shortage @ reserved.short_mw - (shortage == 0) @ (reserved.price * reserved.awards_mw.sum(axis=1))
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


class _Award(NamedTuple):
    """One row of the program's awards: a product, and the row of its holder among the generators or the batteries."""

    product: int
    is_battery: bool
    unit: int


class _Awards(NamedTuple):
    """`ratings`, `spans` and `ramps` are the generators', in multiples of the scale.

    The units that hold a `shared` product must fit within its volume together.
    """

    products: tuple[Product, ...]
    blocks_of: tuple[tuple[int, ...], ...]
    ratings: tuple[float, ...]
    spans: tuple[float, ...]
    ramps: tuple[float, ...]
    losses: LossTable
    shared: tuple[int, ...] = ()

    @property
    @lru_cache(maxsize=16)  # noqa: B019
    def awards(self) -> list[_Award]:
        return [
            _Award(number, is_battery, unit)
            for number, product in enumerate(self.products)
            for is_battery, units in ((False, product.generators), (True, product.batteries))
            for unit in units
        ]

    @lru_cache(maxsize=64)  # noqa: B019
    def held(self, up: bool, by_batteries: bool, minutes: float = np.inf) -> dict[int, list[int]]:
        """The numbers of each generator's, or each battery's, awards in one direction that are due within `minutes`."""
        held: dict[int, list[int]] = {}
        for number, award in enumerate(self.awards):
            product = self.products[award.product]
            if award.is_battery == by_batteries and product.up == up and product.minutes <= minutes:
                held.setdefault(award.unit, []).append(number)
        return dict(sorted(held.items()))

    def write(self, sheet: Sheet, terms: Terms) -> None:
        pairs = self.awards
        count = len(terms.hours)
        required = [number for number, product in enumerate(self.products) if product.shortage_price is not None]
        supplied = 0
        if pairs:
            terms.awards = awards = sheet.variable("awards", len(pairs), count)
            sheet.require("awards", awards >= 0, awards <= sheet.input("most_award", *awards.shape))
            sheet.pay_each("award_cost", awards)
            for up in (True, False):
                self._generators(sheet, terms, awards, up)
                self._batteries(sheet, terms, awards, up)
            for up, flow in zip((True, False), terms.deployed, strict=False):
                sheet.require("deployment", flow == sheet.sparse(self._shares_called(up)) @ awards)
            supplied = self._totals(sheet, awards, required) if required else 0
            if self.shared:
                volume = sheet.input("reserve_volume", len(self.shared), count)
                sheet.require("volume", self._totals(sheet, awards, self.shared) <= volume)
        if required:
            short = sheet.variable("short", len(required), count)
            sheet.require("reserve shortfall", short >= 0)
            sheet.pay_each("shortage_cost", short)
            sheet.balance("reserve_price", sheet.input(needs("reserve_price"), *short.shape), supplied + short)

    def _totals(self, sheet: Sheet, awards: Any, products: Sequence[int]) -> Any:
        """All units' awards of each of these products."""
        pairs = self.awards
        own = [[award for award, pair in enumerate(pairs) if pair.product == number] for number in products]
        return sheet.sums(own, len(pairs)) @ awards

    def _shares_called(self, up: bool) -> Floats:
        """The matrix that turns the awards into each battery's deployed flow in one direction."""
        shares = np.zeros((len(self.losses), len(self.awards)))
        for unit, own in self.held(up, by_batteries=True).items():
            shares[unit, own] = [self.products[self.awards[award].product].deployed_share for award in own]
        return shares

    def _generators(self, sheet: Sheet, terms: Terms, awards: Any, up: bool) -> None:
        """Awards fit between output and a bound. Those due within m minutes sum to at most m minutes of ramp."""
        count = len(terms.hours)
        size = awards.shape[0]
        way = _WAYS[up]
        if not (held := self.held(up, by_batteries=False)):
            return
        output = sheet.sums([self.blocks_of[unit] for unit in held], terms.blocks.shape[0]) @ terms.blocks
        total = sheet.sums(list(held.values()), size) @ awards
        bound = sheet.input("reserve_top" if up else "reserve_bottom", len(self.blocks_of), count)[list(held)]
        if terms.on is None:
            sheet.require(f"generator room {way}", output + total <= bound if up else output - total >= bound)
        elif up:
            switched = [row for row, unit in enumerate(held) if unit in terms.committable]
            ratings = [self.ratings[unit] for unit in held]
            sheet.require(f"generator room {way}", output + total <= bound)
            if switched:
                sheet.require(
                    "room while on", (output + total - self._while_on(sheet, terms, list(held), ratings))[switched] <= 0
                )
        else:
            sheet.require(f"generator room {way}", output - total >= bound + terms.least[list(held)])
        for minutes in sorted({product.minutes for product in self.products if product.up == up}):
            due = self.held(up, by_batteries=False, minutes=minutes)
            slow = [unit for unit in held if unit in due and self.ramps[unit] * minutes / 60 < self.spans[unit]]
            if slow:
                most = self._while_on(sheet, terms, slow, [self.ramps[unit] * minutes / 60 for unit in slow])
                sheet.require("reserve ramp", sheet.sums([due[unit] for unit in slow], size) @ awards <= most)

    def _while_on(self, sheet: Sheet, terms: Terms, units: list[int], amounts: list[float]) -> Any:
        """Each generator's amount, which is nothing while an integer program has it off."""
        on = sheet.input("reserve_unit", len(self.blocks_of), len(terms.hours)) if terms.on is None else terms.on
        return sheet.sparse(np.eye(len(self.blocks_of))[units] * np.reshape(amounts, (-1, 1))) @ on

    def _batteries(self, sheet: Sheet, terms: Terms, awards: Any, up: bool) -> None:
        """Awards fit within the rating, and the charge or the room to deliver them is there at both ends."""
        shape = len(self.losses), len(terms.hours)
        if not (held := self.held(up, by_batteries=True)):
            return
        rows = list(held)
        sign = 1 if up else -1
        pairs = self.awards
        way = _WAYS[up]
        per_mwh = self.losses.drawn(np.ones(1)) if up else self.losses.stored(np.ones(1))
        power, energy = np.zeros((2, len(rows), len(pairs)))
        for row, (unit, own) in enumerate(held.items()):
            power[row, own] = 1.0
            energy[row, own] = [self.products[pairs[award].product].hours * per_mwh.item(unit) for award in own]
        rating = sheet.input("reserve_out" if up else "reserve_in", *shape)[rows]
        bound = sheet.input("reserve_empty" if up else "reserve_full", *shape)[rows]
        own_flow = terms.output - terms.deployed[0] + terms.deployed[1] if terms.deployed else terms.output
        sheet.require(f"battery room {way}", sign * own_flow[rows] + sheet.sparse(power) @ awards <= rating)
        for stored in (terms.stored[rows, :-1], terms.stored[rows, 1:]) if energy.any() else ():
            sheet.require(f"battery backing {way}", sheet.sparse(energy) @ awards <= sign * (stored - bound))


class ReserveMarket(Part):
    dual = "reserve_price"

    def __init__(self, reserves: Reserves, batteries: Batteries, *, hours: Floats, scale: Scale) -> None:
        self._reserves = reserves
        self._scale = scale
        bounds = reserves.bounds
        specs = batteries.specs
        volume = np.full(reserves.wanted.shape, np.inf) if reserves.volume_mw is None else reserves.volume_mw
        shared = [
            number
            for number, product in enumerate(reserves.products)
            if len(product.generators + product.batteries) > 1 and np.isfinite(volume[number]).all()
        ]
        self.shape = self._awards = _Awards(
            products=reserves.products,
            blocks_of=tuple(bounds.supply.blocks_of),
            ratings=tuple(mw / scale.mw for mw in reserves.ratings_mw),
            spans=tuple(mw / scale.mw for mw in reserves.spans_mw),
            ramps=tuple(mw / scale.mw for mw in reserves.ramp_mw_per_hour),
            losses=specs.losses,
            shared=tuple(shared),
        )
        self._product, is_battery, unit = np.array(self._awards.awards, dtype=np.intp).reshape(-1, 3).T
        self._unit = unit + is_battery * len(bounds.lower_mw)
        self._required = required = reserves.required
        self._values: Values = {}
        self._batteries = batteries
        self._hours = hours
        out, into = reserves.ratings(batteries)
        room = np.vstack([bounds.upper_mw - bounds.lower_mw, out + into])
        self._units = len(room)
        most = room[self._unit] * (required[:, None] | (reserves.wanted > 0))[self._product]
        most = np.minimum(most, np.array([[product.max_mw] for product in reserves.products])[self._product])
        most = np.minimum(most, volume[self._product])
        eased: Floats | float = 0.0
        if reserves.firm:
            eased = specs.losses.stored(MARGIN_MW * scale.mw * np.where(np.arange(len(hours)), 1.0, 2.0))
            self._firm_mw = reserves.firm.as_offered(batteries).mw[self._product, self._unit]
            most = np.where(np.isnan(self._firm_mw), most, self._firm_mw)
        shortage = np.array([product.shortage_price or 0.0 for product in reserves.products])
        self.inputs = {
            "most_award": most,
            "reserve_volume": volume[shared],
            "award_cost": -(reserves.wanted * ~required[:, None])[self._product] * hours,
            "shortage_cost": shortage[required, None] * hours,
            needs("reserve_price"): reserves.wanted[required],
            "reserve_top": bounds.upper_mw,
            "reserve_bottom": bounds.lower_mw,
            "reserve_unit": scale.mw,
            "reserve_out": out + eased,
            "reserve_in": into + eased,
            "reserve_empty": specs.least_mwh - eased,
            "reserve_full": specs.most_mwh + eased,
        }

    def connection(self, generation: Generation, shortfalls: Shortfalls) -> list[Part]:
        """The part that fits awards through the connection to the grid, if that could limit them."""
        if not self._reserves.behind_limit:
            return []
        shares = call_shares(self._reserves.products)[:, self._product]
        return [SoldThroughConnection(shares, generation, shortfalls, self._hours, self._scale)] if shares.any() else []

    def obligations(self, price_span: float) -> list[Part]:
        """The part that holds units to their firm awards, if they have any. `price_span` is the cap less the floor."""
        if not (firm := self._reserves.firm):
            return []
        backing_hours = np.array([product.hours for product in self._reserves.products])[self._product]
        stakes = Stakes(float(np.abs(self._reserves.bounds.supply.price).max(initial=0.0)), price_span)
        return [
            KeptAwards(
                firm, self._firm_mw, backing_hours, self._batteries, self._hours, stakes=stakes, scale=self._scale
            )
        ]

    def take_optimum(self, values: Values) -> None:
        self._values = values

    def _by_unit(self) -> Floats:
        awards = np.zeros((len(self._required), self._units, self._reserves.wanted.shape[1]))
        awards[self._product, self._unit] = np.maximum(self._values.get("awards", 0.0), 0.0)
        return awards

    def _room(self, generation_mw: Floats) -> tuple[Floats, Flags]:
        """How far each generator could move before it had to give up an award, and whether it has any award."""
        awards = self._by_unit()[:, : len(generation_mw)]
        bounds = self._reserves.bounds
        above = held_mw(self._reserves.products, awards, up=True)
        below = held_mw(self._reserves.products, awards, up=False)
        room = np.minimum(bounds.upper_mw - above - generation_mw, generation_mw - below - bounds.lower_mw)
        return room, above + below > self._scale.tight_mw

    def constrained_generators(self, generation_mw: Floats, tight_mw: float) -> Flags:
        return self._room(generation_mw)[0] < tight_mw

    def violated_intervals(self, generation_mw: Floats) -> Flags:
        room, awarded = self._room(generation_mw)
        return np.asarray(((room < -self._scale.tight_mw) & awarded).any(axis=0))

    def degenerate_intervals(self, values: Values, free: Flags, tight_mw: float) -> Flags | None:
        """A reserve price may have a range unless it is zero, which is its lowest, or a shortfall fixes it."""
        if not self._required.any():
            return None
        wanted = self._reserves.wanted[self._required] > 0
        dear = (values["reserve_price"] > 1e-4 * self._scale.price) & (values["short"] < tight_mw) & wanted
        return np.asarray(dear.any(axis=0))

    def balance_changes(self, change_mw: Floats) -> dict[str, Floats]:
        """Requirements fall along with demand, by much less, so that each price is the cost of the last MW held."""
        wanted = self._reserves.wanted[self._required] > self._scale.near_mw
        return {"reserve_price": -0.1 * np.abs(change_mw) * wanted} if self._required.any() else {}

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        """For a unit that holds nothing, these limits only repeat those on its output and its charge."""
        generators = len(self._reserves.bounds.lower_mw)
        awards = self._by_unit()
        on_output = np.zeros(awards.shape[1:])
        on_cells = np.zeros((len(on_output) - generators, len(self._hours) + 1))
        for up, sign in ((True, 1), (False, -1)):
            way = _WAYS[up]
            holds = sign * (held_mw(self._reserves.products, awards, up) > self._scale.near_mw)
            units = list(self._awards.held(up, by_batteries=False))
            batteries = np.array(list(self._awards.held(up, by_batteries=True)), dtype=np.intp)
            for rows, family in ((units, f"generator room {way}"), (generators + batteries, f"battery room {way}")):
                for dual in duals(family):
                    on_output[rows] += holds[rows] * dual
            for ends, dual in zip((slice(-1), slice(1, None)), duals(f"battery backing {way}"), strict=False):
                on_cells[batteries, ends] += holds[generators + batteries] * dual
        add_to(shadows.generators, "reserve", on_output[:generators] / self._hours)
        add_to(shadows.output, "reserve", on_output[generators:] / self._hours)
        shadows.explain_cells("reserve", from_here_on(on_cells[:, 1:]))

    def write_results(self, values: Values, schedule: Schedule) -> None:
        required = self._required
        wanted = self._reserves.wanted
        price = wanted.copy()
        short = np.zeros(wanted.shape)
        if required.any():
            price[required] = np.maximum(values["reserve_price"], 0.0) * (wanted[required] > 0)
            short[required] = np.maximum(values["short"], 0.0)
        schedule.reserved = ReserveResult(price=price, short_mw=short, awards_mw=self._by_unit())
        if self._reserves.deploys:
            add_deployment(values, schedule)
