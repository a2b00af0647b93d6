"""The sentences and terms that `explain` gives, on markets whose answers follow from arithmetic."""

import json
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import emulator
from tests.emulator.market.test_terms import EMPTY, SHORT, two_levels
from tests.markets import HOSTILE_NAMES, flat, scenario
from tests.prices import priced, spot
from tests.systems import PEAKER, triangle
from tests.traces.runs import lines_of, saved, trace_of
from traces import TraceError, open_trace

SAMPLES = Path(__file__).parents[2] / "samples"
RAMPING = [flat("A", 500, 25), flat("B", 500, 30, ramp_mw_per_hour=50)]


def told(trace, time, **asked):
    return " ".join(trace.explain(time, **asked)["sentences"])


@pytest.mark.parametrize("market", ["real_time", "day_ahead"])
def test_a_short_reserve_sets_the_price(market, command):
    spin = {"name": "spin", "direction": "up", "mw": 50, "shortage_price": 800}
    units = [flat("G1", 500, 25), flat("G2", 130, 30)]
    trace = emulator.run(scenario([590] * 24, generator=units, reserve=[spin], real_time=SHORT), out="t")
    answer = json.loads(command("explain", "t", "--at", "05:00", "--market", market, "--json")[1])
    assert answer == trace.explain("05:00", market=market)
    assert answer["price"] == approx(830)
    assert answer["units"]["G2"]["mw"] == approx(90)
    assert answer["units"]["G2"]["terms"] == approx({"bid": 30, "reserve": 800}, abs=1e-3)
    text = command("explain", "t", "--at", "05:00", "--market", market)[1]
    assert "G2 set the price at $830. It bid $30, and each MW that it makes leaves spin a MW shorter, at $800." in text
    assert "The reserve spin is 10 MW short" in text


def test_a_ramp_names_the_later_interval_and_the_forecast_that_missed():
    """B must reach 90 MW at 01:00, where one more MW costs its $30 and $5 more in the hour before."""
    trace = emulator.run(scenario([420] + [590] * 23, [420] * 24, generator=RAMPING, real_time=SHORT))
    assert trace.explain("00:00")["units"]["B"]["terms"] == approx({"bid": 30, "ramp": -5}, abs=1e-3)
    text = told(trace, "00:00", unit="B")
    assert "B makes 40 MW at $25. It bid $30, and its ramp of 50 MW an hour takes off $5" in text
    assert "it climbs early to reach 90 MW at 01:00, when the market expects $35. A set the price at $25" in text
    assert "A day ahead the price was $25, set by A. Against the day-ahead forecast, demand is 170 MW above." in told(
        trace, "05:00"
    )


def test_a_battery_sells_its_stored_energy():
    trace = two_levels(EMPTY | {"cost_per_mwh": 2})
    battery = trace.explain("18:00")["units"]["battery"]
    assert battery["mw"] == approx(20, abs=1e-3)
    assert battery["terms"] == approx({"bid": 2, "stored_energy": 46}, abs=1e-3)
    assert battery["sentences"][1:] == [
        "It bid $2 and the energy it draws is worth $46 a MWh.",
        "It keeps the rest for 19:00, when it expects to get $48.",
    ]
    assert "It charges for 12:00, when it expects to get $48." in told(trace, "06:00", unit="battery")


def test_every_unit_of_the_built_in_scenario_has_a_reason_that_adds_up(demo):
    trace = open_trace(demo)
    amounts = trace.table("reasons").groupby(["market", "start", "unit"]).amount.sum()
    prices = trace.table("dispatch").set_index(["start", "unit"])
    for market, column in (("real_time", "rt_bus_price"), ("day_ahead", "da_bus_price")):
        assert amounts[market].reindex(prices.index).to_numpy() == approx(prices[column].to_numpy(), abs=1e-3)
    for start in trace.table("intervals").start[::7]:
        assert all(len(unit["sentences"]) >= 2 for unit in trace.explain(start)["units"].values())


def test_a_shortage_names_what_is_missing(demo):
    text = told(open_trace(demo), "day 2 16:00")
    assert "of load goes unserved, so the price is the cap, $10,000. gas and steam are out of service" in text
    assert "gas and steam have lost" in text


def test_a_spill_names_what_cannot_turn_down():
    trace = emulator.run(scenario([40] * 24, generator=[flat("coal", 100, 20, min_mw=60)], real_time=SHORT))
    assert (
        "20 MW cannot be turned down and is spilled, so the price is the floor, -$1,000. coal can go no lower"
        in told(trace, "03:00")
    )


@pytest.mark.parametrize(("price", "sells"), [(30, False), (69.9, False), (70.1, True)])
def test_an_idle_battery_would_have_sold_at_the_price_that_it_names(price, sells):
    """It is full, and has one hour's charge. Losses and wear are the same whenever it sells that."""
    battery = {"energy_mwh": 10, "power_mw": 20, "initial_soc": 1, "round_trip_efficiency": 0.81}
    rules = {"window_hours": 4, "window_end": "free", "forecast": "perfect"}
    prices = [price, 65, 65, 70] + [5] * 20
    trace = emulator.run(priced(prices, battery=battery | {"capital_cost_per_kwh": 20}, rules=rules))
    answer = trace.explain("00:00", unit="battery")
    assert (answer["units"]["battery"]["mw"] > 1) == sells
    text = " ".join(answer["sentences"])
    assert ("keeps its charge for 03:00, when it expects to get $70. It would have sold now above $70" in text) != sells
    assert "wear" not in text or sells


