"""The `export` command."""

from pathlib import Path

from traces.export.files import export
from traces.export.tables import Selection
from traces.summaries.reply import Reply
from traces.summaries.summary import Recorded

_BY_SUFFIX = {".xlsx": "xlsx", ".parquet": "parquet"}


def export_reply(trace: Recorded, out: Path, selection: Selection, *, form: str | None, overwrite: bool) -> Reply:
    """Without `form`, the format is as `out` ends, or else CSV."""
    tables = export(trace, out, form or _BY_SUFFIX.get(out.suffix.lower(), "csv"), selection, overwrite)
    return Reply(remarks=[f"Wrote {', '.join(tables)} to {out}. {trace.totals.unfinished or ''}".strip()])
