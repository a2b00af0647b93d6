"""The `sweep` command."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.studies.sweeps.charts import figures_of
from emulator.studies.sweeps.executors import runner_for
from emulator.studies.sweeps.report import write_results
from emulator.studies.sweeps.store import EARLIER_DEFAULTS, TABLES, ResultStore, earlier_runs
from emulator.studies.sweeps.sweep import Sweep
from traces.charts.files import figure_files
from traces.summaries.reply import Reply


def sweep_reply(
    sweep: Sweep,
    progress: Progress,
    *,
    out: Path,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
    figures: Sequence[str] = (),
) -> Reply:
    """The reply's `result` has the rows of the `runs`, and `warnings` for a Python caller, who sees no remarks."""
    warnings = []
    if not overwrite and ResultStore.holds_another(out, sweep.header):
        with suppress(InputError):  # The store then says that it holds a different sweep.
            sweep = sweep.with_papers_defaults()
            warnings.append(EARLIER_DEFAULTS)
    header = sweep.header
    drawn = figure_files(figures_of(header.vary, sweep.measures), figures)
    with runner_for(workers, scheduler) as runner, ResultStore(out, header, overwrite, drawn) as store:
        records = sweep.run(store, runner, progress)
        if earlier := earlier_runs(records, runs_own_code=any(sweep.code)):
            in_title, warning = earlier
            sweep = replace(sweep, header=structs.replace(header, title=f"{header.title} ({in_title})"))
            warnings.append(warning)
        runs, overall, grids = write_results(sweep, records, out, figures)
    files = [*TABLES, *drawn[:1], f"{len(drawn) - 1} more figures"] if drawn else TABLES
    remarks = [*(f"note: {text}" for text in warnings), f"Wrote {', '.join(files[:-1])} and {files[-1]} in {out}."]
    warnings += overall
    if failed := [record.error for record in records if record.error]:
        share = f"{len(failed)} of {len(records)} runs failed"
        remarks.append(f"error: {share}, and results.csv names them. The first: {failed[0]}")
        warnings.append(f"{share}, and the column 'error' says why. The first: {failed[0]}")
    return Reply(grids=grids, result={"runs": runs, "warnings": warnings}, remarks=remarks, failed=bool(failed))
