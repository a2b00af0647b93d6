"""Markets with real-time prices alone, and what may be known of any price before it is published."""

import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from participants import Strategy
from tests.markets import START, flat, table
from tests.prices import STEP, priced, spot
from traces.events import Bid, DayAheadCleared, GateClosed, RealTimeCleared

FREE = {"capital_cost_per_kwh": 0, "cost_per_mwh": 1, "initial_soc": 0}


def test_there_is_no_day_ahead_market_and_the_trace_runs_again():
    emulator.run(spot(STEP * 3, start="2019-08-03", rules={"window_hours": 6}), out="first.jsonl").close()
    trace = emulator.run(emulator.load_scenario("first.jsonl"), out="second.jsonl")
    assert Path("first.jsonl").read_bytes() == Path("second.jsonl").read_bytes()
    assert not any(isinstance(event, GateClosed | DayAheadCleared) for event in trace)
    assert {event.da_price for event in trace if isinstance(event, RealTimeCleared)} == {None}
    assert trace.summary()["units"]["battery"]["da_revenue"] == 0


def test_a_pattern_is_learned_from_earlier_days():
    """It fills its 100 MWh at $20 and sells them at $60, less $1 each."""
    market = spot(STEP * 3, start="2019-08-03", battery=FREE, rules={"window_end": "free"})
    assert emulator.run(market).summary()["units"]["battery"]["profit"] == approx(100 * 39, abs=0.01)


def test_a_weekend_is_forecast_mostly_from_weekends():
    """From Thursday 1 August, weekdays are at $50 and weekends at $10. Unweighted, Saturday would be near $40."""
    prices = np.repeat([50, 50, 10, 10, 50, 50, 50] * 3, 24)
    forecast = spot(prices, start="2019-08-20").price_history.day_ahead.reshape(-1, 24)[:, 0]
    friday, saturday = forecast[15:17]
    assert (friday > 45, saturday < 31) == (True, True)


def test_a_strategy_is_given_the_forecast_in_place_of_day_ahead_prices():
    seen = []

    class Watching(Strategy):
        def bid(self, view):
            seen.append(view.day_ahead_price.tolist())
            return view.truthful

    emulator.run(spot(STEP + [999] * 24, start="2019-08-02", mechanism="hold"), strategies={"battery": Watching()})
    assert seen[0] == approx(STEP)


