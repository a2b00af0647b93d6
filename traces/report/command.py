"""The `report` command."""

from collections.abc import Sequence
from pathlib import Path

from traces.charts.files import figure_files, write_figures
from traces.documents.page import write_page
from traces.files.output import whole
from traces.report.runs import charts_of, labelled, report_document
from traces.summaries.reply import Reply
from traces.trace import open_trace


def report_reply(paths: list[str], out: Path, overwrite: bool, figures: Sequence[str] = ()) -> Reply:
    """Each chart is also saved in each format in `figures`, such as svg. For NAME.html they go in NAME-figures."""
    figure_files([], figures)  # refuses a format that cannot be written, before any work is done
    traces = [open_trace(path) for path in paths]
    with whole(out, overwrite) as page:
        runs = labelled(traces)
        folder = out.with_name(f"{out.stem}-figures")
        charts = charts_of(runs)
        write_page(report_document(runs, charts), page)
        if files := figure_files(charts, figures):
            with whole(folder, overwrite, files) as draft:
                write_figures({name: list(own.values()) for name, own in charts.items()}, figures, draft)
    wrote = f"Wrote {out}, and {len(files)} figures in {folder}" if files else f"Wrote {out}"
    unfinished = (trace.name for trace, run in zip(traces, runs.values(), strict=True) if not run.summary.finished)
    return Reply(remarks=[" ".join([f"{wrote}.", *(f"{name} is unfinished." for name in unfinished)])])
