import asyncio
from contextlib import asynccontextmanager, nullcontext
from itertools import islice

import pytest
from pytest import approx

import emulator
from emulator.running.launch import Launch
from tests.markets import flat, scenario
from tests.systems import random_system, shocked
from tests.traces.view.test_player import paused_at, screen, until
from traces import Trace, open_trace
from traces.files.writer import TraceWriter, encode_lines, spool
from traces.view.feeder import Branching, Feeder
from traces.view.gains import LOAD, gains
from traces.view.player import Player
from traces.view.timeline import Timeline


class Local:
    """A live market in this process, which counts the intervals that it had to solve."""

    def __init__(self, stream):
        self.stream, self.steps, self.solved = stream, stream.steps(), 0

    def begin(self, writer):
        self.writer = writer
        writer.write(encode_lines([self.stream.header]))

    async def advance(self, intervals, recorded=()):
        self.stream.recall(recorded)
        self.solved += intervals - sum(hasattr(event, "rt_price") for event in recorded)
        for events in islice(self.steps, intervals):
            self.writer.write(encode_lines(events))

    async def inject(self, text):
        return self.stream.inject(text)


class Runs:
    def __init__(self, market):
        self.market, self.started, self.check = market, [], Launch(market, False).check

    def paced(self):
        self.started.append(Local(emulator.stream(self.market)))
        return nullcontext(self.started[-1])


@asynccontextmanager
async def feeding(player, feeder):
    work = asyncio.Event()

    async def press(*keys):
        for key in keys:
            player.press(key)
        work.set()
        await until(lambda: task.done() or not (player.waiting or player.sent or player.busy))
        assert not task.done(), task.exception()

    with feeder:
        task = asyncio.create_task(feeder.feed(work))
        yield press
        task.cancel()


def live(runs, **keys):
    market = runs.paced().enter_result
    market.begin(TraceWriter(None, copy=(copy := spool())))
    player = Player(Timeline(Trace(copy, "live")), live=True)
    return player, Feeder(player, market, Branching(again=lambda: runs, **keys))


async def test_a_live_injection_shows_who_gains_against_the_run_without_it():
    """For 2 hours `base` buys its 100 MW back at $50, not running at $10, and `mid` earns $20 on its own 100 MW."""
    units = [flat("base", 100, 10), flat("mid", 100, 30), flat("peak", 200, 50)]
    runs = Runs(scenario([150] * 24, generator=units, real_time={"window_hours": 2}))
    player, feeder = live(runs)
    async with feeding(player, feeder) as press:
        await press("right")
        await press("i", "b", "c-i", *"trip for 2h", "c-m")
        await press("right")
    found = {gain.name: gain.amount for gain in gains(player.timeline, player.baseline, 12)}
    assert found == approx({"base": -8000, "mid": 2000, "peak": 0, LOAD: 0}, abs=1e-3)
    assert [market.solved for market in runs.started] == [13, 6]
    assert "mid gains $2,000 and base loses $8,000" in screen(player)
    player.panel = "gains"
    assert "against the run without the what-if" in screen(player)


def test_what_load_paid_agrees_with_the_books(demo):
    for trace in (open_trace(demo), emulator.run(shocked(random_system(2, "aware"), 1))):
        assert Timeline(trace).series["load_paid"][-1] == approx(trace.summary()["load_payment"])


@pytest.mark.parametrize(("frame", "whole"), [(4, True), (5, True), (30, True), (20, False)])
async def test_a_fork_recalls_the_past_and_reruns_to_the_same_bytes(here, frame, whole):
    emulator.run(emulator.load_scenario(changes={"days": 2, "real_time.window_hours": 6}), out="whole")
    lines = (here / "whole").read_bytes().splitlines(keepends=True)
    (here / "first").write_bytes(b"".join(lines if whole else lines[: len(lines) * 2 // 3]))
    runs, player = Runs(emulator.load_scenario("first")), paused_at(open_trace("first"), frame)
    async with feeding(player, Feeder(player, branching=Branching(again=lambda: runs, out="fork"))) as press:
        await press("i", *"gaz trip", "c-m")
        assert "Did you mean 'gas'" in player.message
        assert not (here / "fork").exists()
        await press("c-u", *"gas trip for 3h", "c-m")
        assert (player.live, player.position) == (True, frame)
        await press("end")
    assert runs.started[0].solved == 47 - frame
    assert player.baseline.series == Timeline(open_trace("whole")).series
    again = emulator.run(emulator.load_scenario("fork"), out="again")
    assert (here / "again").read_bytes() == (here / "fork").read_bytes()
    available = again.table("dispatch").query("unit == 'gas'").available_mw.tolist()
    assert available[frame : frame + 5] == [207, 0, 0, 0, 207]


async def test_a_fork_of_a_users_code_needs_leave(here):
    code = "from participants import Strategy\nclass Own(Strategy):\n    def bid(self, view): return view.truthful\n"
    (here / "forked.py").write_text(code)
    changes = {"days": 1, "real_time.window_hours": 1, "generator.gas.strategy": "forked:Own"}
    player = paused_at(emulator.run(emulator.load_scenario(changes=changes), out="t", allow_code=True), 3)
    runs = Runs(emulator.load_scenario("t"))
    async with feeding(player, Feeder(player, branching=Branching(again=lambda: runs))) as press:
        await press("i", *"gas trip", "c-m")
    assert "--allow-code" in player.message
    assert not (here / "runs").exists()


async def test_the_wait_for_a_gate_is_named_and_a_rewound_run_plays_meanwhile():
    runs = Runs(emulator.load_scenario(changes={"days": 2, "real_time.window_hours": 1}))
    player, feeder = live(runs)
    async with feeding(player, feeder) as press:
        await press(*"....")
        runs.started[0].advance = lambda *_: asyncio.Event().wait()
        waiting = asyncio.create_task(press("right"))
        await until(lambda: "Solving the day-ahead market for Fri 02 Aug" in screen(player))
        player.press("0")
        player.press(" ")
        for _ in range(6):
            player.tick(0.25)
        assert player.position == 2
        waiting.cancel()
