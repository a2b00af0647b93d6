"""Resuming a run that was stopped, so that its trace ends with the same bytes as that of an unbroken run."""

import gzip
import os
from collections.abc import Mapping
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

from emulator.errors import InputError, RunError
from emulator.running.runs import Progress, Stream, stream
from emulator.scenario.scenario import Scenario
from participants import Strategy
from traces.events import DayAheadCleared, RealTimeCleared, RunFailed
from traces.files.output import open_alone
from traces.files.short_form import ShortForm
from traces.files.writer import TraceWriter, encode_lines
from traces.summaries.reply import Reply, summary_reply
from traces.summaries.summary import Summary
from traces.trace import Trace, is_trace, open_trace


def resume(market: Stream, path: Path, progress: Progress | None = None) -> Summary:
    """The trace at `path` is replayed without solving, and is replaced only once that has given the same events."""
    with ExitStack() as stack:
        original = stack.enter_context(ExitStack())
        trace = original.enter_context(open_trace(path))
        original.enter_context(open_alone(path, "ab"))
        if encode_lines([trace.header]) != encode_lines([market.header]):
            raise InputError(
                f"{path}: was made from another scenario or by another release, so it cannot be resumed. "
                "Leave out any changes, or run it afresh."
            )
        if trace.finished and _ends_whole(path):
            return trace.totals
        events, intervals = _recallable(trace)
        market.recall(islice(trace, events))
        draft = path.with_name(f"resuming-{path.name}")
        stack.callback(draft.unlink, missing_ok=True)  # before the writer, so that the draft is closed by then
        writer = stack.enter_context(TraceWriter(draft, overwrite=True))
        writer.write(encode_lines([market.header]))
        summary = Summary.of(market.header)
        recorded = iter(trace)
        stored = ShortForm(market.header)
        for number, step in enumerate(market.steps()):
            if number < intervals and isinstance(step[-1], RunFailed):
                raise RunError(f"{step[-1].message}. {path} is as it was.")
            if number < intervals and step != list(islice(recorded, len(step))):
                raise InputError(f"{path}: no longer gives its own events at {step[0].time}. Has a strategy changed?")
            writer.write(stored.encoded(step))
            if number == intervals:
                original.close()  # Windows cannot replace a file that is open
                writer.move_to(path)
            summary.add(step)
            if progress:
                progress(summary.intervals, market.header.intervals)
        return summary


def _ends_whole(path: Path) -> bool:
    """Whether a trace has its last newline and, if it is gzipped, its trailer. Its events can be read without them."""
    with path.open("rb") as file:
        is_gzipped = file.read(2) == b"\x1f\x8b"
    try:
        with (gzip.open if is_gzipped else open)(path, "rb") as content:
            content.seek(max(content.seek(0, os.SEEK_END) - 2, 0))
            return b"\n" in content.read()
    except (EOFError, gzip.BadGzipFile):
        return False


def _recallable(trace: Trace) -> tuple[int, int]:
    """How many events can stand in for solves, and the whole intervals among them.

    The last real-time clearing is solved again, as the next gate may need its schedule. So are those before it, back to
    one that had no warm start, since the solver's basis is not in the trace.
    """
    events = intervals = 0
    seen = 0
    for number, event in enumerate(trace):
        if isinstance(event, RealTimeCleared):
            if not event.warm_start:
                events = number
                intervals = seen
            seen += 1
        elif isinstance(event, DayAheadCleared) and not seen:
            events = number + 1
    return events, intervals


def resume_reply(
    scenario: Scenario, progress: Progress, *, out: str | None, allow_code: bool, strategies: Mapping[str, Strategy]
) -> Reply:
    """The trace is `out` or else the scenario's own file."""
    path = Path(out or scenario.recipe.name)
    if not path.is_file() or not is_trace(path):
        raise InputError("--resume needs a trace that is a file: twosettle run TRACE --resume")
    reply = summary_reply(resume(stream(scenario, strategies=strategies, allow_code=allow_code), path, progress))
    return Reply(grids=reply.grids, result=reply.result, remarks=[f"Trace: {path}"])
