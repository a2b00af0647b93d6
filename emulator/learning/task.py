"""What is to be learned: the units, the days that episodes are drawn from, and how agents see, act and are rewarded."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from datetime import date, datetime, timedelta
from numbers import Integral
from typing import Any, NamedTuple, TypedDict, get_args

import numpy as np
from gymnasium import Space

from clearing.bids.bid import Bid
from emulator.errors import InputError
from emulator.learning import defaults
from emulator.running.open_market import bidding_units
from emulator.scenario.code.strategies import find_rules, find_strategies, with_objects
from emulator.scenario.excerpts import Excerpts
from emulator.scenario.scenario import Scenario, checked
from participants import Strategy, View
from traces.events import Event, Market
from traces.text import counted


class Outcome(NamedTuple):
    """What one step brought a `unit`, for a reward of the user's own.

    `gain` is the default reward. `view` and `bid` are None if the unit had no bid due in that step.
    """

    unit: str
    gain: float
    view: View | None
    bid: Bid | None
    events: list[Event]


class Options(TypedDict, total=False):
    """The keyword arguments that both kinds of environment take."""

    dates: Iterable[date | str] | None
    error: str | None
    market: Market | None
    observation: tuple[Space[Any], Callable[[View], Any]] | None
    action: tuple[Space[Any], Callable[[View, Any], Bid]] | None
    reward: Callable[[Outcome], float] | None
    strategies: Mapping[str, Strategy] | None
    allow_code: bool


class Task:
    """It is checked when it is made, never changes, and can be pickled.

    docs/guides/learning.md describes the arguments.
    """

    def __init__(
        self,
        scenario: Scenario | None,
        units: str | Iterable[str],
        days: int,
        *,
        dates: Iterable[date | str] | None = None,
        error: str | None = None,
        market: Market | None = None,
        observation: tuple[Space[Any], Callable[[View], Any]] | None = None,
        action: tuple[Space[Any], Callable[[View, Any], Bid]] | None = None,
        reward: Callable[[Outcome], float] | None = None,
        strategies: Mapping[str, Strategy] | None = None,
        allow_code: bool = False,
    ) -> None:
        scenario = checked(scenario)
        if error:
            scenario = scenario.injected(error)
        self.strategies = dict(strategies or {})
        self.allow_code = allow_code
        self.units = bidding_units(scenario, units, self.strategies, "units")
        if not self.units:
            raise InputError("units: name at least one")
        if market not in (None, *get_args(Market)):
            raise InputError(f"market should be 'day_ahead', 'real_time' or None for both, not {market!r}")
        if not (reward is None or callable(reward)):
            raise InputError(f"reward should be a function of a step's outcome, not {reward!r}")
        with_objects(scenario, self.strategies)
        find_strategies(scenario, self.strategies | dict.fromkeys(self.units, Strategy()), allow_code)
        find_rules(scenario, allow_code)

        self.market = market
        self.reward = reward
        self._first_day = scenario.inputs.demand.start
        self._firsts = _first_days(scenario, days, dates)
        self._days = int(days)
        self._excerpts = Excerpts(scenario)
        usual = defaults.Defaults.of(scenario)
        self._observations, self.observe = _pair(
            "observation", observation, defaults.observation_space(), usual.observe
        )
        self._actions, self.bid = _pair("action", action, defaults.action_space(), usual.bid)

    def spaces(self) -> tuple[Space[Any], Space[Any]]:
        """New spaces of observations and of actions. Each has its own random generator, so none is shared."""
        return deepcopy(self._observations), deepcopy(self._actions)

    def draw(self, random: np.random.Generator, options: Mapping[str, Any] | None) -> Scenario:
        """An episode's scenario. The option "start" sets its first day, in place of drawing one."""
        first = self._firsts[random.integers(len(self._firsts))]
        seed = int(random.integers(2**62))
        if (start := (options or {}).get("start")) is not None:
            first = (_date(start, "start") - self._first_day).days
            if first not in self._firsts:
                span = " to ".join(str(self._first_day + timedelta(self._firsts[end])) for end in (0, -1))
                raise InputError(f"start: no episode begins on {start}. They begin on the allowed days from {span}.")
        return self._excerpts.of(first, self._days, seed)


def _pair(name: str, given: Any, space: Space[Any], function: Any) -> tuple[Space[Any], Callable[..., Any]]:
    match given:
        case None:
            return space, function
        case (Space() as own_space, own_function) if callable(own_function):
            return own_space, own_function
    raise InputError(f"{name} should be a pair of a Gymnasium space and a function, not {given!r}")


def _date(value: Any, name: str) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return datetime.fromisoformat(str(value)[:19]).date()
    except ValueError:
        raise InputError(f"{name}: {value!r} is not a date such as 2019-08-01") from None


def _first_days(scenario: Scenario, days: int, dates: Iterable[date | str] | None) -> list[int]:
    """The number of each day on which an episode can begin, so that all of its days are among the `dates`."""
    demand = scenario.inputs.demand
    span = f"{counted(demand.days, 'day')} from {demand.start}"
    if not (isinstance(days, Integral) and 1 <= days <= demand.days):
        raise InputError(f"days should be a whole number from 1 up to the scenario's {span}, not {days!r}")
    every = set(range(demand.days))
    allowed = every
    if dates is not None:
        given = [dates] if isinstance(dates, str | date) else dates
        allowed = {(_date(each, "dates") - demand.start).days for each in given}
        if outside := sorted(allowed - every):
            raise InputError(f"dates: {demand.start + timedelta(outside[0])} is not among the scenario's {span}")
    firsts = [first for first in sorted(allowed) if allowed.issuperset(range(first, first + days))]
    if not firsts:
        raise InputError(f"dates: an episode needs {counted(days, 'day')} in a row, and they have no such run")
    return firsts
