"""A finished game's score, beside truthful bidding and perfect foresight."""

from collections.abc import Sequence
from typing import NamedTuple

from emulator.running.runs import stream
from emulator.scenario.scenario import Scenario
from emulator.studies.equilibria.result import cost_to_society
from emulator.studies.value.foresight import perfect_foresight
from participants import Strategy
from traces.events import Event, Header, RealTimeCleared
from traces.summaries.summary import Summary
from traces.view.game.turn import Score


class _Played(NamedTuple):
    """One run, with the real-time `prices` at the unit's bus and what its output was worth at them."""

    summary: Summary
    prices: list[float]
    output_value: float


def score_of(scenario: Scenario, unit: str, header: Header, events: Sequence[Event], allow_code: bool) -> Score:
    """Perfect foresight keeps a run's day-ahead position and final charge, and trades at its best in real time.

    A unit whose bids moved no price could have had either run's position, so it is credited with the better.
    """
    baseline = stream(scenario, strategies={unit: Strategy()}, allow_code=allow_code)
    played, truthful = _played(unit, header, events), _played(unit, baseline.header, list(baseline))
    near = 1e-3 * header.price_scale
    price_taker = header.prices is not None and all(
        abs(one - other) < near for one, other in zip(played.prices, truthful.prices, strict=True)
    )
    foresight = None
    if any(battery.name == unit for battery in header.storage):
        foresight = max(_foresight(scenario, unit, run) for run in (played, truthful)[: 2 if price_taker else 1])
    return Score(
        played=played.summary.profit_with_charge(unit),
        truthful=truthful.summary.profit_with_charge(unit),
        foresight=foresight,
        price_taker=price_taker,
        cost_to_society=cost_to_society(header, played.summary.as_json(), truthful.summary.as_json()),
    )


def _played(unit: str, header: Header, events: Sequence[Event]) -> _Played:
    bus = next(each.bus for each in header.units if each.name == unit)
    row = next((row for row, each in enumerate(header.buses) if each.name == bus), 0)
    cleared = [event for event in events if isinstance(event, RealTimeCleared)]
    prices = [event.network.price[row] if event.network else event.rt_price for event in cleared]
    value = sum(price * event.mw[unit] * event.hours for price, event in zip(prices, cleared, strict=True))
    return _Played(Summary.of(header, events), prices, value)


def _foresight(scenario: Scenario, battery: str, run: _Played) -> float:
    account = run.summary.books.units[battery]
    best, _ = perfect_foresight(scenario, battery, run.prices, account.final_soc or 0.0)
    return run.summary.profit_with_charge(battery) + max(best - (run.output_value - account.cost), 0.0)
