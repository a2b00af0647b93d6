"""The program's constraints on reserve awards.

Σ awards + Σ steps short + short beyond them = requirement        dual: Δ times the product's price
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.battery import LossTable
from clearing.program.part import Terms, needs
from clearing.program.reserves import Product
from clearing.solving.sheet import Sheet

WAYS = {True: "up", False: "down"}


class _Award(NamedTuple):
    """One row of the program's awards: a product, and the row of its holder among the generators or the batteries."""

    product: int
    is_battery: bool
    unit: int


class Awards(NamedTuple):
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

    @property
    def step_owners(self) -> list[int]:
        """For each step of every demand curve, its product's place among those that have a requirement."""
        required = [product for product in self.products if product.shortage_price is not None]
        return [place for place, product in enumerate(required) for _ in product.shortage_steps]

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
            if owners := self.step_owners:
                steps = sheet.variable("steps short", len(owners), count)
                sheet.require("demand curve", steps >= 0, steps <= sheet.input("step_width", *steps.shape))
                sheet.pay_each("step_cost", steps)
                supplied = supplied + sheet.sparse(np.eye(len(required))[:, owners]) @ steps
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
        way = WAYS[up]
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
        way = WAYS[up]
        per_mwh = self.losses.drawn(np.ones(1)) if up else self.losses.stored(np.ones(1))
        power, energy = np.zeros((2, len(rows), len(pairs)))
        for row, (unit, own) in enumerate(held.items()):
            power[row, own] = 1.0
            energy[row, own] = [self.products[pairs[award].product].hours * per_mwh.item(unit) for award in own]
        rating = sheet.input("reserve_out" if up else "reserve_in", *shape)[rows]
        bound = sheet.input("reserve_empty" if up else "reserve_full", *shape)[rows]
        own_flow = terms.output - terms.deployed[0] + terms.deployed[1] if terms.deployed else terms.output
        sheet.require(f"battery room {way}", sign * own_flow[rows] + sheet.sparse(power) @ awards <= rating)
        charge = terms.stored
        if up and terms.sagged is not None:  # A battery that has leaked to under its minimum holds none.
            charge = charge + terms.sagged
            sheet.require("nothing to back", sheet.sparse(power) @ awards <= sheet.input("most_backed", *shape)[rows])
        for stored in (charge[rows, :-1], charge[rows, 1:]) if energy.any() else ():
            sheet.require(f"battery backing {way}", sheet.sparse(energy) @ awards <= sign * (stored - bound))
