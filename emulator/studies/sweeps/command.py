"""The `sweep` command."""

from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.studies.sweeps.executors import cluster_runner, local_runner
from emulator.studies.sweeps.report import write_results
from emulator.studies.sweeps.store import Store
from emulator.studies.sweeps.sweep import Sweep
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
    if workers and scheduler:
        raise InputError("give --workers or --scheduler, but not both")
    runners = cluster_runner(scheduler) if scheduler else local_runner(workers)
    plan, remarks = sweep.plan, []
    with runners as runner, Store(out, plan, overwrite) as store:
        records = sweep.run(store, runner, progress)
        if old := sum(record.version == 1 for record in records):
            share = f"{old} of {len(records)} runs"
            plan = replace(plan, title=f"{plan.title} ({share} are from an earlier release)")
            remarks.append(
                f"note: {share} were stored by an earlier release, and are kept. The market's rules have since been "
                "corrected, so they may differ from new runs"
                + ", and the strategy code that they ran was not recorded" * any(sweep.code)
                + ". Pass --force to run them all again."
            )
        grids = write_results(plan, records, out)
    remarks.append(f"Wrote results.csv, summary.csv and sweep.html in {out}.")
    if failed := [record.error for record in records if record.error]:
        remarks.append(
            f"error: {len(failed)} of {len(records)} runs failed, and results.csv names them. The first: {failed[0]}"
        )
    return Reply(grids=grids, remarks=remarks, failed=bool(failed))
