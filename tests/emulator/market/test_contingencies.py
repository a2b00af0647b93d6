"""Secure dispatch. Power costs $10 in the hills and $50 in a city with 300 MW of load."""

import json
from pathlib import Path

import pytest
from pytest import approx

import emulator
from emulator.scenario.to_trace import header_of
from emulator.studies.planning import planner_for
from emulator.studies.sweeps.sweep import deciding_inputs
from tests.markets import BATTERY, flat, intervals, of_type, scenario
from tests.systems import line, triangle
from traces import audit, open_trace
from traces.events import DayAheadCleared, RealTimeCleared

HYDRO = flat("hydro", 500, 10, bus="hills")
GAS = flat("gas", 500, 50, bus="city")


def circuit(name, /, **keys):
    return {"name": name, "from": "hills", "to": "city", "reactance": 0.1, "max_mw": 100} | keys


def valley(north=(), south=(), contingencies="all", gas=(), **keys):
    network = {
        "bus": [{"name": "hills"}, {"name": "city", "load_share": 1}],
        "line": [circuit("north", **dict(north)), circuit("south", **dict(south))],
        "generator": [HYDRO, GAS | dict(gas)],
        "market": {"contingencies": contingencies},
        "real_time": {"window_hours": 3},
    }
    return scenario([300] * 24, **network | keys)


@pytest.mark.parametrize(
    ("north", "south", "contingencies", "mw"),
    [
        ({}, {}, None, 200),
        ({"emergency_mw": 50}, {"emergency_mw": 50}, "none", 200),
        ({}, {}, "all", 100),
        ({"emergency_mw": 120}, {"emergency_mw": 120}, "all", 120),
        ({"emergency_mw": 250}, {"emergency_mw": 250}, "all", 200),
        ({"emergency_mw": 120}, {"emergency_mw": 150}, ["north"], 150),
        ({"emergency_mw": 120}, {"emergency_mw": 150}, "south", 120),
        ({"emergency_mw": 120}, {"emergency_mw": 150}, "north, south", 120),
        ({"emergency_mw": 120}, {"emergency_mw": 150}, "[north,south]", 120),
        ({"name": "1.5", "emergency_mw": 120}, {"emergency_mw": 150}, 1.5, 150),
        ({"max_mw": None}, {}, ["south"], 200),
        ({"max_mw": None, "emergency_mw": 130}, {}, ["south"], 130),
        ({"from": "city", "to": "hills", "min_mw": -80, "emergency_mw": 150}, {}, ["south"], 80 * 1.5),
        ({"reactance": 0}, {"reactance": 0}, "all", 100),
        ({"reactance": 0, "max_mw": 180}, {"emergency_mw": 140}, "all", 140),
        ({"shift_degrees": 2}, {}, "all", 100),
        ({"reactance": None}, {"emergency_mw": 140}, "all", 140),
        ({"reactance": None}, {"reactance": None}, "all", 200),
    ],
)
def test_what_two_lines_carry(north, south, contingencies, mw):
    market = valley(north, south, contingencies)
    trace = emulator.run(market)
    cost = 24 * (10 * mw + 50 * (300 - mw))
    assert of_type(trace, DayAheadCleared)[0].mw["hydro"][5] == approx(mw)
    assert of_type(trace, RealTimeCleared)[5].mw["hydro"] == approx(mw)
    assert trace.table("buses").rt_price[:2].tolist() == approx([50, 10])
    assert trace.summary()["congestion_rent"] == approx(24 * 40 * mw)
    assert planner_for(market).free().lower_bound == approx(cost)


@pytest.mark.parametrize(
    ("case", "cost", "shed_mw", "left_out"),
    [("case5_pjm", 22_869.60, 0, []), ("case24_ieee_rts__api", 763_098.49, 61.05, ["7-8."])],
)
def test_published_cases(real_data, case, cost, shed_mw, left_out):
    keys = {"system": str(real_data / f"pglib_opf/pglib_opf_{case}.m"), "market": {"contingencies": "all"}}
    result = emulator.run(emulator.load_scenario(keys)).summary()
    assert result["social_cost"] / 24 == approx(cost, abs=0.005)
    assert result["unserved_mwh"] / 24 == approx(shed_mw, abs=0.005)
    assert [text.split()[-1] for text in result["warnings"] if "split the network" in text] == left_out


