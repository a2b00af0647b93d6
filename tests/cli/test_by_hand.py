"""The numbers of docs/explanation/by-hand.md are those of plain arithmetic, and those of a run."""

import re
from pathlib import Path

import numpy as np
import pytest
import rainflow
from pytest import approx
from scipy.optimize import brentq

import emulator

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/explanation/by-hand.md").read_text(encoding="utf-8").replace("−", "-")
FORECAST, ACTUAL = np.array([200, 300, 600, 500]), np.array([200, 380, 600, 500])
SLOPE, CAPACITY, FULL_CYCLE = 0.1, 400, 400_000 * 100 / 10_000


def table(corner):
    """The numbers of the page's table that has this first heading, a row at a time."""
    rows = re.search(rf"^\| {re.escape(corner)} \|.*\n.*\n((?:\|.*\n)+)", PAGE, re.M)[1].splitlines()
    return np.array([[float(x.replace(",", "")) for x in re.findall(r"\| (-?[\d,.]+) (?=\|)", row)] for row in rows])


def plan(demand, stored):
    """The battery's MW in the hours that remain. It charges before the last two, and sells everything in them."""
    cheap, dear = demand[:-2], demand[-2:]

    def outputs(moved):
        return (cheap.sum() + moved - stored) / len(cheap), (dear.sum() - moved) / 2

    def gain_from_one_more_mwh(moved):
        low, high = outputs(moved)
        return SLOPE * (high - low) - 2 * FULL_CYCLE * moved / CAPACITY**2

    low, high = outputs(brentq(gain_from_one_more_mwh, 0, CAPACITY))
    return np.concatenate([cheap - low, dear - high])


def hourly(demand, battery):
    return np.array([demand, demand - battery, battery, -battery.cumsum() / CAPACITY, SLOPE * (demand - battery)])


def costs(battery):
    """The generator's cost, and the wear as the `rainflow` package counts it."""
    cycles = rainflow.count_cycles([0, *(-battery.cumsum() / CAPACITY)])
    return SLOPE / 2 * ((ACTUAL - battery) ** 2).sum(), sum(FULL_CYCLE * count * depth**2 for depth, count in cycles)


SCHEDULE = plan(FORECAST, 0)
DISPATCH = np.array([SCHEDULE[0], *plan(ACTUAL[1:], -SCHEDULE[0])])


def run(changes):
    return emulator.run(emulator.load_scenario(ROOT / "examples/by_hand.toml", changes))


@pytest.fixture(scope="module")
def trace():
    return run({})


def test_both_clearings(trace):
    hours, dispatch, ahead = (trace.table(name) for name in ("intervals", "dispatch", "day_ahead"))
    for corner, by_hand, demand, price, units in (
        ("Day ahead", hourly(FORECAST, SCHEDULE), hours.forecast_mw, hours.da_price, ahead),
        ("Real time", hourly(ACTUAL, DISPATCH), hours.actual_mw, hours.rt_price, dispatch),
    ):
        gas, battery = (units[units.unit == name] for name in ("gas", "battery"))
        ran = np.array([demand, gas.mw, battery.mw, battery.soc, price])
        assert table(corner) == approx(by_hand, abs=1e-6)
        assert table(corner) == approx(ran[:, 20:], abs=1e-4)
        assert ran[:4, :20] == approx(0, abs=1e-4)


def test_the_cycles_and_their_price(trace):
    cycles, depth = trace.table("cycles"), -SCHEDULE[:2].sum() / CAPACITY
    assert cycles.depth.tolist() == approx([depth] * 2 + [-DISPATCH[:2].sum() / CAPACITY] * 2)
    assert cycles.price[:2].tolist() == approx([FULL_CYCLE * depth] * 2)
    assert f"θ = {FULL_CYCLE:,.0f} × {depth:g} = {FULL_CYCLE * depth:,.0f}" in PAGE
    assert f"so Q = {depth * CAPACITY:g}\n" in PAGE
    assert f"so y = {-DISPATCH[1]:g}\n" in PAGE
    assert f"= {costs(-CAPACITY * np.diff([0, 0.4, 0.3, 0.5, 0]))[1]:,.0f}\n" in PAGE


def test_the_settlement(trace):
    ahead, real = hourly(FORECAST, SCHEDULE), hourly(ACTUAL, DISPATCH)
    by_hand = []
    for row, sign, cost in zip((1, 2, 0), (1, 1, -1), (*costs(DISPATCH), 0), strict=True):
        first, second = sign * ahead[row] @ ahead[-1], sign * (real[row] - ahead[row]) @ real[-1]
        by_hand.append([first, second, cost, first + second - cost])
    page, ran = table("Settlement, $"), trace.table("settlement")
    assert page == approx(np.array(by_hand))
    assert page[:2] == approx(ran[["da_revenue", "rt_revenue", "cost", "profit"]].to_numpy(float)[:2])
    assert ran.profit[2:].tolist() == approx([page[2, 3], 0], abs=1e-4)


def test_the_other_designs(trace):
    page = table("Real-time design")[:, 0]
    assert page == approx([sum(costs(battery)) for battery in (DISPATCH, SCHEDULE, np.zeros(4))])
    others = run({"real_time.mechanism": "hold"}), run({"storage": [], "inject": []})
    assert page == approx([each.summary()["social_cost"] for each in (trace, *others)])
    assert f"social cost of {run({'real_time.mechanism': 'aware'}).summary()['social_cost']:,.0f}." in PAGE


def test_the_sums_that_are_written_out():
    sums = re.findall(r"(?:  |= |^)(\d[\d,.²×+\-() ]*) = (-?\d[\d,]*\d)\.?$", PAGE, re.M)
    assert len(sums) >= 9
    for left, right in sums:
        assert eval(left.replace(",", "").replace("×", "*").replace("²", "**2")) == approx(int(right.replace(",", "")))
