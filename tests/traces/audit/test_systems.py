"""Each rule of networks, commitment, reserves and given prices catches a trace that breaks it."""

import subprocess
import sys

import pytest

import emulator
from tests.markets import flat, scenario, table, wave
from tests.systems import PEAKER
from tests.traces.audit.test_audit import AHEAD, REAL, add, nth
from tests.traces.runs import BASE, SHORT, lines_of, read, saved
from traces import audit

DAY, HEADER = "day_settled", "header"


def put(kind, number, *changes):
    def corrupt(lines):
        for *path, last, value in changes:
            place = nth(lines, kind, number)
            for key in path:
                place = place[key]
            place[last] = value

    return corrupt


def unit(row, **keys):
    return put(HEADER, 0, *(("units", row, key, value) for key, value in keys.items()))


def product(row, **keys):
    return put(HEADER, 0, *(("reserves", row, key, value) for key, value in keys.items()))


def bid(market, name, **keys):
    def corrupt(lines):
        for each in lines:
            if (each["type"], each.get("market"), each.get("unit")) == ("bid", market, name):
                each |= keys

    return corrupt


def without_terms(lines):
    """As the version before terms were recorded."""
    lines[0]["version"] = 3


def both(*corruptions):
    return lambda lines: [corrupt(lines) for corrupt in corruptions]


def loop(*path):
    """A MW round the triangle, which leaves every bus in balance."""
    return [(*path, "flow_mw", row, 1) for row in range(3)]


