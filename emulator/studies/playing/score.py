"""A finished game's score, beside truthful bidding and perfect foresight."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from emulator.running.runs import record, stream
from emulator.scenario.scenario import Scenario
from emulator.studies.equilibria.result import cost_to_society
from emulator.studies.lost_opportunity import Dispatched, lost_opportunity_costs
from emulator.studies.planning import planner_for, planning
from emulator.studies.variants import is_paid_at_meter, without_unit
from participants import Strategy
from traces.events import Event, Header, RealTimeCleared
from traces.summaries.summary import Summary
from traces.times import BindingGates
from traces.view.game.turn import Score


class _Played:
    """One run of the game. At a site, `without` is the result at the meter if the `unit` were not there."""

    def __init__(self, scenario: Scenario, unit: str, header: Header, events: Sequence[Event], without: float | None):
        self._scenario = scenario
        self._unit = unit
        self._without = without
        self.summary = Summary.of(header, events)
        self.dispatched = Dispatched(header)
        self.dispatched.add(events)
        self._events = events

    @property
    def score(self) -> float:
        if self._without is None:
            return self.summary.profit_with_charge(self._unit)
        return (self.summary.site_result_so_far or 0.0) - self._without

    def with_foresight(self) -> float:
        """The score plus what knowing the prices would have added, from the same positions to the same final charge."""
        books = self.summary.books
        if any(unit.name == self._unit for unit in self._scenario.traders):
            return max(self.score, _every_spread(self.summary.header, self._unit, self._events))
        with planning():
            if self._without is None:
                return self.score + lost_opportunity_costs(self._scenario, self.dispatched, books)[self._unit][0]
            if self.summary.header.committable:  # There is no planner.
                return self.score
            final_soc = [books.units[unit.name].final_soc or 0.0 for unit in self.summary.header.storage]
            plan = planner_for(self._scenario).matched(final_soc, self.dispatched.soc)
            return self.score + max(books.social_cost - plan.upper_bound, 0.0)


def _every_spread(header: Header, trader: str, events: Sequence[Event]) -> float:
    """What a virtual trader would earn with all its MW on the right side of each period's gap between the markets."""
    bus = header.unit_buses[trader]
    gates = BindingGates(header)
    by_period: defaultdict[tuple[str, int], float] = defaultdict(float)
    for event in events:
        gates.note(event)
        if isinstance(event, RealTimeCleared):
            gate, period = gates.binding(event)
            assert gate is not None
            spread = event.bus_prices[bus] - gate.price_at(bus, period)
            by_period[gate.day, period] += spread * event.available_mw[trader] * event.hours
    return sum(map(abs, by_period.values()))


def score_of(scenario: Scenario, unit: str, header: Header, events: Sequence[Event], allow_code: bool) -> Score:
    """A unit whose bids moved no price could have had either run's position, so foresight takes the better one."""
    strategies = {unit: Strategy()}
    without = None
    if is_paid_at_meter(scenario):
        bare = record(stream(without_unit(scenario, unit), strategies=strategies, allow_code=allow_code))
        without = bare.site_result_so_far
    baseline = stream(scenario, strategies=strategies, allow_code=allow_code)
    played = _Played(scenario, unit, header, events, without)
    truthful = _Played(scenario, unit, baseline.header, list(baseline), without)
    moved = np.abs(played.dispatched.prices - truthful.dispatched.prices).max()
    price_taker = without is not None or (header.prices is not None and bool(moved < 1e-3 * header.price_scale))
    return Score(
        played=played.score,
        truthful=truthful.score,
        foresight=max(run.with_foresight() for run in ([played, truthful] if price_taker else [played])),
        price_taker=price_taker,
        cost_to_society=cost_to_society(header, played.summary.as_json(), truthful.summary.as_json()),
    )
