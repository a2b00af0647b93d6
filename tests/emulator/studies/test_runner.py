"""Studies whose jobs are shared between this process and workers."""

import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

import emulator
from emulator.studies.runner import together
from emulator.studies.runner.progress import unwatched
from emulator.studies.runner.together import Job, run_together
from participants import Strategy
from tests.markets import BATTERY, scenario
from tests.prices import STEP, priced

ENDLESS = """
import os, pathlib, time
from emulator.studies.runner import together

def endless(progress):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)

together.ALONE_SECONDS = 0
try:
    together.run_together({n: together.Job(endless) for n in range(2)}, 2, print)
except KeyboardInterrupt:
    raise SystemExit(130)
"""


def until(is_so):
    deadline = time.monotonic() + 120
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def on_a_worker(monkeypatch):
    """In a study's first batch, this process waits in its first job until a worker has been sent all the others."""
    run_here = together._Batch._run_here
    sent = []

    def slowly(batch, key):
        if not sent:
            until(lambda: len(batch._sent) == len(batch._jobs) - 1)
            sent.extend(batch._sent.values())
        run_here(batch, key)

    monkeypatch.setattr(together, "ALONE_SECONDS", 0)
    monkeypatch.setattr(together._Batch, "_run_here", slowly)
    return sent


def test_a_short_study_starts_no_process(monkeypatch):
    started = []
    monkeypatch.setattr(together, "pool_of", started.append)
    shares = []
    jobs = {"short": Job(lambda _: os.getpid()), "long": Job(lambda report: report(1, 3), effort=3)}
    assert run_together(jobs, 2, lambda done, _: shares.append(done)) == {"short": os.getpid(), "long": None}
    assert shares == [25, 75, 100]
    assert not started


def test_what_fails_on_a_worker_is_run_here(on_a_worker):
    def only_here(parent, _):
        return "here" if os.getpid() == parent else os._exit(3)

    jobs = {"first": Job(lambda _: 1), "pid": Job(lambda _: os.getpid()), "dies": Job(partial(only_here, os.getpid()))}
    found = run_together(jobs, 2, unwatched)
    assert found["dies"] == "here"
    assert found["pid"] != os.getpid()
    assert not psutil.pid_exists(found["pid"])


def test_a_job_that_cannot_be_pickled_is_run_here(monkeypatch):
    lock = threading.Lock()
    tried = threading.Event()
    pickled = together.pickled
    monkeypatch.setattr(together, "ALONE_SECONDS", 0)
    monkeypatch.setattr(together, "pickled", lambda work: tried.set() or pickled(work))
    jobs = {"first": Job(lambda _: tried.wait(120)), "locked": Job(lambda _: lock.locked())}
    assert run_together(jobs, 2, unwatched) == {"first": True, "locked": False}


@pytest.mark.parametrize("study", ["compare", "whatif", "value"])
def test_a_result_does_not_depend_on_the_workers(study, request):
    class Dear(Strategy):
        def bid(self, view):
            return view.truthful.marked_up(20)

    market = scenario([200, 400] * 12, storage=[BATTERY], real_time={"window_hours": 2})
    financed = priced(STEP).changed({"finance": {"cost_per_kw": 40, "cost_per_kwh": 20}})
    call = {
        "compare": partial(emulator.compare, market, strategies={"gas": Dear()}),
        "whatif": partial(emulator.whatif, market, "actual +10MW at 06:00 for 2h", strategies={"gas": Dear()}),
        "value": partial(emulator.value, financed),
    }[study]
    alone = call(workers=1)
    sent = request.getfixturevalue("on_a_worker")
    assert call(workers=2) == alone
    assert {future.exception() for future in sent} == {None}
    with pytest.raises(emulator.InputError, match="workers should be a whole number"):
        call(workers=0)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_a_script_that_is_stopped(stop, here):
    Path("script.py").write_text(ENDLESS)
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([sys.executable, "script.py"], stderr=subprocess.PIPE, preexec_fn=listen) as process:
        until(lambda: len(list(here.glob("*.pid"))) == 2)
        process.send_signal(stop)
        errors = process.communicate(timeout=60)[1]  # A worker that lived on would keep this pipe open.
    assert b"Traceback" not in errors
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
