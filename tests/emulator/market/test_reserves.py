"""Reserves, cleared with energy."""

import pytest
from pytest import approx

import emulator
from emulator.studies.planning import planner_for
from tests.markets import flat, intervals, of_type, scenario
from tests.prices import priced
from tests.shares import quick_share
from tests.systems import SPIN, random_system, shocked
from traces.events import DayAheadCleared, RealTimeCleared

UNITS = [flat("A", 100, 10), flat("B", 100, 30, ramp_mw_per_hour=60)]
HALF = {"name": "battery", "energy_mwh": 10, "power_mw": 20, "max_soc": 0.5}


def market(reserve=(SPIN,), actual=120, mechanism="aware", **keys):
    rules = {"window_hours": 3, "mechanism": mechanism}
    return scenario(
        [actual] * 24, [120] * 24, **{"generator": UNITS, "reserve": list(reserve), "real_time": rules} | keys
    )


def test_a_reserve_is_priced_at_what_it_displaces():
    trace = emulator.run(market())
    event, gate = of_type(trace, RealTimeCleared)[5], of_type(trace, DayAheadCleared)[0]
    assert (event.mw, event.rt_price, event.limits["A"]) == (approx({"A": 80, "B": 40}), approx(30), "reserve")
    for state in (event.reserves["spin"], gate.reserves["spin"][5]):
        assert (state.price, state.awards) == (approx(20), approx({"A": 20, "B": 10}))
    result = trace.summary()
    assert (result["units"]["A"]["reserve_revenue"], result["units"]["A"]["profit"]) == approx((24 * 400, 24 * 2000))
    assert result["load_payment"] == approx(24 * (120 * 30 + 30 * 20))


@pytest.mark.parametrize("mechanism", ["cycle", "hold"])
def test_a_battery_holds_what_its_charge_can_back(mechanism):
    event = intervals(market(storage=[HALF], mechanism=mechanism))[5]
    assert (event.reserves["spin"].awards["battery"], event.mw["A"]) == approx((5, 85), abs=1e-4)


def test_a_shortage():
    trace = emulator.run(market([SPIN | {"mw": 200}]))
    event = of_type(trace, RealTimeCleared)[5]
    assert (event.reserves["spin"].short_mw, event.reserves["spin"].price, event.rt_price) == approx((120, 1000, 1010))
    assert trace.summary()["social_cost"] == approx(24 * (30 * 10 + 90 * 30 + 120 * 1000))


def test_a_requirement_that_is_just_met_for_nothing_has_no_price():
    event = intervals(market([SPIN | {"mw": 10}]))[5]
    assert (event.mw["A"], event.reserves["spin"].price, event.rt_price) == approx((100, 0, 30), abs=1e-4)


def test_a_change_in_an_award_settles_at_the_real_time_price():
    share = {"name": "spin", "direction": "up", "percent_of_demand": 25}
    result = emulator.run(market([share], actual=140)).summary()
    assert result["units"]["A"]["reserve_revenue"] == approx(24 * (20 * 20 + 20 * 5))


def test_downward_reserve_and_products_that_share_a_ramp():
    down = {"name": "down", "direction": "down", "mw": 25, "minutes": 30, "units": ["B"]}
    event = intervals(market([down]))[5]
    assert (event.mw["B"], event.reserves["down"].price, event.rt_price) == approx((25, 20, 10))
    slow = SPIN | {"name": "slow", "minutes": 20, "mw": 15, "units": ["B"]}
    reserves = intervals(market([SPIN, slow]))[5].reserves
    assert (reserves["slow"].awards["B"], reserves["spin"].awards["B"], reserves["slow"].price) == approx((15, 5, 20))


def test_the_order_of_units_changes_no_tied_award():
    tied = [flat("x", 100, 10), flat("y", 100, 10)]
    one, other = (intervals(market(generator=units))[0].reserves["spin"].awards for units in (tied, tied[::-1]))
    assert one == other == approx({"x": 15, "y": 15}, abs=1e-4)


@pytest.mark.parametrize("mechanism", ["cycle", "hold"])
def test_a_battery_sells_reserve_at_a_given_price(mechanism):
    sold = {"name": "spin", "direction": "up", "price": 7}
    scenario = priced([40] * 24, reserve=[sold], mechanism=mechanism, battery={"initial_soc": 0.25, "max_soc": 0.25})
    battery = emulator.run(scenario).summary()["units"]["battery"]
    assert battery["reserve_revenue"] == approx(24 * 25 * 7, abs=0.01) == battery["profit"]


@pytest.mark.parametrize("seed", quick_share(1, range(3)))
@pytest.mark.parametrize("mechanism", ["aware", "cycle", "hold"])
def test_random_systems_with_reserves_never_beat_the_planner(mechanism, seed):
    system = shocked(random_system(seed + 20, mechanism, network=seed == 1, reserves=True), seed)
    result = emulator.run(system).summary()
    plan = planner_for(system).matched([unit["final_soc"] for unit in result["units"].values() if "final_soc" in unit])
    assert plan.lower_bound <= result["social_cost"] + 0.01
