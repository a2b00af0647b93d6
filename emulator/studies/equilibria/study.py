"""An equilibrium, from Python and as the `equilibrium` command."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.equilibria.document import equilibrium_document
from emulator.studies.equilibria.game import POINTS, Game, Runs
from emulator.studies.equilibria.result import result_of
from emulator.studies.equilibria.tables import EquilibriumTables
from emulator.studies.equilibria.turns import Turns
from emulator.studies.runner.each import Runner, run_here, runner_for
from emulator.studies.runner.processes import check_count, pool_size
from emulator.studies.runner.progress import progress_or_bar
from participants import Strategy
from traces.documents.page import write_page
from traces.documents.terminal import reply_of
from traces.files.output import check_free, whole
from traces.summaries.reply import Reply

STRATEGY = "markup"
TOLERANCE = 0.01
ROUNDS = 20
PAGE = "equilibrium.html"


@dataclass(frozen=True)
class Search:
    """When the search stops, and where its runs go."""

    tolerance: float
    rounds: int
    workers: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        if not (isinstance(self.tolerance, Real) and 0 < float(self.tolerance) <= 100):
            raise InputError(f"tolerance is a percentage of profit, above 0 and up to 100, not {self.tolerance!r}")
        check_count("rounds", self.rounds)

    def runner(self) -> AbstractContextManager[Runner]:
        if not self.scheduler and pool_size(self.workers) == 1:
            return nullcontext(run_here)
        return runner_for(self.workers, self.scheduler)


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
    search = Search(tolerance, rounds, workers, scheduler)
    return _solve(game, search, progress_or_bar(progress), None if out is None else Path(out), overwrite).result


def equilibrium_reply(
    scenario: Scenario,
    progress: Progress,
    *,
    players: str,
    strategy: str = STRATEGY,
    between: Sequence[float] | None = None,
    points: int = POINTS,
    step: float | None = None,
    tolerance: float = TOLERANCE,
    rounds: int = ROUNDS,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Path | None = None,
    overwrite: bool,
    allow_code: bool,
) -> Reply:
    game = Game.of(scenario, _players_in(players, scenario), strategy, between, points, step, {}, allow_code)
    tables = _solve(game, Search(tolerance, rounds, workers, scheduler), progress, out, overwrite)
    remarks = [f"Wrote {_page_in(out)}."] if out else []
    return reply_of(equilibrium_document(tables), result=tables.result, remarks=remarks)


def _players_in(text: str, scenario: Scenario) -> list[str]:
    """The names in --players. A single name may itself hold a comma."""
    if any(unit.name == text for unit in scenario.units):
        return [text]
    return [name.strip() for name in text.split(",") if name.strip()]


def _page_in(out: Path) -> Path:
    """`out` is the page itself if it is named as one, and otherwise its folder."""
    return out if out.suffix.lower() in (".html", ".htm") else out / PAGE


def _solve(game: Game, search: Search, progress: Progress, out: Path | None, overwrite: bool) -> EquilibriumTables:
    files = None if out is None or _page_in(out) == out else [PAGE]
    if out:
        check_free(out, overwrite, files)
    with search.runner() as runner:
        runs = Runs(game, runner, search.tolerance, progress)
        turns = Turns(runs, game.choices, (game.choices.nearest(0),) * len(game.players))
        runs.run([None, turns.profile])
        runs.summary(None)
        turns.play(search.rounds, runs.expect)
        tables = EquilibriumTables(result_of(game, runs, turns), runs.header, game.label)
    progress(len(runs), len(runs))
    if out:
        with whole(out, overwrite, files) as draft:
            write_page(equilibrium_document(tables), draft / PAGE if files else draft)
    return tables
