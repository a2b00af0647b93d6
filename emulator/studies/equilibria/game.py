"""The game that the players are in: who they are, what each may choose, and the runs that give their profits."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from clearing.defaults import COARSE_GRIDS
from emulator.errors import InputError, RunError, did_you_mean
from emulator.running.open_market import bidding_units
from emulator.running.runs import Progress
from emulator.scenario.code.strategies import find_rules, find_strategies, with_objects
from emulator.scenario.scenario import Scenario
from emulator.scenario.to_trace import header_of
from emulator.studies.equilibria.response import Choices
from emulator.studies.equilibria.turns import Profile
from emulator.studies.runner.each import Runner, payload_of
from emulator.studies.variants import is_paid_at_meter, without_unit
from participants import MarkUp, Strategy, Withholding
from traces.figures import Figures

Summary = dict[str, Any]
"""A run's result, as `run --json` prints it."""

STRATEGIES: dict[str, tuple[Callable[[float], Strategy], str, Sequence[float]]] = {
    "markup": (MarkUp, "Markup, %", COARSE_GRIDS["markup"]),
    "withholding": (Withholding, "Withheld, %", COARSE_GRIDS["withholding"]),
}
_LEAST_PROFIT = 1e-3
"""The tolerance of a player that earns nothing is taken on this share of what its rating is worth over the run."""
_RUNS_A_TURN = 15


@dataclass(frozen=True)
class Game:
    """`strategy` makes a player's strategy from its number, and `label` names that number in a table.

    `others` has the strategies that were given as objects for units that do not play.
    """

    scenario: Scenario
    players: list[str]
    strategy: Callable[[float], Strategy]
    label: str
    choices: Choices
    others: Mapping[str, Strategy]
    allow_code: bool

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        players: str | Iterable[str],
        strategy: str | Callable[[float], Strategy],
        between: Sequence[float] | None,
        points: int,
        step: float | None,
        others: Mapping[str, Strategy],
        allow_code: bool,
    ) -> Self:
        """All that can be checked without running the market is checked here."""
        if not (names := bidding_units(scenario, players, others, "players")):
            raise InputError("players: name at least one unit")
        marks: Sequence[float] = ()
        if isinstance(strategy, str):
            if strategy not in STRATEGIES:
                hint = did_you_mean(strategy, [*STRATEGIES])
                raise InputError(f"strategy: {strategy!r} is not {' or '.join(STRATEGIES)}.{hint}")
            make, label, marks = STRATEGIES[strategy]
        elif not callable(strategy):
            raise InputError(f"strategy should make a Strategy from one number, as MarkUp does, but it is {strategy!r}")
        else:
            known = (entry for entry in STRATEGIES.values() if entry[0] is strategy)
            make, label, marks = next(known, (strategy, "Choice", ()))
        game = cls(scenario, names, make, label, _choices(between, points, step, marks), others, allow_code)
        for number in (game.choices.low, game.choices.high):
            given = game.strategies((number,) * len(names))
            with_objects(scenario, given)
        find_strategies(scenario, given, allow_code)
        find_rules(scenario, allow_code)
        return game

    def strategies(self, profile: Profile | None) -> dict[str, Strategy]:
        """With no profile, every player bids truthfully."""
        own = [Strategy() for _ in self.players] if profile is None else map(self._made, profile)
        return {**self.others, **dict(zip(self.players, own, strict=True))}

    def _made(self, number: float) -> Strategy:
        try:
            return self.strategy(number)
        except Exception as error:
            raise InputError(f"the strategy cannot be made from {number:g}: {type(error).__name__}: {error}") from error

    def payload(self, profile: Profile | None) -> bytes:
        strategies = self.strategies(profile)
        try:
            return payload_of(self.scenario, strategies, self.allow_code)
        except Exception as error:
            raise InputError(f"each run gets a copy of the strategies, and they cannot be copied ({error})") from error

    def describe(self, profile: Profile | None) -> str:
        if profile is None:
            return "truthful bids"
        return ", ".join(f"{name} at {number:g}" for name, number in zip(self.players, profile, strict=True))