def test_a_binding_one_is_priced_explained_and_exported():
    trace = emulator.run(valley({"emergency_mw": 120}, contingencies=["south"]))
    label = "north, if south trips"
    why = trace.explain("05:00", bus="hills")
    facts = {"line": "north", "lost": "south", "mw": 60, "after_loss_mw": 120, "emergency_mw": 120, "shadow_price": 40}
    assert why["shadow_prices"] == approx({label: 40})
    assert why["contingencies"] == [approx(facts)]
    assert why["bus"]["lines"] == approx({label: -40})
    assert why["sentences"][0].startswith(f"Line {label}, is at its emergency rating, so prices run from $10")
    table = trace.table("contingencies")
    assert table.market[:2].tolist() == ["day_ahead", "real_time"]
    assert table[list(facts)].iloc[1].to_dict() == approx(facts)
    assert trace.table("lines").rt_shadow_price[:2].tolist() == approx([40, 0])
    assert trace.summary()["line_rent"] == approx({"north": 24 * 40 * 120})


def test_the_report_and_diff_name_it(command):
    emulator.run(valley(contingencies=None), out="plain.jsonl")
    emulator.run(valley(contingencies=["south"]), out="secure.jsonl")
    assert command("report", "secure.jsonl", "--out", "report.html")[0] == 0
    assert Path("report.html").read_text().count("north, if south trips") > 1
    changes = json.loads(command("diff", "plain.jsonl", "secure.jsonl", "--json")[1])["reasons"]["changes"]
    gained = {each["reason"]: each["gained"] for each in changes}
    assert gained["line north, if south trips, is at its emergency rating"] == 24


def test_load_that_is_shed_for_security_is_said_to_be():
    trace = emulator.run(valley(contingencies=["south"], gas={"max_mw": 150}))
    assert trace.summary()["unserved_mwh"] == approx(24 * 50)
    assert trace.explain("05:00")["sentences"][1] == (
        "Load at bus city is shed for security: with more served there, line north would pass its emergency rating "
        "of 100 MW if south tripped."
    )
    assert any("see market.contingencies" in text for text in trace.summary()["warnings"])


def test_outages_and_deratings_inside_a_window():
    """Three lines may carry what two could, and two what one could. The loss of the last one is left out."""
    lines = [circuit(name, emergency_mw=120) for name in ("north", "middle", "south")]
    shocks = "north trip at 04:00 for 3h notice 40h", "middle trip at 05:00 for 1h", "south -50% at 08:00 for 1h"
    trace = emulator.run(valley(line=lines).injected(*shocks))
    carried = [event.mw["hydro"] for event in of_type(trace, RealTimeCleared)[3:10]]
    assert carried == approx([240, 120, 100, 120, 240, 120, 240])
    assert of_type(trace, DayAheadCleared)[0].mw["hydro"][3:8] == approx([240, 120, 120, 120, 240])
    (warning,) = (text for text in trace.summary()["warnings"] if "split" in text)
    assert "With middle, north out of service" in warning
    assert "the loss of south would have split the network" in warning
    assert any("the loss of south would split the network" in text for text in trace.explain("05:00")["sentences"])


def test_a_controllable_line_keeps_its_flow_and_may_be_lost():
    """If the link trips, the two AC lines take all. If one of those trips, the other takes only its flow."""
    lines = [circuit("north"), circuit("south"), circuit("link", reactance=None, max_mw=150, emergency_mw=70)]
    assert intervals(valley(line=lines, contingencies=["link"]))[0].mw["hydro"] == approx(200)
    assert intervals(valley(line=lines, contingencies=["north"]))[0].mw["hydro"] == approx(100 + 70)


def test_each_island_is_secure():
    buses = [{"name": name, "load_share": 0.5 * (name in "BD")} for name in "ABCD"]
    lines = [line(ends, max_mw=mw, name=ends + twin) for ends, mw in (("AB", 60), ("CD", 90)) for twin in "12"]
    units = [flat(bus, 200, price, bus=bus) for bus, price in zip("ABCD", (10, 50, 20, 70), strict=True)]
    event = intervals(valley(bus=buses, line=lines, generator=units))[0]
    assert event.mw == approx({"A": 60, "B": 90, "C": 90, "D": 60})
    assert event.network.price == approx([10, 50, 20, 70])


@pytest.mark.parametrize(("pricing", "price"), [("lmp", 50), ("relaxed", 50 + 1000 / 100)])
def test_a_unit_is_committed_for_security(pricing, price):
    peaker = flat("peaker", 100, 50, bus="city", committable=True, no_load_cost=1000, initially_on=False)
    market = valley(generator=[HYDRO, flat("steam", 150, 20, bus="city"), peaker]).changed({"market.pricing": pricing})
    gate = of_type(emulator.run(market), DayAheadCleared)[0]
    assert gate.mw["peaker"][5] == approx(50)
    assert gate.network[5].price == approx([price, 10])
    assert [each.shadow_price for each in gate.network[5].contingencies] == approx([price - 10])


