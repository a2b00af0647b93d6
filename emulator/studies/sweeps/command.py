"""The `sweep` command."""

from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from emulator.running.runs import Progress
from emulator.studies.sweeps.executors import runner_for
from emulator.studies.sweeps.page import CHARTED
from emulator.studies.sweeps.report import write_results
from emulator.studies.sweeps.store import TABLES, Store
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
    """Its `result` has the `runs`, and the `cautions` that a caller who reads no remarks must still hear."""
    files = [*TABLES, *figure_files(CHARTED, figures)]
    plan, cautions = sweep.plan, []
    with runner_for(workers, scheduler) as runner, Store(out, plan, overwrite, figure_files(CHARTED, figures)) as store:
        records = sweep.run(store, runner, progress)
        if old := sum(record.version == 1 for record in records):
            share = f"{old} of {len(records)} runs"
            plan = replace(plan, title=f"{plan.title} ({share} are from an earlier release)")
            cautions.append(
                f"{share} were stored by an earlier release, and are kept. The market's rules have since been "
                "corrected, so they may differ from new runs"
                + ", and the strategy code that they ran was not recorded" * any(sweep.code)
                + ". Pass --force (overwrite=True) to run them all again."
            )
        runs, grids = write_results(plan, records, out, figures)
    remarks = [*(f"note: {text}" for text in cautions), f"Wrote {', '.join(files[:-1])} and {files[-1]} in {out}."]
    if failed := [record.error for record in records if record.error]:
        share = f"{len(failed)} of {len(records)} runs failed"
        remarks.append(f"error: {share}, and results.csv names them. The first: {failed[0]}")
        cautions.append(f"{share}, and the column 'error' says why. The first: {failed[0]}")
    return Reply(grids=grids, result={"runs": runs, "cautions": cautions}, remarks=remarks, failed=bool(failed))
