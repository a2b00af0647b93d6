"""A screen of NYISO's zones: what a second core saves, and whether memory grows with the number of zones."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import emulator
from benchmarks.running import data, report, run_parts
from benchmarks.timing import ONE_THREAD, alone, peak_mb, seconds
from emulator.data.price_zones import zones_in
from emulator.data.source import PriceKeys

DAYS = 28
"""A screen is meant for a year. With only a few days, starting the processes and reading the files would dominate."""


def price_files():
    return {"day_ahead": str(data("nyiso/prices/damlbmp")), "real_time": str(data("nyiso/prices/rtlbmp"))}


def screen_seconds(cores):
    """The whole command by the wall clock, with its reading and its workers all held to these cores."""
    files = price_files()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cli", "value", "--da-prices", files["day_ahead"]]
        command += ["--rt-prices", files["real_time"], "--zones", "all", "--hours", "1,2,4", "--power-mw", "100"]
        command += ["--round-trip", "0.87", "--days", str(DAYS), "--out", folder]
        command += ["--set", "storage.cycle_life=1908", "--set", "storage.cycle_life_half_depth=7632"]
        options = {"env": os.environ | ONE_THREAD, "preexec_fn": lambda: os.sched_setaffinity(0, cores)}
        return seconds(
            lambda: subprocess.run(command, check=True, capture_output=True, **options), 1, time.perf_counter
        )


def cores():
    """It needs two idle cores."""
    if len(allowed := sorted(os.sched_getaffinity(0))) < 2:
        return "A screen's speed-up cannot be measured on one core."
    one, two = screen_seconds(allowed[:1]), screen_seconds(allowed[:2])
    report("A screen on one core / on two", one / two, -1.7, f"{two:.1f} s for 45 runs of {DAYS} days")
    return None


def peaks_mb(zones):
    """The peak memory of the process that reads the files, and that of its one worker.

    The run is the files' last two days, so each zone carries nearly a year of earlier prices.
    """
    workers = [0.0]

    def look(*_):
        for worker in multiprocessing.active_children():
            workers.append(int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{worker.pid}/status").read_text())[1]) / 1024)

    scenario = emulator.load_scenario({"start": "2025-02-27", "days": 2, "prices": price_files() | {"zone": zones[0]}})
    result = emulator.screen(scenario, zones=zones, hours=[1, 2, 4], workers=1, progress=look)
    assert len(result["screen"]) == 3 * len(zones)
    return peak_mb(), max(workers)


def memory():
    zones = zones_in(PriceKeys(**price_files()), Path.cwd())
    few, every = alone(peaks_mb, zones[:3]), alone(peaks_mb, zones)
    for process, small, large in zip(("reader", "worker"), few, every, strict=True):
        what = f"The {process}'s peak memory, {len(zones)} zones / 3"
        report(what, large / small, 1.1, f"{large:.0f} MB against {small:.0f} MB")


if __name__ == "__main__":
    run_parts(__doc__, cores, memory)