@pytest.mark.parametrize("pricing", ["lmp", "tlmp", "multi_settlement"])
def test_the_lines_rents_add_up_when_forecasts_miss(pricing):
    market = triangle(storage=[BATTERY | {"bus": "C"}], market={"contingencies": ["AB"], "pricing": pricing})
    result = emulator.run(market.injected("actual -60% at 05:00 for 3h")).summary()
    assert result["line_rent"] == approx({"AC": result["congestion_rent"]}, rel=1e-5)


def test_what_security_costs_and_saves():
    """Gas can rise by 50 MW an hour. After the trip it must make 200 MW, which only the secure market has ready."""
    market = valley(gas={"ramp_mw_per_hour": 50})
    result = emulator.whatif(market, "north trip at 23:00 for 1h", workers=1)
    assert result["security"]["cost"] == approx(24 * 100 * 40)
    assert result["security"]["saving"] == approx(50 * (10_000 - 10) + 50 * 40)
    assert result["security"]["without"]["shock"]["unserved_mwh"] == approx(50)
    assert result["change"]["social_cost"] == approx(0, abs=1e-3)
    assert emulator.whatif(market, workers=1)["change"]["social_cost"] == approx(24 * 100 * 40)
    assert "security" not in emulator.whatif(market, "actual +5%", workers=1)


def test_a_resumed_run_has_the_same_bytes(command):
    market = triangle(demand=range(40, 184, 3), storage=[BATTERY | {"bus": "C"}], market={"contingencies": "all"})
    emulator.run(market.injected("actual +90% at 02:00 for 1h"), out="whole.jsonl")
    whole = Path("whole.jsonl").read_bytes()
    assert b'"watched":[[' in whole
    Path("cut.jsonl").write_bytes(whole[: len(whole) // 2])
    assert command("run", "cut.jsonl", "--resume")[0] == 0
    assert Path("cut.jsonl").read_bytes() == whole


@pytest.mark.parametrize(
    ("contingencies", "message"),
    [
        (["nroth"], "market.contingencies: there is no line 'nroth'. Did you mean 'north'?"),
        ("every", "there is no line 'every'. The lines are north, south"),
        (["gas"], "'gas' is a unit, not a line"),
        (True, 'should be "all", "none" or a list of lines'),
    ],
)
def test_bad_lists(contingencies, message):
    with pytest.raises(emulator.InputError) as error:
        valley(contingencies=contingencies)
    assert message in str(error.value)


@pytest.mark.parametrize("title", ["Emergency (MW)", "Emergency Rating", "RATE_C", "STE Rating"])
def test_a_table_of_lines_may_have_the_emergency_rating_under_a_usual_title(tmp_path, title):
    file = tmp_path / "lines.csv"
    file.write_text(f"name,from,to,x,limit,{title}\nnorth,hills,city,0.1,100,120\nsouth,hills,city,0.1,100,\n")
    assert [each.emergency_mw for each in valley(line=[], lines=str(file)).lines] == [120, None]


def test_a_phase_shifter_that_no_dispatch_can_secure_is_named():
    """If one line trips, 12 degrees drive 105 MW round the other two."""
    lines = [circuit("north", shift_degrees=12, max_mw=200, emergency_mw=100), circuit("middle"), circuit("south")]
    with pytest.raises(emulator.RunError, match="A phase shifter may drive more than"):
        emulator.run(valley(line=lines))


def test_without_a_network():
    warnings = header_of(scenario([300] * 24, market={"contingencies": "all"})).warnings
    assert "market.contingencies does nothing, since there are no lines." in warnings
    with pytest.raises(emulator.InputError, match="the scenario has no lines"):
        scenario([300] * 24, market={"contingencies": ["north"]})


def test_emergency_ratings_make_another_study_only_with_contingencies():
    rated = {"emergency_mw": 120}
    assert deciding_inputs(valley(rated, contingencies=None)) == deciding_inputs(valley(contingencies=[]))
    assert deciding_inputs(valley(rated)) != deciding_inputs(valley())


@pytest.mark.parametrize(
    ("contingencies", "old", "new", "message"),
    [
        (None, '"contingencies":[]', '"contingencies":["south"]', "the flow on line north, if south trips,"),
        (["south"], '"factor":1.0', '"factor":0.9', "the factor of north, if south trips,"),
        (["south"], '"contingencies":["south"]', '"contingencies":[]', "has a shadow price, but is no limit"),
        (["south"], '"emergency_mw":120.0', '"emergency_mw":130.0', "given its flow, the shadow price of north"),
    ],
)
def test_the_audit_finds_faults(contingencies, old, new, message):
    emulator.run(valley({"emergency_mw": 120}, contingencies=contingencies), out="run.jsonl")
    Path("bad.jsonl").write_text(Path("run.jsonl").read_text().replace(old, new))
    assert message in str(audit(open_trace("bad.jsonl")))
