"""`value` on the publishers' own files."""

import pytest
from pytest import approx

import emulator

BATTERY = {"name": "battery", "power_mw": 1, "energy_mwh": 4, "round_trip_efficiency": 0.87}
FLAT_WEAR = {"capital_cost_per_kwh": 0, "cost_per_mwh": 10}
HOLD = {"real_time": {"mechanism": "hold"}}


@pytest.mark.long
def test_a_schedule_keeps_most_of_the_profit_at_dominions_known_prices(real_data):
    prices = {
        "day_ahead": real_data / "pjm/da_hrl_lmps_DOM_19.csv",
        "real_time": real_data / "pjm/rt_hrl_lmps_DOM_19.csv",
    }
    market = emulator.load_scenario({"prices": prices, "storage": [BATTERY | FLAT_WEAR]} | HOLD)
    battery = emulator.value(market)["storage"]["battery"]
    assert 0.68 <= battery["schedule"]["profit"] / battery["cleared"]["profit"] < 1


def test_ercots_ancillary_prices_are_sold_firm(real_data):
    file = real_data / "ercot/houston_hourly.csv"
    reserves = [
        {"name": "rrs", "direction": "up", "max_mw": 0.5, "prices": {"file": file}},
        {"name": "regdn", "direction": "down", "max_mw": 0.5, "deployed_share": 0.1, "prices": {"file": file}},
    ]
    keys = {"prices": {"file": file, "timezone": "America/Chicago"}, "start": "2024-05-08", "days": 1}
    market = emulator.load_scenario(
        keys | {"storage": [BATTERY], "reserve": reserves, "real_time": {"window_hours": 3}}
    )
    result = emulator.value(market)
    battery = result["storage"]["battery"]
    # The first day-ahead market is the same under every mechanism, and real time changes no award.
    assert battery["reserve_revenue_by_product"] == approx(battery["hold"]["reserve_revenue_by_product"], abs=0.01)
    assert (
        0
        < battery["reserve_revenue_by_product"]["rrs"]
        <= 0.5 * market.reserve_series["rrs"].day_ahead_mw().sum() + 0.01
    )
    assert not any("could not be kept" in text for text in result["warnings"])


def test_finlands_quarter_hours_earn_more_than_their_hourly_means(real_data):
    keys = {"prices": {"day_ahead": real_data / "finland"}, "days": 1, "storage": [BATTERY | FLAT_WEAR]}
    quarters = emulator.load_scenario(keys | HOLD | {"day_ahead": {"storage_bids": "cycles"}})
    hours = quarters.changed({"day_ahead.interval_minutes": 60})
    fine, coarse = (emulator.run(market).summary()["storage_profit"] for market in (quarters, hours))
    assert (quarters.periods.minutes, quarters.keys.currency, fine > coarse > 0) == (15, "EUR", True)