def test_a_battery_at_its_rating_is_not_said_to_withhold():
    battery = {"energy_mwh": 100, "power_mw": 10, "initial_soc": 1, "capital_cost_per_kwh": 0}
    trace = emulator.run(priced([70] + [5] * 23, battery=battery, rules={"window_hours": 1, "window_end": "free"}))
    assert "It sells at its full power, and one more MW would gain $70." in told(trace, "00:00", unit="battery")


def test_an_empty_battery_says_when_it_will_buy_and_what_it_would_pay_now():
    battery = {"energy_mwh": 10, "power_mw": 20, "initial_soc": 0, "capital_cost_per_kwh": 0}
    trace = emulator.run(priced([30, 25, 20, 70] + [5] * 20, battery=battery, rules={"window_hours": 4}))
    assert (
        "It is empty, and so has nothing to sell. It waits to charge at 02:00, when it expects to pay $20. "
        "It would have bought now below $20"
    ) in told(trace, "00:00", unit="battery")


@pytest.mark.parametrize(("above", "sells"), [(-0.1, False), (0.1, True)])
def test_wear_keeps_a_battery_from_selling_what_it_could_buy_back_cheaply(above, sells):
    """It will go from half full to full, and then empty. Selling first would deepen the half-cycle up from a half."""
    battery = {"energy_mwh": 10, "power_mw": 20, "initial_soc": 0.5, "capital_cost_per_kwh": 50}
    rules = {"window_hours": 3, "window_end": "free", "forecast": "perfect"}
    wear = 50_000 * 5.24e-4 * 0.5
    prices = [10 + wear + above, 10, 500] + [0] * 21
    answer = emulator.run(priced(prices, battery=battery, rules=rules)).explain("00:00", unit="battery")
    assert (answer["units"]["battery"]["mw"] > 0.01) == sells
    reason = f"Selling now to buy back then would pay only above ${10 + wear:.2f}, counting ${wear:.2f} of wear."
    assert (reason in answer["sentences"]) != sells


def test_losses_keep_a_battery_idle_at_flat_prices():
    battery = {"round_trip_efficiency": 0.8, "capital_cost_per_kwh": 0, "cost_per_mwh": 2}
    trace = emulator.run(priced([40] * 24, battery=battery, rules={"window_hours": 3, "window_end": "valued"}))
    text = told(trace, "01:00", unit="battery")
    assert f"would pay only above ${40 / 0.8 + 2:.0f}." in text
    assert f"would pay only below ${(40 - 2) * 0.8:.2f}." in text
    assert "The price is $40, as given." in text


def test_congestion_names_the_line_and_its_part_in_a_bus_price():
    """A MW more at C takes 2 from B and 1 less from A, so its price is $50."""
    trace = emulator.run(triangle())
    answer = trace.explain("03:00", bus="A")
    assert answer["price"] == approx(10)
    assert answer["bus"]["lines"] == approx({"AC": -40})
    assert answer["shadow_prices"] == approx({"AC": 60})
    assert answer["sentences"][:4] == [
        "Line AC is full, so prices run from $10 at bus A to $50 at bus C.",
        "Bus A has $10: the mean of $50, less $40 from line AC.",
        "a set the price there at $10, which is its bid at 90 MW.",
        "Elsewhere, the unit at the margin is b at $30.",
    ]


def test_a_unit_that_is_off_or_at_its_minimum():
    trace = trace_of("committed")
    assert "The commitment left it off. It asked $50 a MWh, $500 a start and $100 an hour on." in told(
        trace, "03:00", unit="peaker"
    )
    assert "It bid $50, and the price is $30 lower, but it can go no lower." in told(trace, "11:00", unit="peaker")
    assert "Real time started peaker." in told(trace_of("fast"), "10:00")


def test_a_site_behind_a_full_connection_has_a_price_of_its_own():
    units = [flat("diesel", 100, 200)]
    keys = {"demand": {"mw": 30}, "generator": units, "storage": [], "prices": {"max_mw": 10}}
    text = told(emulator.run(priced([40] * 24, rules={"window_hours": 1}, **keys)), "02:00")
    assert "diesel set the price at $200, which is its bid at 20 MW." in text
    assert "The connection is at its limit, so the given price of $40 does not apply." in text


@pytest.mark.parametrize(("mechanism", "rule"), [("hold", "keeps to its day-ahead"), ("unaware", "rounds of unaware")])
def test_a_rule_is_named_where_no_optimum_chose(mechanism, rule):
    market = scenario([310] * 24, [300] * 24, storage=[{"name": "b", "energy_mwh": 50}], real_time=SHORT)
    assert rule in told(emulator.run(market.changed({"real_time.mechanism": mechanism})), "04:00", unit="b")


