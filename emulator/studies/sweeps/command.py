"""The `sweep` command."""

from pathlib import Path

from emulator.running.runs import Progress
from emulator.studies.sweeps.report import write_results
from emulator.studies.sweeps.sweep import Sweep
from traces.summaries.reply import Reply


def sweep_reply(
    sweep: Sweep, progress: Progress, *, out: Path, overwrite: bool, workers: int | None, scheduler: str | None
) -> Reply:
    records = sweep.run(out, overwrite, workers, scheduler, progress)
    grids = write_results(sweep.plan, records, out)
    remarks = [f"Wrote results.csv, summary.csv and sweep.html in {out}."]
    if failed := [record.error for record in records if record.error]:
        remarks.append(
            f"error: {len(failed)} of {len(records)} runs failed, and results.csv names them. The first: {failed[0]}"
        )
    return Reply(grids=grids, remarks=remarks, failed=bool(failed))
