"""A document as a command's reply."""

from collections.abc import Sequence
from typing import Any

from traces.documents.document import Document, Medium
from traces.summaries.grids import warning_grids
from traces.summaries.reply import Reply
from traces.text import Grid


def reply_of(
    document: Document, *, result: dict[str, Any] | None = None, remarks: Sequence[str] = (), failed: bool = False
) -> Reply:
    """The warnings stand just before the answer or, if there is none, before everything."""
    title = Grid(document.title, [], [], list(document.notes))
    grids = [title, *document.tables_for(Medium.TERMINAL), *document.assumptions]
    warnings = warning_grids(document.warnings)
    return Reply(
        grids=[*grids, *warnings] if document.answer else [*warnings, *grids],
        lines=["", *document.answer] if document.answer else [],
        result=result,
        remarks=remarks,
        failed=failed,
    )
