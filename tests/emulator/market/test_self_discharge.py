"""Stored energy that leaks away."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from clearing.markets.planner import CLOSE
from emulator.errors import InputError
from emulator.learning import make_env
from emulator.studies.lost_opportunity import Dispatched, lost_opportunity_costs
from emulator.studies.planning import planner_for
from tests.markets import flat, of_type, scenario, wave
from tests.traces.runs import read, saved
from traces import audit
from traces.events import CycleClosed, DayAheadCleared, RealTimeCleared

LEAKY = {"name": "battery", "energy_mwh": 100, "capital_cost_per_kwh": 0, "self_discharge_per_day": 0.1}
AT_FLOOR = LEAKY | {"min_soc": 0.2, "initial_soc": 0.2}
GAS = [flat("gas", 1000, 40)]
MECHANISMS = ["aware", "unaware", "cycle", "hold", "offers", "segments"]
HOURLY = 0.9 ** (1 / 24)


def run(market):
    trace = emulator.run(market)
    assert audit(trace) is None
    return trace


def path(trace):
    return [event.soc["battery"] for event in of_type(trace, RealTimeCleared)]


@pytest.mark.parametrize(("min_soc", "minutes"), [(0, 60), (0.2, 30), (0.95, 60)])
def test_a_full_idle_battery_that_loses_a_tenth_a_day_has_81_percent_after_two(min_soc, minutes):
    battery = LEAKY | {"initial_soc": 1, "min_soc": min_soc}
    market = scenario([300.0] * (48 * 60 // minutes), generator=GAS, storage=[battery], minutes=minutes)
    trace = run(market.injected("battery trip notice 2d"))
    assert path(trace)[-1] == approx(0.81, abs=1e-7)
    assert trace.summary()["units"]["battery"]["profit_with_charge"] == approx(-19 * 40, abs=0.01)


def test_to_end_the_day_where_it_began_it_buys_the_loss_as_late_as_it_can():
    market = scenario([300.0] * 24, generator=GAS, storage=[LEAKY | {"cost_per_mwh": 50}])
    (gate,) = of_type(run(market), DayAheadCleared)
    assert gate.mw["battery"] == approx([0] * 23 + [-5], abs=1e-3)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_at_its_minimum_it_pays_for_what_leaks(mechanism):
    battery = AT_FLOOR | {"cost_per_mwh": 50}
    rules = {"mechanism": mechanism, "window_end": "free"}
    trace = run(
        scenario([300.0] * 24, generator=GAS, storage=[battery], real_time=rules, day_ahead={"storage_pay": "energy"})
    )
    assert min(path(trace)) == approx(0.2, abs=1e-6)
    if mechanism not in ("offers", "segments"):
        assert trace.summary()["units"]["battery"]["profit"] == approx(-24 * 20 * (1 - HOURLY) * 40, abs=0.02)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_one_that_trips_at_its_minimum_sinks_under_it(mechanism):
    rules = {"mechanism": mechanism, "window_hours": 4}
    market = scenario(wave(48), storage=[AT_FLOOR], real_time=rules)
    soc = path(run(market.injected("battery trip at 00:00 for 24h")))
    assert soc[23] == approx(0.18, abs=1e-7)
    assert soc[-1] > 0.2 - 1e-6


@pytest.mark.parametrize("bids", ["cycles", "offers", "schedule"])
def test_no_load_is_shed_to_keep_it_at_its_minimum(bids):
    market = scenario(
        [300.0] * 24, generator=[flat("gas", 300, 40)], storage=[AT_FLOOR], day_ahead={"storage_bids": bids}
    )
    trace = run(market)
    (gate,) = of_type(trace, DayAheadCleared)
    assert gate.unserved_mw == [0] * 24
    if bids == "cycles":  # In the other forms, the charging that it asks for and cannot get sets the price.
        assert gate.price == approx([40] * 24, abs=0.01)
    assert trace.summary()["unserved_mwh"] == 0
    assert path(trace)[-1] == approx(0.18, abs=1e-5)


def on_prices(prices, **battery):
    table = pd.DataFrame({"time": pd.date_range("2024-06-03", periods=len(prices), freq="h")})
    battery = LEAKY | {"power_mw": 100, "initial_soc": 0, "round_trip_efficiency": 1} | battery
    return emulator.load_scenario(
        {"prices": {"file": table.assign(day_ahead=prices, real_time=prices)}, "storage": [battery]}
    )


@pytest.mark.parametrize("mechanism", ["cycle", "hold", "offers", "segments"])
@pytest.mark.parametrize(("hourly_rise", "buys"), [(1.002, False), (1.007, True)])
def test_a_price_must_rise_faster_than_the_charge_leaks(mechanism, hourly_rise, buys):
    """It loses 0.44% an hour."""
    market = on_prices(40 * hourly_rise ** np.arange(24)).changed({"real_time.mechanism": mechanism})
    market = market.changed({"real_time.window_hours": 12})
    assert path(run(market))[0] == approx(float(buys), abs=0.01)


def test_the_planner_counts_the_loss():
    market = on_prices([40.0, 45.0, 60.0] + [1.0] * 21, cost_per_mwh=10, self_discharge_per_day=0.5)
    plan = planner_for(market).periodic()
    kept = 0.5 ** (1 / 24)
    gain = 100 * kept * (60 - 10) - 100 * 40 - 100 * (1 - kept) * 45
    assert plan.lower_bound == approx(-gain, abs=0.01)
    assert plan.upper_bound == approx(-gain, abs=0.01)


def test_the_fall_counts_in_the_depth_of_cycles_but_not_as_energy_drawn():
    battery = LEAKY | {"initial_soc": 1, "capital_cost_per_kwh": 100, "cycle_life": 1000, "cycle_life_half_depth": 3000}
    market = scenario([300.0] * 24, generator=GAS, storage=[battery]).injected("battery trip notice 2d")
    quadratic_share = 2 - 4 * 1000 / 3000
    wear = run(market).summary()["units"]["battery"]["cost"]
    assert wear == approx(quadratic_share * 10_000 / 2 * 0.1**2, abs=0.01)


def test_the_costs_of_its_cycles_add_up_to_its_wear():
    battery = LEAKY | {"capital_cost_per_kwh": 20, "cycle_life": 4000, "cycle_life_half_depth": 10_000}
    trace = run(scenario(wave(48), storage=[battery], real_time={"mechanism": "hold"}))
    wear = trace.summary()["units"]["battery"]["cost"]
    assert wear > 100
    assert sum(cycle.cost for cycle in of_type(trace, CycleClosed)) == approx(wear, abs=0.01)


@pytest.mark.parametrize(("pricing", "is_lost"), [("lmp", True), ("tlmp", False)])
def test_temporal_prices_leave_it_no_lost_opportunity(pricing, is_lost):
    battery = AT_FLOOR | {"round_trip_efficiency": 0.85}
    rules = {"mechanism": "cycle", "window_hours": 5}
    market = scenario(wave(24)[::-1], wave(24), storage=[battery], real_time=rules, market={"pricing": pricing})
    trace = run(market)
    dispatched = Dispatched(trace.header)
    dispatched.add(trace)
    _, most = lost_opportunity_costs(market, dispatched, trace.totals.books)["battery"]
    assert (abs(most) > 0.05) == is_lost


def test_the_planners_bound_runs_that_sink_under_the_minimum_in_a_shortage():
    battery = LEAKY | {"self_discharge_per_day": 0.2, "min_soc": 0.5, "round_trip_efficiency": 0.8}
    demand = [200.0] * 2 + [330.0] * 16 + [200.0] * 6
    market = scenario(demand, generator=[flat("gas", 300, 40)], storage=[battery], real_time={"window_hours": 2})
    result = emulator.compare(market, workers=1)
    for row in (*result["mechanisms"].values(), result["hold"]):
        assert result["planner"]["free"]["social_cost"] <= row["matched"]["social_cost"] + CLOSE
        assert row["matched"]["social_cost"] <= row["social_cost"]
    # The price is the cap with or without it, so a battery gives up what society does by not charging beforehand.
    wasted = result["mechanisms"]["cycle"]["social_cost"] - result["hold"]["social_cost"]
    assert result["mechanisms"]["cycle"]["lost_opportunity_cost"]["battery"] >= wasted > 100_000


def test_the_audit_finds_a_loss_that_was_left_out():
    emulator.run(scenario(wave(24), storage=[LEAKY | {"self_discharge_per_day": 0}]), out="run.jsonl").close()
    lines = read("run.jsonl")
    lines[0]["units"][1]["self_discharge_per_day"] = 0.1
    assert audit(saved(lines)).check == "soc"


def test_an_agent_can_bid_for_one_that_balances_over_a_horizon_of_a_day():
    day_ahead = {"horizon_days": 1, "storage_balance": "horizon"}
    env = make_env(scenario(wave(48), storage=[AT_FLOOR], day_ahead=day_ahead), "battery", days=1)
    env.reset(seed=0)
    steps = [env.step(np.array([0.2, 0.3], np.float32)) for _ in range(20)]
    assert all(env.observation_space.contains(step[0]) for step in steps)


def test_explain_names_it(command):
    emulator.run(scenario([300.0] * 24, generator=GAS, storage=[AT_FLOOR]), out="run.jsonl").close()
    said = command("explain", "run.jsonl", "--at", "03:00", "--unit", "battery")[1]
    assert "buys back what self-discharge takes, to stay at its minimum charge of 20%" in " ".join(said.split())


def test_the_loss_is_no_part_of_a_daily_limit():
    battery = LEAKY | {"initial_soc": 1, "max_cycles_per_day": 0.2}
    demand = [300.0] * 20 + [900.0] + [300.0] * 3
    trace = run(scenario(demand, storage=[battery], real_time={"window_hours": 22}))
    assert np.maximum([event.mw["battery"] for event in of_type(trace, RealTimeCleared)], 0)[20] == approx(20, abs=1e-3)


@pytest.mark.parametrize(
    ("share", "message"), [(10, r"For 10%, write 0\.1"), (1, "less than 1"), (-0.1, "greater than or equal to 0")]
)
def test_a_loss_that_is_no_share_is_refused(share, message):
    with pytest.raises(InputError, match=message):
        scenario([300.0] * 24, storage=[LEAKY | {"self_discharge_per_day": share}])
