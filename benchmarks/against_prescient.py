"""One July day of RTS-GMLC in Prescient and here, each with a 48-hour commitment and 24 windows of 24 hours.

Prescient runs in the environment that `make bench-prescient` makes for it, and needs CBC on the path.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.running import data, report
from benchmarks.timing import ONE_THREAD, seconds

PYTHON = Path(__file__).parent.parent / ".venv-prescient/bin/python"
OPTIONS = {
    "start_date": "2020-07-05",
    "num_days": 1,
    "ruc_horizon": 48,
    "ruc_mipgap": 0.01,
    "sced_horizon": 24,
    "sced_frequency_minutes": 60,
    "disable_stackgraphs": True,
}


def copy_for_prescient(source, folder):
    """Prescient needs each pointer to match its file's letter case, and a real-time file for every series."""
    tables = Path(shutil.copytree(source, folder / "SourceData", copy_function=shutil.copyfile))
    tables.chmod(0o755)
    files = {path.name.lower(): path for path in source.parent.glob("timeseries_data_files/*/*.csv")}
    pointers = pd.read_csv(tables / "timeseries_pointers.csv", dtype=str)
    pointers["Data File"] = [Path(path).name.lower() for path in pointers["Data File"]]
    for name in set(pointers["Data File"]):
        if name in files:
            shutil.copyfile(files[name], tables / name)
        else:
            hourly = pd.read_csv(files[name.replace("real_time", "day_ahead")]).query("Month == 7")
            repeated = hourly.loc[hourly.index.repeat(12)]
            repeated.assign(Period=[1 + row % 288 for row in range(len(repeated))]).to_csv(tables / name, index=False)
    pointers.to_csv(tables / "timeseries_pointers.csv", index=False)
    return tables


def prescient_seconds():
    """Those of its whole process and its solvers."""
    with tempfile.TemporaryDirectory() as folder:
        tables = copy_for_prescient(data("rts_gmlc/RTS_Data/SourceData"), Path(folder))
        options = OPTIONS | {"data_path": str(tables), "output_directory": str(Path(folder, "out"))}
        command = [PYTHON, "-c", f"from prescient.simulator import Prescient; Prescient().simulate(**{options!r})"]
        return seconds(lambda: subprocess.run(command, cwd=folder, env=os.environ | ONE_THREAD, check=True))


def our_seconds():
    """Those of the whole command, so that both sides pay for their imports and for reading."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cli", "run", "--system", data("rts_gmlc/RTS_Data/SourceData"), "--no-view"]
        command += ["--start", OPTIONS["start_date"], "--days", "1", "--out", Path(folder, "trace.jsonl")]
        return seconds(lambda: subprocess.run(command, env=os.environ | ONE_THREAD, check=True, capture_output=True))


def main():
    if not PYTHON.exists() or not shutil.which("cbc"):
        raise SystemExit("Install CBC (Debian's coinor-cbc), and run this with `make bench-prescient`.")
    ours, theirs = our_seconds(), prescient_seconds()
    report("A July day in Prescient / here", theirs / ours, -30, f"{theirs:,.0f} s against {ours:.1f} s")


if __name__ == "__main__":
    main()
