"""One episode: a short run of the market that is stepped by agents' actions."""

from collections.abc import Mapping
from typing import Any

import msgspec

from clearing.bids.bid import Bid
from emulator.errors import InputError
from emulator.learning.task import Outcome, Task
from emulator.running.open_market import SteeredRun
from emulator.scenario.scenario import Scenario
from emulator.studies.copies import copy_strategies
from traces.events import Event, RealTimeCleared, RunEnded
from traces.files.writer import encode_lines, spool
from traces.header import StorageInfo
from traces.trace import Trace
from traces.warnings.evidence import charge_gained


class Episode(SteeredRun):
    """`scores` has each agent's `profit_with_charge` as it would be if the run ended here.

    The events are kept as objects, and become a trace only if one is asked for.
    """

    def __init__(self, task: Task, scenario: Scenario) -> None:
        self._task, self._events, self._read = task, list[Event](), 0
        self._batteries = {
            unit.name: msgspec.convert(unit, StorageInfo, from_attributes=True)
            for unit in scenario.batteries
            if unit.name in task.units
        }
        self._price_sum, self._intervals = 0.0, 0
        self.scores = dict.fromkeys(task.units, 0.0)
        super().__init__(scenario, task.units, copy_strategies(task.strategies, scenario), task.allow_code)
        self._pass_other_market()
        if not self.views:
            raise InputError(f"market: this scenario takes no {task.market} bids from {', '.join(task.units)}")

    def _keep(self, events: list[Event]) -> None:
        self._events += events

    @property
    def trace(self) -> Trace:
        file = spool()
        file.write(encode_lines([self.header, *self._events]))
        return Trace(file, "the episode")

    def step(self, actions: Mapping[str, Any]) -> dict[str, float]:
        """Bid for each unit in `views`, run on until more bids are due, and return every agent's reward."""
        task, views, before = self._task, self.views, self.scores
        if not views:
            raise InputError("the episode is over: call reset()")
        bids: dict[str, Bid] = {}
        for name, view in views.items():
            if name not in actions:
                raise InputError(f"the action of {name!r} is missing")
            bids[name] = task.bid(view, actions[name])
        self.submit(bids)
        self._pass_other_market()
        events, self._read = self._events[self._read :], len(self._events)
        self._score(events)
        gains = {name: score - before[name] for name, score in self.scores.items()}
        if (reward := task.reward) is None:
            return gains
        return {
            name: float(reward(Outcome(name, gain, views.get(name), bids.get(name), events)))
            for name, gain in gains.items()
        }

    def info(self, name: str) -> dict[str, Any]:
        """The market in which the unit must bid now, or "" if none, and its score so far."""
        view = self._simulation.views.get(name)
        return {"market": view.market if view else "", "profit_with_charge": self.scores[name]}

    def _pass_other_market(self) -> None:
        """Bid truthfully for as long as the bids that are due are for a market in which the agents do not act."""
        while self._task.market and any(view.market != self._task.market for view in self.views.values()):
            self.submit({name: view.truthful for name, view in self.views.items()})

    def _score(self, events: list[Event]) -> None:
        """An interval's running profits are rounded and lack make-whole payments, so the last score is the books'."""
        for event in events:
            if isinstance(event, RealTimeCleared):
                self._price_sum, self._intervals = self._price_sum + event.rt_price, self._intervals + 1
                self.scores = {
                    name: event.profit[name] + self._charge(name, event.soc.get(name)) for name in self.scores
                }
            elif isinstance(event, RunEnded):
                accounts = {name: event.books.units[name] for name in self.scores}
                self.scores = {name: own.profit + self._charge(name, own.final_soc) for name, own in accounts.items()}

    def _charge(self, name: str, soc: float | None) -> float:
        battery = self._batteries.get(name)
        return charge_gained(battery, soc, self._price_sum / self._intervals) if battery else 0.0


class Episodic:
    """What the two environments share. A pickle or a copy leaves out the episode in progress, so it needs a reset."""

    task: Task
    _episode: Episode | None = None

    @property
    def episode(self) -> Episode:
        if self._episode is None:
            raise InputError("there is no episode yet: call reset()")
        return self._episode

    @property
    def trace(self) -> Trace:
        """The episode so far, as an ordinary trace."""
        return self.episode.trace

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_episode": None}
