"""`run` and `replay`: in the player on a terminal, and otherwise straight to the summary."""

import shlex
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from traces.errors import TraceError
from traces.files.writer import TraceWriter, new_trace, spool
from traces.summaries.reply import Reply, summary_reply
from traces.summaries.summary import Summary
from traces.trace import Trace, open_trace
from traces.view.app import LiveMarket
from traces.view.printing import print_grids, progress
from traces.view.speaking import aside, say, show
from traces.view.watch import check_overlay, on_terminal, watch


class WatchedMarket(LiveMarket, Protocol):
    def begin(self, writer: TraceWriter) -> None: ...


class Startable(Protocol):
    """A run that has not begun. Either way of starting it refuses bad input before there is any trace."""

    def unpaced(self) -> Callable[[TraceWriter, Callable[[int, int], None]], Summary]: ...

    def paced(self) -> AbstractContextManager[WatchedMarket]: ...


@dataclass(frozen=True, kw_only=True)
class Viewing:
    wanted: bool = True
    speed: float | None = None
    ascii_only: bool = False


def run(market: Startable, viewing: Viewing, *, out: str | None, overwrite: bool, as_json: bool) -> None:
    if out == "-" and as_json:
        raise TraceError("--out - and --json both need standard output. Choose one.")
    if viewing.wanted and on_terminal() and not as_json and out != "-":
        _run_live(market, viewing, out, overwrite)
    else:
        _run_piped(market, out, overwrite, as_json)


def _run_piped(market: Startable, out: str | None, overwrite: bool, as_json: bool) -> None:
    with aside():
        record = market.unpaced()
        with new_trace(out, overwrite) as writer, progress("Intervals") as report:
            say("The trace is on standard output." if out == "-" else f"Trace: {writer.name}")
            reply = summary_reply(record(writer, report))
    if out == "-":
        print_grids(reply.grids, stderr=True)
    else:
        show(reply, as_json)


def _run_live(market: Startable, viewing: Viewing, out: str | None, overwrite: bool) -> None:
    with market.paced() as remote, new_trace(out, overwrite, copy := spool()) as writer:
        path = str(writer.name)
        try:
            remote.begin(writer)
            player = watch(Trace(copy, path), market=remote, speed=viewing.speed, ascii_only=viewing.ascii_only)
            show(summary_reply(player.timeline.summary))
        finally:
            say(f"Trace: {path}\n  Watch it again with: twosettle replay {shlex.quote(path)}")
    if failure := player.timeline.summary.failure:
        show(Reply(remarks=[f"error: {failure}"], failed=True))
    if player.ending == "interrupted":
        raise KeyboardInterrupt


def replay(path: str, against: str | None, viewing: Viewing) -> None:
    trace, baseline = open_trace(path), open_trace(against) if against else None
    if baseline:
        check_overlay(trace, baseline)
    if not on_terminal():
        show(summary_reply(trace.totals))
        return
    player = watch(trace, baseline=baseline, speed=viewing.speed, ascii_only=viewing.ascii_only)
    show(summary_reply(player.timeline.summary))
    if player.ending == "interrupted":
        raise KeyboardInterrupt
