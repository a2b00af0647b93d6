"""The `compare`, `whatif` and `paper` commands."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

from emulator.running.runs import Progress
from emulator.scenario.scenario import Scenario
from emulator.scenario.to_trace import header_of
from emulator.studies.compare import compare
from emulator.studies.compare_table import comparison_grids
from emulator.studies.paper import FIGURES, paper_document, paper_figures, paper_rows
from emulator.studies.pricing.document import pricing_document
from emulator.studies.runner.placement import Placement
from emulator.studies.whatif import FILES, checked_pair, run_pair
from participants import Strategy
from traces.charts.files import figure_files, write_figures
from traces.comparing.difference import difference_grids
from traces.documents.page import write_page
from traces.documents.terminal import reply_of
from traces.export.files import write_csv
from traces.files.output import whole
from traces.files.writer import claim_path
from traces.summaries.reply import Reply
from traces.text import Grid


def compare_reply(
    scenario: Scenario, progress: Progress, *, workers: int | None, allow_code: bool, strategies: Mapping[str, Strategy]
) -> Reply:
    result = compare(scenario, strategies=strategies, workers=workers, allow_code=allow_code, progress=progress)
    return Reply(grids=comparison_grids(scenario, result), result=result)


def pricing_reply(
    scenario: Scenario, progress: Progress, *, workers: int | None, allow_code: bool, strategies: Mapping[str, Strategy]
) -> Reply:
    result = compare(
        scenario, pricing=True, strategies=strategies, workers=workers, allow_code=allow_code, progress=progress
    )
    return reply_of(pricing_document(header_of(scenario), result), result=result)


def whatif_reply(
    shock: Scenario,
    progress: Progress,
    *,
    out: Path | None,
    overwrite: bool,
    workers: int | None,
    allow_code: bool,
    strategies: Mapping[str, Strategy],
) -> Reply:
    """The two traces are left in `out`, or by default in the next free runs/whatif-N."""
    pair = checked_pair(shock, specs=(), strategies=strategies, allow_code=allow_code)
    folder = out or claim_path("runs/whatif-{}", Path.mkdir)
    result = run_pair(pair, Placement(workers, None, folder, overwrite), progress)
    before, after = (str(folder / name) for name in FILES)
    overlay = f"See them overlaid with: twosettle replay {shlex.join([after, '--against', before])}"
    grids = difference_grids(result)
    if not shock.injections:
        grids.insert(0, Grid("The shock", [], [], ["The baseline has no contingencies, and the shock has them."]))
    return Reply(grids=grids, result=result, remarks=[overlay])


def paper_reply(
    scenario: Scenario, progress: Progress, *, out: Path, overwrite: bool, workers: int | None, figures: Sequence[str]
) -> Reply:
    files = ["paper.html", "paper.csv", *figure_files(FIGURES, figures)]
    with whole(out, overwrite, files) as draft:
        rows = paper_rows(scenario, workers, progress)
        document = paper_document(scenario, rows)
        write_csv(draft / "paper.csv", rows)
        write_page(document, draft / "paper.html")
        write_figures(paper_figures(scenario, rows), figures, draft)
    return reply_of(document, remarks=[f"Wrote {', '.join(files)} in {out}."])
