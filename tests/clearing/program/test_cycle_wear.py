"""The program's guesses at turns and layers, beside a plain program that has a layer for every step."""

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

from clearing.cycles.inner import InnerCycles
from clearing.cycles.layers import wear_term
from clearing.cycles.rainflow import half_cycle_depths, live_residue
from clearing.cycles.spans import Spans
from clearing.markets.price_taker import at_fixed_prices
from clearing.program import cycle_wear
from clearing.program.dispatch import clear
from clearing.program.storage import Ending
from clearing.solving.solver import Solver
from tests.clearing.windows import battery, generator, window
from tests.shares import quick_share

HOURS = 14
END_VALUE = 45


def price_taker(seed):
    random = np.random.default_rng(seed)
    prices = random.choice([30.0, 40, 40, 45, 60, 90], HOURS) + random.choice([0, 5]) * random.random(HOURS)
    history = random.choice([0.1, 0.4, 0.5, 0.55, 0.9], random.integers(1, 7)).tolist()
    unit = battery(
        energy=100,
        slope=random.choice([500, 5000, 20_000]),
        power=random.choice([10, 40]),
        soc=history[-1],
        efficiency=random.choice([1, 0.9]),
        low=0.1,
        high=0.9,
        residue=live_residue(history),
    )
    market = window([0] * HOURS, [generator()], [unit])
    return at_fixed_prices(market.batteries, prices, hours=market.hours, scale=market.scale), unit, prices


def best_gain(unit, prices):
    soc = cp.Variable(HOURS + 1)
    sold, bought = cp.Variable((2, HOURS), bounds=[0, unit["power"]])
    wear = wear_term(soc, history=unit["residue"])
    rise = (bought * unit["efficiency"] - sold / unit["efficiency"]) / 100
    limits = [soc[0] == unit["soc"], soc >= 0.1, soc <= 0.9, cp.diff(soc) == rise, *wear.constraints]
    gain = prices @ (sold - bought) + END_VALUE * 100 * soc[-1] - unit["slope"] / 2 * wear.squared_depths
    return cp.Problem(cp.Maximize(gain), limits).solve(solver="CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-11)


def gain_of(schedule, unit, prices):
    wear = unit["slope"] / 2 * np.square(half_cycle_depths([*unit["residue"], *schedule.soc[0]])).sum()
    return prices @ schedule.storage_mw[0] + END_VALUE * 100 * schedule.soc[0, -1] - wear


@pytest.mark.parametrize("seed", quick_share(12, range(300)))
def test_any_guess_grows_to_the_optimum(seed):
    market, unit, prices = price_taker(seed)
    usual = market.by_cycles()
    idle = [[unit["soc"]] * (HOURS - 1)]
    wrong = usual._replace(signal=np.arange(HOURS, dtype=float), advised=idle)
    best = best_gain(unit, prices)
    for guess in (usual, wrong, usual._replace(every_step=True, advised=idle)):
        assert gain_of(clear(Solver(), market, guess, Ending(END_VALUE)), unit, prices) == approx(best, abs=1e-3)


@pytest.mark.parametrize("seed", quick_share(12, range(300)))
def test_inner_cycles_of_any_advice_leave_the_optimum_and_its_depths_as_they_are(seed, monkeypatch):
    monkeypatch.setattr(cycle_wear, "MANY_LAYERS", 0)
    market, unit, prices = price_taker(seed)
    best = best_gain(unit, prices)
    right = clear(Solver(), market, market.by_cycles(), Ending(END_VALUE)).soc[0, :-1]
    random = np.random.default_rng(seed)
    for advice in (right, right + random.normal(0, 0.02, HOURS - 1), random.uniform(0.1, 0.9, HOURS - 1)):
        schedule = clear(Solver(), market, market.by_cycles(advised_soc=[advice.tolist()]), Ending(END_VALUE))
        assert gain_of(schedule, unit, prices) == approx(best, abs=1e-3)
        counted = half_cycle_depths([*unit["residue"], *schedule.soc[0]])
        assert np.square(schedule.cycles[0][0]).sum() == approx(np.square(counted).sum(), abs=1e-6)


def test_a_peak_between_higher_peaks_is_an_inner_cycle_even_if_its_troughs_are_level():
    levels = np.array([9.0, 2, 5, 2, 7, 1, 9, 1, 9])
    signs = (-1.0) ** np.arange(9)
    cycles = InnerCycles.of((signs * levels).tolist(), signs, 0.1)
    assert cycles.turns.tolist() == [[0, 1, 2, 3, 4], [0, 9, 4, 5, 6]]
    assert cycles.rest.tolist() == [0, 10, 6, 7, 8]
    assert cycles.hold(np.append(levels, [2, 1]), 0.1)
    assert not cycles.hold(np.array([9.0, 2, 7, 2, 7, 1, 9, 1, 9, 2, 1]), 0.1)


def test_each_cycles_price_is_its_depth_times_the_slope():
    demand = np.random.default_rng(0).uniform(100, 300, 12)
    market = window(demand, [generator(slope=1)], [battery(slope=5000, power=40)])
    schedule = clear(Solver(), market, market.by_cycles())
    depths, prices = schedule.cycles[0]
    counted = half_cycle_depths([0.5, *schedule.soc[0]])
    assert depths[: len(counted)] == approx(counted, abs=1e-5)
    assert prices == approx(5000 * depths)


def test_a_swing_that_does_not_pay_for_a_round_trip_makes_no_turn():
    prices = np.array([20.0, 50, 48, 55, 10, 12])
    assert Spans.at_prices(prices, prices).edges[2:7] == (0, 1, 2, 3, 4)
    assert Spans.at_prices(0.9 * prices, prices).edges[2:5] == (0, 3, 4)
