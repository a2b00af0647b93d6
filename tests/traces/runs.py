"""Small runs with known answers, each made once, for the tests of what reads a trace."""

import json
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import emulator
from tests.markets import flat, scenario
from tests.prices import STEP, priced
from tests.systems import PEAKER, SPIN, line, triangle
from traces import open_trace

SHORT = {"window_hours": 2}
PEAK = [90] * 10 + [110] * 3 + [90] * 11
BASE = flat("base", 100, 20)
PAIR = [flat("A", 100, 10), flat("B", 100, 30, ramp_mw_per_hour=60)]
HALF = {"name": "battery", "energy_mwh": 10, "power_mw": 20, "max_soc": 0.5}
DOWN = {"name": "down", "direction": "down", "mw": 5, "units": ["A"]}
SCENARIOS = {
    # Prices are 10, 30 and 50, with 80 MW on a line that runs against its flow. C is an island from 20:00 to 21:00.
    "mesh": lambda: triangle(line=[line("AB"), line("BC"), line("CA", max_mw=80)]).injected(
        "CA trip at 20:00 for 1h", "BC trip at 20:00 for 1h"
    ),
    "link": lambda: triangle(line=[line("AB"), line("BC", None, max_mw=100), line("AC", None, max_mw=60)]).changed(
        {"generator.a.max_mw": 100}
    ),
    # The peaker runs at its minimum from 10:00 to 13:00, and is $2,600 short.
    "committed": lambda: scenario(PEAK, generator=[BASE, PEAKER], real_time=SHORT),
    "fast": lambda: scenario(PEAK, [90] * 24, generator=[BASE, PEAKER | {"fast_start": True}], real_time=SHORT),
    "twice": lambda: scenario(
        [90] * 21 + [130] + [90] * 3 + [130] + [90] * 22,
        generator=[BASE, PEAKER | {"min_up_hours": 1, "start_cost": 0}],
        real_time=SHORT,
    ),
    # Spin is at $20: 15 MW from A, which makes 85, 10 MW from B and 5 MW from the battery.
    "reserves": lambda: scenario(
        [120] * 24, generator=PAIR, storage=[HALF], reserve=[SPIN, DOWN], real_time=SHORT | {"mechanism": "cycle"}
    ),
    "short": lambda: scenario([120] * 24, generator=PAIR, reserve=[SPIN | {"mw": 200}], real_time=SHORT),
    "prices": lambda: priced(
        STEP,
        battery={"initial_soc": 0, "capital_cost_per_kwh": 10, "cost_per_mwh": 2, "max_cycles_per_day": 0.5},
        mechanism="hold",
        rules=SHORT,
        reserve=[{"name": "sold", "direction": "down", "price": 0.01}],
    ),
}


@cache
def _text(name):
    with TemporaryDirectory() as folder:
        emulator.run(SCENARIOS[name](), out=(path := Path(folder) / "trace")).close()
        return path.read_text()


def lines_of(name):
    return [json.loads(text) for text in _text(name).splitlines()]


def saved(lines):
    Path("trace").write_text("".join(json.dumps(each) + "\n" for each in lines))
    return open_trace("trace")


def trace_of(name):
    return saved(lines_of(name))


def read(path):
    return [json.loads(text) for text in Path(path).read_text().splitlines()]
