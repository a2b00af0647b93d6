"""A scenario with and without a shock."""

import os
import shlex
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from emulator.errors import InputError
from emulator.running.runs import Progress, Stream, record, stream
from emulator.scenario.code.strategies import with_objects
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.copies import copy_strategies
from emulator.studies.progress import progress_or_bar
from participants import Strategy
from traces.files.output import check_free
from traces.files.writer import TraceWriter, claim_path
from traces.summaries.difference import difference, difference_grids
from traces.summaries.reply import Reply
from traces.trace import open_trace

FILES = ["baseline.jsonl", "shock.jsonl"]


def baseline_of(shock: Scenario) -> Scenario:
    """The scenario without the injections that --inject added or, if it added none, without any injections."""
    if not shock.keys.inject and not shock.recipe.live:
        raise InputError("a what-if needs a shock, such as --inject 'actual +15% at day 2 17:00 for 3h'")
    kept = shock.keys.inject[: -len(shock.recipe.typed)] if shock.recipe.typed else ()
    recipe = replace(shock.recipe, typed=(), live=shock.recipe.live if shock.recipe.typed else ())
    return replace(shock, keys=shock.keys.model_copy(update={"inject": kept}), recipe=recipe)


def whatif(
    scenario: Scenario | None = None,
    *specs: str,
    strategies: Mapping[str, Strategy] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle whatif --json` prints, with each of the `specs` as an --inject.

    The baseline is the scenario as it is given or, with no `specs`, without its injections. The two traces are
    kept only if `out` names a folder for them.
    """
    scenario = checked(scenario)
    if not all(isinstance(spec, str) for spec in specs):
        raise InputError("each shock is a text of its own, as in whatif(scenario, 'actual +15% at 17:00 for 3h')")
    with_objects(scenario, strategies or {})
    pair = (scenario, scenario.injected(*specs)) if specs else (baseline_of(scenario), scenario)
    markets = [stream(each, strategies=copy_strategies(strategies, each), allow_code=allow_code) for each in pair]
    with TemporaryDirectory() if out is None else nullcontext(out) as folder:
        return _difference(markets, Path(folder), overwrite, progress_or_bar(progress))


def whatif_reply(shock: Scenario, progress: Progress, *, out: Path | None, overwrite: bool, allow_code: bool) -> Reply:
    """The `whatif` command. The two traces are left in `out`, or by default in the next free runs/whatif-N."""
    markets = [stream(scenario, allow_code=allow_code) for scenario in (baseline_of(shock), shock)]
    folder = out or claim_path("runs/whatif-{}", Path.mkdir)
    result = _difference(markets, folder, overwrite, progress)
    before, after = (str(folder / name) for name in FILES)
    overlay = f"See them overlaid with: twosettle replay {shlex.join([after, '--against', before])}"
    return Reply(grids=difference_grids(result), result=result, remarks=[overlay])


def _difference(markets: list[Stream], folder: Path, overwrite: bool, progress: Progress) -> dict[str, Any]:
    check_free(folder, overwrite, FILES)
    paths = [str(folder / name) for name in FILES]
    steps, total = count(1), 2 * markets[0].header.intervals
    # Both files stay locked to the end, so that another what-if in this folder cannot replace one of the pair.
    with ExitStack() as held:
        writers = [held.enter_context(TraceWriter(path, overwrite)) for path in paths]
        for market, writer in zip(markets, writers, strict=True):
            record(market, writer, lambda *_: progress(next(steps), total))
        return difference(*(held.enter_context(open_trace(path)) for path in paths))
