"""Taking the bids for one auction.

The units that bid a curve go first, so that batteries can be told the prices that those bids lead them to expect.
A unit that has no bidder of its own bids truthfully, and no view is made for it.
"""

from collections.abc import Collection, Generator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from clearing.arrays import Floats
from clearing.bids.bid import Bid
from clearing.bids.offer import OfferBid
from clearing.bids.storage import StorageBid
from clearing.bids.supply import CurveBid
from clearing.mechanisms.mechanism import BidContext, RealTimeMechanism
from clearing.solving.solver import Solver
from emulator.data.noise import random_stream
from emulator.market.known.opening import Opening
from emulator.market.system.curves import GeneratorOffers
from emulator.market.system.fleet import Fleet, Offers
from emulator.market.system.group import UnitGroup
from emulator.scenario.scenario import Scenario
from participants import View
from participants.bidders.day_ahead import STORAGE_BIDS
from participants.bidders.forms import bid_for
from participants.bidders.real_time import truthful_moves
from participants.bidders.site import Site
from participants.view import Connection, History
from traces import events

_Form = TypeVar("_Form", bound=Bid)
_Result = TypeVar("_Result")
Asking = Generator[dict[str, View], Mapping[str, Bid], _Result]
"""It yields the views of the units that must bid now, by name, and is sent their checked bids."""


class _Standing(NamedTuple):
    """Bids that were made in advance, on what was `expected` then."""

    expected: Opening
    generators: Sequence[CurveBid]
    batteries: Sequence[StorageBid]


def _connection(opening: Opening, site: Site) -> Connection:
    assert opening.positions is not None
    assert opening.day_ahead_price is not None
    given = opening.positions.grid_prices_during(opening.periods)
    return Connection(site, opening.day_ahead_price[0] if given is None else given)


