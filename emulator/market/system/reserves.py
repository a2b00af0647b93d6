"""A run's reserve products, and their results as a trace stores them."""

from collections.abc import Iterable

import numpy as np

from clearing.arrays import Floats
from clearing.program.generation import Generators
from clearing.program.reserves import Product, Reserves
from clearing.program.schedule import ReserveResult
from clearing.scale import Scale
from emulator.market.known.world import Outlook
from emulator.market.system.batteries import BatteryGroup
from emulator.market.system.generators import GeneratorGroup
from emulator.market.system.group import UnitGroup
from emulator.market.system.names import Names
from traces.events import ReserveInfo, ReserveState


class ReserveProducts:
    def __init__(
        self, products: list[ReserveInfo], generators: GeneratorGroup, batteries: BatteryGroup, scale: Scale
    ) -> None:
        self._infos, self._generators, self._scale = products, generators, scale
        self._units = Names(generators.names + batteries.names)
        self.products = tuple(
            Product(
                up=product.direction == "up",
                minutes=product.minutes,
                hours=product.hours,
                generators=_holders(product, generators),
                batteries=_holders(product, batteries),
                shortage_price=None if product.priced else product.shortage_price,
            )
            for product in products
        )

    def in_window(self, outlook: Outlook, unramped: Generators, ramped: Generators) -> Reserves:
        """A reserve has a ramp rule of its own, so a generator holds it within the wider of its two sets of bounds."""
        assert outlook.reserves is not None
        group = self._generators
        lower, upper = np.minimum(ramped.lower_mw, unramped.lower_mw), np.maximum(ramped.upper_mw, unramped.upper_mw)
        ratings = np.maximum(group.max_mw, outlook.available_mw[group.rows].max(axis=1))
        return Reserves(
            products=self.products,
            wanted=outlook.reserves,
            bounds=Generators(ramped.supply, lower, upper),
            ratings_mw=tuple(ratings.tolist()),
            spans_mw=tuple((ratings - group.committed_min_mw[:, 0]).tolist()),
            ramp_mw_per_hour=tuple(group.ramp_mw_per_hour.tolist()),
        )

    def record(self, result: ReserveResult, wanted: Floats, t: int) -> dict[str, ReserveState]:
        """Interval `t` of a clearing's result. `wanted` has the requirements."""
        scale = self._scale
        prices, short = scale.tidy_price(result.price[:, t], 6), scale.tidy_missed(result.short_mw[:, t])
        return {
            product.name: ReserveState(
                price=prices.item(row),
                requirement_mw=None if product.priced else wanted.item(row, t),
                short_mw=short.item(row),
                awards=self._units.sparse(scale.tidy_missed(result.awards_mw[row, :, t])),
            )
            for row, product in enumerate(self._infos)
        }

    def result(self, states: Iterable[ReserveState]) -> ReserveResult:
        """The inverse of `record`, from each product's state in one interval."""
        rows = ((each.price, each.short_mw, self._units.dense(each.awards)) for each in states)
        prices, short, awards = map(np.array, zip(*rows, strict=True))
        return ReserveResult(price=prices, short_mw=short, awards_mw=awards)


def _holders(product: ReserveInfo, group: UnitGroup) -> tuple[int, ...]:
    allowed = set(product.units)
    return tuple(unit for unit, name in enumerate(group.names) if name in allowed)