def test_australias_spot_prices_give_no_sight_of_a_spike(command):
    """A battery that knew of the evening's spike would fill up for it. This one has seen only $80, and stays empty."""
    prices = [80] * 216 + [15_000] * 12 + [80] * 60
    rows = [
        f"NSW1,{START + timedelta(minutes=5 * step):%Y/%m/%d %T},8000,{price},TRADE"
        for step, price in enumerate(prices, 1)
    ]
    Path("aemo.csv").write_text("\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows]))
    for flag in ("--da-prices", "--rt-prices"):
        status, out, _ = command("value", flag, "aemo.csv", "--set", "storage.initial_soc=0", "--json")
        battery = (result := json.loads(out))["storage"]["battery"]
        assert (status, result["day_ahead_bids"], battery["day_ahead_revenue"]) == (0, None, 0)
        assert emulator.load_scenario({"prices": {"real_time": "aemo.csv"}}).title == "aemo.csv"
        assert battery["perfect_foresight"] > 1e6
        assert battery["share_of_perfect"] < 0.01


def test_every_reader_takes_a_run_without_a_day_ahead_market(command):
    network = {
        "bus": [{"name": "hub"}, {"name": "town", "load_share": 1}],
        "line": [{"name": "tie", "from": "hub", "to": "town", "max_mw": 10}],
        "generator": [flat("gas", 200, 70, bus="town", no_load_cost=5)],
        "reserve": [{"name": "spin", "direction": "up", "price": 2, "units": ["battery"]}],
        "demand": {"file": table([100] * 24, [90] * 24)},
    }
    market = spot(STEP, battery={"bus": "hub"}, prices={"bus": "hub"}, rules={"window_hours": 2}, **network)
    summary = emulator.run(market, out="run.jsonl").summary()
    assert summary["congestion_rent"] == approx(10 * 12 * (50 + 10), abs=0.01)
    assert summary["load_payment"] == approx(100 * 24 * 70 + summary["reserve_revenue"], abs=0.01)
    for arguments in (
        ("report", "run.jsonl", "--out", "run.html"),
        ("export", "run.jsonl", "--out", "tables"),
        ("whatif", "run.jsonl", "--inject", "price +50 at 17:00 for 2h"),
        ("value", "run.jsonl", "--out", "value"),
        ("check", "run.jsonl"),
    ):
        status, _, err = command(*arguments)
        assert status == 0, err


@pytest.mark.parametrize(
    "keys",
    [
        {"generator": [flat("gas", 10, 40, committable=True)]},
        {"reserve": [{"name": "spin", "direction": "up", "price": 2, "firm": True}]},
        {"day_ahead": {"storage_bids": "schedule"}},
    ],
)
def test_what_needs_a_day_ahead_market_is_refused(keys):
    with pytest.raises(InputError, match="needs a day-ahead market"):
        spot(STEP, **keys)


def random_prices(random, days):
    daily = np.tile(40 - 25 * np.cos((np.arange(24) - 4) * np.pi / 12), days)
    return (daily + random.normal(0, 8, 24 * days) + 300 * (random.random(24 * days) < 0.04)).round(2)


def changed_from(prices, hour, random):
    return np.concatenate([prices[:hour], random.uniform(-200, 2000, len(prices) - hour).round(2)])


def events_until(market, stop):
    """The run's events up to the first for which `stop` holds, which is returned too."""
    events = []
    for event in emulator.stream(market):
        if stop(event):
            return events, event
        events.append(event)
    raise AssertionError("the run never came to the event")


@pytest.mark.parametrize("seed", range(6))
def test_no_real_time_price_changes_anything_before_its_interval(seed):
    random = np.random.default_rng(seed)
    mechanism, strategy = [("cycle", "truthful"), ("cycle", "spikes"), ("offers", "truthful")][seed % 3]
    history_days = 2 * (seed % 2)
    prices, hour = random_prices(random, history_days + 2), 24 * history_days + int(random.integers(1, 32))
    keys = {"start": str(START.date() + timedelta(history_days)), "rules": {"window_hours": 8}}
    keys |= {"mechanism": mechanism, "battery": {"cycle_life": 6000, "strategy": strategy}}
    moment = f"{START + timedelta(hours=hour):%FT%H}"

    def is_its_bid(event):
        return isinstance(event, Bid) and event.unit == "grid" and event.time.startswith(moment)

    (before, bid), (also_before, other) = (
        events_until(spot(each, **keys), is_its_bid) for each in (prices, changed_from(prices, hour, random))
    )
    assert before == also_before
    assert bid.price != other.price


@pytest.mark.parametrize("seed", range(6))
def test_no_day_ahead_price_changes_a_schedule_before_it_clears(seed):
    """A day's prices clear at 05:00 on the day before. Real-time prices after that hour are not yet known either."""
    random = np.random.default_rng(seed)
    history_days, day = 1 + seed % 3, seed % 2
    ahead, real = (random_prices(random, history_days + 2) for _ in range(2))
    hour = 24 * (history_days + day)
    keys = {"start": str(START.date() + timedelta(history_days)), "day_ahead": {"storage_bids": "schedule"}}
    keys |= {"battery": {"cycle_life": 6000}, "mechanism": ("hold", "cycle")[seed // 3], "rules": {"window_hours": 8}}

    def is_the_grids(event):
        """The grid's day-ahead bid is how the trace records the given price."""
        return isinstance(event, Bid) and (event.unit, event.market) == ("grid", "day_ahead")

    def is_its_clearing(event):
        return isinstance(event, DayAheadCleared) and event.day == str(START.date() + timedelta(history_days + day))

    (before, cleared), (also_before, other) = (
        events_until(priced(*prices, **keys), is_its_clearing)
        for prices in ((ahead, real), (changed_from(ahead, hour, random), changed_from(real, hour - 18, random)))
    )
    assert [event for event in before if not is_the_grids(event)] == [
        event for event in also_before if not is_the_grids(event)
    ]
    assert max(map(abs, before[-1].schedule)) > 1
    assert cleared.mw["battery"] == approx(other.mw["battery"], abs=1e-4)
    assert cleared.price != other.price
