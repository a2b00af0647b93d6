"""Reserves: room that units hold above or below their output, cleared with energy. They are held and never called.

Σ awards + short = requirement        dual: Δ times the product's price
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, clamp
from clearing.program.generation import Generators
from clearing.program.part import Part, Terms, needs
from clearing.program.schedule import Reserved, Schedule
from clearing.program.storage import Batteries
from clearing.scale import Scale
from clearing.solving.sheet import Sheet, Values


class Product(NamedTuple):
    """`units` count generators, then batteries. Without a `shortage_price`, it is bought at a given price."""

    up: bool
    minutes: float
    hours: float
    units: tuple[int, ...]
    shortage_price: float | None


def reserve_cost(products: tuple[Product, ...], reserved: Reserved) -> Floats:
    """For an hour of each interval: shortfalls at their shortage prices, less awards at given prices."""
    shortage = np.array([product.shortage_price or 0.0 for product in products])
    cost: Floats = shortage @ reserved.short_mw - (shortage == 0) @ (reserved.price * reserved.awards_mw.sum(axis=1))
    return cost


@dataclass(slots=True, kw_only=True)
class Reserves:
    """`wanted` has each product's requirement or given price. Generators hold reserves within their `bounds`.

    `spans_mw` are their ratings, less the minimum of one that is committable.
    """

    products: tuple[Product, ...]
    wanted: Floats
    bounds: Generators
    ratings_mw: tuple[float, ...]
    spans_mw: tuple[float, ...]
    ramp_mw_per_hour: tuple[float, ...]

    def part(self, span: slice) -> "Reserves":
        return replace(self, wanted=self.wanted[:, span], bounds=self.bounds.part(span))

    @property
    def required(self) -> Flags:
        return np.array([product.shortage_price is not None for product in self.products])

    def deliverable(self, batteries: Batteries, awards_mw: Floats, mw: Floats, soc: Floats) -> Floats:
        """The batteries' awards, by product, cut in proportion to what their outputs `mw` and paths `soc` allow."""
        cells, kept, ends = batteries.cells, awards_mw.copy(), np.hstack([batteries.soc, soc])
        hours = np.array([product.hours for product in self.products])
        for up, power, room in (
            (True, batteries.discharge_mw - mw, (ends - cells.min_soc) * cells.discharge_efficiency),
            (False, batteries.charge_mw + mw, (cells.max_soc - ends) / cells.charge_efficiency),
        ):
            own = np.array([product.up == up for product in self.products])
            energy = np.minimum(room[:, :-1], room[:, 1:]) * cells.energy_mwh
            needed = kept[own].sum(axis=0), np.tensordot(hours[own], kept[own], 1)
            shares = [
                np.divide(has, needs, out=np.ones(mw.shape), where=needs > 0)
                for has, needs in zip((power, energy), needed, strict=True)
            ]
            kept[own] *= clamp(np.minimum(*shares), 0.0, 1.0)
        return kept