NET, SPIN = "network", ("reserves", "spin")
LESS_SHED = ("unserved_mw", -1), (NET, "unserved_mw", "C", -1)
NETWORKS = [
    ("balance", "net flow out of bus A", add(REAL, 5, (NET, "flow_mw", 0, 1))),
    ("balance", "hour 4, the net flow out of bus A", add(AHEAD, 0, ("mw", "a", 3, 1), ("mw", "b", 3, -1))),
    ("balance", "sum of the buses' demand", add(AHEAD, 0, (NET, 3, "demand_mw", 0, 1))),
    ("balance", "sum of the buses' unserved", add(REAL, 20, (NET, "unserved_mw", "C", -1))),
    ("balance", "unserved load at bus A", put(REAL, 20, (NET, "unserved_mw", {"A": 150}))),
    ("flow", "flow on line AB", add(REAL, 5, *loop(NET))),
    ("flow", "hour 4, the flow on line AB", add(AHEAD, 0, *loop(NET, 3))),
    ("flow", "flow on line", put(HEADER, 0, ("lines", 0, "shift", 1))),
    ("flow", "define no flows", put(HEADER, 0, *(("lines", row, "reactance", x) for row, x in enumerate((1, 1, -2))))),
    ("limit", "flow on line CA is -80", put(HEADER, 0, ("lines", 2, "min_mw", -79))),
    (
        "limit",
        "flow on line BC is 1, and should be 0",
        add(REAL, 20, (NET, "flow_mw", 1, 1), ("mw", "b", 1), *LESS_SHED),
    ),
    ("input", "limit changed with no injection", put(REAL, 5, (NET, "limit_share", {"AB": 0.5}))),
    ("input", "demand at bus C", add(HEADER, 0, ("zones", "", "actual_mw", 5, 1))),
    ("price", "by the shadow prices, the price at bus B", add(REAL, 5, (NET, "price", 1, 1))),
    ("price", "hour 4, by the shadow prices", add(AHEAD, 0, (NET, 3, "shadow_price", "CA", 1))),
    ("price", "the shadow price of line BC", add(REAL, 20, (NET, "shadow_price", "BC", 1))),
    ("price", "given its flow, the shadow price of line CA", put(HEADER, 0, ("lines", 2, "min_mw", -90))),
    ("price", "mean price", add(REAL, 5, ("rt_price", 1))),
    ("price", "unserved load or surplus, the price at bus C", put(HEADER, 0, ("price_cap", 20_000))),
    ("settlement", "b's running profit", add(REAL, 5, ("profit", "b", 1))),
    ("settlement", "load_payment", add(DAY, 0, ("books", "load_payment", 1), ("books", "operator_surplus", 1))),
    ("settlement", "congestion_rent", add(DAY, 0, ("books", "congestion_rent", 1))),
    ("settlement", "line CA's rent", add("run_ended", 0, ("books", "line_rent", "CA", 1))),
    ("settlement", "line AB's rent", put(DAY, 0, ("books", "line_rent", "AB", 1))),
    ("settlement", "day-ahead cost", add(DAY, 0, ("books", "day_ahead_cost", 1))),
    ("settlement", "day-ahead cost is missing", put(DAY, 0, ("books", "day_ahead_cost", None))),
    ("optimality", "b asked 29 at a price of 30", bid("real_time", "b", price=29)),
]
COMMITMENT = [
    ("commitment", "hour 14, peaker stopped 1 h short of its minimum up", unit(1, min_up_hours=3.5)),
    ("commitment", "peaker stopped 2 h short", put(REAL, 11, ("off", ["peaker"]))),
    ("commitment", "off, and was committed", put(REAL, 10, ("off", ["peaker"]))),
    ("commitment", "no market committed it", put(REAL, 13, ("off", []))),
    ("commitment", "on with only 10 MW", put(REAL, 11, ("available_mw", "peaker", 10))),
    ("commitment", "output while it is off", add(REAL, 5, ("mw", "peaker", 1), ("mw", "base", -1))),
    ("commitment", "gap", put(AHEAD, 0, ("commitment", "gap", -1))),
    ("limit", "peaker's output is 19", add(REAL, 11, ("mw", "peaker", -1), ("mw", "base", 1))),
    ("settlement", "peaker's running profit", unit(1, start_cost=400)),
    ("settlement", "peaker's running profit", unit(1, no_load_cost=90)),
    ("settlement", "peaker's starts", add(DAY, 0, ("books", "units", "peaker", "starts", 1))),
    ("settlement", "peaker's make_whole", add(DAY, 0, ("books", "units", "peaker", "make_whole", 1))),
    ("settlement", "base's make_whole", put(DAY, 0, ("books", "units", "base", "make_whole", 1))),
    ("settlement", "load_payment is 47000, and should be 47100", bid("day_ahead", "peaker", start_cost=600)),
    ("terms", "peaker's term bid is 50, outside 19 to 19", bid("real_time", "peaker", price=19)),
    ("optimality", "peaker asked 19 at a price of 20", both(bid("real_time", "peaker", price=19), without_terms)),
]
RESERVES = [
    ("input", "spin's requirement", product(1, mw=31)),
    ("input", "spin's requirement is 30, and should be 12", product(1, mw=None, percent_of_demand=10)),
    ("reserve", "by its awards and shortfall", add(REAL, 5, (*SPIN, "awards", "B", -1))),
    ("reserve", "B may not provide spin", product(1, units=["A", "battery"])),
    ("reserve", "award of spin", add(REAL, 5, (*SPIN, "awards", "B", -11), (*SPIN, "awards", "A", 11))),
    ("reserve", "A's upward reserve, given its output", add(REAL, 5, ("mw", "A", 1), ("mw", "B", -1))),
    ("reserve", "A's downward reserve, given its output", unit(0, min_mw=82)),
    ("reserve", "B's upward reserve due in 9 minutes", product(1, minutes=9)),
    ("reserve", "battery's upward reserve, given its output", unit(2, discharge_mw=4)),
    ("reserve", "battery's upward reserve in MWh", product(1, hours=1.1)),
    ("price", "spin's price", product(1, shortage_price=15)),
    ("settlement", "A's reserve_revenue", add(DAY, 0, ("books", "units", "A", "reserve_revenue", 1))),
    ("optimality", "B had room for more spin", unit(1, ramp_mw_per_hour=90)),
    ("optimality", "A asked 9 at a price of 30", bid("real_time", "A", price=9)),
]
RECORDS = [
    ("terms", "A's sum of terms", add(REAL, 5, ("terms", "bid", 0, 1))),
    ("terms", "hour 4, A's sum of terms", add(AHEAD, 0, ("terms", 3, "bid", 0, 1))),
    ("terms", "A's term bid is 11", add(REAL, 5, ("terms", "bid", 0, 1), ("terms", "reserve", 0, -1))),
    ("terms", "A's term ramp is 20", put(REAL, 5, ("terms", "ramp", [20, 0, 0]), ("terms", "reserve", 0, 0))),
    ("settlement", "the sum of A's postings", add(REAL, 5, ("postings", "units", "day_ahead", 0, 1))),
    ("settlement", "postings of load's payments", add(REAL, 5, ("postings", "load", "day_ahead", 1))),
    (
        "settlement",
        "the day's postings to A for day_ahead",
        add(REAL, 5, ("postings", "units", "day_ahead", 0, 1), ("postings", "units", "cost", 0, -1)),
    ),
]
SLOW_SPIN = both(product(0, direction="up", units=["B"]), put(AHEAD, 0, ("reserves", "down", 0, "awards", {"B": 5})))
CASES = [
    *(("mesh", *case) for case in NETWORKS),
    ("link", "price", "the shadow price of line AC", put(REAL, 5, (NET, "shadow_price", {"AC": 1}))),
    ("link", "limit", "flow on line BC", put(HEADER, 0, ("lines", 2, "max_mw", 80))),
    *(("committed", *case) for case in COMMITMENT),
    ("twice", "commitment", "hour 2, peaker started 1 h short of its minimum down", unit(1, min_down_hours=4)),
    ("twice", "limit", "above its minimum, given its ramp limit", unit(1, ramp_mw_per_hour=9)),
    ("fast", "commitment", "no fast-start unit", unit(1, fast_start=False)),
    ("fast", "commitment", "no market committed it", put(REAL, 10, ("started", {}))),
    ("fast", "commitment", "committed in real time, and is off", put(REAL, 5, ("started", {"peaker": 1}))),
    ("fast", "settlement", "load_payment", bid("real_time", "peaker", no_load_cost=110)),
    *(("reserves", *case) for case in RESERVES + RECORDS),
    ("prices", "settlement", "the meter's day_ahead posting", add(REAL, 5, ("postings", "meter", "day_ahead", 1))),
    ("reserves", "reserve", "B's upward reserve due in 10 minutes is 15", SLOW_SPIN),
    ("reserves", "settlement", "a payment by a user's rule", put(AHEAD, 0, ("cycles", "battery", "own_pay", 5))),
    ("short", "price", "spin's price is 999", put(REAL, 5, (*SPIN, "price", 999))),
    ("short", "settlement", "reserve_cost", add(DAY, 0, ("books", "reserve_cost", 1), ("books", "social_cost", 1))),
    ("prices", "input", "the grid's price", add(REAL, 5, ("grid_price", 1))),
    ("prices", "input", "hour 4, the grid's price", add(AHEAD, 0, ("grid_price", 3, 1))),
    ("prices", "input", "sold's price", product(0, price=1)),
    ("prices", "reserve", "battery's downward reserve in MWh", product(0, hours=10)),
    ("prices", "limit", "battery's count of cycles in the day", unit(1, max_cycles_per_day=0.4)),
]


