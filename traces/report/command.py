"""The `report` command."""

from collections.abc import Sequence
from pathlib import Path

from traces.report.runs import write_report
from traces.summaries.reply import Reply
from traces.trace import open_trace


def report_reply(paths: list[str], out: Path, overwrite: bool, figures: Sequence[str] = ()) -> Reply:
    traces = [open_trace(path) for path in paths]
    write_report(traces, out, overwrite)
    unfinished = (f"{trace.name} is unfinished." for trace in traces if not trace.finished)
    return Reply(remarks=[" ".join([f"Wrote {out}.", *unfinished])])
