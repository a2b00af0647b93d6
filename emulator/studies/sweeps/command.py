"""The `sweep` command."""

from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from emulator.running.runs import Progress
from emulator.studies.sweeps.executors import runner_for
from emulator.studies.sweeps.page import CHARTED
from emulator.studies.sweeps.report import write_results
from emulator.studies.sweeps.store import TABLES, ResultStore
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
    files = [*TABLES, *figure_files(CHARTED, figures)]
    header, warnings = sweep.header, []
    with (
        runner_for(workers, scheduler) as runner,
        ResultStore(out, header, overwrite, figure_files(CHARTED, figures)) as store,
    ):
        records = sweep.run(store, runner, progress)
        if old := sum(record.version == 1 for record in records):
            share = f"{old} of {len(records)} runs"
            header = replace(header, title=f"{header.title} ({share} are from an earlier release)")
            code = ", and the strategy code that they ran was not recorded" if any(sweep.code) else ""
            warnings.append(
                f"{share} were stored by an earlier release, and are kept. The market's rules have since been "
                f"corrected, so they may differ from new runs{code}. "
                "Pass --force (overwrite=True) to run them all again."
            )
        runs, grids = write_results(header, records, out, figures)
    remarks = [*(f"note: {text}" for text in warnings), f"Wrote {', '.join(files[:-1])} and {files[-1]} in {out}."]
    if failed := [record.error for record in records if record.error]:
        share = f"{len(failed)} of {len(records)} runs failed"
        remarks.append(f"error: {share}, and results.csv names them. The first: {failed[0]}")
        warnings.append(f"{share}, and the column 'error' says why. The first: {failed[0]}")
    return Reply(grids=grids, result={"runs": runs, "warnings": warnings}, remarks=remarks, failed=bool(failed))
