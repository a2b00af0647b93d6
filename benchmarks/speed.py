"""Speed in one zone as ratios, each side measured in this one run.

docs/results.md has the method and figures.
"""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from contextlib import contextmanager
from functools import cache
from itertools import product
from pathlib import Path

import pandas as pd
import piqp

import emulator
from benchmarks.commands import ROOT
from benchmarks.running import data, quiet, report, run_parts, run_seconds
from benchmarks.timing import ONE_THREAD, alone, peak_mb, seconds, timed

MILLWOOD = ROOT / "examples/millwood.toml"
RELEASE = "2b58adf"


def millwood(**changes):
    files = {"demand.forecast": str(data("nyiso/2019/isolf")), "demand.actual": str(data("nyiso/2019/pal"))}
    return emulator.load_scenario(MILLWOOD, files | changes)


def rts(generators, batteries):
    """Four weeks of RTS-GMLC. The small fleet is every tenth unit by cost, with the load scaled to its capacity."""
    table = pd.read_csv(data("rts_gmlc/gen.csv")).query("Fuel in ['Coal', 'NG', 'Oil', 'Nuclear']")
    per_btu = table["Fuel Price $/MMBTU"] / 1000
    table = table.assign(low=per_btu * table.HR_incr_1, high=per_btu * table.HR_incr_3).sort_values(["low", "GEN UID"])
    fleet = table if generators == len(table) else table[5::10][:generators]
    share = fleet["PMax MW"].sum() / table["PMax MW"].sum()
    load = pd.read_csv(data("rts_gmlc/DAY_AHEAD_regional_Load.csv"))[["1", "2", "3"]].sum(axis=1) * share
    actual = pd.Series(load.to_numpy(), pd.date_range("2020-01-01", periods=len(load), freq="h"), name="load")
    units = [
        {
            "name": unit["GEN UID"],
            "max_mw": unit["PMax MW"],
            "marginal_cost": unit["low"],
            "marginal_cost_slope": (unit["high"] - unit["low"]) / unit["PMax MW"],
            "ramp_mw_per_hour": 60 * unit["Ramp Rate MW/Min"],
        }
        for unit in fleet.to_dict("records")
    ]
    losses = {"charge_efficiency": 0.92, "discharge_efficiency": 0.92}
    storage = [{"name": f"battery {n}", "energy_mwh": 150 + 10 * n, "power_mw": 50} | losses for n in range(batteries)]
    demand = {"actual": actual, "make_forecast": "seeded"}
    return emulator.load_scenario(
        {"start": "2020-06-01", "days": 28, "demand": demand, "generator": units, "storage": storage}
    )


def measure(fleet, changes):
    """One run in this process. Reading is outside the time."""
    scenario = rts(*fleet) if fleet else millwood(**changes)
    with timed(piqp.SparseSolver, "setup", "update", "solve") as solving:
        total = run_seconds(scenario)
    return {"seconds": total, "solving": solving.seconds, "memory": peak_mb()}


def fresh(fleet=None, repeats=2, **changes):
    return min((alone(measure, fleet, changes) for _ in range(repeats)), key=lambda run: run["seconds"])


@cache
def aware_year():
    return fresh()


def their_windows():
    from benchmarks import baselines

    quiet()
    scenario = millwood()
    windows = baselines.first_windows(scenario, 200)
    return *baselines.pypsa_seconds(scenario, windows[:12]), baselines.cvxpy_seconds(scenario, windows)


def peers():
    year, (theirs, in_solver, plain) = aware_year(), alone(their_windows)
    total, hour = year["seconds"], year["seconds"] / 8760
    detail = f"{theirs:.2f} s, {1 - in_solver:.1%} of it outside the solver, against {1000 * hour:.2f} ms"
    report("A PyPSA window / a simulated hour", theirs / hour, -1500, detail)
    report("A plain cvxpy window / a simulated hour", plain / hour, None, f"{1000 * plain:.2f} ms")
    report("A year of aware / its time in the solver", total / year["solving"], 2.5, f"{total:.1f} s")


def cycle():
    year = fresh(repeats=1, **{"real_time.mechanism": "cycle"})["seconds"]
    report("A year of cycle / of aware", year / aware_year()["seconds"], 10, f"{year:.1f} s")


def length():
    short, long = fresh(days=36), fresh(days=360)
    report("360 days / 36 days, time", long["seconds"] / short["seconds"], 11, f"{short['seconds']:.2f} s for 36")
    report("360 days / 36 days, peak memory", long["memory"] / short["memory"], 1.2, f"{long['memory']:.0f} MB")


def fleet():
    small, large = fresh((7, 1))["seconds"], fresh((73, 10))["seconds"]
    report("73 + 10 units / 7 + 1 units", large / small, 15, f"{large:.1f} s for 28 days")


def read_with_pandas():
    for path in sorted(data("nyiso/2019").glob("*/*.zip")):
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                pd.read_csv(archive.open(member))


def reading():
    ours, bare = seconds(millwood, 3), seconds(read_with_pandas, 3)
    report("Reading a year of NYISO / pandas.read_csv", ours / bare, 1.5, f"{ours:.2f} s")


def sweep_seconds(workers):
    """By the wall clock, which alone shows what a second worker saves. It needs two idle cores."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cli", "sweep", "--days", "14", "--samples", "80", "--out", folder]
        command += ["--workers", str(workers)]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), clock=time.perf_counter)


def sweep():
    one, two = sweep_seconds(1), sweep_seconds(2)
    report("A sweep on one worker / on two", one / two, -1.7, f"{two:.1f} s for 80 runs of 14 days")


def in_tree(tree, module, call):
    """The result of a `call` in one of the benchmarks, with the product that is in the folder `tree`."""
    program = f"import json; from benchmarks.{module} import *; print(json.dumps([emulator.__file__, {call}]))"
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join([str(tree), str(ROOT)])}
    environment["TWOSETTLE_TEST_DATA"] = str(data().absolute())
    source, result = json.loads(subprocess.check_output([sys.executable, "-c", program], cwd=tree, env=environment))
    if not Path(source).resolve().is_relative_to(Path(tree).resolve()):
        raise SystemExit(f"The run meant for {tree} imported {source}.")
    return result


def year_in(tree):
    return in_tree(tree, "speed", "measure(None, {})")["seconds"]


@contextmanager
def release_tree():
    """A folder with the last release's source. Both it and the working tree are compiled, as an installation is."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "--", ".", ":!benchmarks"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for tree, package in product((ROOT, folder), ("clearing", "emulator", "participants", "traces")):
            compileall.compile_dir(Path(tree, package), quiet=1)
        yield folder


def release():
    with release_tree() as folder:
        now, then = zip(*((year_in(ROOT), year_in(folder)) for _ in range(3)), strict=True)
    detail = " against ".join(", ".join(f"{year:.1f}" for year in side) + " s" for side in (now, then))
    report("A one-zone hour / one in the release", min(now) / min(then), 1.1, detail)


if __name__ == "__main__":
    run_parts(__doc__, peers, cycle, length, fleet, reading, sweep, release)
