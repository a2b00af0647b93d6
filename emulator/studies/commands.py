"""The `compare` and `paper` commands."""

from collections.abc import Sequence
from pathlib import Path

from emulator.running.runs import Progress
from emulator.scenario.scenario import Scenario
from emulator.studies.compare import compare
from emulator.studies.compare_table import comparison_grid, lost_opportunity_grid, measures_grid
from emulator.studies.paper import files_of, reproduce
from traces.summaries.reply import Reply


def compare_reply(scenario: Scenario, progress: Progress, *, allow_code: bool) -> Reply:
    result = compare(scenario, allow_code=allow_code, progress=progress)
    grids = [grid(scenario, result) for grid in (measures_grid, lost_opportunity_grid, comparison_grid)]
    return Reply(grids=grids, result=result)


def paper_reply(
    scenario: Scenario, progress: Progress, *, out: Path, overwrite: bool, figures: Sequence[str] = ()
) -> Reply:
    findings = reproduce(scenario, out, overwrite, progress, figures)
    return Reply(lines=findings, remarks=[f"Wrote {', '.join(files_of(figures))} in {out}."])
