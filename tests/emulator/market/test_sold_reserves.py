"""Reserves as they are sold at given prices: firm awards, a limit for each unit, and deployment."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from tests.emulator.scenario.reruns import from_its_trace
from tests.markets import flat, intervals, of_type
from tests.prices import price_table, priced, spot
from traces.events import DayAheadCleared, RealTimeCleared, RunEnded

SHORT = {"window_hours": 3}
SPIKE = [30] * 19 + [3000] + [30] * 4
FULL = {"power_mw": 100, "energy_mwh": 200, "cycle_life": 6000, "initial_soc": 1}
FREE = {"power_mw": 100, "energy_mwh": 400, "capital_cost_per_kwh": 0, "cost_per_mwh": 10}
CALLED = {"name": "up", "direction": "up", "price": 8, "max_mw": 100, "deployed_share": 0.2}


def sold_ahead(prices=(5, 6) * 12, **keys):
    return {"name": "RRS", "direction": "up", "prices": {"file": price_table(prices).drop(columns="real_time")}} | keys


def account(market):
    return of_type(emulator.run(market), RunEnded)[0].books.units["battery"]


def awards(trace, product="RRS"):
    """The battery's day-ahead awards, and its real-time ones."""
    ahead = [state for gate in of_type(trace, DayAheadCleared) for state in gate.reserves[product]]
    real = [event.reserves[product] for event in of_type(trace, RealTimeCleared)]
    return ([state.awards.get("battery", 0.0) for state in states] for states in (ahead, real))


@pytest.mark.parametrize(
    ("mechanism", "strategy"),
    [("cycle", "truthful"), ("cycle", "spikes"), ("aware", "truthful"), ("hold", "truthful"), ("offers", "truthful")],
)
def test_an_award_with_only_a_day_ahead_price_is_kept_through_a_spike(mechanism, strategy):
    market = priced(
        [30] * 24,
        SPIKE,
        battery=FULL | {"strategy": strategy},
        reserve=[sold_ahead()],
        mechanism=mechanism,
        rules=SHORT,
    )
    trace = emulator.run(market)
    ahead, real = awards(trace)
    assert real == approx(ahead, abs=1e-4)
    # Each hour pays $5 or $6 for 100 MW, and that leaves no power to sell into the spike.
    assert of_type(trace, RunEnded)[0].books.units["battery"].profit == approx(13_200, rel=0.03)


def test_a_reserve_is_firm_by_default_only_if_it_has_no_real_time_price():
    both = {"name": "both", "direction": "up", "prices": {"file": price_table([5] * 24)}}
    products = [sold_ahead(), sold_ahead(name="loose", firm=False), both, CALLED]
    market = priced([30] * 24, reserve=products)
    for each in (market, from_its_trace(market)):
        assert [product.name for product in each.reserves if product.firm] == ["RRS"]


@pytest.mark.parametrize("keys", [{}, {"zone": "rrs"}, {"day_ahead_column": "rrs"}])
def test_energy_prices_in_the_same_table_are_not_taken_for_a_reserves(keys):
    files = price_table(SPIKE[::-1], SPIKE).assign(rrs=[5, 6] * 12, ecrs=[1, 2] * 12)
    market = priced(SPIKE, prices={"file": files}, reserve=[sold_ahead() | {"prices": {"file": files} | keys}])
    series = market.reserve_series["RRS"]
    assert series.day_ahead_mw().tolist() == series.actual_mw.tolist() == [5, 6] * 12
    assert (market.reserves[0].firm, series.facts["notes"]) == (True, [])


def test_an_award_that_is_not_firm_is_bought_back_for_a_spike():
    assert (
        account(priced([30] * 24, SPIKE, battery=FULL, reserve=[sold_ahead(firm=False)], rules=SHORT)).profit > 300_000
    )


@pytest.mark.parametrize(
    ("mechanism", "strategy"), [("cycle", "truthful"), ("cycle", "spikes"), ("offers", "truthful")]
)
def test_a_battery_charges_in_time_for_an_award_beyond_its_window(mechanism, strategy):
    """Real time is dear throughout, so a window of one hour would sell all and never charge."""
    battery, reserve = FULL | {"power_mw": 50, "strategy": strategy}, sold_ahead([0] * 20 + [50] * 4, hours=3)
    rules = {"window_hours": 2 if strategy == "spikes" else 1, "window_end": "free"}
    market = priced([30] * 24, [900] * 24, battery=battery, reserve=[reserve], mechanism=mechanism, rules=rules)
    ahead, real = awards(emulator.run(market))
    assert min(ahead[20:]) >= 50 - 1e-4
    assert real == approx(ahead, abs=1e-4)


@pytest.mark.parametrize("mechanism", ["cycle", "hold"])
def test_an_award_that_an_outage_breaks_is_repaid_with_a_warning(mechanism):
    market = priced(
        [30] * 24, battery=FULL, reserve=[sold_ahead([5] * 24, max_mw=40)], mechanism=mechanism, rules=SHORT
    )
    summary = emulator.run(market.injected("battery -75% at 10:00 for 2h")).summary()
    assert summary["reserve_revenue"] == approx(5 * (22 * 40 + 2 * 25), abs=0.01)
    assert any("up to 15 MW of the firm reserve RRS could not be kept" in text for text in summary["warnings"])


def test_deployed_energy_is_made_up_by_charging():
    """Each MW earns $8, and a fifth of it is discharged at a cost of $10."""
    market = priced([30] * 24, battery=FREE, reserve=[CALLED], mechanism="hold")
    battery = emulator.value(market)["storage"]["battery"]
    keys = ("profit", "reserve_revenue", "running_cost", "discharged_mwh")
    assert [battery[key] for key in keys] == approx([24 * 100 * (8 - 2), 19_200, 4_800, 480], abs=0.01)


