"""Keeping live markets just ahead of the playhead: the run itself, and the one that it is compared with."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Protocol

from traces.events import Event
from traces.files.writer import TraceWriter, new_trace, spool
from traces.summaries.summary import Summary
from traces.trace import Trace
from traces.view.player import Player
from traces.view.timeline import Timeline

_MOST_STEPS = 24


class LiveMarket(Protocol):
    """A market that appends to a trace. No call may block the event loop."""

    def begin(self, writer: TraceWriter) -> None: ...

    async def advance(self, intervals: int, recorded: Sequence[Event] = ()) -> None:
        """The `recorded` clearings are taken in place of solving."""
        ...

    async def inject(self, text: str) -> str:
        """Return the injection in full, or raise ValueError to say what is wrong with it."""
        ...


class Startable(Protocol):
    """A run that has not begun. Either way of starting it refuses bad input before there is any trace."""

    def unpaced(self) -> Callable[[TraceWriter, Callable[[int, int], None]], Summary]: ...

    def paced(self) -> AbstractContextManager[LiveMarket]: ...

    def check(self, injection: str, instant: int) -> None:
        """Raise ValueError if this could not be injected then."""
        ...


@dataclass(frozen=True, kw_only=True)
class Branching:
    """`again` makes the watched run afresh, without what has been typed. A fork's trace goes to `out`.

    A `rival` is drawn under the run from its start, until something is injected.
    """

    again: Callable[[], Startable]
    rival: Startable | None = None
    out: str | None = None
    overwrite: bool = False


@dataclass(frozen=True)
class _Twin:
    """A market with its trace's index. As far as `recalls` reaches, it repeats that run without solving."""

    market: LiveMarket
    timeline: Timeline
    recalls: Timeline | None = None
    reach: int = 0

    @property
    def over(self) -> bool:
        return self.timeline.summary.finished or self.timeline.summary.failure is not None

    async def advance(self, until: int) -> None:
        """Take a few steps towards having `until` frames."""
        done = len(self.timeline)
        if done < until and not self.over:
            frames = range(done, min(done + _MOST_STEPS, until, self.reach if done < self.reach else until))
            recorded = self.recalls.clearings(frames) if self.recalls and done < self.reach else []
            await self.market.advance(len(frames), recorded)
            self.timeline.catch_up()


class Feeder(ExitStack):
    """The market never runs ahead of what is wanted, so an injection starts where the user is looking.

    Closing it ends the markets that it started. `fork` is the name of a fork's trace, once there is one.
    """

    def __init__(self, player: Player, market: LiveMarket | None = None, branching: Branching | None = None) -> None:
        super().__init__()
        self._player, self._market, self._branching = player, market, branching
        self._twin: _Twin | None = None
        self._twin_process = self.enter_context(ExitStack())
        self._injected = False
        self.fork: str | None = None
        player.forkable = market is None and branching is not None

    async def feed(self, work: asyncio.Event) -> None:
        player = self._player
        if self._branching and self._branching.rival:
            await self._compare_with(self._branching.rival)
        while True:
            if (text := player.sent) is not None:
                await self._take(text)
                player.sent = None
            elif player.waiting and self._market:
                await self._advance(self._market)
            else:
                work.clear()
                await work.wait()

    @contextmanager
    def _busy(self, doing: str) -> Iterator[None]:
        self._player.busy = doing, time.monotonic()
        try:
            yield
        finally:
            self._player.busy = None

    async def _advance(self, market: LiveMarket) -> None:
        """A step with a gate in it is taken alone, so that the screen can say what the wait is for."""
        player, done = self._player, len(self._player.timeline)
        until, doing = min(player.wanted + 1, done + _MOST_STEPS), "Clearing real time"
        if gate := player.timeline.next_gate():
            until = min(until, max(gate[0], done + 1))
            doing = f"Solving the day-ahead market for {gate[1]:%a %d %b}" if gate[0] <= done else doing
        with self._busy(doing):
            await asyncio.gather(market.advance(until - done), *([_catch_up(self._twin, until)] if self._twin else []))
        player.timeline.catch_up()
        player.tick(0)

    async def _take(self, text: str) -> None:
        player = self._player
        try:
            said = await (self._inject(self._market, text) if self._market else self._fork(text))
        except (ValueError, RuntimeError) as error:
            player.typed, player.message = text, str(error).partition(" Examples:")[0]
        else:
            player.message = f"Injected: {said}"

    async def _inject(self, market: LiveMarket, text: str) -> str:
        said, timeline = await market.inject(text), self._player.timeline
        if self._branching and not self._injected:
            self._injected = True
            await self._compare_with(self._branching.again(), timeline)
        return said

    async def _start(self, run: Startable, stack: ExitStack) -> LiveMarket:
        return stack.enter_context(await asyncio.to_thread(run.paced))

    async def _compare_with(self, run: Startable, recalls: Timeline | None = None) -> None:
        """Bring another run level with this one, and make it the baseline."""
        self._twin_process.close()
        self._twin = self._player.baseline = None
        if self._player.panel == "gains":
            self._player.panel = "market"
        with self._busy("Starting the run without the what-if" if recalls else "Starting the run to compare with"):
            market = await self._start(run, self._twin_process)
            market.begin(TraceWriter(None, copy=(copy := spool())))
            twin = _Twin(market, Timeline(Trace(copy, "the baseline")), recalls, _whole_frames(recalls))
            await _catch_up(twin, len(self._player.timeline))
        self._twin, self._player.baseline = twin, twin.timeline

    async def _fork(self, text: str) -> str:
        """Go on live from the frame on show, against the run that was being replayed. A refusal leaves no file."""
        player, branching, original = self._player, self._branching, self._player.timeline
        assert branching is not None
        frames = player.position + 1
        with self._busy("Forking a new run"), ExitStack() as stack:
            run = await asyncio.to_thread(branching.again)
            run.check(text, original.clock.start_of(frames))
            market = await self._start(run, stack)
            writer = _Deferred(copy := spool())
            market.begin(writer)
            twin = _Twin(market, Timeline(Trace(copy, "the fork")), original, min(frames, _whole_frames(original)))
            await _catch_up(twin, frames)
            said = await market.inject(text)
            writer.keep(stack.enter_context(new_trace(branching.out, branching.overwrite)))
            self.push(stack.pop_all())
        self.fork, self._market, self._injected = writer.name, market, True
        player.timeline, player.baseline, player.wanted = twin.timeline, original, frames - 1
        player.live, player.forkable, player.playing = True, False, True
        if not original.summary.finished:
            await self._compare_with(run, original)
        return said


class _Deferred(TraceWriter):
    """A trace that has only its copy until it is known to be worth keeping."""

    def __init__(self, copy: IO[bytes]) -> None:
        super().__init__(None, copy=copy)
        self._held = copy
        self._kept: TraceWriter | None = None

    def keep(self, writer: TraceWriter) -> None:
        self._held.seek(0)
        for line in self._held:
            writer.write(line)
        self._kept, self.name = writer, writer.name

    def write(self, lines: bytes) -> None:
        super().write(lines)
        if self._kept:
            self._kept.write(lines)


def _whole_frames(timeline: Timeline | None) -> int:
    """How many frames can be recalled. A trace that stops within a frame's gate must solve that frame again."""
    if timeline is None:
        return 0
    gate = timeline.next_gate()
    return min(len(timeline), gate[0]) if gate else len(timeline)


async def _catch_up(twin: _Twin, frames: int) -> None:
    while len(twin.timeline) < frames and not twin.over:
        await twin.advance(frames)
