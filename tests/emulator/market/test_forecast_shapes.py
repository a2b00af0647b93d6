"""Forecasts that are coarser than the run's intervals, or that end before its prices do."""

import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import flat, of_type, scenario, table
from tests.prices import priced
from traces.events import ForecastUpdated, RealTimeCleared

SLOW = flat("slow", 1200, 20, ramp_mw_per_hour=90)
RAMP = np.concatenate([300 + 5 * np.arange(144), 1015 - 5 * np.arange(144)])


def hourly(values, per_hour=12):
    return np.repeat(np.reshape(values, (-1, per_hour)).mean(axis=1), per_hour)


def market(actual, forecast, **keys):
    rules = {"mechanism": "cycle", "window_hours": 3}
    return scenario(actual, forecast, generator=[SLOW, flat("peaker", 300, 100)], minutes=5, real_time=rules, **keys)


def windows(trace):
    return [event for event in of_type(trace, ForecastUpdated) if event.market == "real_time"]


def test_an_hours_ramp_is_counted_once():
    """Load ramps at 60 MW an hour, which the slow unit can follow, and each hour's forecast is its exact mean."""
    trace = emulator.run(market(RAMP, hourly(RAMP)))
    assert [event.rt_price for event in of_type(trace, RealTimeCleared)] == approx([20] * 288)
    assert trace.summary()["social_cost"] == approx(20 * RAMP.sum() / 12)
    assert [event.error_mw for event in windows(trace)[6:138]] == approx([0] * 132, abs=1e-6)
    at_three = windows(trace)[36].demand_mw
    assert at_three[:12] == approx(RAMP[36:48])
    assert at_three[-1] == approx(RAMP[60:72].mean())
    assert trace.table("intervals").forecast_mw.tolist() == approx(hourly(RAMP))


def test_actuals_that_are_as_coarse_as_the_forecast_have_no_error():
    steps = hourly(300 + (RAMP - 300) / 20)
    assert {event.error_mw for event in windows(emulator.run(market(steps, steps)))} == {0}


def test_a_scaled_error_is_measured_from_the_curve():
    trace = emulator.run(market(RAMP + 10, hourly(RAMP)).injected("actual error x2"))
    assert trace.table("intervals").actual_mw[6:138].tolist() == approx(RAMP[6:138] + 20)


def test_the_sun_stays_down_until_its_forecast_rises():
    sun = 100 * np.maximum(np.sin((np.arange(288) - 71.5) * np.pi / 144), 0)
    farm = {"name": "solar", "max_mw": 100, "file": table(sun, hourly(sun), 5)}
    before_dawn = of_type(emulator.run(market([500] * 288, None, renewable=[farm])), RealTimeCleared)[66]
    advised = before_dawn.advisory.mw["solar"]
    assert advised[:5] == [0] * 5
    assert 0 < advised[5] < advised[6] < advised[7]


@pytest.mark.parametrize("kind", ["renewable", "demand", "reserve"])
def test_a_series_that_ends_with_the_run_does_not_cut_the_window(kind):
    """None of them limits the battery, so it must trade as it does alone."""
    prices, series = ([20] * 12 + [100] * 12) * 2, table([5] * 48)
    battery = {"capital_cost_per_kwh": 0, "initial_soc": 0, "cost_per_mwh": 1, "round_trip_efficiency": 1}
    beside = {
        "renewable": {"renewable": [{"name": "solar", "max_mw": 5, "file": series}]},
        "demand": {"demand": {"file": series}},
        "reserve": {
            "generator": [flat("diesel", 10, 500)],
            "reserve": [{"name": "spin", "direction": "up", "file": series, "units": ["diesel"]}],
        },
    }
    trace = emulator.run(priced(prices, battery=battery, **beside[kind]))
    assert trace.summary()["storage_profit"] == approx(2 * 100 * (100 - 20 - 1))
    assert len(of_type(trace, RealTimeCleared)[-1].advisory.hours) == 23
