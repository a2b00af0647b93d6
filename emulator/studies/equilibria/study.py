"""An equilibrium, from Python and as the `equilibrium` command."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from clearing.defaults import POINTS, ROUNDS, STRATEGY, TOLERANCE
from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.equilibria.document import equilibrium_document
from emulator.studies.equilibria.game import Game, Runs
from emulator.studies.equilibria.result import result_of
from emulator.studies.equilibria.tables import EquilibriumTables
from emulator.studies.equilibria.turns import Turns
from emulator.studies.runner.each import run_here, runner_for
from emulator.studies.runner.placement import Placement
from emulator.studies.runner.processes import check_count
from emulator.studies.runner.progress import progress_or_bar
from participants import Strategy
from traces.documents.page import write_page
from traces.documents.terminal import reply_of
from traces.files.output import check_free, whole
from traces.summaries.reply import Reply

PAGE = "equilibrium.html"


@dataclass(frozen=True)
class Search:
    """When the search stops."""

    tolerance: float
    rounds: int

    def __post_init__(self) -> None:
        if not (isinstance(self.tolerance, Real) and 0 < float(self.tolerance) <= 100):
            raise InputError(f"tolerance is a percentage of profit, above 0 and up to 100, not {self.tolerance!r}")
        check_count("rounds", self.rounds)


def equilibrium(
    scenario: Scenario | None,
    players: str | Iterable[str],
    *,
    strategy: str | Callable[[float], Strategy] = STRATEGY,
    between: Sequence[float] | None = None,
    points: int = POINTS,
    step: float | None = None,
    tolerance: float = TOLERANCE,
    rounds: int = ROUNDS,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    strategies: Mapping[str, Strategy] | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle equilibrium --json` prints. docs/guides/equilibrium.md describes it.

    Each player chooses one number from the range `between`, and `strategy` makes its strategy from that number.
    `tolerance` is the gain from deviating, as a percentage of a player's profit, that still counts as an equilibrium.
    `strategies` is for the units that do not play.
    """
    game = Game.of(checked(scenario), players, strategy, between, points, step, strategies or {}, allow_code)
    place = Placement(workers, scheduler, out, overwrite)
    return _solve(game, Search(tolerance, rounds), place, progress_or_bar(progress)).result


def equilibrium_reply(game: Game, search: Search, place: Placement, progress: Progress) -> Reply:
    tables = _solve(game, search, place, progress)
    remarks = [f"Wrote {_page_in(place.out)}."] if place.out else []
    return reply_of(equilibrium_document(tables), result=tables.result, remarks=remarks)


def players_in(text: str, scenario: Scenario) -> list[str]:
    """The names in --players. A single name may itself hold a comma."""
    if any(unit.name == text for unit in scenario.units):
        return [text]
    return [name.strip() for name in text.split(",") if name.strip()]


def _page_in(out: Path) -> Path:
    """`out` is the page itself if it is named as one, and otherwise its folder."""
    return out if out.suffix.lower() in (".html", ".htm") else out / PAGE


def _solve(game: Game, search: Search, place: Placement, progress: Progress) -> EquilibriumTables:
    out = place.out
    files = None if out is None or _page_in(out) == out else [PAGE]
    if out:
        check_free(out, place.overwrite, files)
    with runner_for(place) if place.scheduler or place.workers > 1 else nullcontext(run_here) as runner:
        runs = Runs(game, runner, search.tolerance, progress)
        turns = Turns(runs, game.choices, (game.choices.nearest(0),) * len(game.players))
        runs.run([None, turns.profile])
        runs.summary(None)
        turns.play(search.rounds, runs.expect)
        tables = EquilibriumTables(result_of(game, runs, turns), runs.header, game.label)
    progress(len(runs), len(runs))
    if out:
        with whole(out, place.overwrite, files) as draft:
            write_page(equilibrium_document(tables), draft / PAGE if files else draft)
    return tables
