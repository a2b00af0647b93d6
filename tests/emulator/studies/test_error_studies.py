"""Sweeps of the size of the forecast error. Demand is 200 and 400 MW by turns, and gas offers 20 + 0.2 $/MWh a MW."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import emulator
from emulator.errors import InputError
from emulator.studies.runner.each import run_here
from emulator.studies.sweeps import study
from emulator.studies.sweeps.statistics import statistics_of
from tests.markets import BATTERY, scenario, wave
from tests.prices import STEP, priced
from tests.traces.export.test_exports import Parsed

SIZES = {"error.noise_percent": [0, 5, 10]}


@pytest.fixture(autouse=True)
def jobs(monkeypatch):
    """Run the jobs in this process, which is quicker and audits them. The list has the number of each job."""
    numbers = []

    def runner(todo):
        for number, result in run_here(todo):
            numbers.append(number)
            yield number, result

    monkeypatch.setattr(study, "runner_for", contextmanager(lambda *_: (yield runner)))
    return numbers


@pytest.fixture
def market():
    return scenario([200, 400] * 12, real_time={"window_hours": 2})


def test_price_measures_follow_the_size_of_the_error(market):
    runs = emulator.sweep(market, SIZES, samples=2)
    assert (runs.rt_price_mean.tolist(), runs.rt_price_std.tolist()) == (approx([80] * 6), approx([20] * 6))
    alone = emulator.run(market.changed({"seed": 1}).injected("forecast noise 5%")).table("intervals")
    spread = 0.2 * np.std(alone.actual_mw - alone.forecast_mw)
    assert spread > 0.5
    assert runs.query("sample == 1").spread_std.tolist() == approx([0, spread, 2 * spread], abs=1e-6)
    assert runs.sampled_error[::2].tolist() == [f"forecast noise {size}%" for size in (0, 5, 10)]


def test_one_command_draws_volatility_and_profit_with_scipys_intervals(command):
    market = scenario(wave(24), storage=[BATTERY | {"capital_cost_per_kwh": 30}], real_time={"window_hours": 4})
    emulator.run(market, out="market.jsonl").close()
    axes = "--vary", "error.noise_percent=2,5", "--vary", "real_time.mechanism=aware,hold"
    status, out, _ = command("sweep", "market.jsonl", "--samples", 3, *axes, "--figures", "svg", "--out", "s")
    runs, summary, page = pd.read_csv("s/results.csv"), pd.read_csv("s/summary.csv"), Parsed("s/sweep.html")
    assert status == 0
    assert all("'forecast noise 5%'" in text for text in (" ".join(out.split()), " ".join(page.texts)))
    alone = emulator.run(market.injected("forecast noise 2%")).summary()
    kept = 100 * (alone["units"]["battery"]["final_soc"] - 0.5) * alone["mean_rt_price"]
    assert abs(kept) > 1
    assert runs.storage_profit_with_charge[0] == approx(runs.storage_profit[0] + kept)
    for measure in ("social_cost", "spread_std"):
        samples, rows = runs[measure].to_numpy().reshape(4, 3), summary[summary.measure == measure]
        for own, row in zip(samples, rows.itertuples(), strict=True):
            assert (row.ci_low, row.ci_high) == approx(stats.ttest_1samp(own, 0).confidence_interval(), rel=1e-9)
        for own, row in zip(samples[1:], rows[1:].itertuples(), strict=True):
            paired = stats.ttest_rel(own, samples[0]).confidence_interval()
            assert (row.diff_ci_low, row.diff_ci_high) == approx(paired, rel=1e-6, abs=1e-9)
            assert row.diff_mean == approx(own.mean() - samples[0].mean(), abs=1e-6)

    def whiskers(line):
        return (np.array(line["y"]) + line["error_y"]["array"]).tolist()

    aware = summary[summary["real_time.mechanism"] == "aware"].set_index("measure")
    overview, _, differences = (chart["data"] for chart in page.charts[:3])
    assert [line["x"] for line in overview] == [[2, 5]] * 4
    assert whiskers(overview[0]) == approx(aware.ci_high["rt_price_std"].tolist())
    assert whiskers(overview[2]) == approx(aware.ci_high["storage_profit_with_charge"].tolist())
    assert whiskers(differences[0]) == approx(aware.diff_ci_high["social_cost"].tolist())
    figure = Path("s/volatility_and_profit.svg").read_text(encoding="utf-8")
    assert all(text in figure for text in ("Real-time price volatility", "Storage profit", "aware", "hold"))


def test_a_difference_pairs_only_the_samples_that_both_points_have():
    found = statistics_of({0: 11, 2: 33, 3: 99}, {0: 10, 1: 50, 2: 30}, high_is_bad=True)
    reach = np.tan(np.pi * 0.475)  # Student's t with one degree of freedom is Cauchy, and the standard error is 1.
    assert (found["diff_mean"], found["diff_ci_low"], found["diff_ci_high"]) == approx((2, 2 - reach, 2 + reach))
    lone = statistics_of({1: 7}, {}, high_is_bad=True)
    assert (lone["mean"], lone["ci_low"], lone["diff_mean"]) == (7, None, None)


def test_the_default_error_is_named_and_any_of_its_keys_can_vary(market):
    assert set(emulator.sweep(market, samples=2).sampled_error) == {"forecast noise 5%"}
    vary = {("error.noise_mw", "error.target"): [(10, "actual")], "inject": ["gas -1%"]}
    assert set(emulator.sweep(market, vary, samples=2).sampled_error) == {"actual noise 10MW"}


def test_an_error_that_reaches_nothing_is_pointed_out():
    with pytest.warns(RuntimeWarning, match="the sampled error changes nothing"):
        emulator.sweep(priced(STEP, mechanism="hold"), samples=2)
    runs = emulator.sweep(priced(STEP, mechanism="hold"), samples=2, error="price noise 10")
    assert runs.rt_price_mean.nunique() == 2


@pytest.mark.parametrize(
    ("vary", "samples", "cause"),
    [
        (SIZES, None, "error.noise_percent needs --samples"),
        ({"error.noise_precent": [1]}, 2, "Did you mean 'error.noise_percent'"),
        ({"error": ["actual noise 5%"]}, 2, "not one of the error's keys"),
        ({"error.noise_percent": [-1]}, 2, "noise_percent = -1"),
        ({"error.percent": [5]}, 2, "give exactly one of"),
        ({"error.target": ["coal"]}, 2, "there is no unit 'coal'"),
    ],
)
def test_a_bad_error_is_refused_before_any_run(market, jobs, vary, samples, cause):
    with pytest.raises(InputError, match=cause):
        emulator.sweep(market, vary, samples=samples)
    assert not jobs


def test_own_measures_get_columns_intervals_and_figures(market):
    measures = {
        "dear_hours": lambda trace: (trace.table("intervals").rt_price > 80).sum(),
        "=../peak": lambda trace: trace.table("intervals").forecast_mw.max(),
        "absent": lambda trace: np.nan,
    }
    runs = emulator.sweep(market, {"error.noise_percent": [0, 5]}, samples=2, measures=measures, out="s", figures="svg")
    assert (runs.dear_hours.tolist(), runs["=../peak"][:2].tolist()) == ([12] * 4, [400, 400])
    row = pd.read_csv("s/summary.csv").set_index("measure").loc["'=../peak"].iloc[1]
    assert (row.ci_low, row.ci_high) == approx(stats.ttest_1samp(runs["=../peak"][2:], 0).confidence_interval())
    assert {"measure_dear_hours.svg", "measure_2.svg"} <= {path.name for path in Path("s").iterdir()}
    assert "dear_hours" in Parsed("s/sweep.html").texts


def test_a_stored_sweep_runs_again_only_for_a_measure_that_is_new_or_changed(market, jobs):
    def days(**measures):
        jobs.clear()
        runs = emulator.sweep(market, {"seed": [1]}, measures=measures, out="s")
        return runs.get("days", [None])[0], len(jobs)

    assert days() == (None, 1)
    assert days(days=lambda trace: trace.header.days) == (1, 1)
    assert days(days=lambda trace: trace.header.days) == (1, 0)
    assert days(days=lambda trace: 7 * trace.header.days) == (7, 1)
    assert days() == (None, 0)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda trace: 1 / 0, "the measure 'mine' raised ZeroDivisionError"),
        (lambda trace: trace.table("intervals").rt_price, "should give one number, not a Series"),
        (lambda trace: "3", "should give one number, not a str"),
    ],
)
def test_a_measure_that_fails_is_named(market, function, cause):
    with pytest.warns(RuntimeWarning, match=cause):
        assert emulator.sweep(market, {"seed": [1]}, measures={"mine": function}).status.tolist() == ["failed"]


@pytest.mark.parametrize(
    ("measures", "cause"),
    [
        ([len], "a function of the trace for each name"),
        ({"mine": 3}, "should be a function"),
        ({3: len}, "should be some text"),
        *(({name: len}, "already have a column") for name in ("wear", "status", "seed", "profit.gas")),
    ],
)
def test_bad_measures_are_refused(market, measures, cause):
    with pytest.raises(InputError, match=cause):
        emulator.sweep(market, {"seed": [1]}, measures=measures)
