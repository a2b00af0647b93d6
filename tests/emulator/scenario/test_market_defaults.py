"""A recognised publisher of prices brings its market's rules, and nothing is traded on a price that was not yet out."""

import json
from datetime import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from participants import OfferBid, Strategy
from tests.markets import flat, intervals, of_type
from tests.prices import STEP, price_table, priced
from traces.events import Bid

FREE = {"name": "battery", "energy_mwh": 100, "round_trip_efficiency": 1, "capital_cost_per_kwh": 0, "cost_per_mwh": 1}
TURNED = STEP + STEP[::-1]


def hours(start, prices):
    return zip(pd.date_range(start, periods=len(prices), freq="h"), prices, strict=True)


def written(name, header, rows):
    Path(name).write_text("\n".join([header, *rows]))
    return name


def ercot(start="2024-06-03", prices=TURNED):
    rows = (f"{at:%m/%d/%Y},{at.hour + 1:02}:00,HB_NORTH,{price},N" for at, price in hours(start, prices))
    return written("dam.csv", "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag", rows)


def entsoe(start="2024-06-03", prices=TURNED):
    hour = pd.Timedelta("1h")
    rows = (f"{at:%d/%m/%Y %H:%M} - {at + hour:%d/%m/%Y %H:%M},BZN|XX,{price}" for at, price in hours(start, prices))
    return written("entsoe.csv", "MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh)", rows)


def nyiso(start="2024-06-03", prices=TURNED):
    rows = (f"{at:%m/%d/%Y %H:%M},WEST,61752,{price}" for at, price in hours(start, prices))
    return written("damlbmp.csv", "Time Stamp,Name,PTID,LBMP ($/MWHr)", rows)


def gridstatus():
    rows = (f"{at}-05:00,DAY_AHEAD_HOURLY,HB_NORTH,{price}" for at, price in hours("2024-06-03", TURNED))
    return written("spp.csv", "Interval Start,Market,Location,SPP", rows)


def rebap(prices):
    rows = (f"{at:%d.%m.%Y};{at:%H:%M};{price}" for at, price in hours("2024-06-03", prices))
    return written("rebap.csv", "Datum;von;reBAP unterdeckt", rows)


def plain():
    return price_table(TURNED).drop(columns="real_time")


def on(day_ahead, /, prices=None, **keys):
    return emulator.load_scenario({"prices": {"day_ahead": day_ahead} | (prices or {}), "storage": [FREE]} | keys)


def rules_of(market):
    keys = market.keys
    return keys.day_ahead.gate_closure, keys.day_ahead.storage_bids, keys.real_time.mechanism


@pytest.mark.parametrize(
    ("source", "prices", "expected"),
    [
        (ercot, {}, (time(10), "schedule", "hold")),
        (gridstatus, {}, (time(10), "schedule", "hold")),
        (entsoe, {}, (time(12), "schedule", "hold")),
        (entsoe, {"timezone": "Europe/Helsinki"}, (time(13), "schedule", "hold")),
        (nyiso, {}, (time(5), "cycles", "hold")),
        (plain, {}, (time(5), "cycles", "cycle")),
    ],
)
def test_a_publisher_brings_its_gate_and_its_bids_and_a_plain_table_keeps_the_papers(source, prices, expected):
    assert rules_of(on(source(), prices)) == expected


def test_real_time_prices_are_traded_as_often_as_they_change():
    quarters = price_table(np.repeat(TURNED, 4), np.arange(192), minutes=15, start="2024-06-03")
    market = on(ercot(), {"real_time": quarters.drop(columns="day_ahead")})
    assert market.keys.real_time.mechanism == "cycle"
    assert market.keys.real_time.interval_minutes == 15
    assert market.periods.minutes == 60
    assert not [text for text in emulator.stream(market).header.warnings if "means" in text]
    assert market.with_papers_defaults().keys.real_time.interval_minutes == 60