def _choices(between: Sequence[float] | None, points: int, step: float | None, marks: Sequence[float]) -> Choices:
    """The grid has those of a built-in strategy's `marks` that are in the range, and evenly spaced numbers besides."""
    if between is None and not marks:
        raise InputError("a strategy of your own needs the range of its number, as in between=(0, 100)")
    ends = (marks[0], marks[-1]) if between is None else tuple(between) if np.iterable(between) else ()
    if len(ends) != 2 or not all(isinstance(end, Real) and abs(end) < 1e15 for end in ends) or ends[0] >= ends[1]:
        raise InputError(f"between should be a lower number and a higher one, not {between!r}")
    if not (isinstance(points, Integral) and 3 <= points <= 10_000):
        raise InputError(f"points should be a whole number from 3 to 10,000, not {points!r}")
    low, high = map(float, ends)
    if step is None:
        step = 10.0 ** (math.floor(math.log10(high - low)) - 5)
    elif not (isinstance(step, Real) and 1e-9 <= float(step) / (high - low) <= 1):
        raise InputError(f"step should be above zero and no wider than the range, {high - low:g}, but it is {step!r}")
    inside = [float(mark) for mark in marks if low < mark < high]
    rough = Choices((low, high), step)
    even = np.linspace(low, high, max(points - len(inside), 2))[1:-1].tolist()
    return Choices(tuple(sorted({low, high, *map(rough.nearest, [*inside, *even])})), step)


def payoff(summary: Summary, name: str) -> float:
    """A unit's `profit_with_charge`, which for any unit but a battery is its profit."""
    account = summary["units"][name]
    return float(account.get("profit_with_charge", account["profit"]))


def site_result(summary: Summary) -> float:
    """The result at the meter. Batteries alone, that have met only the given prices, have it as their own profit."""
    return float(summary["site_result_with_charge" if "site_result" in summary else "storage_profit_with_charge"])


class Runs:
    """Runs the market under each profile once, and remembers the result.

    `failures` has the cause for each profile whose run failed. `tolerance` is a percentage of a player's profit.
    """

    def __init__(self, game: Game, runner: Runner, tolerance: float, progress: Progress) -> None:
        self._game = game
        self._runner = runner
        self._tolerance = tolerance
        self._progress = progress
        self._summaries: dict[Profile | None, Summary] = {}
        self.failures: dict[Profile | None, str] = {}
        self.header = header = header_of(game.scenario)
        figures = Figures.of(header)
        hours = header.intervals * header.interval_minutes / 60
        ratings = {unit.name: min(unit.rating_mw, figures.peak_mw) or figures.peak_mw for unit in game.scenario.units}
        self._least = [_LEAST_PROFIT * ratings[name] * figures.usual_price * hours for name in game.players]
        self._expected = 0
        self._without = self._results_without_each() if is_paid_at_meter(game.scenario) else None
        self.expect(4 * len(game.players))

    def _results_without_each(self) -> dict[str, float]:
        game = self._game
        results = {}
        payloads = [replace(game, scenario=without_unit(game.scenario, name)).payload(None) for name in game.players]
        with closing(self._runner(enumerate(payloads))) as runs:
            for number, run in runs:
                if "error" in run:
                    raise RunError(f"without {game.players[number]}, {run['error']}")
                results[game.players[number]] = site_result(run["summary"])
        return results

    def payoff(self, summary: Summary, player: str) -> float:
        """A player's profit in a run. At a site, it is the result at the meter less that of the site without it."""
        return payoff(summary, player) if self._without is None else site_result(summary) - self._without[player]

    def __len__(self) -> int:
        return len(self._summaries) + len(self.failures)

    def expect(self, turns: int) -> None:
        """Set the progress bar's total from the number of turns that are thought to be left."""
        self._expected = len(self) + turns * _RUNS_A_TURN

    def run(self, profiles: Sequence[Profile | None]) -> None:
        new = [profile for profile in profiles if profile not in self._summaries and profile not in self.failures]
        with closing(self._runner(enumerate(map(self._game.payload, new)))) as results:
            for number, result in results:
                if "error" in result:
                    self.failures[new[number]] = result["error"]
                else:
                    self._summaries[new[number]] = result["summary"]
                self._progress(len(self), max(self._expected, len(self) + 1))

    def summary(self, profile: Profile | None) -> Summary:
        """The result of a run that the search cannot do without."""
        self.run([profile])
        if profile in self.failures:
            raise RunError(f"with {self._game.describe(profile)}, {self.failures[profile]}")
        return self._summaries[profile]

    def profits(self, player: int, profiles: Sequence[Profile]) -> list[float]:
        self.run(profiles)
        name = self._game.players[player]
        return [self.payoff(self._summaries[each], name) if each in self._summaries else -math.inf for each in profiles]

    def tolerated(self, player: int, profile: Profile) -> float:
        profit = self.payoff(self.summary(profile), self._game.players[player])
        return self._tolerance / 100 * max(abs(profit), self._least[player])
