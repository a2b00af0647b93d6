import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

import cli
import emulator
from emulator.running.runs import Run
from emulator.studies.runner import together
from traces import Trace, audit, open_trace
from traces.files.writer import encode_lines, spool
from traces.stretch import Stretch

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["OPENBLAS_NUM_THREADS"] = "1"
together.ALONE_SECONDS = 3600  # A run in another process would escape the audit.
gc.set_threshold(50_000, 20, 20)  # Compiling a program makes many small objects, and collecting often slows it.


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("TWOSETTLE_TEST_DATA")
    if not folder:
        pytest.skip("the publishers' files are not shipped: set TWOSETTLE_TEST_DATA to a folder of them")
    return Path(folder).absolute()


@pytest.fixture(scope="session", autouse=True)
def every_run_is_audited():
    """Every kind of run goes through `Run._step`. This gives the traces of those that have not yet ended."""
    step, unfinished = Run._step, {}

    def audited(run):
        if run not in unfinished:
            unfinished[run] = spool()
            unfinished[run].write(encode_lines([run.header]))
        events = step(run)
        for event in events:
            unfinished[run].write(encode_lines(event.events(run.header) if isinstance(event, Stretch) else [event]))
        if run._simulation.over:
            assert audit(Trace(unfinished.pop(run), "the run")) is None
        return events

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Run, "_step", audited)
        yield unfinished


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, every_run_is_audited):
    """Each test works in a folder of its own. Its unfinished runs are audited too, as are traces left in runs/."""
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    while every_run_is_audited:
        assert audit(Trace(every_run_is_audited.popitem()[1], "the run")) is None
    for path in tmp_path.glob("runs/**/*.jsonl"):
        assert audit(open_trace(path)) is None


@pytest.fixture
def command(capfd):
    """Run the command line in this process, and return its exit status, output and errors."""

    def call(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            cli.main([str(argument) for argument in arguments])
        return stop.value.code or 0, *capfd.readouterr()

    return call


@pytest.fixture(scope="session")
def demo(tmp_path_factory, every_run_is_audited):
    """The built-in scenario under `cycle`, with a trip that sheds load from 15:00 on its second day."""
    path = tmp_path_factory.mktemp("demo") / "demo.jsonl"
    scenario = emulator.load_scenario(changes={"days": 3, "real_time.mechanism": "cycle"})
    emulator.run(scenario.injected("gas trip at day 2 15:00 for 3h", "steam trip at day 2 15:00 for 3h"), out=path)
    return path