def test_the_users_keys_win_even_where_they_are_the_papers():
    own = {"day_ahead.gate_closure": "05:00", "day_ahead.storage_bids": "cycles", "real_time.mechanism": "cycle"}
    market = on(ercot()).changed(own)
    assert rules_of(market.for_valuation()) == (time(5), "cycles", "cycle")
    assert not market.assumed
    assert on(ercot(), day_ahead={"storage_pay": "cycle"}).keys.day_ahead.storage_bids == "cycles"


def test_a_trace_keeps_the_rules_that_it_had():
    for name, market in {"today": on(ercot()), "earlier": on(ercot()).with_papers_defaults()}.items():
        emulator.run(market.changed({"days": 1, "real_time.window_hours": 2}), out=f"{name}.jsonl")
    assert rules_of(emulator.load_scenario("today.jsonl")) == (time(10), "schedule", "hold")
    assert rules_of(emulator.load_scenario("earlier.jsonl").for_valuation()) == (time(5), "cycles", "cycle")


@pytest.mark.parametrize(("start", "expected"), [("2025-12-04", [2, 4, 1, 3, 1]), ("2025-12-05", [1, 4, 0.5, 3, 1])])
def test_ercots_reserves_last_as_long_as_its_rules_of_the_day_say(start, expected):
    reserves = [{"name": name, "direction": "up", "price": 1} for name in ("ECRS", "NSPIN", "REGUP", "RRS", "own")]
    reserves[3]["hours"] = 3
    assert [product.hours for product in on(ercot(start), reserve=reserves).reserves] == expected


def test_todays_ercot_awards_reserves_again_in_real_time():
    """It sells its 25 MW a day ahead at $5, and buys an hour's award back at $2 to sell its energy at $3,000."""
    quarters = [(hour, quarter) for hour in range(1, 25) for quarter in range(1, 5)]
    real_time = written(
        "rtm.csv",
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag",
        (f"01/15/2026,{hour},{quarter},HB_NORTH,{3000 if hour == 19 else 30},N" for hour, quarter in quarters),
    )
    ahead = written(
        "mcpc.csv",
        "DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag",
        (f"01/15/2026,{hour:02}:00,RRS,5,N" for hour in range(1, 25)),
    )
    again = written(
        "rt_mcpc.csv",
        "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC",
        (f"01/15/2026,{hour},{quarter},N,RRS,2" for hour, quarter in quarters),
    )
    reserve = {"name": "RRS", "direction": "up", "prices": {"day_ahead": ahead, "real_time": again}}
    market = on(ercot("2026-01-15", [30] * 24), {"real_time": real_time}, reserve=[reserve])
    spike = intervals(market.changed({"storage.cost_per_mwh": 10, "real_time.window_hours": 6}))[18]
    assert spike.mw["battery"] == approx(25, abs=1e-3)
    assert spike.reserves["RRS"].awards.get("battery", 0) == approx(0, abs=1e-3)


def test_check_and_value_say_what_was_assumed(command):
    assumed = "for ERCOT: day_ahead.gate_closure = 10:00, day_ahead.storage_bids = schedule"
    for name in ("check", "value"):
        assert assumed in " ".join(command(name, "--da-prices", ercot())[1].split())
        result = json.loads(command(name, "--da-prices", ercot(), "--json")[1])
        assert result["assumed"]["keys"]["day_ahead.storage_bids"] == "schedule"


@pytest.mark.parametrize("source", [ercot, entsoe])
def test_a_battery_that_bids_blind_cannot_trade_again_on_the_cleared_prices(source):
    """The second day turns out the opposite of the first, so its schedule buys 50 MWh at $60 and sells at $20."""
    market = on(source(), finance={"cost_per_kw": 0, "cost_per_kwh": 0, "calendar_fade": 0, "cycle_fade": 0})
    result = emulator.value(market)
    assert result["storage"]["battery"]["profit"] == approx(-50 * 41, abs=0.01)
    assert result["finance"]["years"][0]["revenue"] == approx(-50 * 40 * 365 / 2, abs=1)


