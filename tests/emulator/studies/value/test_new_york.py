"""New York's year, against a separate prototype. benchmarks/prices.py checks the slow runs and planners."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

import emulator
from benchmarks.prices import WEARS, nyc, valued
from emulator.running.runs import record


@pytest.fixture(scope="module")
def year(real_data):
    return nyc(real_data)


def most_from(prices):
    """A linear program in discharge, charge and stored MWh, for 1 MW and 4 MWh that may end at any charge."""
    one, each_way = sparse.identity(len(prices)), 0.87**0.5
    balance = sparse.hstack([one / each_way, -one * each_way, one - sparse.eye(len(prices), k=-1)])
    opening = np.zeros(len(prices))
    opening[0] = 2
    bounds = [(0, 1)] * 2 * len(prices) + [(0, 4)] * len(prices)
    return -linprog(np.concatenate([40 - prices, prices, 0 * prices]), A_eq=balance, b_eq=opening, bounds=bounds).fun


def test_hold(year):
    books = record(emulator.stream(year.changed({"real_time.mechanism": "hold"}))).books
    assert [-books.social_cost, books.units["battery"].profit] == approx([7999, 6345], rel=0.03)


@pytest.mark.long
def test_bidding_for_spikes_beats_the_windows_share(year):
    """The prototype's planner, on a grid of 41 levels, makes 29,319. An exact one makes more."""
    battery, _ = valued(year.changed(WEARS["$40 a MWh"] | {"storage.strategy": "spikes"}))
    most = most_from(year.inputs.prices.actual_mw[: 364 * 24])
    assert 29319 < battery["perfect_foresight"] == approx(most, rel=0.005)
    assert battery["trading_value"] / most >= 0.77
