"""Taking the bids for one auction.

Generators bid first, so that batteries can be told the prices that those bids lead them to expect. A unit that has
no bidder of its own bids truthfully, and no view is made for it.
"""

from collections.abc import Collection, Generator, Mapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from clearing.arrays import Floats
from clearing.bids.bid import Bid
from clearing.bids.cycle import CycleBid
from clearing.bids.storage import StorageBid
from clearing.mechanisms.mechanism import BidContext, RealTimeMechanism
from emulator.data.noise import random_stream
from emulator.market.known.opening import Opening
from emulator.market.system.fleet import Fleet, Offers
from emulator.market.system.generators import GeneratorOffers
from emulator.market.system.group import UnitGroup
from emulator.scenario.scenario import Scenario
from participants import View
from traces import events

_Form = TypeVar("_Form", bound=Bid)
_Result = TypeVar("_Result")
Asking = Generator[dict[str, View], Mapping[str, Bid], _Result]
"""It yields the views of the units that must bid now, by name, and is sent their checked bids."""


class Bidding:
    """`bidders` names the units whose bids come from a strategy, or from outside the run."""

    def __init__(
        self, scenario: Scenario, fleet: Fleet, mechanism: RealTimeMechanism, bidders: Collection[str]
    ) -> None:
        self._units, self._fleet, self._mechanism = scenario.units, fleet, mechanism
        self._bidders = {
            group: [unit for unit, name in enumerate(group.names) if name in bidders] for group in fleet.groups
        }
        self._random = {name: random_stream(scenario.keys.seed, f"unit {name}") for name in bidders}
        self._expects_prices = scenario.keys.real_time.end_rule == "valued" or mechanism.needs_expected_prices

    def day_ahead(self, opening: Opening) -> Asking[Offers]:
        batteries = self._fleet.batteries
        generators = yield from self._generators(opening)
        expected = self._fleet.expected_prices(opening, generators) if self._bidders[batteries] else None
        bids = yield from self._ask(batteries, batteries.cost_bids, opening, expected)
        return Offers(generators, batteries.offers(opening, bids, CycleBid))

    def real_time(self, opening: Opening) -> Asking[Offers]:
        batteries, mechanism = self._fleet.batteries, self._mechanism
        generators = yield from self._generators(opening)
        is_needed = self._expects_prices or self._bidders[batteries]
        context = BidContext(
            time=opening.time,
            hours=opening.hours,
            demand_mw=opening.outlook.demand_mw,
            expected_price=self._fleet.expected_prices(opening, generators) if is_needed else None,
            energy_mwh=batteries.specs.energy_mwh,
            soc=opening.soc,
            day_ahead_mw=opening.day_ahead_mw,
        )
        truthful = [mechanism.truthful_bid(unit, cost, context) for unit, cost in enumerate(batteries.cost_bids)]
        bids: Sequence[StorageBid] = yield from self._ask(
            batteries, truthful, opening, context.expected_price, held=mechanism.is_baseline
        )
        return Offers(generators, batteries.offers(opening, bids, mechanism.form), context)

    def _generators(self, opening: Opening) -> Asking[GeneratorOffers]:
        group = self._fleet.generators
        return group.offers(opening, (yield from self._ask(group, group.cost_bids, opening, None)))

    def _ask(
        self, group: UnitGroup, truthful: Sequence[_Form], opening: Opening, expected: Floats | None, held: bool = False
    ) -> Asking[Sequence[_Form]]:
        """A group's bids: the `truthful` ones, except where a unit has a bidder."""
        if not (bidders := self._bidders[group]):
            return truthful
        given = yield {
            group.names[unit]: self._view(
                group, unit, opening, truthful=truthful[unit], expected_price=expected, held=held
            )
            for unit in bidders
        }
        return [cast(_Form, given.get(name, bid)) for name, bid in zip(group.names, truthful, strict=True)]

    def _view(self, group: UnitGroup, unit: int, opening: Opening, **fields: Any) -> View:
        row = group.rows.start + unit
        day_ahead_price, last_price = opening.unit_prices(row)
        return View(
            market=opening.market,
            time=opening.time,
            start=opening.start,
            unit=self._units[row],
            hours=opening.hours,
            demand_mw=opening.outlook.demand_mw,
            available_mw=opening.outlook.available_mw[row] * np.ones(len(opening.hours)),
            day_ahead_mw=None if opening.day_ahead_mw is None else opening.day_ahead_mw[row],
            day_ahead_price=day_ahead_price,
            last_mw=None if opening.last_mw is None else opening.last_mw.item(row),
            last_price=last_price,
            random=self._random[group.names[unit]],
            **group.view_fields(unit, opening),
            **fields,
        )

    def events(self, opening: Opening, offers: Offers) -> list[events.Event]:
        fleet = self._fleet
        records = (*fleet.generators.records(opening, offers.generators), *fleet.batteries.records(offers.batteries))
        return [
            events.Bid(opening.stamp, opening.market, name, **record)
            for name, record in zip(fleet.names, records, strict=True)
        ]
