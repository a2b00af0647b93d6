"""Speed as ratios, each side measured in this one run. docs/performance.md has the method and the figures."""

import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import piqp

import emulator
from benchmarks.timing import seconds, timed

MILLWOOD = Path(__file__).parent.parent / "examples/millwood.toml"
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1"}


def millwood(data, **changes):
    files = {"demand.forecast": f"{data}/nyiso/2019/isolf", "demand.actual": f"{data}/nyiso/2019/pal"}
    return emulator.load_scenario(MILLWOOD, files | changes)


def rts(data, generators, batteries):
    """A week of RTS-GMLC. The small fleet is every tenth unit by cost, with the load scaled to its capacity."""
    table = pd.read_csv(f"{data}/rts_gmlc/gen.csv").query("Fuel in ['Coal', 'NG', 'Oil', 'Nuclear']")
    per_btu = table["Fuel Price $/MMBTU"] / 1000
    table = table.assign(low=per_btu * table.HR_incr_1, high=per_btu * table.HR_incr_3).sort_values(["low", "GEN UID"])
    fleet = table if generators == len(table) else table[5::10][:generators]
    share = fleet["PMax MW"].sum() / table["PMax MW"].sum()
    load = pd.read_csv(f"{data}/rts_gmlc/DAY_AHEAD_regional_Load.csv")[["1", "2", "3"]].sum(axis=1) * share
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


def measure(data, fleet, changes):
    """One run in this process, with its trace written to disk. Imports and reading are outside the time."""
    import emulator.market.clock

    scenario = rts(data, *fleet) if fleet else millwood(data, **changes)
    with tempfile.TemporaryDirectory() as folder, timed(piqp.SparseSolver, "setup", "update", "solve") as solving:
        total = seconds(lambda: emulator.run(scenario, out=Path(folder, "trace.jsonl")))
    return {"seconds": total, "solving": solving.seconds, "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}


def fresh(data, fleet=None, repeats=2, **changes):
    """`measure` in a new process, so that it compiles its own models and has its own peak of memory."""
    command = [sys.executable, "-m", "benchmarks.speed", json.dumps([data, fleet, changes])]
    runs = [json.loads(subprocess.check_output(command, env=ONE_THREAD)) for _ in range(repeats)]
    return min(runs, key=lambda run: run["seconds"])


def read_with_pandas(data):
    for path in sorted(Path(data, "nyiso/2019").glob("*/*.zip")):
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                pd.read_csv(archive.open(member))


def sweep_seconds(workers):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cli", "sweep", "--days", "14", "--samples", "80", "--out", folder]
        return seconds(lambda: subprocess.run([*command, "--workers", str(workers)], check=True, capture_output=True))


def report(what, ratio, target, detail):
    """A target below zero is a least value."""
    met = "" if target is None else "met" if (ratio >= -target if target < 0 else ratio <= target) else "MISSED"
    aim = "" if target is None else f"at {'least' if target < 0 else 'most'} {abs(target):,}"
    print(f"{what:<44}{ratio:>9,.{0 if ratio > 100 else 2}f}x  {aim:<15}{met:<7} {detail}", flush=True)


def main():
    from benchmarks import baselines
    from benchmarks.agreement import quiet

    if not (data := os.environ.get("TWOSETTLE_TEST_DATA")):
        raise SystemExit("Set TWOSETTLE_TEST_DATA to a folder with nyiso/2019 and rts_gmlc; see docs/performance.md.")
    quiet()
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")
    scenario, year = millwood(data), fresh(data)
    hour, windows = year["seconds"] / 8760, baselines.first_windows(scenario, 200)
    theirs, in_solver = baselines.pypsa_seconds(scenario, windows[:12])
    plain = baselines.cvxpy_seconds(scenario, windows)
    detail = f"{theirs:.2f} s, {1 - in_solver:.1%} of it outside the solver, against {1000 * hour:.2f} ms"
    report("A PyPSA window / a simulated hour", theirs / hour, -1500, detail)
    report("A plain cvxpy window / a simulated hour", plain / hour, None, f"{1000 * plain:.2f} ms")
    report(
        "A year of aware / its time in the solver", year["seconds"] / year["solving"], 2.5, f"{year['seconds']:.1f} s"
    )

    cycle = fresh(data, repeats=1, **{"real_time.mechanism": "cycle"})
    report("A year of cycle / of aware", cycle["seconds"] / year["seconds"], 10, f"{cycle['seconds']:.1f} s")
    short, long = fresh(data, days=36), fresh(data, days=360)
    report("360 days / 36 days, time", long["seconds"] / short["seconds"], 11, f"{short['seconds']:.2f} s for 36")
    report("360 days / 36 days, peak memory", long["memory"] / short["memory"], 1.2, "")
    small, large = fresh(data, (7, 1)), fresh(data, (73, 10))
    report(
        "73 + 10 units / 7 + 1 units", large["seconds"] / small["seconds"], 15, f"{large['seconds']:.1f} s for 28 days"
    )
    ours, bare = seconds(lambda: millwood(data), 3), seconds(lambda: read_with_pandas(data), 3)
    report("Reading a year of NYISO / pandas.read_csv", ours / bare, 1.5, f"{ours:.2f} s")
    one, two = sweep_seconds(1), sweep_seconds(2)
    report("A sweep on one worker / on two", one / two, -1.7, f"{two:.1f} s for 80 runs of 14 days")


if __name__ == "__main__":
    print(json.dumps(measure(*json.loads(sys.argv[1])))) if sys.argv[1:] else main()