def test_a_schedule_is_planned_around_the_reserves_that_it_expects_to_sell():
    keys = {"start": "2019-08-02", "day_ahead": {"storage_bids": "schedule"}, "mechanism": "hold"}
    assert account(priced([30] * 48, battery=FREE, reserve=[CALLED], **keys)).profit == approx(14_400, abs=0.05)


def test_a_schedule_sells_no_reserve_that_pays_less_than_its_deployment_costs():
    """A MW earns $1 and a fifth of the $30, but that fifth costs $40 a MWh to discharge."""
    keys = {"start": "2019-08-02", "day_ahead": {"storage_bids": "schedule"}, "mechanism": "hold"}
    market = priced([30] * 48, battery=FREE | {"cost_per_mwh": 40}, reserve=[CALLED | {"price": 1}], **keys)
    assert account(market).reserve_revenue == approx(0, abs=0.01)


def test_deployed_energy_is_sold_at_the_real_time_price():
    """It buys its 480 MWh a day ahead at $30, and delivers them at $50."""
    for keys in ({}, {"demand": {"mw": 5}}):
        market = priced([30] * 24, [50] * 24, battery=FREE, reserve=[CALLED], mechanism="hold", **keys)
        battery = emulator.value(market)["storage"]["battery"]
        found = [battery[key] for key in ("day_ahead_revenue", "real_time_revenue", "day_ahead_premium", "profit")]
        assert found == approx([-480 * 30, 480 * 50, 480 * 20, 14_400 + 480 * 20], abs=0.01)


def test_both_flows_bear_losses_and_rainflow_counts_the_net_path():
    """Delivering 20 MW takes 25 MW of charging at 80%. The charge never moves, so there is no wear."""
    battery = {"power_mw": 100, "energy_mwh": 400, "charge_efficiency": 0.8, "cycle_life": 1}
    found = account(priced([30] * 24, battery=battery, reserve=[CALLED], mechanism="hold"))
    assert (found.profit, found.wear) == approx((24 * (800 - 5 * 30), 0), abs=0.5)


def test_downward_deployment_is_energy_bought():
    """It takes 20 MW, and must discharge them again at $10."""
    market = priced([30] * 24, battery=FREE, reserve=[CALLED | {"direction": "down"}], mechanism="hold")
    found = account(market)
    assert (found.rt_revenue, found.profit) == approx((-480 * 30, 14_400), abs=0.01)


def test_deployment_counts_towards_a_daily_limit():
    market = priced([30] * 24, battery=FREE | {"max_cycles_per_day": 0.3}, reserve=[CALLED])
    assert account(market).reserve_revenue == approx(8 * 0.3 * 400 / 0.2, abs=0.01)


def test_no_unit_holds_more_than_the_limit():
    generators = [flat("a", 100, 10), flat("b", 100, 50)]
    reserve = [{"name": "spin", "direction": "up", "mw": 50, "max_mw": 20}]
    event = intervals(
        priced([30] * 24, generator=generators, reserve=reserve, rules={"window_hours": 1}, mechanism="hold")
    )[0]
    assert event.reserves["spin"].awards == approx({"a": 10, "b": 20, "battery": 20}, abs=1e-4)


@pytest.mark.parametrize(
    ("reserve", "cause"),
    [
        ({"mw": 5, "firm": True}, "firm is for a reserve that is sold at a given price"),
        ({"mw": 5, "deployed_share": 0.1}, "deployed_share is for a reserve that is sold at a given price"),
        ({"price": 5, "deployed_share": 1.5}, "deployed_share"),
        ({"price": 5, "deployed_share": 0.1}, "is for batteries alone, and gas may hold"),
        ({"prices": {"real_time": price_table(np.ones(24))}}, "has only real-time prices"),
    ],
)
def test_refusals(reserve, cause):
    with pytest.raises(InputError, match=cause):
        priced([30] * 24, generator=[flat("gas", 10, 40)], reserve=[{"name": "r", "direction": "up"} | reserve])


@pytest.mark.parametrize("has_day_ahead", [True, False])
def test_a_run_resumes_to_the_same_bytes(has_day_ahead, command):
    prices, keys = (SPIKE[::-1] + SPIKE), {"battery": FULL, "rules": SHORT}
    market = (
        priced([30] * 48, prices, reserve=[CALLED | {"firm": True}], **keys)
        if has_day_ahead
        else spot(prices, reserve=[CALLED], **keys)
    )
    emulator.run(market, out="whole.jsonl").close()
    whole = Path("whole.jsonl").read_bytes()
    Path("cut.jsonl").write_bytes(whole[: len(whole) // 2])
    assert command("run", "--resume", "cut.jsonl", "--json")[0] == 0
    assert Path("cut.jsonl").read_bytes() == whole


def test_a_battery_may_discharge_to_make_room_for_downward_deployment():
    """At a negative price it would like to waste energy, and must be held to the direction that its award needs."""
    battery = {"power_mw": 100, "energy_mwh": 100, "round_trip_efficiency": 0.81, "capital_cost_per_kwh": 0}
    reserve = CALLED | {"name": "RRS", "direction": "down", "max_mw": 50, "firm": True}
    ahead, real = awards(emulator.run(priced([30] * 24, [-20] * 24, battery=battery, reserve=[reserve], rules=SHORT)))
    assert real == approx(ahead, abs=1e-4)
    assert ahead == approx([50] * 24, abs=1e-4)
