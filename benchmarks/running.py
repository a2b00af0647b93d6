"""What the benchmarks share: their data, the choice of their parts, a timed run, and the line that reports a ratio."""

import argparse
import logging
import os
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import emulator
from benchmarks.timing import seconds


def data(path=""):
    if not (folder := os.environ.get("TWOSETTLE_TEST_DATA")) or not Path(folder, path).exists():
        raise SystemExit(f"Set TWOSETTLE_TEST_DATA to a folder with {path or 'the data'}; see docs/results.md.")
    return Path(folder, path)


def quiet():
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")


def run_seconds(scenario):
    """The time of a run with its trace written to disk, and without the imports."""
    emulator.stream()  # loads the solvers, and clears nothing
    import_module("cvxpy")
    with tempfile.TemporaryDirectory() as folder:
        return seconds(lambda: emulator.run(scenario, out=Path(folder, "trace.jsonl")).close())


def report(what, ratio, target, detail):
    """A target below zero is a least value."""
    met = "" if target is None else "met" if (ratio >= -target if target < 0 else ratio <= target) else "MISSED"
    aim = "" if target is None else f"at {'least' if target < 0 else 'most'} {abs(target):,}"
    print(f"{what:<44}{ratio:>9,.{0 if ratio > 100 else 2}f}x  {aim:<15}{met:<7} {detail}", flush=True)


def run_parts(description, *parts):
    """Run those that the command line names, or all. A part returns what is wrong, if anything is."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(named)}; by default all")
    chosen = parser.parse_args().parts or list(named)
    if unknown := [name for name in chosen if name not in named]:
        parser.error(f"no part is named {unknown[0]!r}; there are {', '.join(named)}")
    quiet()
    if faults := [fault for name in chosen if (fault := named[name]())]:
        raise SystemExit("\n".join(faults))
