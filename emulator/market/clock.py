"""The SimPy processes of a run: gate closures, real-time clearings, daily settlement and injections.

Each auction takes the same four steps: it opens on what is known, takes bids, clears, and is entered in the books.
While bids are due, its process waits and the clock stands still.
"""

from collections.abc import Collection, Generator, Iterator, Mapping
from datetime import date, timedelta
from enum import IntEnum
from typing import Any, TypeVar

import simpy

from clearing.bids.bid import Bid
from clearing.mechanisms import MECHANISMS
from clearing.settlement.pricing import PricingRule
from clearing.solving.sheet import SolverError
from clearing.solving.solver import Solver
from emulator import rules
from emulator.calendar import days_from, instant, local, readable
from emulator.errors import InputError, RunError
from emulator.market.bidding import Asking, Bidding
from emulator.market.books.books import Bookkeeper
from emulator.market.books.other_books import OtherBooks
from emulator.market.books.own_pricing import pricing_rule
from emulator.market.known.auction_inputs import AuctionInputs
from emulator.market.known.late_prices import settle_at_published
from emulator.market.known.world import World
from emulator.market.operator.day_ahead import DayAheadMarket
from emulator.market.operator.real_time import RealTimeMarket
from emulator.market.system.fleet import Fleet
from emulator.own_rules import OwnMechanism
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.short_form import short_form
from emulator.scenario.keys.targets import farms_reached, fuel_shares, on_everything
from emulator.scenario.scenario import Scenario
from participants import View
from traces.events import DayAheadCleared, Event, GateClosed, Injected, RealTimeCleared, RunFailed
from traces.stretch import Stretch

_Cleared = TypeVar("_Cleared", DayAheadCleared, RealTimeCleared)
_Result = TypeVar("_Result")
Process = Generator[simpy.Event, Any, None]


class Phase(IntEnum):
    """The order of what falls on one instant. The clock has a tick for each phase of every second."""

    SETTLEMENT = 0
    ADVANCE_BIDS = 1
    INJECTION = 2
    REAL_TIME = 3
    GATE = 4


_TICKS = len(Phase)


