"""The market with given prices, and batteries in an analyst's terms."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from emulator.studies.planning import planner_for
from tests.markets import BATTERY, GAS, MECHANISMS, intervals, of_type, scenario, table, wave
from tests.prices import STEP, price_table, priced
from tests.shares import quick_share
from traces.events import DayAheadCleared, RealTimeCleared

FREE = {"capital_cost_per_kwh": 0}
WITH_PRICES = ("aware", "cycle", "hold")


def noisy(seed, hours=48):
    """Day-ahead prices that go negative at night, and real-time ones with spikes."""
    random = np.random.default_rng(seed)
    ahead = wave(hours, 30, 40) + random.normal(0, 5, hours)
    return ahead, ahead + random.normal(0, 10, hours) + 400 * (random.random(hours) < 0.05)


@pytest.mark.parametrize(
    ("battery", "profit"),
    [
        ({}, 4000**2 / (2 * 15_720)),
        ({"cycle_life": 6000}, 40 * 50 - 2500 * 0.5**2),
        (FREE | {"cost_per_mwh": 10}, 30 * 50),
        (FREE | {"max_cycles_per_day": 0.3}, 40 * 30),
        (FREE | {"round_trip_efficiency": 0.81}, 60 * 50 * 0.9 - 20 * 50 / 0.9),
    ],
)
def test_a_day_at_two_prices(battery, profit):
    market = priced(STEP, battery=battery, mechanism="hold")
    assert emulator.run(market).summary()["units"]["battery"]["profit"] == approx(profit, abs=0.005)
    plan = planner_for(market).periodic()
    assert (plan.profit[0], -plan.lower_bound) == approx((profit, profit), abs=0.005)


def test_a_large_battery_moves_the_price():
    market = priced(STEP, battery=FREE | {"energy_mwh": 1000}, prices={"impact_per_mw": 0.5}, mechanism="hold")
    cleared = intervals(market)
    assert [event.mw["battery"] for event in cleared] == approx([-40] * 12 + [40] * 12, abs=1e-4)
    assert [price for event in cleared for price in (event.da_price, event.rt_price)] == approx([40] * 48, abs=1e-4)
    assert cleared[-1].profit["battery"] == approx(0, abs=0.01)


@pytest.mark.parametrize("mechanism", WITH_PRICES)
def test_a_price_taker_clears_at_the_files_prices_however_wild(mechanism):
    ahead, real = noisy(0)
    real[5], real[30] = 17_500, -3000
    cleared = intervals(priced(ahead, real, mechanism=mechanism))
    assert [event.da_price for event in cleared] == approx(ahead, abs=1e-6)
    assert [event.rt_price for event in cleared] == approx(real, abs=1e-6)


def test_what_is_known_of_prices():
    ahead = np.arange(72.0)
    trace = emulator.run(priced(ahead, ahead + 8, rules={"window_hours": 48}))
    fading = 8 * 0.5 ** (np.arange(1, 48) / 2)
    before, after, last = (of_type(trace, RealTimeCleared)[hour].advisory.price for hour in (5, 6, 71))
    assert before == approx(np.arange(6, 53) % 24 + fading, abs=1e-3)
    assert after == approx(np.append(np.arange(7, 48), np.arange(24, 30)) + fading, abs=1e-3)
    assert last == approx(48 + np.arange(47) % 24 + fading, abs=1e-3)


@pytest.mark.parametrize(("start", "hours"), [("2024-03-09", 23), ("2024-11-02", 25)])
def test_later_days_repeat_by_the_local_clock(start, hours):
    times = pd.date_range(start, periods=48 + hours, freq="h", tz="America/New_York")
    frame = pd.DataFrame({"time": times, "day_ahead": 10.0 + times.hour, "real_time": 10.0 + times.hour})
    gates = of_type(emulator.run(emulator.load_scenario({"prices": {"file": frame}})), DayAheadCleared)
    assert gates[0].price[24:] == approx(frame.day_ahead[24 : 24 + hours].tolist())
    assert gates[1].price[hours:] == approx([10 + hour + (hour == 2 and hours == 23) for hour in range(24)])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mechanism", WITH_PRICES)
def test_changing_later_prices_changes_no_earlier_event(mechanism, seed):
    (ahead, real), (other_ahead, other_real), cut = noisy(seed, 72), noisy(seed + 9, 72), 7 + 7 * seed
    # By then two gates have closed, so only the third day's day-ahead prices are still to come.
    markets = [(ahead, real), (np.append(ahead[:48], other_ahead[48:]), np.append(real[:cut], other_real[cut:]))]
    one, other = (list(emulator.stream(priced(*prices, mechanism=mechanism, days=2))) for prices in markets)
    first = next(event for event, twin in zip(one, other, strict=False) if event != twin)
    assert first.time == f"2019-08-01T{cut:02}:00:00+00:00"


@pytest.mark.parametrize("seed", quick_share(2, range(4)))
@pytest.mark.parametrize("mechanism", WITH_PRICES)
def test_no_run_beats_its_matched_planner(mechanism, seed):
    battery = [
        {},
        FREE | {"cost_per_mwh": 8},
        {"max_cycles_per_day": 0.4, "cycle_life": 9000},
        {"round_trip_efficiency": 0.8},
    ]
    market = priced(*noisy(seed), battery=battery[seed], mechanism=mechanism, rules={"window_hours": 8})
    trace = emulator.run(market)
    account = trace.summary()["units"]["battery"]
    traded = sum(event.rt_price * event.mw["battery"] for event in of_type(trace, RealTimeCleared)) - account["cost"]
    assert traded == approx(-trace.summary()["social_cost"])
    assert traded <= -planner_for(market).matched([account["final_soc"]]).lower_bound + 1e-4


@pytest.mark.parametrize("mechanism", [*MECHANISMS, "hold"])
def test_the_daily_cycle_limit_carries_what_the_day_has_used(mechanism):
    battery = BATTERY | {"capital_cost_per_kwh": 1, "max_cycles_per_day": 0.2, "round_trip_efficiency": 0.81}
    forecast = wave(72)
    actual = forecast + np.where(np.arange(72) % 24 < 8, 60, -10)
    cleared = intervals(scenario(actual, forecast, storage=[battery], days=2, real_time={"mechanism": mechanism}))
    drawn = np.reshape([max(event.mw["battery"], 0) / 0.9 for event in cleared], (2, 24)).sum(axis=1)
    assert drawn.max() == approx(20, abs=1e-4)


@pytest.mark.parametrize("mechanism", [*MECHANISMS, "hold"])
def test_a_battery_does_not_sell_below_its_cost_per_mwh(mechanism):
    def sold(cost):
        battery = BATTERY | {"capital_cost_per_kwh": 1, "cost_per_mwh": cost}
        market = scenario(
            wave(24) + 5, wave(24), generator=[GAS], storage=[battery], real_time={"mechanism": mechanism}
        )
        return emulator.run(market).summary()["units"]["battery"]

    cheap = sold(5)
    assert cheap["running_cost"] == approx(5 * cheap["output_mwh"])
    assert (cheap["output_mwh"] > 40, sold(200)["output_mwh"]) == (True, approx(0, abs=1e-4))


def test_a_site_behind_a_connection_limit():
    sun = [0] * 10 + [90] * 4 + [0] * 10
    site = {
        "demand": {"file": table([10] * 24, solar_forecast=sun, solar_actual=sun)},
        "renewable": [{"name": "solar", "max_mw": 90}],
    }
    cleared = intervals(priced([50] * 24, battery=FREE | {"initial_soc": 0}, prices={"max_mw": 30}, **site))
    noon = cleared[11]
    assert (noon.mw["grid"], noon.mw["battery"], noon.mw["solar"], noon.rt_price) == approx((-30, -25, 65, 0), abs=1e-4)
    assert cleared[20].rt_price == approx(50)


@pytest.mark.parametrize(
    ("shock", "ahead", "real"),
    [
        ("price +500 at 17:00 for 2h", 60, 560),
        ("price +$25000/MWh at 17:00 for 2h", 60, 25_060),
        ("price -100 at 17:00 for 2h", 60, -40),
        ("price -50% at 17:00 for 2h", 60, 30),
        ("price 6h late at 17:00 for 1h", 60, 20),
        ("price forecast +10", 70, 60),
        ("price +500 at 17:00 for 2h notice 40h", 560, 560),
    ],
)
def test_what_ifs_on_prices(shock, ahead, real, here):
    event = of_type(emulator.run(priced(STEP).injected(shock), out="one"), RealTimeCleared)[17]
    assert (event.da_price, event.rt_price) == approx((ahead, real))
    emulator.run(emulator.load_scenario("one"), out="two")
    assert (here / "one").read_bytes() == (here / "two").read_bytes()


def test_a_surprise_in_price_is_not_seen_coming():
    calm, shocked = (
        intervals(market) for market in (priced(STEP), priced(STEP).injected("price +500 at 17:00 for 2h"))
    )
    assert calm[:17] == shocked[:17]
    assert shocked[18].rt_price == approx(560)


def test_a_tripped_connection_stops_all_trade():
    cleared = intervals(priced(STEP).injected("grid trip at 13:00 for 3h"))
    assert [event.mw["battery"] for event in cleared[13:16]] == approx([0] * 3, abs=1e-6)


def test_defaults_and_refusals():
    market = emulator.load_scenario({"prices": {"file": price_table(STEP)}})
    header = emulator.stream(market).header
    assert (header.mechanism, header.storage_pay, header.scenario["real_time"]["half_life_hours"]) == (
        "cycle",
        "energy",
        2,
    )
    assert list(emulator.compare(market)["mechanisms"]) == ["aware", "cycle", "offers", "segments"]
    for bad, message in (
        (lambda: market.changed({"real_time.mechanism": "unaware"}), "unaware has no meaning with given prices"),
        (lambda: priced(STEP, battery={"round_trip_efficiency": 0.9, "charge_efficiency": 1}), "but not both"),
        (lambda: market.injected("price +5MW"), "by an amount"),
        (lambda: market.injected("grid -50%"), "prices.max_mw"),
        (lambda: emulator.load_scenario().injected("price +5"), "makes its own prices"),
        (lambda: emulator.stream(market).inject("price +50000"), "could pass this run's price limits"),
    ):
        with pytest.raises(emulator.InputError, match=message):
            bad()


@pytest.mark.parametrize("limit", [10, 80, 3000])
def test_a_held_battery_may_fill_the_grid_connection(limit):
    battery = FREE | {"energy_mwh": 40 * limit}
    cleared = intervals(priced(*noisy(1), battery=battery, prices={"max_mw": limit}, mechanism="hold"))
    flows = [event.mw["battery"] for event in cleared]
    assert (min(flows), max(flows)) == approx((-limit, limit))
