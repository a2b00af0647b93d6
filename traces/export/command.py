"""The `export` command."""

from pathlib import Path

from traces.export.files import export
from traces.export.tables import Selection
from traces.summaries.reply import Reply
from traces.summaries.summary import Recorded

_BY_SUFFIX = {".xlsx": "xlsx", ".parquet": "parquet"}


def export_reply(trace: Recorded, out: Path, selection: Selection, *, form: str | None, overwrite: bool) -> Reply:
    """If no format is given in `form`, the suffix of `out` chooses it, and any other suffix means CSV."""
    tables = export(trace, out, form or _BY_SUFFIX.get(out.suffix.lower(), "csv"), selection, overwrite)
    return Reply(remarks=[f"Wrote {', '.join(tables)} to {out}. {trace.totals.unfinished or ''}".strip()])