class _Awards(NamedTuple):
    """`ratings`, `spans` and `ramps` are the generators', in multiples of the scale."""

    products: tuple[Product, ...]
    blocks_of: tuple[tuple[int, ...], ...]
    ratings: tuple[float, ...]
    spans: tuple[float, ...]
    ramps: tuple[float, ...]
    efficiencies: tuple[tuple[float, float], ...]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The product and the unit of each award."""
        return [(number, unit) for number, product in enumerate(self.products) for unit in product.units]

    def held(self, up: bool, minutes: float = np.inf) -> dict[int, list[int]]:
        """Each unit's awards in one direction that are due within some minutes."""
        awards: dict[int, list[int]] = {}
        for award, (number, unit) in enumerate(self.pairs):
            if self.products[number].up == up and self.products[number].minutes <= minutes:
                awards.setdefault(unit, []).append(award)
        return dict(sorted(awards.items()))

    def write(self, sheet: Sheet, terms: Terms) -> None:
        pairs, count = self.pairs, len(terms.hours)
        required = [number for number, product in enumerate(self.products) if product.shortage_price is not None]
        supplied = 0
        if pairs:
            awards = sheet.variable("awards", len(pairs), count)
            sheet.require(awards >= 0, awards <= sheet.input("most_award", *awards.shape))
            sheet.pay_each("award_cost", awards)
            for up in (True, False):
                self._generators(sheet, terms, awards, up)
                self._batteries(sheet, terms, awards, up)
            own = [[award for award, pair in enumerate(pairs) if pair[0] == number] for number in required]
            supplied = sheet.sums(own, len(pairs)) @ awards if required else 0
        if required:
            short = sheet.variable("short", len(required), count)
            sheet.require(short >= 0)
            sheet.pay_each("shortage_cost", short)
            sheet.balance("reserve_price", sheet.input(needs("reserve_price"), *short.shape), supplied + short)

    def _generators(self, sheet: Sheet, terms: Terms, awards: Any, up: bool) -> None:
        """Awards fit between output and a bound. Those due within m minutes sum to at most m minutes of ramp."""
        count, size = len(terms.hours), awards.shape[0]
        if not (held := {unit: own for unit, own in self.held(up).items() if unit < len(self.blocks_of)}):
            return
        output = sheet.sums([self.blocks_of[unit] for unit in held], terms.blocks.shape[0]) @ terms.blocks
        total = sheet.sums(list(held.values()), size) @ awards
        bound = sheet.input("reserve_top" if up else "reserve_bottom", len(self.blocks_of), count)[list(held)]
        if terms.on is None:
            sheet.require(output + total <= bound if up else output - total >= bound)
        elif up:
            switched = [row for row, unit in enumerate(held) if unit in terms.committable]
            ratings = [self.ratings[unit] for unit in held]
            sheet.require(output + total <= bound)
            if switched:
                sheet.require((output + total - self._while_on(sheet, terms, list(held), ratings))[switched] <= 0)
        else:
            sheet.require(output - total >= bound + terms.least[list(held)])
        for minutes in sorted({product.minutes for product in self.products if product.up == up}):
            due = self.held(up, minutes)
            slow = [unit for unit in held if unit in due and self.ramps[unit] * minutes / 60 < self.spans[unit]]
            if slow:
                most = self._while_on(sheet, terms, slow, [self.ramps[unit] * minutes / 60 for unit in slow])
                sheet.require(sheet.sums([due[unit] for unit in slow], size) @ awards <= most)

    def _while_on(self, sheet: Sheet, terms: Terms, units: list[int], amounts: list[float]) -> Any:
        """Each generator's amount, which is nothing while an integer program has it off."""
        on = sheet.input("reserve_unit", len(self.blocks_of), len(terms.hours)) if terms.on is None else terms.on
        return sheet.sparse(np.eye(len(self.blocks_of))[units] * np.reshape(amounts, (-1, 1))) @ on

    def _batteries(self, sheet: Sheet, terms: Terms, awards: Any, up: bool) -> None:
        """Awards fit within the rating, and the charge or the room to deliver them is there at both ends."""
        split, shape = len(self.blocks_of), (len(self.efficiencies), len(terms.hours))
        if not (held := {unit - split: own for unit, own in self.held(up).items() if unit >= split}):
            return
        rows, sign, pairs = list(held), 1 if up else -1, self.pairs
        power, energy = np.zeros((2, len(rows), len(pairs)))
        for row, (unit, own) in enumerate(held.items()):
            into, out = self.efficiencies[unit]
            power[row, own] = 1.0
            energy[row, own] = [self.products[pairs[award][0]].hours * (1 / out if up else into) for award in own]
        rating = sheet.input("reserve_out" if up else "reserve_in", *shape)[rows]
        bound = sheet.input("reserve_empty" if up else "reserve_full", *shape)[rows]
        sheet.require(sign * terms.output[rows] + sheet.sparse(power) @ awards <= rating)
        for stored in (terms.stored[rows, :-1], terms.stored[rows, 1:]) if energy.any() else ():
            sheet.require(sheet.sparse(energy) @ awards <= sign * (stored - bound))


