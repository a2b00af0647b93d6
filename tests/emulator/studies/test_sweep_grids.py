import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from emulator.rules import Forecaster
from emulator.studies.runner import each
from emulator.studies.sweeps.axes import keys_of
from emulator.studies.sweeps.describe import in_words
from tests.emulator.studies.test_from_python import SHOCK, Once
from tests.markets import flat, scenario
from tests.traces.export.test_exports import Parsed

PAIR = "generator.gas.max_mw", "generator.gas.marginal_cost"
SCRIPT = """
import emulator, functools
from participants import Strategy

print("ran")
MARKETS, PERCENT = {"day_ahead", "real_time", "other"}, 50

@functools.cache
def percent():
    return PERCENT * ("day_ahead" in MARKETS)

class Mine(Strategy):
    def bid(self, view):
        return view.truthful.marked_up(percent())

market = emulator.load_scenario("t")
try:
    print(round(emulator.sweep(market, {"seed": [1]}, strategies={"gas": Mine()}, workers=1, out="s").load_payment[0]))
except emulator.InputError as error:
    print(error)
"""


@pytest.fixture
def market(monkeypatch):
    """100 MW at $10 for a day, also as the trace t. Its sweeps run in this process."""
    monkeypatch.setattr(each, "pool_of", lambda _: ThreadPoolExecutor(1))
    units = [flat("gas", 200, 10), flat("oil", 200, 50)]
    emulator.run(scenario([100] * 24, generator=units, real_time={"window_hours": 1}), out="t")
    return emulator.load_scenario("t")


def test_a_sweep_returns_its_rows_and_leaves_nothing_behind(market, here):
    table = emulator.sweep(market, vary={"generator.gas.marginal_cost": np.arange(10, 30, 10)})
    assert (table.social_cost.tolist(), [path.name for path in here.iterdir()]) == (approx([24_000, 48_000]), ["t"])


def test_paired_keys_go_together_and_either_way_of_asking_resumes_the_other(market, command):
    table = emulator.sweep(market, {PAIR: [(60, 10), (200, 20)]}, out="s", figures=["svg"])
    assert table[list(PAIR)].values.tolist() == [[60, 10], [200, 20]]
    assert table.social_cost.tolist() == approx([24 * (60 * 10 + 40 * 50), 24 * 100 * 20])
    stored = Path("s/results.jsonl").read_bytes()
    for values in ("60:10,200:20", "[60,10],[200,20]"):
        assert command("sweep", "t", "--vary", f"{','.join(PAIR)}={values}", "--out", "s")[0] == 0
    assert Path("s/results.jsonl").read_bytes() == stored
    assert list(pd.read_csv("s/results.csv")) == list(table)
    title = "Limit of gas, MW / Marginal cost of gas, $/MWh"
    assert Parsed("s/sweep.html").charts[0]["layout"]["xaxis"]["title"]["text"] == title
    assert title in Path("s/social_cost.svg").read_text(encoding="utf-8")


def test_an_injection_is_varied_whole_or_by_its_keys(market, command):
    command("sweep", "t", "--vary", f"inject=none,{SHOCK},{SHOCK}; gas trip at 12:00 for 1h", "--out", "a")
    command("sweep", "t", "--inject", SHOCK, "--vary", "inject.mw=10,30", "--out", "b")
    assert pd.read_csv("a/results.csv").social_cost.tolist() == approx([24_000, 24_200, 24_200 + 100 * 40])
    assert pd.read_csv("b/results.csv").social_cost.tolist() == approx([24_200, 24_600])
    table = emulator.sweep(market, {"inject": [None, [SHOCK, SHOCK]]})
    assert table.social_cost.tolist() == approx([24_000, 24_400])


def test_each_run_gets_a_fresh_strategy_and_another_does_not_resume(market):
    for _ in range(2):
        table = emulator.sweep(market, {"seed": [1, 2]}, strategies={"gas": Once()}, out="s")
        assert table.load_payment.tolist() == approx([48_000] * 2)
    with pytest.raises(emulator.InputError, match="settings have changed in the strategy of 'gas'"):
        emulator.sweep(market, {"seed": [1, 2]}, strategies={"gas": Once(50)}, out="s")


def test_rules_given_as_objects_are_varied_and_told_apart(market):
    class Scaled(Forecaster):
        def __init__(self, factor):
            self.factor = factor

        def update(self, history):
            return self.factor * history.forecast

    table = emulator.sweep(market, {"real_time.forecast": ["perfect", Scaled(1), Scaled(2)]}, out="s")
    assert table["real_time.forecast"].tolist() == ["perfect", "Scaled 2", "Scaled 3"]
    with pytest.raises(emulator.InputError, match=r"changed in the object for real_time\.forecast"):
        emulator.sweep(market, {"real_time.forecast": ["perfect", Scaled(1), Scaled(3)]}, out="s")


def test_a_failed_run_is_a_row_and_a_warning(market):
    with pytest.warns(RuntimeWarning, match="2 of 2 runs failed"):
        table = emulator.sweep(market, samples=2, strategies={"gas": Once("x")})
    assert table.status.tolist() == ["failed"] * 2


def test_a_script_needs_no_main_guard_and_resumes_until_its_code_changes(market):
    def printed(script, seed):
        Path("script.py").write_text(script)
        keys = {"env": os.environ | {"PYTHONHASHSEED": seed}, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, "script.py"], check=True, **keys).stdout

    assert printed(SCRIPT, "1") == printed(f"# Moved down.\n{SCRIPT}", "2") == "ran\n36000\n"
    assert "changed in the strategy of 'gas'" in printed(SCRIPT.replace("50", "60"), "1")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"vary": {PAIR: [(1, 2), (3,)]}}, "each value needs 2 parts"),
        ({"vary": {PAIR: [(1, 2)], PAIR[0]: [3]}}, "each key once"),
        ({"vary": {"seed": [1, 1]}}, "each of its values once"),
        ({"vary": {"seed": []}}, "each of its values once"),
        ({"vary": {"real_time.mechanism": "cycle"}}, "in a list"),
        ({"vary": ["seed"]}, "values of each key"),
        ({"vary": {"inject": ["gas explodes"]}}, "cannot read 'explodes'"),
        ({"samples": 0}, "whole number"),
        ({"samples": 1, "figures": ["svg"]}, "need out"),
        ({"samples": 1, "strategies": {"gas": Once(threading.Lock())}}, "cannot be sent"),
        ({"vary": {"generator.gas.strategy_options.x": [1, 2]}, "strategies": {"gas": Once()}}, "both varied and"),
    ],
)
def test_bad_arguments_are_named_before_anything_runs(market, arguments, cause):
    with pytest.raises(emulator.InputError, match=cause):
        emulator.sweep(market, **arguments)


def test_a_comma_in_a_name_is_no_pair():
    assert keys_of("storage.a,b.power_mw, seed,storage[0].min_soc") == [
        "storage.a,b.power_mw",
        "seed",
        "storage[0].min_soc",
    ]


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("storage.energy_mwh", "Storage capacity, MWh"),
        ("storage.big.capital_cost_per_kwh", "Capital cost of big, €/kWh"),
        ("storage[1].power_mw", "Power of storage 1, MW"),
        ("generator.gas.strategy_options.percent", "Percent of gas"),
        ("inject.percent", "What-if size, %"),
        ("real_time.window_hours", "Real-time window, hours"),
        ("seed", "Seed"),
    ],
)
def test_keys_are_put_into_words(key, words):
    assert in_words(key, "€") == words