class Simulation:
    """One run, in which the units named in `bidders` are asked for their bids and all others bid truthfully.

    `views` has the units whose bids are due now. `log` gathers events until the caller takes them, and `failure` is
    what stopped the run, if anything did. While `recorded` has clearings from an earlier attempt at this run, they are
    taken in place of solving.
    """

    def __init__(
        self,
        scenario: Scenario,
        bidders: Collection[str],
        own_rules: Mapping[type, Any],
    ) -> None:
        keys, own = scenario.keys, own_rules.get(rules.Mechanism)
        self._scenario = scenario
        self._days = days_from(scenario.inputs.demand.start, scenario.inputs.demand.days)
        self._mechanism = mechanism = (
            OwnMechanism(own, scenario.generators, [*scenario.flexible_loads, *scenario.traders], scenario.batteries)
            if own
            else MECHANISMS[keys.real_time.mechanism]()
        )
        self._world = world = World(scenario, own_rules.get(rules.Forecaster))
        self._fleet = fleet = Fleet(scenario)
        self._inputs, solver = AuctionInputs(scenario, world, fleet.scale), Solver(fleet.scale)
        self._bidding = Bidding(scenario, fleet, mechanism, solver, bidders)
        payment = own_rules.get(rules.StoragePayment)
        pricing = pricing_rule(scenario, own_rules.get(rules.Pricing))
        self._needs = needs = set(pricing.needs)
        self._day_ahead = DayAheadMarket(fleet, solver, keys.day_ahead.commitment_gap, payment, needs)
        self._real_time = RealTimeMarket(fleet, solver, keys, mechanism, needs)
        self._books = Bookkeeper(scenario, fleet, self._inputs, pricing)
        self._other_books: list[OtherBooks] = []

        self.views: dict[str, View] = {}
        self.log: list[Event | Stretch] = []
        self.recorded: Iterator[Event] = iter(())
        self.failure: RunError | None = None
        self.over = False
        self._bids: dict[str, Bid] = {}
        self._opened = self._finished = 0  # How many real-time intervals have opened, and been left behind.
        self._gate_day: date | None = None

        self._clock = simpy.Environment(_TICKS * world.first_gate)
        self._bids_are_in = self._clock.event()
        for process in (self._gate_closures(), self._real_time_clearings(), self._settlements()):
            self._clock.process(process)
        for moment, injection, live in world.agenda:
            self._clock.process(self._injection(moment, injection, live))

    def settle_also(self, rule: PricingRule) -> OtherBooks:
        """Keep a second set of books under another rule. Call it before the run begins."""
        self._needs |= rule.needs
        self._other_books.append(OtherBooks(self._scenario, self._inputs, rule))
        return self._other_books[-1]

    def _gate_closures(self) -> Process:
        for day in self._days:
            now = instant(day - timedelta(1), self._world.zone, self._scenario.keys.day_ahead.gate_closure)
            yield self._until(now, Phase.GATE)
            if not self._scenario.has_day_ahead:  # The forecasts of demand and of farms still come out at this time.
                self._world.publish(now, day)
                continue
            self._gate_day = day
            opening = self._fleet.open(self._inputs.day_ahead(now, day))
            if recorded := self._next_recorded(DayAheadCleared):
                self._day_ahead.recall(opening, recorded)
            self.log += [GateClosed(opening.stamp, day.isoformat()), self._inputs.forecast_event(opening)]

            offers = yield from self._wait_for(
                self._bidding.day_ahead(opening, self._inputs.as_batteries_expect(opening))
            )
            self.log += self._bidding.events(opening, offers)

            cleared = recorded or self._day_ahead.clear(opening, offers)
            self._books.enter_day_ahead(opening, offers, cleared)
            self.log.append(cleared)
            for books in self._other_books:
                books.enter_day_ahead(opening, offers, cleared)

    def _real_time_clearings(self) -> Process:
        for interval in range(self._world.midnights[-1]):
            yield from self._real_time_interval(interval)

    def _real_time_interval(self, interval: int) -> Process:
        mechanism, standing = self._mechanism, self._scenario.keys.real_time.intervals_per_bid
        now = self._world.start_of(interval)
        if mechanism.bids_in_advance and not interval % standing:
            yield self._until(now, Phase.ADVANCE_BIDS)
            self._gate_day = None
            expected = self._inputs.real_time(interval, mechanism.follows_day_ahead, in_advance=True)
            yield from self._wait_for(self._bidding.in_advance(self._fleet.open(expected), standing))

        yield self._until(now, Phase.REAL_TIME)
        self._gate_day, self._opened = None, interval + 1
        opening = self._fleet.open(self._inputs.real_time(interval, mechanism.follows_day_ahead))
        self.log.append(self._inputs.forecast_event(opening))

        if mechanism.bids_in_advance:
            offers = self._bidding.standing(opening)
        else:
            offers = yield from self._wait_for(self._bidding.real_time(opening))
        self.log += self._bidding.events(opening, offers)

        if recorded := self._next_recorded(RealTimeCleared):
            cleared = self._real_time.recall(opening, recorded)
        else:
            cleared = self._real_time.clear(opening, offers, self._inputs.positions)
            if self._world.has_late_prices:
                settle_at_published(cleared, self._world.published_price(interval), self._fleet.floor, self._fleet.cap)
        for books in self._other_books:
            books.enter_real_time(opening, offers, cleared)
        self.log += [cleared, *self._books.enter_real_time(opening, offers, cleared)]

    def _settlements(self) -> Process:
        for day, midnight in zip(self._days, self._world.midnights[1:], strict=True):
            now = self._world.start_of(midnight)
            yield self._until(now, Phase.SETTLEMENT)
            if day < self._days[-1]:
                self.log.append(self._books.close_day(self._stamp(now), day.isoformat()))
            else:
                self.log += self._books.close_run(self._stamp(now), day.isoformat())
            for books in self._other_books:
                books.close(self._stamp(now), day.isoformat(), ends_run=day == self._days[-1])

    def _injection(self, moment: int, injection: Injection, live: bool) -> Process:
        """A live injection is recorded when it is typed, so that a rerun has it even if it starts later."""
        world = self._world
        keys = self._scenario.keys
        start, end = injection.span(world.start, world.zone)
        reached = farms_reached if on_everything(injection, keys) else fuel_shares
        yield self._until(moment, Phase.INJECTION)
        self.log.append(
            Injected(
                time=self._stamp(moment),
                target=injection.target,
                start=self._stamp(start),
                end=self._stamp(end or world.start_of(world.midnights[-1])),
                text=short_form(injection),
                live=live,
                spec=injection.model_dump(mode="json", exclude_defaults=True),
                units=list(reached(injection, keys)),
                errors={key: mw.tolist() for key, mw in world.errors_of(injection).items()},
            )
        )
        if (known := world.known_from(injection)) > moment:
            yield self._until(known, Phase.INJECTION)
        world.reveal(injection)

    def _wait_for(self, asking: Asking[_Result]) -> Generator[simpy.Event, Any, _Result]:
        """Show each set of views that the bidding asks about, and wait until their bids are in."""
        try:
            self.views = next(asking)
            while True:
                self._bids, self._bids_are_in = {}, self._clock.event()
                self.views = asking.send((yield self._bids_are_in))
        except StopIteration as done:
            result: _Result = done.value
            return result

    def advance(self) -> None:
        """Run the clock until bids are due, or else to the start of the next interval or the end of the run."""
        is_last = self._finished + 1 == self._world.midnights[-1]
        until = _TICKS * self._world.start_of(self._finished + 1) + (Phase.SETTLEMENT + 1 if is_last else 0)
        try:
            while not self.views and self._clock.peek() < until:
                self._clock.step()
        except (RunError, SolverError) as error:
            self.stop(error)
        else:
            if not self.views:
                self._finished, self.over = self._finished + 1, is_last

    def submit(self, bids: Mapping[str, Bid]) -> None:
        """Take checked bids for some of the `views`. The clock can go on once none is left."""
        self._bids |= bids
        self.views = {name: view for name, view in self.views.items() if name not in bids}
        if not self.views:
            self._bids_are_in.succeed(self._bids)

    def stop(self, error: Exception) -> None:
        """End the run with an event that says which auction the `error` stopped."""
        now = int(self._clock.now) // _TICKS
        market = f"real-time interval at {readable(now, self._world.zone)}"
        if self._gate_day:
            market = f"day-ahead market for {self._gate_day}"
        cause = str(error)
        if "infeasible" in cause and any(line.shift for line in self._scenario.lines):
            cause += ". A phase shifter may drive more than a line's max_mw or emergency_mw, whatever the dispatch"
        self.views = {}
        self.over = True
        self.failure = RunError(f"the {market} failed: {cause}")
        self.failure.__cause__ = error.__cause__
        self.log.append(RunFailed(self._stamp(now), str(self.failure)))

    def inject(self, text: str) -> str:
        """Add an injection from the next interval on, and return it in full."""
        if self.over or self._opened == self._world.midnights[-1]:
            raise InputError("the run is over")
        now = self._world.start_of(self._opened)
        injection = self._scenario.read_injection(text, now)
        self._clock.process(self._injection(now, injection, live=True))
        return short_form(injection)

    def _next_recorded(self, kind: type[_Cleared]) -> _Cleared | None:
        for event in self.recorded:
            if isinstance(event, kind):
                return event
        return None

    def _stamp(self, moment: int) -> str:
        return local(moment, self._world.zone).isoformat()

    def _until(self, moment: int, phase: Phase) -> simpy.Event:
        return self._clock.timeout(_TICKS * moment + phase - self._clock.now)
