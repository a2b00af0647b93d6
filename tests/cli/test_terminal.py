"""The installed command in a real pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys
import time

import pyte
import pytest

from tests.traces.view.test_recording import played
from traces import open_trace

termios = pytest.importorskip("termios")
SLOW = """
import ctypes
from participants import Strategy
class Slow(Strategy):
    def real_time(self, view):
        if view.time.hour == 2:
            ctypes.PyDLL(None).sleep(600)  # holds the interpreter's lock, as the solver does
        return view.truthful
"""


class Terminal:
    def __init__(self, *arguments, **environment):
        self.master, self.slave = os.openpty()
        termios.tcsetwinsize(self.slave, (24, 80))
        self.modes, self.raw = termios.tcgetattr(self.slave), b""
        self.screen = pyte.Screen(80, 24)
        self.stream = pyte.ByteStream(self.screen)
        inherited = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES", "NO_COLOR")}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "cli", *map(str, arguments)],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env=inherited | {"TERM": "xterm-256color", "PYTHONUTF8": "1"} | environment,
        )

    def _wait(self, done):
        deadline = time.monotonic() + 180  # only a failure waits this long
        while True:
            if select.select([self.master], [], [], 0.02)[0]:
                self.raw += (data := os.read(self.master, 2**16))
                self.stream.feed(data)
            elif done():
                return
            assert time.monotonic() < deadline, "\n".join(self.screen.display)

    def shows(self, text):
        self._wait(lambda: any(text in line for line in self.screen.display))

    def press(self, keys):
        os.write(self.master, keys.encode())

    def ends(self):
        """The exit status, once the terminal is seen to be as it was."""
        self._wait(lambda: self.process.poll() is not None)
        assert termios.tcgetattr(self.slave) == self.modes
        assert self.raw.rfind(b"\x1b[?1049l") > self.raw.rfind(b"\x1b[?1049h") >= 0
        assert not self.screen.cursor.hidden
        assert b"Traceback" not in self.raw
        return self.process.returncode


@pytest.fixture
def start():
    started = []
    yield lambda *arguments, **environment: started.append(Terminal(*arguments, **environment)) or started[-1]
    for terminal in started:
        terminal.process.kill()
        terminal.process.wait()
        os.close(terminal.master), os.close(terminal.slave)


def test_a_live_run_ends_on_its_summary_with_the_same_trace_as_without_the_view(start, command, here):
    keys = ["--days", 1, "--set", "seed=5", "--inject", "actual noise 9MW"]
    terminal = start("run", *keys, "--speed", 200)
    assert terminal.ends() == 0
    terminal.shows("Social cost")
    terminal.shows("Trace: runs/run-1.jsonl")
    assert command("run", *keys)[0] == 0
    assert (here / "runs/run-1.jsonl").read_bytes() == (here / "runs/run-2.jsonl").read_bytes()


def test_replay_keys_and_resizing(start, demo):
    terminal = start("replay", demo, NO_COLOR="1")
    terminal.shows("replay")
    terminal.press(" 5..\x1b[D")
    terminal.shows("Fri 02 Aug 2019 08:00")
    terminal.press("]\r")
    terminal.shows("the cap")
    termios.tcsetwinsize(terminal.slave, (45, 140))
    terminal.screen.resize(45, 140)
    terminal.shows("0-9 jump")
    terminal.press("q")
    assert terminal.ends() == 0
    assert b"38;5" not in terminal.raw


def test_a_recording_ends_on_the_same_screen_as_the_replay_in_the_same_colours(start, demo, command):
    options = ["--speed", 200, "--captions"]
    terminal = start("replay", demo, *options)
    assert command("replay", demo, *options, "--record", "demo.cast")[0] == 0
    terminal.shows("ended")
    terminal.shows("space play")
    recorded = played("demo.cast")[-1]
    assert recorded.display == terminal.screen.display
    for row in range(24):
        assert [recorded.buffer[row][at] for at in range(80)] == [terminal.screen.buffer[row][at] for at in range(80)]


@pytest.mark.parametrize("stop", ["\x03", signal.SIGTERM])
def test_keys_work_during_a_slow_solve_and_an_interruption_restores_the_terminal(start, here, stop):
    (here / "slow.py").write_text(SLOW)
    terminal = start("run", "--set", "generator.gas.strategy=slow:Slow", "--allow-code", "--speed", 0.01)
    terminal.shows("Dispatch")
    terminal.press(".")
    terminal.shows("01:00")
    terminal.press(".")
    terminal.shows("clearing")
    terminal.press("?")
    terminal.shows("pause or play")
    terminal.press(stop) if isinstance(stop, str) else terminal.process.send_signal(stop)
    assert terminal.ends() == 130
    terminal.shows("twosettle run TRACE --resume")
    assert len(open_trace("runs/run-1.jsonl").table("intervals")) == 2


def test_the_tour_is_captioned_and_ends_by_comparing_the_designs(start):
    terminal = start("demo", "tour", "--set", "days=1", "--speed", 0.01)
    terminal.shows("aware over cycle")
    terminal.shows("traded yesterday")
    terminal.press("+" * 17)
    assert terminal.ends() == 0
    terminal.shows("Profit against the same days under cycle")


def test_a_replay_forks_into_a_new_trace(start, demo, command):
    assert command("replay", demo, "--out", demo)[0] == 2
    terminal = start("replay", demo, "--speed", 0.01)
    terminal.shows("Dispatch")
    terminal.press("9iba\ttrip\r")
    terminal.shows("Injected: baseload trip at 2019-08-03 17:00")
    terminal.press("+" * 17)
    assert terminal.ends() == 0
    terminal.shows("Trace: runs/run-1.jsonl")
    before, after = (open_trace(path).table("intervals").rt_price for path in (demo, "runs/run-1.jsonl"))
    assert before[:65].equals(after[:65])
    assert (after[65:] > before[65:]).all()
