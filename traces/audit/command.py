"""The `audit` command."""

from traces.audit import audit
from traces.summaries.reply import Reply
from traces.trace import open_trace


def audit_reply(path: str) -> Reply:
    trace = open_trace(path)
    if violation := audit(trace):
        return Reply(lines=[f"{trace.name}: {violation}"], failed=True)
    totals = trace.totals
    passed = f"{trace.name}: passed, over {totals.intervals} intervals and {totals.days} day(s)."
    return Reply(lines=[" ".join(filter(None, [passed, totals.unfinished]))])
