"""Injections that change both markets' prices: a scaled spread and a cap."""

import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import intervals, of_type
from tests.prices import STEP, price_table, priced, spot
from traces.events import RealTimeCleared

AHEAD = np.array(STEP + [10] * 18 + [130] * 6, float)  # each day's mean is 40
NOW = AHEAD + np.array([0] * 17 + [240] + [0] * 30)  # which makes the first day's 50


def halved(prices):
    return np.concatenate([(day + day.mean()) / 2 for day in np.split(prices, len(prices) // 24)])


def trading(market):
    return np.array([(event.da_price, event.rt_price, event.mw["battery"]) for event in intervals(market)])


@pytest.mark.parametrize(
    ("shock", "change"), [("price spread x0.5", halved), ("price capped at $55", lambda each: np.minimum(each, 55))]
)
@pytest.mark.parametrize("bids", ["cycles", "schedule"])
def test_the_run_is_that_of_files_with_the_changed_prices(shock, change, bids):
    keys = {"day_ahead": {"storage_bids": bids}, "mechanism": "hold"}
    shocked = trading(priced(AHEAD, NOW, **keys).injected(shock))
    assert shocked[:, :2] == approx(np.array([change(AHEAD), change(NOW)]).T, abs=1e-4)
    assert shocked == approx(trading(priced(change(AHEAD), change(NOW), **keys)), abs=1e-4)


def test_without_a_day_ahead_market_the_forecast_learns_the_changed_prices():
    shocked = trading(spot(NOW).injected("price cap 55"))
    assert shocked[:, 1:] == approx(trading(spot(np.minimum(NOW, 55)))[:, 1:], abs=1e-4)


def test_a_span_or_one_market_can_be_chosen():
    market = priced(AHEAD, NOW, mechanism="hold")
    prices = trading(market.injected("price spread x0 at day 2 for 1d", "price actual cap 100"))
    assert prices[:, 0] == approx(STEP + [40] * 24, abs=1e-4)
    assert prices[:, 1] == approx([*np.minimum(NOW[:24], 100), *[40] * 24], abs=1e-4)


def test_the_mean_is_of_the_local_day_when_the_clock_changes():
    table = price_table([0] * 22 + [46] + [70] * 24, start="2024-03-10 00:00-05:00")
    market = priced(STEP, prices={"file": table, "timezone": "America/New_York"}, mechanism="hold")
    assert trading(market.injected("price spread x0"))[:, 1] == approx([2] * 23 + [70] * 24, abs=1e-4)


def test_a_wider_spread_widens_the_price_limits():
    prices = trading(priced(STEP, mechanism="hold").injected("price spread x100"))
    assert (prices[0, 1], prices[-1, 1]) == approx((40 - 2000, 40 + 2000), abs=1e-3)


def test_typed_during_a_run_it_leaves_cleared_prices_alone():
    market = emulator.stream(priced(STEP * 3, mechanism="hold"))
    events = []
    for event in market:
        events.append(event)
        if isinstance(event, RealTimeCleared) and len(of_type(events, RealTimeCleared)) == 7:
            assert market.inject("price cap 50").startswith("price cap 50 at")
    evenings = of_type(events, RealTimeCleared)[23::24]
    assert [event.da_price for event in evenings] == approx([60, 60, 50], abs=1e-4)
    assert [event.rt_price for event in evenings] == approx([50, 50, 50], abs=1e-4)


@pytest.mark.parametrize(
    ("shock", "cause"),
    [
        ("battery cap 20", "only given prices"),
        ("actual spread x0.5", "only given prices"),
        ("price cap 50 notice 2h", "both markets"),
        ("price cap 50%", "cannot read"),
    ],
)
def test_what_makes_no_sense_is_refused(shock, cause):
    with pytest.raises(emulator.InputError, match=cause):
        priced(STEP).injected(shock)