class Bidding:
    """`bidders` names the units whose bids come from a strategy, or from outside the run."""

    def __init__(
        self, scenario: Scenario, fleet: Fleet, mechanism: RealTimeMechanism, solver: Solver, bidders: Collection[str]
    ) -> None:
        self._units = scenario.units
        self._fleet = fleet
        self._mechanism = mechanism
        self._solver = solver
        self._bidders = {
            group: [unit for unit, name in enumerate(group.names) if name in bidders] for group in fleet.groups
        }
        self._random = {name: random_stream(scenario.keys.seed, f"unit {name}") for name in bidders}
        self._is_valued = scenario.keys.end_rule != "free"
        self._expects_prices = self._is_valued or mechanism.needs_expected_prices
        self._day_ahead = STORAGE_BIDS[scenario.keys.day_ahead.storage_bids]
        self._providers = {name for product in scenario.reserves for name in product.units}
        self._history = History(past.day_ahead, past.real_time) if (past := scenario.price_history) else None
        self._standing: _Standing | None = None
        self._offer_steps = scenario.keys.market.offer_steps

    def day_ahead(self, opening: Opening, expected: Opening) -> Asking[Offers]:
        """Batteries bid on the auction as it is `expected`, which may keep its given prices from them."""
        fleet = self._fleet
        batteries = self._fleet.batteries
        form, bidder = self._day_ahead
        generators = fleet.generators.offers(opening, (yield from self._generators(opening)))
        prices = fleet.expected_prices(expected, generators) if bidder or self._bidders[batteries] else None
        truthful: Sequence[StorageBid] = batteries.cost_bids
        if bidder and prices is not None and batteries.names:
            truthful = bidder(self._solver, fleet.as_batteries_plan(expected, generators, prices), opening.binding)
        bids = yield from self._ask(batteries, truthful, opening, prices)
        return Offers(generators, batteries.offers(opening, self._within_steps(bids), form))

    def real_time(self, opening: Opening) -> Asking[Offers]:
        """Bids that are made as the window opens, when the actuals of its binding interval are known."""
        fleet = self._fleet
        batteries = self._fleet.batteries
        mechanism = self._mechanism
        generators = fleet.generators.offers(opening, (yield from self._generators(opening)))
        is_needed = self._expects_prices or self._bidders[batteries]
        context = BidContext(
            time=opening.time,
            hours=opening.hours,
            demand_mw=opening.outlook.demand_mw,
            expected_price=fleet.expected_prices(opening, generators) if is_needed else None,
            energy_mwh=batteries.specs.energy_mwh,
            soc=opening.soc,
            day_ahead_mw=opening.day_ahead_mw,
        )
        truthful = [mechanism.truthful_bid(unit, cost, context) for unit, cost in enumerate(batteries.cost_bids)]
        bids = yield from self._batteries(opening, generators, truthful, context.expected_price)
        return Offers(generators, batteries.offers(opening, bids, mechanism.form), context)

    def in_advance(self, expected: Opening, standing: int) -> Asking[None]:
        """Take bids on a window as it is `expected`, which will stand for that many real-time intervals."""
        fleet = self._fleet
        batteries = self._fleet.batteries
        expected.binding = int(np.searchsorted(expected.starts, expected.starts.item(0) + standing))
        curves = yield from self._generators(expected)
        generators = fleet.generators.offers(expected, curves)
        prices = fleet.expected_prices(expected, generators) if self._bidders[batteries] else None
        truthful = [
            bid_for(truthful_moves(self._solver, outlook), self._mechanism.form, intervals=len(expected.hours))
            for outlook in (fleet.battery_outlooks(expected, generators) if batteries.names else ())
        ]
        bids = yield from self._batteries(expected, generators, truthful, prices)
        self._standing = _Standing(expected, generators=curves, batteries=bids)

    def standing(self, opening: Opening) -> Offers:
        """The newest bids that were made in advance, as they enter this window."""
        assert self._standing is not None
        fleet = self._fleet
        expected, curves, bids = self._standing
        places = np.searchsorted(expected.starts, opening.starts, "right") - 1

        def carried(group: UnitGroup, own: Sequence[_Form]) -> Sequence[_Form]:
            if not self._bidders[group]:
                return own
            available = expected.outlook.available_mw * np.ones(len(expected.hours))
            rows = range(group.rows.start, group.rows.stop)
            limits = (self._units[row].limits(available[row]) for row in rows)
            return [bid.standing(places, each) for bid, each in zip(own, limits, strict=True)]

        return Offers(
            fleet.generators.offers(opening, carried(fleet.generators, curves)),
            fleet.batteries.offers(opening, carried(fleet.batteries, bids), self._mechanism.form),
        )

    def _generators(self, opening: Opening) -> Asking[Sequence[CurveBid]]:
        group = self._fleet.generators
        return self._ask(group, group.truthful_bids(opening), opening, None)

    def _batteries(
        self, opening: Opening, generators: GeneratorOffers, truthful: Sequence[StorageBid], prices: Floats | None
    ) -> Asking[Sequence[StorageBid]]:
        group = self._fleet.batteries
        sites = self._fleet.sites(opening, generators) if self._bidders[group] else []
        asking = self._ask(group, truthful, opening, prices, held=self._mechanism.is_baseline, sites=sites)
        return self._within_steps((yield from asking))

    def _within_steps(self, bids: Sequence[StorageBid]) -> Sequence[StorageBid]:
        if (most := self._offer_steps) is None:
            return bids
        return [bid.within(most) if isinstance(bid, OfferBid) else bid for bid in bids]

    def _ask(
        self,
        group: UnitGroup,
        truthful: Sequence[_Form],
        opening: Opening,
        expected: Floats | None,
        held: bool = False,
        sites: Sequence[Site] = (),
    ) -> Asking[Sequence[_Form]]:
        """A group's bids: the `truthful` ones, except where a unit has a bidder."""
        if not (bidders := [unit for unit in self._bidders[group] if unit not in group.absent_from(opening)]):
            return truthful
        given = yield {
            group.names[unit]: self._view(
                group,
                unit,
                opening,
                truthful=truthful[unit],
                expected_price=expected,
                held=held,
                connection=_connection(opening, sites[unit]) if sites else None,
            )
            for unit in bidders
        }
        return [cast(_Form, given.get(name, bid)) for name, bid in zip(group.names, truthful, strict=True)]

    def _view(self, group: UnitGroup, unit: int, opening: Opening, **fields: Any) -> View:
        row = group.rows.start + unit
        is_real_time = opening.market == "real_time"
        day_ahead_price, last_price = opening.unit_prices(row)
        end_value = self._end_value(opening, fields["expected_price"]) if is_real_time and self._is_valued else 0.0
        if anchors := opening.anchors if group is self._fleet.batteries else None:
            end_value = anchors.worth(unit)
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
            price_forecast=opening.outlook.price_forecast,
            binding=opening.binding,
            in_advance=is_real_time and self._mechanism.bids_in_advance,
            sells_reserves=group.names[unit] in self._providers,
            history=self._history if is_real_time else None,
            end_value=end_value,
            end_soc=anchors.soc.item(unit, -1) if anchors else None,
            random=self._random[group.names[unit]],
            **fields | group.view_fields(unit, opening),
        )

    def _end_value(self, opening: Opening, expected: Floats | None) -> float:
        """About what the operator credits for a MWh left at a valued end: the mean expected price, leaving out any
        interval at the floor or the cap.
        """
        if expected is None:
            return 0.0
        hours = opening.hours * ((self._fleet.floor < expected) & (expected < self._fleet.cap))
        return max(float(expected @ hours / (hours.sum() or 1.0)), 0.0)

    def events(self, opening: Opening, offers: Offers) -> list[events.Event]:
        fleet = self._fleet
        records = (
            *fleet.generators.records(opening, offers.generators),
            *fleet.batteries.records(opening, offers.batteries),
        )
        return [
            events.Bid(opening.stamp, opening.market, name, **record)
            for name, record in zip(fleet.names, records, strict=True)
        ]