@pytest.mark.parametrize(("run", "check", "words", "corrupt"), CASES, ids=[f"{case[0]}: {case[2]}" for case in CASES])
def test_each_corruption_is_named(run, check, words, corrupt):
    corrupt(lines := lines_of(run))
    violation = audit(saved(lines))
    assert (violation.check, words in violation.message) == (check, True), violation


def test_the_daily_limit_holds_in_real_time_too():
    """The battery sells its opening charge, which a day-ahead schedule cannot."""
    battery = {"name": "battery", "energy_mwh": 100, "capital_cost_per_kwh": 1, "max_cycles_per_day": 0.3}
    market = scenario([130] * 24, [90] * 24, generator=[BASE], storage=[battery], real_time=SHORT)
    emulator.run(market, out="run")
    unit(1, max_cycles_per_day=0.2)(lines := read("run"))
    assert audit(saved(lines)).message.startswith("battery's count of cycles in the day is 0.25")


def test_a_unit_that_is_off_holds_no_reserve():
    spin = {"name": "spin", "direction": "up", "mw": 5}
    emulator.run(scenario([90] * 24, generator=[BASE, PEAKER], reserve=[spin], real_time=SHORT), out="run")
    put(REAL, 5, (*SPIN, "awards", {"peaker": 5}))(lines := read("run"))
    assert audit(saved(lines)).message == "peaker holds reserve while it is off"


def test_a_renewable_that_must_run_is_held_to_its_forecast():
    sun = {"name": "sun", "max_mw": 80, "curtailable": False}
    demand = {"file": table(wave(24), sun_forecast=[30] * 24, sun_actual=[40] * 24)}
    keys = {"demand": demand, "generator": [flat("gas", 500, 20)], "renewable": [sun], "real_time": SHORT}
    assert audit(emulator.run(emulator.load_scenario(keys), out="run")) is None
    add(AHEAD, 0, ("mw", "sun", 3, -1), ("mw", "gas", 3, 1))(lines := read("run"))
    assert "sun's output is 29, outside 30 to 30" in audit(saved(lines)).message


def test_one_zone_is_audited_without_scipy(demo):
    code = "import sys, traces; traces.audit(traces.open_trace(sys.argv[1])); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, demo], check=False).returncode == 0
