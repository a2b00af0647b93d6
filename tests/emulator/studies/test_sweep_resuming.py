import json
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from emulator.studies.runner import each
from emulator.studies.sweeps.code import digests_of

SAMPLES = Path(__file__).parents[2] / "samples"
SAMPLED = ["sweep", SAMPLES / "scenario-v1.toml", "--vary", "storage.energy_mwh=50,100", "--out", "s"]
EDITED = """
import numpy
from participants import Strategy
from edited_helper import PERCENT
class Mine(Strategy):
    def bid(self, view):
        return view.truthful.marked_up(PERCENT)
"""


@pytest.fixture(autouse=True)
def runs_in_this_process(monkeypatch):
    monkeypatch.setattr(each, "pool_of", lambda _: ThreadPoolExecutor(1))
    yield
    for name in ("edited", "edited_helper"):
        sys.modules.pop(name, None)


def records():
    return [json.loads(line) for line in Path("s/results.jsonl").read_text().splitlines()[1:]]


def stored(version):
    Path("s").mkdir()
    return Path(shutil.copy(SAMPLES / f"sweep-v{version}.jsonl", "s/results.jsonl")).read_bytes()


@pytest.mark.parametrize(
    ("module", "old", "new"), [("edited", "(PERCENT)", "(2 * PERCENT)"), ("edited_helper", "10", "300")]
)
def test_runs_of_code_that_has_changed_are_not_passed_off_as_new(command, here, module, old, new):
    (here / "edited.py").write_text(EDITED), (here / "edited_helper.py").write_text("PERCENT = 10")
    arguments = [*SAMPLED, "--set", "generator.gas.strategy=edited:Mine", "--allow-code"]
    assert command(*arguments)[0] == 0
    before, path = records(), here / f"{module}.py"
    assert list(before[0]["code"]) == ["edited", "edited_helper"]
    path.write_text(path.read_text() + "\n# A comment.\n")
    assert command(*arguments)[0] == 0
    path.write_text(path.read_text().replace(old, new))
    status, _, err = command(*arguments)
    assert (status, f"code has changed in {module}." in err, records()) == (2, True, before)
    del sys.modules["edited"], sys.modules["edited_helper"]
    assert command(*arguments, "--force")[0] == 0
    assert records()[0]["summary"]["load_payment"] > before[0]["summary"]["load_payment"]


def test_every_way_of_importing_is_followed_and_nothing_is_run(here):
    sources = {
        "kit/__init__": "raise SystemExit",
        "kit/main": "from . import near\nfrom .deep.far import x\ndef f():\n    import lazy, json, absent",
        "kit/near": "import importlib\nimportlib.import_module('named')\nfrom . import main",
        "kit/deep/__init__": "",
        "kit/deep/far": "x = 1",
        "lazy": "",
        "named": "",
    }
    for name, source in (sources | {"kit/unused": ""}).items():
        (here / f"{name}.py").parent.mkdir(exist_ok=True)
        (here / f"{name}.py").write_text(source)
    assert set(digests_of("kit.main", here)) == {name.removesuffix("/__init__").replace("/", ".") for name in sources}


def test_a_version_1_sweep_goes_on_and_says_which_runs_are_old(command, here):
    kept = stored(1)
    for _ in range(2):
        status, _, err = command(*SAMPLED, "--samples", 3)
        assert (status, "4 of 6 runs were stored by an earlier release" in err) == (0, True)
    assert (here / "s/results.jsonl").read_bytes().startswith(kept)
    assert [record.get("version") for record in records()] == [None] * 4 + [4] * 2
    assert "4 of 6 runs are from an earlier release" in (here / "s/sweep.html").read_text()


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_later_sweep_opens_whole_and_resumes(command, here, version):
    kept = stored(version)
    status, _, err = command(*SAMPLED, "--samples", 1)
    assert status == 0
    assert ("earlier release" in err) == (version < 4)
    assert (here / "s/results.jsonl").read_bytes() == kept
    assert len((here / "s/results.csv").read_text().splitlines()) == 3
