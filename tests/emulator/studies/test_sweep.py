import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pytest import approx

import emulator
from emulator.studies.sweeps.statistics import tail_mean
from tests.traces.export.test_exports import Parsed

STUDY = ["sweep", "scenario.toml", "--days", "2", "--vary", "storage.battery.energy_mwh=100,200"]
STUDY += ["--vary", "real_time.mechanism=aware,unaware", "--samples", "6"]
FRAGILE = """
import os
from participants import Strategy
class Fragile(Strategy):
    def __init__(self, fault):
        self.fault = fault
    def bid(self, view):
        if self.fault == "crash":
            os._exit(3)
        assert self.fault != "raise"
        return view.truthful
"""


@pytest.fixture(autouse=True)
def starter(command):
    command("init")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    for arguments in (["init"], [*STUDY, "--workers", "1", "--out", "one"]):
        subprocess.run([sys.executable, "-m", "cli", *arguments], cwd=folder, check=True, capture_output=True)
    return folder / "one"


def saved(folder):
    path = Path(folder, "results.jsonl")
    return path.read_text().count("\n") - 1 if path.exists() else 0


def started(*arguments, results):
    process = subprocess.Popen([sys.executable, "-m", "cli", *STUDY, *arguments], stdout=subprocess.DEVNULL)
    while saved(arguments[-1]) < results:
        assert process.poll() is None
        time.sleep(0.005)
    return process


def assert_same(folder, reference):
    for name in ("results.csv", "summary.csv", "sweep.html"):
        assert Path(folder, name).read_bytes() == (reference / name).read_bytes()


def test_a_row_is_the_run_that_its_keys_and_seed_give(reference):
    results, summary = pd.read_csv(reference / "results.csv"), pd.read_csv(reference / "summary.csv")
    keys = {"days": 2, "seed": 3, "storage.energy_mwh": 200, "real_time.mechanism": "aware"}
    alone = emulator.run(emulator.load_scenario("scenario.toml", keys).injected("forecast noise 5%")).summary()
    assert (len(results), results.social_cost.nunique()) == (24, 24)
    assert results.social_cost[15] == approx(alone["social_cost"], rel=1e-12)
    profit, row = results.storage_profit[:6], summary.query("measure == 'storage_profit'").iloc[0]
    assert (row["mean"], row.p95, row.worst_5_percent_mean) == approx(
        (profit.mean(), profit.quantile(0.95), profit.min())
    )
    assert len(Parsed(reference / "sweep.html").charts) == 1 + 6 * 2


def test_the_tail_is_the_mean_of_the_worst_twentieth():
    values = np.arange(1.0, 51).tolist()
    assert (tail_mean(values, True), tail_mean(values, False)) == approx(((50 + 49 + 24) / 2.5, (1 + 2 + 1.5) / 2.5))


def test_a_killed_sweep_resumes_to_the_same_results_on_other_workers(reference, command, here):
    process = started("--workers", "2", "--out", "two", results=3)
    process.kill(), process.wait()
    kept = (here / "two/results.jsonl").read_bytes()
    assert saved("two") < 24
    (here / "two/results.jsonl").write_bytes(kept + b'{"point":3,"sam')
    assert command(*STUDY, "--workers", 2, "--out", "two")[0] == 0
    assert (here / "two/results.jsonl").read_bytes().startswith(kept)
    assert saved("two") == 24
    assert_same("two", reference)
    status, _, err = command(*STUDY, "--set", "storage.initial_soc=0.1", "--out", "two")
    assert (status, "a different sweep" in err) == (2, True)


def test_ctrl_c_while_workers_start_prints_no_traceback(here):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    keys = {"stderr": subprocess.PIPE, "start_new_session": True, "preexec_fn": listen}
    with subprocess.Popen([sys.executable, "-m", "cli", *STUDY, "--out", "s"], **keys) as process:
        process.stderr.readline()
        time.sleep(0.25)
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130


def test_a_failed_run_is_recorded_and_the_rest_are_kept(command, here):
    (here / "fragile.py").write_text(FRAGILE)
    keys = ["--set", "storage.strategy=fragile:Fragile", "--vary", "storage.strategy_options.fault=raise,crash,none"]
    status, _, err = command("sweep", "scenario.toml", "--days", 1, *keys, "--allow-code", "--workers", 1, "--out", "s")
    results = pd.read_csv("s/results.csv")
    assert (status, "2 of 3 runs failed" in err, results.status.tolist()) == (1, True, ["failed", "failed", "ok"])
    assert "AssertionError" in results.error[0]
    assert results.error[1] == "its process died"


def test_a_cluster_needs_no_files_and_survives_a_dead_worker(reference, here):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=here, **options) as cluster,
        Client(cluster) as client,
    ):
        workers = client.run(os.getpid)
        process = started("--scheduler", cluster.scheduler_address, "--out", "dask", results=1)
        (here / "demand.csv").unlink(), (here / "scenario.toml").unlink()
        assert saved("dask") < 24
        os.kill(next(iter(workers.values())), signal.SIGKILL)
        assert process.wait(120) == 0
    assert_same("dask", reference)


def test_a_newer_sweep_is_refused_by_version(reference, command, here):
    head = json.loads((reference / "results.jsonl").read_text().splitlines()[0])
    (here / "new").mkdir()
    (here / "new/results.jsonl").write_text(json.dumps(head | {"version": 99}) + "\n")
    assert "sweep version 99" in command(*STUDY, "--out", "new")[2]
