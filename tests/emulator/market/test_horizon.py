"""The day-ahead horizon, and storage that balances over it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from tests.markets import EXAMPLES, flat, of_type, scenario, wave
from tests.traces.runs import read, saved
from traces import audit
from traces.events import DayAheadCleared, RealTimeCleared

SLOPED = {"name": "gas", "max_mw": 1000, "marginal_cost": 0, "marginal_cost_slope": 0.1}
STORE = {"name": "store", "energy_mwh": 5000, "power_mw": 50, "initial_soc": 0, "capital_cost_per_kwh": 0}
HORIZON = {"storage_balance": "horizon"}
TWO_DAYS = [300.0] * 24 + [500.0] * 24


def run(demand, day_ahead, store=None, generator=SLOPED, **keys):
    market = scenario(demand, generator=[generator], storage=[STORE | (store or {})], day_ahead=day_ahead, **keys)
    trace = emulator.run(market)
    assert audit(trace) is None
    return trace


def binding_prices(trace):
    return [price for gate in of_type(trace, DayAheadCleared) for price in gate.price[: gate.binding_hours]]


def price_gap(trace):
    real_time = [event.rt_price for event in of_type(trace, RealTimeCleared)]
    return np.abs(np.subtract(real_time, binding_prices(trace))).max()


@pytest.mark.parametrize("mechanism", ["aware", "unaware", "cycle", "hold", "offers", "segments"])
def test_a_store_carries_a_cheap_day_into_a_dear_one(mechanism):
    trace = run(TWO_DAYS, HORIZON, real_time={"mechanism": mechanism})
    assert binding_prices(trace) == approx([35] * 24 + [45] * 24, abs=0.01)
    assert price_gap(trace) < 0.01
    assert trace.summary()["units"]["store"]["profit"] == approx(1200 * (45 - 35), abs=5)


def test_by_default_it_ends_each_day_where_it_began():
    trace = run(TWO_DAYS, {}, real_time={"mechanism": "hold"})
    assert binding_prices(trace) == approx([30] * 24 + [50] * 24, abs=0.01)


@pytest.mark.parametrize("bids", ["offers", "schedule"])
def test_other_forms_of_bid_carry_charge_too(bids):
    trace = run(TWO_DAYS, HORIZON | {"storage_bids": bids}, real_time={"mechanism": "hold"})
    first = of_type(trace, DayAheadCleared)[0]
    assert first.soc["store"][23] > 0.1
    assert first.soc["store"][-1] == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("days", "store", "window_hours"),
    [
        (1, {}, 24),
        (2, {"initial_soc": 0.5}, 24),
        (3, {"initial_soc": 0.3, "round_trip_efficiency": 0.8, "self_discharge_per_day": 0.02}, 3),
        (7, {"initial_soc": 0.1, "self_discharge_per_day": 0.01}, 36),
    ],
)
def test_with_perfect_forecasts_a_100_hour_store_leaves_no_gap_between_the_markets(days, store, window_hours):
    demand = wave(96, 0, 30) + np.repeat([330, 300, 420, 390], 24)
    trace = run(demand, HORIZON | {"horizon_days": days}, store, real_time={"window_hours": window_hours})
    assert price_gap(trace) < 0.01


def test_a_tie_does_not_drain_a_store_before_a_shortage_that_real_time_cannot_see():
    demand = [100.0] * 60 + [230.0] * 12
    store = {"energy_mwh": 400, "initial_soc": 0}
    trace = run(demand, HORIZON | {"horizon_days": 3}, store, flat("gas", 200, 40), real_time={"window_hours": 2})
    assert trace.summary()["unserved_mwh"] == approx(0, abs=1e-3)


def test_it_still_serves_a_shortage_that_was_not_forecast():
    actual = np.array(TWO_DAYS)
    actual[20] = 1030
    market = scenario(actual, TWO_DAYS, generator=[SLOPED], storage=[STORE], day_ahead=HORIZON)
    cleared = of_type(emulator.run(market.changed({"real_time.window_hours": 1})), RealTimeCleared)[20]
    assert cleared.unserved_mw == 0
    assert cleared.mw["store"] >= 30 - 1e-3


def test_after_a_surprise_the_margins_of_two_schedules_do_not_add_up():
    """It plans to buy 20 MW at $32, but load is then 15 MW higher for two days. It pays 1% more, and not 3%."""
    forecast = np.repeat([300.0, 340.0], 48)
    market = scenario(
        forecast + np.repeat([15.0, 0.0], 48),
        forecast,
        generator=[SLOPED],
        storage=[STORE],
        day_ahead=HORIZON | {"horizon_days": 4},
        real_time={"forecast": "perfect"},
        days=1,
    )
    noon = of_type(emulator.run(market), RealTimeCleared)[12]
    assert noon.rt_price == approx(1.01 * 32, abs=0.05)


def test_one_that_lacks_the_power_to_return_comes_as_near_as_it_can():
    """It sells on the first day, and then has half its power."""
    market = scenario(TWO_DAYS[::-1], generator=[SLOPED], storage=[STORE | {"initial_soc": 0.5}], day_ahead=HORIZON)
    trace = emulator.run(market.injected("store -50% at day 2 00:00 for 24h notice 20h"))
    second = of_type(trace, DayAheadCleared)[1]
    assert second.soc["store"][-1] == approx(second.cycles["store"].start_soc + 600 / 5000, abs=1e-5)
    assert second.soc["store"][-1] < 0.45
    assert audit(trace) is None


def test_one_that_lacks_the_supply_to_return_neither_sheds_load_nor_sets_the_price():
    """The generator has only 10 MW to spare on the second day."""
    market = scenario(TWO_DAYS[::-1], generator=[SLOPED], storage=[STORE | {"initial_soc": 0.5}], day_ahead=HORIZON)
    trace = emulator.run(market.injected("gas -690MW at day 2 00:00 for 24h notice 20h"))
    second = of_type(trace, DayAheadCleared)[1]
    assert second.soc["store"][-1] == approx(second.cycles["store"].start_soc + 240 / 5000, abs=1e-5)
    assert second.unserved_mw == [0] * 24
    assert second.price == approx([31] * 24, abs=0.01)
    assert audit(trace) is None


@pytest.mark.parametrize(("days", "hours"), [(1, [24, 23]), (3, [71, 53]), (7, [77, 53])])
def test_the_horizon_follows_the_local_clock_and_stops_with_the_data(days, hours):
    times = pd.date_range("2024-03-30", periods=77, freq="h", tz="Europe/Berlin")
    demand = {"file": pd.DataFrame({"time": times, "forecast": wave(77), "actual": wave(77)})}
    keys = {"days": 2, "demand": demand | {"timezone": "Europe/Berlin"}, "generator": [SLOPED]}
    keys |= {"storage": [STORE | {"initial_soc": 0.5}], "day_ahead": {"horizon_days": days}}
    trace = emulator.run(emulator.load_scenario(keys))
    gates = of_type(trace, DayAheadCleared)
    assert [len(gate.price) for gate in gates] == hours
    midnights = [period for period in (23, 46, 70) if period < hours[0]]
    assert [gates[0].soc["store"][period] for period in midnights] == approx([0.5] * len(midnights), abs=1e-6)
    assert audit(trace) is None


def test_a_cycle_that_spans_days_is_worn_as_one():
    """Moving x MWh saves 20 − 0.2·x/24 on the last, and wears it by 2·b·x/E², where b/E is $50. So x is 480."""
    store = {"energy_mwh": 3000, "capital_cost_per_kwh": 100, "cycle_life": 2000}
    first = of_type(run(TWO_DAYS, HORIZON, store, real_time={"mechanism": "hold"}), DayAheadCleared)[0]
    assert first.soc["store"][23] == approx(480 / 3000, abs=1e-5)
    assert first.cycles["store"].cycle_pay == 0


@pytest.mark.parametrize(
    ("day_ahead", "message"),
    [
        ({"horizon_days": 8}, "horizon_days = 8: should be less than or equal to 7"),
        ({"horizon_days": 0}, "horizon_days = 0: should be greater than or equal to 1"),
        ({"storage_balance": "week"}, "should be 'day' or 'horizon'"),
        (HORIZON | {"storage_pay": "cycle"}, 'with storage_balance = "horizon" there is no cycle price'),
    ],
)
def test_bad_keys_are_refused(day_ahead, message):
    with pytest.raises(InputError, match=message):
        scenario(TWO_DAYS, day_ahead=day_ahead)


def recorded(day_ahead):
    store = STORE | {"self_discharge_per_day": 0.01}
    market = scenario(TWO_DAYS, generator=[SLOPED], storage=[store], day_ahead=day_ahead, real_time={"window_hours": 3})
    emulator.run(market, out="run.jsonl").close()


def test_a_run_resumes_to_the_same_bytes(here, command):
    recorded(HORIZON)
    whole = (here / "run.jsonl").read_bytes()
    (here / "run.jsonl").write_bytes(whole[: len(whole) // 2])
    assert command("run", "run.jsonl", "--resume")[0] == 0
    assert (here / "run.jsonl").read_bytes() == whole


def test_a_trace_that_was_paid_for_cycles_can_be_changed_to_balance_over_the_horizon():
    recorded({})
    changed = emulator.load_scenario("run.jsonl").changed({"day_ahead.storage_balance": "horizon"})
    assert changed.keys.day_ahead.storage_pay == "energy"


@pytest.mark.parametrize(("claimed", "check"), [({"storage_balance": "day"}, "soc"), ({"horizon_days": 1}, "order")])
def test_the_audit_finds_a_schedule_that_breaks_its_rules(claimed, check):
    recorded(HORIZON)
    lines = read("run.jsonl")
    lines[0]["scenario"]["day_ahead"] |= claimed
    assert audit(saved(lines)).check == check


def test_explain_names_the_end_of_the_horizon(command):
    recorded(HORIZON)
    said = command("explain", "run.jsonl", "--at", "03:00", "--unit", "store", "--market", "day_ahead")[1]
    assert "It must end the horizon, at Sat 00:00, 0% full" in " ".join(said.split())


def test_the_example_store_rides_through_a_windless_week():
    market = emulator.load_scenario(EXAMPLES / "windless_week.toml")
    trace = emulator.run(market)
    soc = [event.soc["store"] for event in of_type(trace, RealTimeCleared)]
    assert trace.summary()["unserved_mwh"] == 0
    assert soc[5 * 24] - soc[12 * 24] > 0.5
    assert audit(trace) is None
    daily = market.changed(
        {"day_ahead.storage_balance": "day", "day_ahead.horizon_days": 1, "real_time.mechanism": "hold"}
    )
    assert emulator.run(daily).summary()["unserved_mwh"] > 100
