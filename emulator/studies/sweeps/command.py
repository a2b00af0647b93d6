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
from emulator.studies.sweeps.store import EARLIER_DEFAULTS, TABLES, VERSION, ResultStore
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
        if old := [record for record in records if record.version < VERSION]:
            share = f"{len(old)} of {len(records)} runs"
            title = f"{header.title} ({share} are from an earlier release)"
            sweep = replace(sweep, header=structs.replace(header, title=title))
            unrecorded = any(sweep.code) and any(record.version == 1 for record in old)
            code = ", and the strategy code that they ran was not recorded" if unrecorded else ""
            lacking = " They have no price measures." if any(record.version < 3 for record in old) else ""
            warnings.append(
                f"{share} were stored by an earlier release, and are kept.{lacking} "
                f"The market's rules have since been corrected, so they may differ from new runs{code}. "
                "Pass --force (overwrite=True) to run them all again."
            )
        runs, overall, grids = write_results(sweep, records, out, figures)
    files = [*TABLES, *drawn[:1], f"{len(drawn) - 1} more figures"] if drawn else TABLES
    remarks = [*(f"note: {text}" for text in warnings), f"Wrote {', '.join(files[:-1])} and {files[-1]} in {out}."]
    warnings += overall
    if failed := [record.error for record in records if record.error]:
        share = f"{len(failed)} of {len(records)} runs failed"
        remarks.append(f"error: {share}, and results.csv names them. The first: {failed[0]}")
        warnings.append(f"{share}, and the column 'error' says why. The first: {failed[0]}")
    return Reply(grids=grids, result={"runs": runs, "warnings": warnings}, remarks=remarks, failed=bool(failed))
