"""Starting a game, whose market clears in a process of its own so that a slow solve cannot freeze the view."""

from collections.abc import Mapping
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self

from emulator.errors import InputError, RunError
from emulator.running.live import Remote, begin_serving
from emulator.running.open_market import bidding_units
from emulator.scenario.scenario import Scenario, load_scenario
from traces.files.writer import encode_lines
from traces.view.game.turn import Dials, Score, Turn
from traces.warnings.before import listed

FIRST_GAME = Path(__file__).parents[2] / "demos" / "game.toml"
_DATA_FLAGS = ("demand", "forecast", "actual", "da_prices", "rt_prices", "system")
_SCORE = "score"


def first_game_for(arguments: Mapping[str, Any]) -> str | None:
    """The path of the introductory game, if the command gives no data and names no unit that the game lacks."""
    if any(arguments[flag] for flag in _DATA_FLAGS):
        return None
    if (unit := arguments["unit"]) and unit in (each.name for each in load_scenario().units):
        return None
    return str(FIRST_GAME)


@dataclass(frozen=True)
class GameLaunch:
    scenario: Scenario
    unit: str
    allow_code: bool

    @classmethod
    def of(cls, scenario: Scenario, unit: str | None, allow_code: bool) -> Self:
        """The `unit` can be left out if only one unit bids."""
        names = [each.name for each in scenario.keys.units if each is not scenario.keys.prices]
        if unit is None and len(names) != 1:
            raise InputError(f"say which unit you bid for, with --as. The units are {listed(names)}.")
        return cls(scenario, bidding_units(scenario, names if unit is None else unit, {}, "--as")[0], allow_code)

    @property
    def introduced(self) -> bool:
        return self.scenario.recipe.name == str(FIRST_GAME)

    def open(self) -> "RemoteGame":
        return RemoteGame(_serve, self)


class RemoteGame(Remote):
    async def play(self, dials: Dials | None) -> Turn | None:
        reply: tuple[bytes, Turn | None] = await self._ask(dials)
        lines, turn = reply
        self._writer.write(lines)
        return turn

    async def score(self) -> Score:
        score: Score = await self._ask(_SCORE)
        return score


def _serve(pipe: Connection, launch: GameLaunch) -> None:
    """Answer dials with the lines that follow from them and the next turn, and a request for the score with that."""
    from emulator.studies.playing.game import Game

    begin_serving()
    try:
        game = Game(launch.scenario, launch.unit, launch.allow_code)
        pipe.send(encode_lines([game.header]))
        while True:
            request = pipe.recv()
            pipe.send(game.score() if request == _SCORE else game.play(request))
    except (InputError, RunError) as error:
        pipe.send(error)
