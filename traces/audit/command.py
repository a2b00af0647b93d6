"""The `audit` command."""

from traces.audit import examine
from traces.summaries.reply import Reply
from traces.text import counted
from traces.trace import open_trace


def audit_reply(path: str) -> Reply:
    trace = open_trace(path)
    violation, notes = examine(trace)
    if violation:
        return Reply(lines=[f"{trace.name}: {violation}"], failed=True)
    totals = trace.totals
    passed = f"{trace.name}: passed, over {counted(totals.intervals, 'interval')} and {counted(totals.days, 'day')}."
    return Reply(lines=[" ".join(filter(None, [passed, totals.unfinished])), *(f"note: {note}" for note in notes)])
