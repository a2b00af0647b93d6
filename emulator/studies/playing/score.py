"""A finished game's score, beside truthful bidding and perfect foresight."""

from collections.abc import Sequence

import numpy as np

from emulator.running.runs import stream
from emulator.scenario.scenario import Scenario
from emulator.studies.equilibria.result import cost_to_society
from emulator.studies.lost_opportunity import Dispatched, lost_opportunity_costs
from emulator.studies.planning import planning
from participants import Strategy
from traces.events import Event, Header
from traces.summaries.summary import Summary
from traces.view.game.turn import Score


class _Played:
    def __init__(self, header: Header, events: Sequence[Event]) -> None:
        self.summary, self.dispatched = Summary.of(header, events), Dispatched(header)
        self.dispatched.add(events)

    def with_foresight(self, scenario: Scenario, unit: str) -> float:
        """The unit's score plus its lost opportunity cost, which keeps its day-ahead position and final charge."""
        with planning():
            lost, _ = lost_opportunity_costs(scenario, self.dispatched, self.summary.books)[unit]
        return self.summary.profit_with_charge(unit) + lost


def score_of(scenario: Scenario, unit: str, header: Header, events: Sequence[Event], allow_code: bool) -> Score:
    """A unit whose bids moved no price could have had either run's position, so foresight takes the better one."""
    baseline = stream(scenario, strategies={unit: Strategy()}, allow_code=allow_code)
    played, truthful = _Played(header, events), _Played(baseline.header, list(baseline))
    moved = np.abs(played.dispatched.prices - truthful.dispatched.prices).max()
    price_taker = header.prices is not None and bool(moved < 1e-3 * header.price_scale)
    return Score(
        played=played.summary.profit_with_charge(unit),
        truthful=truthful.summary.profit_with_charge(unit),
        foresight=max(run.with_foresight(scenario, unit) for run in ([played, truthful] if price_taker else [played])),
        price_taker=price_taker,
        cost_to_society=cost_to_society(header, played.summary.as_json(), truthful.summary.as_json()),
    )