def test_a_plain_table_of_day_ahead_prices_is_valued_and_screened_a_day_ahead_alone():
    """Each day ends where it began, so it moves 50 MWh. Trading again across midnight would move 100."""
    market = on(price_table(STEP * 2).drop(columns="real_time"))
    result = emulator.value(market)
    assert result["storage"]["battery"]["profit"] == approx(2 * 50 * 39, abs=0.01)
    assert "serves both markets" not in " ".join(result["warnings"])
    (row,) = emulator.screen(market, hours=4, workers=1)["screen"]
    assert row["profit_per_kw_year"] == approx(50 * 39 * 365 / 25_000)


def test_finland_is_valued_without_foresight(real_data):
    market = on(real_data / "finland", start="2026-02-01", days=14)
    battery = emulator.value(market)["storage"]["battery"]
    assert battery["real_time_revenue"] == approx(0, abs=0.01)
    assert 0 < battery["profit"] < 0.8 * battery["cleared"]["profit"]


def test_rebap_is_published_late_and_the_schedule_is_kept():
    market = on(entsoe(), {"real_time": rebap(TURNED)})
    assert market.keys.prices.published_late
    assert market.keys.real_time.mechanism == "hold"
    assert market.changed({"prices.published_late": False}).keys.real_time.mechanism == "cycle"


@pytest.mark.parametrize("mechanism", ["cycle", "aware", "hold", "offers", "segments"])
@pytest.mark.parametrize("strategy", ["truthful", "spikes"])
def test_no_dispatch_depends_on_a_late_price_but_its_settlement_does(mechanism, strategy):
    keys = {"battery": FREE | {"strategy": strategy}, "generator": [flat("gas", 10, 40)], "mechanism": mechanism}
    keys |= {"prices": {"published_late": True}, "rules": {"window_hours": 3}}
    wild = np.random.default_rng(0).normal(40, 300, 24).round()
    calm, stormy = (intervals(priced(STEP, real_time, **keys)) for real_time in (STEP, wild))
    assert [event.mw for event in stormy] == [event.mw for event in calm]
    assert [event.rt_price for event in stormy] == approx(wild, abs=1e-4)


@pytest.mark.parametrize("strategy", ["truthful", "spikes"])
def test_a_valuation_cannot_catch_a_spike_that_is_published_late(strategy):
    spike = [30] * 5 + [3000] + [30] * 18
    late = priced([30] * 24, spike, battery=FREE | {"strategy": strategy}, prices={"published_late": True})
    assert emulator.value(late)["storage"]["battery"]["discharged_mwh"] == approx(0, abs=1e-3)
    known = emulator.value(late.changed({"prices.published_late": False}))
    assert known["storage"]["battery"]["profit"] > 25 * 2900


def test_late_prices_are_refused_on_a_network():
    with pytest.raises(InputError, match="published_late does not work on a network"):
        priced(STEP, prices={"published_late": True}, bus=[{"name": "hub"}])


@pytest.mark.parametrize(("start", "sells"), [("2025-12-04", 8), ("2025-12-05", 7)])
def test_todays_ercot_takes_ten_steps_in_all(start, sells):
    """Of eight steps to sell beside three to buy, the two that are closest in price become one."""

    class Eleven(Strategy):
        def bid(self, view):
            asks = [100, 110, 120, 122, 140, 150, 160, 170]
            return OfferBid(discharge=list(enumerate(asks, 1)), charge=[(1, 9), (2, 8), (3, 7)])

    market = on(ercot(start, STEP), day_ahead={"storage_bids": "offers"}, real_time={"mechanism": "offers"})
    trace = emulator.run(market.changed({"real_time.window_hours": 1}), strategies={"battery": Eleven()})
    bids = [bid for bid in of_type(trace, Bid) if bid.unit == "battery"]
    assert {(len(bid.discharge[0]), len(bid.charge[0])) for bid in bids} == {(sells, 3)}
    assert ((4, 121) in map(tuple, bids[0].discharge[0])) == (sells == 7)
