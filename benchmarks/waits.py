"""The commands that take longest for their size, beside the last release on the same keys."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import ROOT, command_seconds
from benchmarks.running import data, report, run_parts
from benchmarks.speed import release_tree

RAINFLOW = ["--set", "storage.cycle_life=1908", "--set", "storage.cycle_life_half_depth=7632"]
"""All of the wear depends on a cycle's depth."""

SMALL_COMMITMENT = ROOT / "benchmarks/small_commitment/scenario.toml"

RESERVE = """
[[reserve]]
name = "{name}"
direction = "{direction}"
hours = {hours}
deployed_share = {deployed}
prices = {{ file = "{file}" }}
"""
ERCOT_PRODUCTS = [("regup", "up", 1, 0.1), ("regdn", "down", 1, 0.1), ("rrs", "up", 1, 0), ("ecrs", "up", 2, 0)]
ERCOT_PRODUCTS += [("nspin", "up", 4, 0)]


def beside_release(what, target, arguments, prepare=None):
    """`prepare` is given the folder in which the command runs, and the tree whose command it is."""
    times = []
    with release_tree() as release:
        for tree in (ROOT, release):
            with TemporaryDirectory() as folder:
                if prepare:
                    prepare(Path(folder), tree)
                times.append(command_seconds(arguments, folder, tree))
    now, then = times
    report(f"{what}: release / now", then / now, -target, f"{then:.1f} s against {now:.1f} s")


def finland(days):
    prices = ["--da-prices", data("finland"), "--rt-prices", data("finland"), "--start", "2026-02-15", "--days", days]
    battery = ["--power-mw", 10, "--energy-mwh", 20, "--round-trip", 1, *RAINFLOW]
    return ["value", *prices, *battery, "--mechanism", "cycle", "--set", "day_ahead.storage_bids=cycles"]


def new_york(days):
    prices = ["--da-prices", data("nyiso/prices/damlbmp"), "--rt-prices", data("nyiso/prices/realtime")]
    run = ["--zone", "N.Y.C.", "--start", "2024-11-04", "--days", days, "--set", "real_time.interval_minutes=5"]
    return ["value", *prices, *run, "--power-mw", 100, "--energy-mwh", 400, "--round-trip", 0.87, *RAINFLOW]


def write_ercot(folder, _tree=None):
    file = data("ercot/houston_hourly.csv")
    text = f'start = "2024-05-06"\n[prices]\nfile = "{file}"\ntimezone = "America/Chicago"\n'
    text += '[[storage]]\nname = "battery"\npower_mw = 100\nenergy_mwh = 200\nround_trip_efficiency = 0.87\n'
    for name, direction, hours, deployed in ERCOT_PRODUCTS:
        text += RESERVE.format(name=name, direction=direction, hours=hours, deployed=deployed, file=file)
    (folder / "ercot.toml").write_text(text)


MADE_UP = ["value", "--power-mw", 100, "--energy-mwh", 400, "--round-trip", 0.87, *RAINFLOW]


def quarter_hours():
    beside_release("Two days of quarter-hours", 20, finland(2))


def five_minutes():
    beside_release("A week at five minutes", 4, new_york(7))


def reserves():
    """With no keys for wear, the release's battery has rainflow wear and today's has linear wear."""
    beside_release("A week with five reserves, by default", 5, ["value", "ercot.toml", "--days", 7], write_ercot)
    beside_release(
        "Two weeks of that with rainflow wear", 5, ["value", "ercot.toml", "--days", 14, *RAINFLOW], write_ercot
    )


def made_up():
    beside_release("The five made-up days", 4, MADE_UP)


def compare():
    beside_release("compare for 10 days", 4, ["compare", "--days", 10])


def small_commitment():
    beside_release("Three committable units", 5, ["run", SMALL_COMMITMENT, "--no-view", "--out", "trace.jsonl"])


def xlsx():
    def write_trace(folder, tree):
        command_seconds(["run", "--days", 100, "--no-view", "--out", "trace.jsonl"], folder, tree)

    beside_release("100 days as xlsx", 2, ["export", "trace.jsonl", "--out", "run.xlsx"], write_trace)


if __name__ == "__main__":
    run_parts(__doc__, quarter_hours, five_minutes, reserves, made_up, compare, small_commitment, xlsx)