def test_other_pricing_rules_are_told_apart_from_the_dispatch():
    ramped = scenario([420] + [590] * 23, [420] * 24, generator=RAMPING, real_time=SHORT, market={"pricing": "tlmp"})
    assert "Under tlmp, it settles at $30." in told(emulator.run(ramped), "00:00", unit="B")
    block = PEAKER | {"min_mw": 50, "start_cost": 0, "min_up_hours": 0, "marginal_cost": 10}
    units = [block, block | {"name": "small", "min_mw": 10, "marginal_cost": 50}]
    trace = emulator.run(scenario([35] * 24, generator=units, real_time=SHORT, market={"pricing": "relaxed"}))
    text = told(trace, "04:00", market="day_ahead")
    assert "The price is $12, from a second solve" in text
    assert "small set the price at $50" in text


def test_a_term_that_is_not_known_is_named_with_its_amount():
    lines = lines_of("committed")
    next(line for line in lines if line["type"] == "real_time_cleared")["terms"] |= {"bid": [13, 50], "carbon": [7, 0]}
    assert "It bid $13, and its term carbon adds $7." in told(saved(lines), "00:00")


def test_a_time_falls_in_its_interval_however_it_is_written():
    trace = emulator.run(spot([20, 30, 40, 50] * 48, minutes=15, rules={"window_hours": 0.25, "mechanism": "hold"}))
    forms = ["day 2 17:20", "Day 2 at 5:15pm", "2019-08-02 17:15", "2019-08-02T17:29:59", "2019-08-02T19:15+02:00"]
    for when in [*forms, datetime(2019, 8, 2, 17, 15), pd.Timestamp("2019-08-02 17:15", tz="UTC")]:
        assert trace.explain(when)["time"] == "2019-08-02T17:15:00+00:00"
    assert trace.explain("9:30")["time"] == "2019-08-01T09:30:00+00:00"
    assert trace.explain("2019-08-02")["price"] == approx(20)
    with pytest.raises(TraceError, match="no day-ahead market"):
        trace.explain("9:30", market="day_ahead")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "day 4"], "outside the run, whose intervals start from 2019-08-01 00:00 to 2019-08-03 23:00"),
        (["--at", "2019-07-31 23:59"], "outside the run"),
        (["--at", "25:00"], "cannot read the time '25:00'"),
        (["--at", "teatime"], "such as 17:00"),
        (["--at", "1:00", "--unit", "gaz"], "Did you mean 'gas'"),
        (["--at", "1:00", "--bus", "A"], "has no network"),
    ],
)
def test_a_bad_question_gets_a_clear_error(arguments, message, demo, command):
    status, _, err = command("explain", demo, *arguments)
    assert status == 2
    assert message in err


def test_an_unfinished_trace_explains_what_it_has():
    trace = saved(lines_of("committed")[:30])
    assert trace.explain("20:00", market="day_ahead")["price"] == approx(20)
    with pytest.raises(TraceError, match="unfinished"):
        trace.explain("20:00")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_trace_says_how_to_get_reasons(version, command):
    path = SAMPLES / f"trace-v{version}.jsonl.gz"
    status, _, err = command("explain", path, "--at", "12:00")
    assert status == 2
    assert "has no reasons" in err
    assert f"twosettle run {path} --out" in err
    assert open_trace(path).table("reasons").empty
    assert command("report", path, "--out", "page.html")[0] == 0


def test_names_stay_text(command):
    units = [flat(name, 10, 10 + number) for number, name in enumerate(HOSTILE_NAMES)]
    emulator.run(scenario([45] * 24, generator=units, real_time={"window_hours": 1}), out="t")
    out = command("explain", "t", "--at", "1:00")[1]
    assert r"\x1b[2J\x1b]0;own\x07 set the price" in out
    assert "\x1b" not in out


def test_the_table_of_reasons_follows_the_filters(demo, command):
    command("export", demo, "--out", "tables", "--table", "reasons", "--unit", "gas", "--to", "2019-08-01T01:00")
    table = pd.read_csv("tables/reasons.csv")
    assert list(table) == ["start", "market", "unit", "term", "amount"]
    assert set(zip(table.market, table.unit, strict=True)) == {("day_ahead", "gas"), ("real_time", "gas")}


def test_a_virtual_trader_sets_the_day_ahead_price_and_is_closed_out():
    """It buys until the generator's price, a tenth of its output, reaches $50."""
    trader = {"name": "trader", "max_mw": 200, "buy": [[200, 50]]}
    gas = flat("gas", 1000, 0, marginal_cost_slope=0.1)
    trace = emulator.run(scenario([550] * 24, [400] * 24, generator=[gas], virtual=[trader], real_time=SHORT))
    assert "trader buys 100 MW at $50. It bid $50" in told(trace, "04:00", unit="trader", market="day_ahead")
    assert trace.explain("04:00", market="day_ahead")["price_setters"] == ["gas", "trader"]
    assert "is closed out at the real-time price" in told(trace, "04:00", unit="trader")
    assert "lost" not in told(trace, "04:00")