class Reserving(Part):
    dual = "reserve_price"

    def __init__(self, reserves: Reserves, batteries: Batteries, *, hours: Floats, scale: Scale) -> None:
        self._reserves, self._scale, bounds, cells = reserves, scale, reserves.bounds, batteries.cells
        self.shape = self._awards = _Awards(
            products=reserves.products,
            blocks_of=tuple(bounds.supply.blocks_of),
            ratings=tuple(mw / scale.mw for mw in reserves.ratings_mw),
            spans=tuple(mw / scale.mw for mw in reserves.spans_mw),
            ramps=tuple(mw / scale.mw for mw in reserves.ramp_mw_per_hour),
            efficiencies=cells.efficiencies,
        )
        self._product, self._unit = np.array(self._awards.pairs, dtype=np.intp).reshape(-1, 2).T
        self._required = required = reserves.required
        self._values: Values = {}
        room = np.vstack([bounds.upper_mw - bounds.lower_mw, batteries.discharge_mw + batteries.charge_mw])
        self._units = len(room)
        shortage = np.array([product.shortage_price or 0.0 for product in reserves.products])
        self.inputs = {
            "most_award": room[self._unit] * (required[:, None] | (reserves.wanted > 0))[self._product],
            "award_cost": -(reserves.wanted * ~required[:, None])[self._product] * hours,
            "shortage_cost": shortage[required, None] * hours,
            needs("reserve_price"): reserves.wanted[required],
            "reserve_top": bounds.upper_mw,
            "reserve_bottom": bounds.lower_mw,
            "reserve_unit": scale.mw,
            "reserve_out": batteries.discharge_mw,
            "reserve_in": batteries.charge_mw,
            "reserve_empty": cells.least_mwh,
            "reserve_full": cells.most_mwh,
        }

    def take_optimum(self, values: Values) -> None:
        self._values = values

    def _by_unit(self) -> Floats:
        awards = np.zeros((len(self._required), self._units, self._reserves.wanted.shape[1]))
        awards[self._product, self._unit] = np.maximum(self._values.get("awards", 0.0), 0.0)
        return awards

    def _room(self, generation_mw: Floats) -> tuple[Floats, Flags]:
        """How far each generator is from its awards' crowding it, and whether it has any."""
        awards, bounds = self._by_unit()[:, : len(generation_mw)], self._reserves.bounds
        up = np.array([product.up for product in self._reserves.products])
        above, below = awards[up].sum(axis=0), awards[~up].sum(axis=0)
        room = np.minimum(bounds.upper_mw - above - generation_mw, generation_mw - below - bounds.lower_mw)
        return room, above + below > self._scale.tight_mw

    def constrained_generators(self, generation_mw: Floats, tight_mw: float) -> Flags:
        return self._room(generation_mw)[0] < tight_mw

    def violated_intervals(self, generation_mw: Floats) -> Flags:
        room, awarded = self._room(generation_mw)
        return np.asarray(((room < -self._scale.tight_mw) & awarded).any(axis=0))

    def degenerate_intervals(self, values: Values, free: Flags, tight_mw: float) -> Flags | None:
        """A price of zero is as low as it can be, and a shortfall pins it."""
        if not self._required.any():
            return None
        wanted = self._reserves.wanted[self._required] > 0
        dear = (values["reserve_price"] > 1e-4 * self._scale.price) & (values["short"] < tight_mw) & wanted
        return np.asarray(dear.any(axis=0))

    def balance_changes(self, change_mw: Floats) -> dict[str, Floats]:
        """Requirements fall too, by much less, so that each price is that of the last MW held."""
        wanted = self._reserves.wanted[self._required] > 0
        return {"reserve_price": -0.1 * np.abs(change_mw) * wanted} if self._required.any() else {}

    def answer(self, values: Values, schedule: Schedule) -> None:
        required, wanted = self._required, self._reserves.wanted
        price, short = wanted.copy(), np.zeros(wanted.shape)
        if required.any():
            price[required] = np.maximum(values["reserve_price"], 0.0) * (wanted[required] > 0)
            short[required] = np.maximum(values["short"], 0.0)
        schedule.reserved = Reserved(price=price, short_mw=short, awards_mw=self._by_unit())
