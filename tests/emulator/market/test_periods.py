"""Day-ahead periods of 15 and 30 minutes."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from emulator.rules import StoragePayment
from emulator.scenario.describe.description import warnings_of
from tests.emulator.scenario.reruns import from_its_trace
from tests.markets import flat, of_type, scenario
from tests.prices import price_table
from tests.systems import PEAKER
from traces.events import DayAheadCleared, RunEnded

QUARTERS = [100] * 72 + [0, 0, 200, 200] + [100] * 20
BATTERY = {"name": "b", "power_mw": 100, "energy_mwh": 50, "initial_soc": 0}
BATTERY |= {"capital_cost_per_kwh": 0, "cost_per_mwh": 1, "round_trip_efficiency": 1}


def on_prices(ahead, actual=None, minutes=15, **keys):
    table = price_table(ahead, actual, minutes)
    return emulator.load_scenario({"prices": {"file": table}, "storage": [BATTERY]} | keys)


def test_a_battery_earns_the_spread_within_an_hour_of_europes_prices():
    times = [datetime(2025, 11, 3) + timedelta(minutes=15 * step) for step in range(97)]
    rows = [
        f'"{start:%d/%m/%Y %H:%M:%S} - {end:%d/%m/%Y %H:%M:%S}","BZN|XX","Without Sequence","{price}"'
        for start, end, price in zip(times, times[1:], QUARTERS, strict=False)
    ]
    Path("prices.csv").write_text("\n".join(['"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"', *rows]))
    result = emulator.value(emulator.load_scenario({"prices": {"file": "prices.csv"}, "storage": [BATTERY]}))
    held = result["storage"]["b"]["cleared"]
    assert (held["day_ahead_revenue"], held["profit"]) == approx((50 * 200, 50 * 200 - 50), abs=0.01)
    assert result["currency"] == "EUR"


@pytest.mark.parametrize(
    ("held", "keys", "period", "interval"),
    [
        (60, {}, 60, 60),
        (30, {}, 30, 30),
        (15, {}, 15, 15),
        (5, {}, 15, 5),
        (15, {"real_time": {"interval_minutes": 5}}, 15, 5),
        (15, {"real_time": {"interval_minutes": 60}}, 60, 60),
        (15, {"day_ahead": {"interval_minutes": 30}}, 30, 30),
        (15, {"day_ahead": {"interval_minutes": 60}, "real_time": {"interval_minutes": 15}}, 60, 15),
        (60, {"day_ahead": {"interval_minutes": 15}}, 15, 15),
    ],
)
def test_periods_default_to_how_often_the_prices_change_and_averaging_is_said(held, keys, period, interval):
    market = on_prices(np.arange(288) // (held // 5), minutes=5, **keys)
    for each in (market, market.changed({"storage.energy_mwh": 60}), from_its_trace(market)):
        assert (each.periods.minutes, each.keys.real_time.interval_minutes) == (period, interval)
        assert any(f"can change every {held} minutes" in text for text in warnings_of(each)) == (held < period)


def test_real_time_prices_are_averaged_only_on_request_and_that_is_said():
    market = on_prices([30] * 288, np.arange(288), minutes=5)
    assert market.keys.real_time.interval_minutes == 5
    (warning,) = warnings_of(market.changed({"real_time.interval_minutes": 60}))
    assert "the real-time price can change every 5 minutes" in warning
    assert "real_time.interval_minutes = 5" in warning


def test_an_interval_longer_than_a_period_is_refused():
    with pytest.raises(InputError, match=r"real_time.interval_minutes, 60, cannot be longer than day_ahead"):
        on_prices(QUARTERS, day_ahead={"interval_minutes": 15}, real_time={"interval_minutes": 60})


def test_minimum_times_stay_in_hours():
    demand = [100] * 20 + [130] + [100] * 27
    generators = [flat("base", 100, 10), PEAKER]
    market = scenario(demand, generator=generators, minutes=30, day_ahead={"interval_minutes": 30})
    trace = emulator.run(market.changed({"real_time.window_hours": 1}))
    (gate,), (end,) = of_type(trace, DayAheadCleared), of_type(trace, RunEnded)
    assert sum(gate.commitment.on["peaker"]) == 2 * PEAKER["min_up_hours"]
    assert end.books.units["peaker"].cost == approx(500 + 3 * 100 + 50 * (20 * 2.5 + 30 * 0.5))


def test_a_users_payment_is_told_the_length_of_a_period():
    class ForEnergy(StoragePayment):
        def pay(self, day):
            return float(day.mw @ day.price) * day.period_hours

    market = on_prices(QUARTERS, real_time={"mechanism": "hold"}).changed({"day_ahead.storage_pay": ForEnergy()})
    assert of_type(emulator.run(market), RunEnded)[0].books.units["b"].da_revenue == approx(10_000, abs=0.01)
