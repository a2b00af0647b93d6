"""A scenario with and without a shock."""

from dataclasses import replace
from itertools import count
from pathlib import Path

from emulator.errors import InputError
from emulator.running.runs import Progress, record, stream
from emulator.scenario.scenario import Scenario
from traces.files.output import check_free
from traces.files.writer import TraceWriter, claim_path
from traces.trace import Trace, open_trace

FILES = ["baseline.jsonl", "shock.jsonl"]


def baseline_of(shock: Scenario) -> Scenario:
    """Without the injections given in short form or, if there are none, without the scenario's own."""
    if not shock.keys.inject and not shock.recipe.live:
        raise InputError("a what-if needs a shock, such as --inject 'actual +15% at day 2 17:00 for 3h'")
    kept = shock.keys.inject[: -len(shock.recipe.typed)] if shock.recipe.typed else ()
    recipe = replace(shock.recipe, typed=(), live=shock.recipe.live if shock.recipe.typed else ())
    return replace(shock, keys=shock.keys.model_copy(update={"inject": kept}), recipe=recipe)


def run_both(
    shock: Scenario, folder: Path | None, overwrite: bool, allow_code: bool, progress: Progress
) -> list[Trace]:
    """The baseline's trace and the shock's, which are left in `folder`, or in the next free runs/whatif-N."""
    markets = [stream(scenario, allow_code=allow_code) for scenario in (baseline_of(shock), shock)]
    folder = folder or claim_path("runs/whatif-{}", Path.mkdir)
    check_free(folder, overwrite, FILES)
    steps, total = count(1), 2 * markets[0].header.intervals
    for market, name in zip(markets, FILES, strict=True):
        with TraceWriter(folder / name, overwrite) as writer:
            record(market, writer, lambda *_: progress(next(steps), total))
    return [open_trace(folder / name) for name in FILES]
