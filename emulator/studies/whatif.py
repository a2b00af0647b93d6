"""A scenario with and without a shock."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.running.runs import Progress, Stream, record
from emulator.scenario.code.strategies import with_objects
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.copies import copied_stream
from emulator.studies.runner.placement import Placement
from emulator.studies.runner.progress import progress_or_bar
from emulator.studies.runner.together import Job, run_together
from emulator.studies.variants import with_keys
from participants import Strategy
from traces.comparing.difference import difference
from traces.comparing.security import security_worth
from traces.files.output import check_free
from traces.files.writer import TraceWriter
from traces.trace import open_trace

FILES = ["baseline.jsonl", "shock.jsonl"]

Start = Callable[[], Stream]
"""Starts a run afresh."""


def _insecure(scenario: Scenario) -> Scenario:
    return with_keys(scenario, market=scenario.keys.market.model_copy(update={"contingencies": None}))


def _line_shocks(scenario: Scenario) -> int:
    lines = {line.name for line in scenario.lines}
    return sum(injection.target in lines for injection in scenario.injections)


def _baseline_of(shock: Scenario) -> Scenario:
    """The scenario without the injections that --inject added or, if it added none, without any injections.

    If there are none at all, the shock is its contingencies.
    """
    if not shock.injections:
        if shock.contingencies:
            return _insecure(shock)
        raise InputError("a what-if needs a shock, such as --inject 'actual +15% at day 2 17:00 for 3h'")
    kept = shock.keys.inject[: -len(shock.recipe.typed)] if shock.recipe.typed else ()
    recipe = replace(shock.recipe, typed=(), live=shock.recipe.live if shock.recipe.typed else ())
    return replace(with_keys(shock, inject=kept), recipe=recipe)


def whatif(
    scenario: Scenario | None = None,
    *specs: str,
    strategies: Mapping[str, Strategy] | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle whatif --json` prints, with each of the `specs` as an --inject.

    The baseline is the scenario as it is given or, with no `specs`, without its injections. The two traces are
    kept only if `out` names a folder for them.
    """
    pair = checked_pair(checked(scenario), specs, strategies, allow_code)
    return run_pair(pair, Placement(workers, None, out, overwrite), progress_or_bar(progress))


def checked_pair(
    scenario: Scenario, specs: Sequence[str], strategies: Mapping[str, Strategy] | None, allow_code: bool
) -> list[Start]:
    """The baseline and the shock. Each is started once here, so that bad input is refused before a file is made.

    Where the shock is on a line and there are contingencies, the same two without those follow.
    """
    if not all(isinstance(spec, str) for spec in specs):
        raise InputError("each shock is a text of its own, as in whatif(scenario, 'actual +15% at 17:00 for 3h')")
    with_objects(scenario, strategies or {})
    variants = [scenario, scenario.injected(*specs)] if specs else [_baseline_of(scenario), scenario]
    if scenario.contingencies and _line_shocks(variants[1]) > _line_shocks(variants[0]):
        variants += [_insecure(variant) for variant in variants]
    pair: list[Start] = [partial(copied_stream, variant, strategies, allow_code) for variant in variants]
    for start in pair:
        start()
    return pair


def run_pair(pair: list[Start], place: Placement, progress: Progress) -> dict[str, Any]:
    with place.folder() as folder, ExitStack() as unused, ExitStack() as held:
        check_free(folder, place.overwrite, FILES)
        jobs = {}
        for start, name in zip(pair, FILES, strict=False):
            # Both files stay locked to the end, so that another what-if in this folder cannot replace one of the pair.
            held.enter_context(TraceWriter(folder / name, place.overwrite))
            unused.callback(_remove_if_empty, folder / name)
            jobs[name] = Job(partial(_write_trace, start, folder / name))
        insecure = {
            run: Job(partial(_summary, start)) for run, start in zip(("baseline", "shock"), pair[2:], strict=False)
        }
        summaries = run_together(jobs | insecure, place.workers, progress)
        result = difference(*(held.enter_context(open_trace(folder / name)) for name in FILES))
        return result | {"security": security_worth(result, summaries)} if insecure else result


def _summary(start: Start, progress: Progress) -> dict[str, Any]:
    return record(start(), progress=progress).as_json()


def _remove_if_empty(path: Path) -> None:
    """If the first run fails, the second never starts."""
    if path.is_file() and not path.stat().st_size:
        path.unlink()


def _write_trace(start: Start, path: Path, progress: Progress) -> None:
    """The study holds the file's lock, which a writer that opened it by name would find taken."""
    try:
        with path.open("wb") as file:
            record(start(), TraceWriter(None, copy=file), progress)
    except OSError as error:
        error.filename = str(path)
        raise
