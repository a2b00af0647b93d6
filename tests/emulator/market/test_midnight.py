"""The charge from which each day-ahead market starts."""

import pytest
from pytest import approx

import emulator
from tests.markets import of_type, scenario
from tests.prices import priced
from traces.events import DayAheadCleared

GAS = {"name": "gas", "max_mw": 1000, "marginal_cost": 0, "marginal_cost_slope": 0.1}
FREE = {"name": "battery", "energy_mwh": 120, "power_mw": 25, "capital_cost_per_kwh": 0, "initial_soc": 0}


def market(battery=FREE, **rules):
    """The battery fills by 10 MWh an hour until noon, and empties as fast until midnight."""
    rules = {"mechanism": "hold"} | rules
    demand = ([300] * 12 + [500] * 12) * 2
    return scenario(demand, generator=[GAS], storage=[battery], day_ahead={"storage_pay": "energy"}, real_time=rules)


def second_start(scenario):
    return of_type(emulator.run(scenario), DayAheadCleared)[1].cycles["battery"].start_soc


@pytest.mark.parametrize("window_hours", [1, 7, 12, 18, 19, 24])
def test_the_windows_length_changes_nothing_under_hold(window_hours):
    """Prices are $31 and $49, so each day's 120 MWh make $2,160."""
    trace = emulator.run(market(window_hours=window_hours))
    assert of_type(trace, DayAheadCleared)[1].cycles["battery"].start_soc == 0
    assert trace.summary()["storage_profit"] == approx(2 * 120 * 18)


@pytest.mark.parametrize("window_hours", [1, 12, 24])
@pytest.mark.parametrize(
    ("injection", "soc"),
    [("battery trip at 20:00 for 4h notice 16h", 40 / 120), ("battery trip at 02:00 for 3h", 0)],
    ids=["it cannot discharge", "it runs out early"],
)
def test_it_is_carried_on_within_its_limits(window_hours, injection, soc):
    assert second_start(market(window_hours=window_hours).injected(injection)) == approx(soc, abs=1e-6)


def test_a_window_that_ends_within_a_day_ahead_period():
    demand = [300] * 48 + [500] * 48
    rules = {"mechanism": "hold", "window_hours": 0.5}
    short = scenario(demand * 2, generator=[GAS], storage=[FREE], minutes=15, real_time=rules)
    assert second_start(short.injected("battery trip at 23:00 for 1h notice 20h")) == approx(10 / 120, abs=1e-6)


def test_it_cannot_discharge_into_a_connection_that_will_be_out():
    prices = ([20] * 12 + [60] * 12) * 2
    battery = FREE | {"power_mw": 10, "round_trip_efficiency": 1, "cost_per_mwh": 1}
    site = priced(prices, battery=battery, mechanism="hold", rules={"window_hours": 2})
    assert second_start(site.injected("grid trip at 21:00 for 3h notice 17h")) == approx(30 / 120, abs=1e-6)


def test_bids_for_one_interval_start_from_the_charge_that_the_battery_has():
    """It misses six hours of charging, and so the rest of its day-ahead schedule would leave it 60 MWh lower."""
    battery = FREE | {"energy_mwh": 1000, "power_mw": 10, "initial_soc": 0.5}
    offers = market(battery, mechanism="offers").injected("battery trip at 00:00 for 6h")
    assert second_start(offers) == approx(0.5 - 60 / 1000, abs=1e-6)


@pytest.mark.parametrize("window_hours", [1, 24])
def test_it_does_not_charge_behind_a_full_line_where_load_would_be_shed(window_hours):
    """The city wants 130 MW through a line of 100. The leaking battery empties at once, and cannot refill."""
    buses = [{"name": "hills", "load_share": 0}, {"name": "city", "load_share": 1}]
    line = {"name": "link", "from_bus": "hills", "to_bus": "city", "reactance": 0.1, "max_mw": 100}
    battery = FREE | {"bus": "city", "initial_soc": 0.5, "self_discharge_per_day": 0.1}
    keys = {"bus": buses, "line": [line], "generator": [GAS | {"bus": "hills"}], "storage": [battery]}
    congested = scenario([130] * 48, **keys, real_time={"mechanism": "hold", "window_hours": window_hours})
    assert second_start(congested) == approx(0, abs=1e-6)
