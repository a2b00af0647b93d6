"""What a command has to say once its work is done, apart from how a terminal shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from traces.summaries.grids import summary_grids
from traces.summaries.summary import Summary
from traces.text import Grid


@dataclass(frozen=True, kw_only=True)
class Reply:
    """`grids` and `lines` are the answer, and `result` replaces them under --json. `remarks` go to standard error."""

    grids: Sequence[Grid] = ()
    lines: Sequence[str] = ()
    result: dict[str, Any] | None = None
    remarks: Sequence[str] = ()
    failed: bool = False


def summary_reply(summary: Summary) -> Reply:
    return Reply(grids=summary_grids(summary), result=summary.as_json())
