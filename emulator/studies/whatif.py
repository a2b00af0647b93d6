"""A scenario with and without a shock."""

import shlex
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path

from emulator.errors import InputError
from emulator.running.runs import Progress, record, stream
from emulator.scenario.scenario import Scenario
from traces.files.output import check_free
from traces.files.writer import TraceWriter, claim_path
from traces.summaries.difference import difference, difference_grids
from traces.summaries.reply import Reply
from traces.trace import open_trace

FILES = ["baseline.jsonl", "shock.jsonl"]


def baseline_of(shock: Scenario) -> Scenario:
    """Without the injections given in short form or, if there are none, without the scenario's own."""
    if not shock.keys.inject and not shock.recipe.live:
        raise InputError("a what-if needs a shock, such as --inject 'actual +15% at day 2 17:00 for 3h'")
    kept = shock.keys.inject[: -len(shock.recipe.typed)] if shock.recipe.typed else ()
    recipe = replace(shock.recipe, typed=(), live=shock.recipe.live if shock.recipe.typed else ())
    return replace(shock, keys=shock.keys.model_copy(update={"inject": kept}), recipe=recipe)


def whatif_reply(shock: Scenario, progress: Progress, *, out: Path | None, overwrite: bool, allow_code: bool) -> Reply:
    """What the shock changed. The two traces are left in `out`, or in the next free runs/whatif-N."""
    markets = [stream(scenario, allow_code=allow_code) for scenario in (baseline_of(shock), shock)]
    folder = out or claim_path("runs/whatif-{}", Path.mkdir)
    check_free(folder, overwrite, FILES)
    before, after = paths = [str(folder / name) for name in FILES]
    steps, total = count(1), 2 * markets[0].header.intervals
    with ExitStack() as held:  # both to the end, so that they are a pair whatever else is writing here
        writers = [held.enter_context(TraceWriter(path, overwrite)) for path in paths]
        for market, writer in zip(markets, writers, strict=True):
            record(market, writer, lambda *_: progress(next(steps), total))
        result = difference(open_trace(before), open_trace(after))
    overlay = f"See them overlaid with: twosettle replay {shlex.join([after, '--against', before])}"
    return Reply(grids=difference_grids(result), result=result, remarks=[overlay])
