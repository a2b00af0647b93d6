"""The SimPy processes of a run: gate closures, real-time clearings, daily settlement and injections."""

from collections.abc import Generator, Iterator, Mapping
from datetime import date, timedelta
from enum import IntEnum
from typing import Any, TypeVar

import simpy

from clearing.mechanisms import MECHANISMS
from clearing.solving.sheet import SolverError
from emulator.calendar import days_from, instant, local, readable
from emulator.errors import InputError, RunError
from emulator.market.day_ahead import DayAheadMarket
from emulator.market.exchange import Exchange
from emulator.market.own_rules import OwnMechanism
from emulator.market.real_time import RealTimeMarket
from emulator.rules import Mechanism
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.short_form import short_form
from emulator.scenario.scenario import Scenario
from participants import Strategy
from traces.events import DayAheadCleared, DaySettled, Event, Injected, RealTimeCleared, RunEnded, RunFailed

_Cleared = TypeVar("_Cleared", DayAheadCleared, RealTimeCleared)
Process = Generator[simpy.Event, None, None]


class Turn(IntEnum):
    """The order of what falls on one instant. The clock has a tick for each turn of every second."""

    SETTLEMENT = 0
    INJECTION = 1
    REAL_TIME = 2
    GATE = 3


class Simulation:
    """One run, taken an interval at a time. `failure` holds what stopped it, if anything did.

    While `recorded` has clearings of an earlier attempt at this run, they are taken in place of solving.
    """

    def __init__(self, scenario: Scenario, strategies: Mapping[str, Strategy], own_rules: Mapping[type, Any]) -> None:
        self._scenario = scenario
        exchange = Exchange(scenario, strategies, own_rules)
        self._world = world = exchange.world
        self._log, self._books = exchange.log, exchange.books
        self.recorded: Iterator[Event] = iter(())
        self._days = days_from(scenario.inputs.demand.start, scenario.inputs.demand.days)
        self._interval = 0
        self._gate_day: date | None = None
        self.failure: RunError | None = None
        self.over = False

        rules = scenario.keys.real_time
        self._day_ahead = DayAheadMarket(exchange, scenario.keys.day_ahead.commitment_gap)
        own = own_rules.get(Mechanism)
        mechanism = OwnMechanism(own, scenario.units) if own else MECHANISMS[rules.mechanism]()
        self._real_time = RealTimeMarket(rules, mechanism, exchange)

        self._clock = simpy.Environment(len(Turn) * world.first_gate)
        for process in (self._gate_closures(), self._real_time_clearings(), self._settlements()):
            self._clock.process(process)
        for moment, injection, live in world.agenda:
            self._clock.process(self._injection(moment, injection, live))

    def step(self) -> list[Event]:
        """The events up to the start of the next interval, or to the end of the run after the last."""
        self._interval += 1
        self.over = self._interval == self._world.midnights[-1]
        try:
            self._clock.run(len(Turn) * self._start_of(self._interval) + self.over)
        except (RunError, SolverError) as error:
            now = int(self._clock.now) // len(Turn)
            market = f"real-time interval at {readable(now, self._world.zone)}"
            if self._gate_day:
                market = f"day-ahead market for {self._gate_day}"
            self.over, self.failure = True, RunError(f"the {market} failed: {error}")
            self.failure.__cause__ = error.__cause__
            self._log.append(RunFailed(self._stamp(now), str(self.failure)))
        events = self._log.copy()
        self._log.clear()
        return events

    def inject(self, text: str) -> str:
        """Add an injection from the next interval on, and return it in full."""
        if self.over:
            raise InputError("the run is over")
        now = self._start_of(self._interval)
        injection = self._scenario.read_injection(text, now)
        self._clock.process(self._injection(now, injection, live=True))
        return short_form(injection)

    def _next_recorded(self, kind: type[_Cleared]) -> _Cleared | None:
        for event in self.recorded:
            if isinstance(event, kind):
                return event
        return None

    def _start_of(self, interval: int) -> int:
        return self._world.start + interval * self._world.length

    def _stamp(self, moment: int) -> str:
        return local(moment, self._world.zone).isoformat()

    def _until(self, moment: int, turn: Turn) -> simpy.Event:
        return self._clock.timeout(len(Turn) * moment + turn - self._clock.now)

    def _gate_closures(self) -> Process:
        world, closure = self._world, self._scenario.keys.day_ahead.gate_closure
        for day, first in zip(self._days, world.midnights, strict=False):
            moment = instant(day - timedelta(1), world.zone, closure)
            yield self._until(moment, Turn.GATE)
            self._gate_day = day
            soc = self._real_time.expected_soc(first)
            self._day_ahead.close_gate(local(moment, world.zone), day, soc, self._next_recorded(DayAheadCleared))

    def _real_time_clearings(self) -> Process:
        for interval in range(self._world.midnights[-1]):
            moment = self._start_of(interval)
            yield self._until(moment, Turn.REAL_TIME)
            self._gate_day = None
            self._world.publish(moment)
            self._real_time.clear(
                local(moment, self._world.zone),
                interval,
                self._day_ahead.positions,
                self._next_recorded(RealTimeCleared),
            )

    def _settlements(self) -> Process:
        for day, midnight in zip(self._days, self._world.midnights[1:], strict=True):
            yield self._until(self._start_of(midnight), Turn.SETTLEMENT)
            time = self._stamp(self._start_of(midnight))
            if day == self._days[-1]:
                self._log += self._books.open_cycles(time)
            self._log.append(DaySettled(time, day.isoformat(), self._books.close_day()))
        self._log.append(RunEnded(time, self._books.close_run()))

    def _injection(self, moment: int, injection: Injection, live: bool) -> Process:
        """A live injection is recorded when it is typed, so that a rerun has it even if it starts later."""
        world = self._world
        start, end = injection.span(world.start, world.zone)
        yield self._until(moment, Turn.INJECTION)
        self._log.append(
            Injected(
                time=self._stamp(moment),
                target=injection.target,
                start=self._stamp(start),
                end=self._stamp(end or self._start_of(world.midnights[-1])),
                text=short_form(injection),
                live=live,
                spec=injection.model_dump(mode="json", exclude_defaults=True),
            )
        )
        if (known := world.known_from(injection)) > moment:
            yield self._until(known, Turn.INJECTION)
        world.reveal(injection)
