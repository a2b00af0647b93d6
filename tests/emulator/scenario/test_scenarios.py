import math
import re
from pathlib import Path

import pytest

import emulator
from emulator import InputError, load_scenario
from tests.emulator.data.spellings import ENCODINGS, text
from tests.markets import BATTERY, EXAMPLES, GAS, flat

FLEET = [
    ["name", "max_mw", "marginal_cost", "steps", "energy_mwh", "charge_efficiency", "owner"],
    ["Kraftwerk Süd", "1200.5", "20.25", "", "", "", "us"],
    ["peaker", "", "", "50@70 100@99.5", "", "", ""],
    ["battery", "", "", "", "100", "0.9", "them"],
]
LISTED = {
    "generator": [flat("Kraftwerk Süd", 1200.5, 20.25), {"name": "peaker", "steps": [[50, 70], [100, 99.5]]}],
    "storage": [BATTERY | {"charge_efficiency": 0.9}],
}


def fleet(content):
    Path("fleet.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario({"fleet": "fleet.csv"}).units


@pytest.mark.parametrize(
    "content",
    [
        *(text(FLEET).encode(encoding) for encoding in ENCODINGS),
        text(FLEET, ";", "\r\n").replace(".", ",").replace("1200", "1.200"),
        text(FLEET, "\t", "\r").replace("0.9", "90%"),
        text(
            [
                ["Our fleet"],
                [],
                [" Name", "Max MW", "MARGINAL COST", "Steps", "Energy (MWh)", "charge-efficiency", ""],
                ["", "MW", "$/MWh"],
                *FLEET[:0:-1],
                ["Total", "1300.5"],
                [],
            ]
        ),
    ],
    ids=lambda content: str(len(content)),
)
def test_a_fleet_table_gives_the_units_that_a_scenario_would_list(content):
    assert fleet(content) == load_scenario(LISTED).units


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20.25", "cheap", "row 2: marginal_cost = 'cheap'"),
        ("20.25", "NaN", "row 2: marginal_cost = 'NaN'"),
        ("0.9", "1.9", "row 4: charge_efficiency"),
        ("1200.5", "1,200.5", "row 2: has more cells"),
        ("charge_efficiency", "charge_eficiency", "Did you mean 'charge_efficiency'"),
        ("50@70 100@99.5", "50", "row 3: steps"),
        ("peaker", "battery", "2 units have the name 'battery'"),
    ],
)
def test_bad_fleet_tables(old, new, message):
    with pytest.raises(InputError, match=message):
        fleet(text(FLEET).replace(old, new))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dayz": 2}, "unknown key dayz. Did you mean 'days'"),
        ({"real_time.mechanism": "awake"}, "real_time.mechanism = 'awake'"),
        ({"real_time.interval_minutes": 20}, "real_time.interval_minutes = 20"),
        ({"real_time.window_hours": 1.5}, "whole number of 60-minute"),
        ({"day_ahead.gate_closure": "25:00"}, "day_ahead.gate_closure"),
        ({"demand.timezone": "America/NewYork"}, "Did you mean 'America/New_York'"),
        ({"demand.timezone": "../../etc/passwd"}, "unknown time zone"),
        ({"demand.timezone": "Australia/Lord_Howe", "start": "2019-10-05"}, "23, 24 or 25 hours"),
        ({"demand.zone": "MILLWD"}, "demand.zone is set, but no file is"),
        ({"demand.file": "absent.csv"}, "absent.csv: no such file"),
        ({"demand.forecast": "a.csv"}, "forecast needs actual"),
        ({"generator": [], "storage": []}, "no units"),
        ({"currency": "Swiss francs"}, "currency = 'Swiss francs': should have at most 8 characters"),
        ({"demand": 3}, "demand = 3: should be a table"),
        ({"inject": [{"target": "actual", "mw": 5, "hours": 1e-5}]}, "inject[0].hours"),
        ({"days": 0}, "days = 0"),
        ({"days": 4000}, "3660"),
        ({"days": True}, "days: should be a number"),
        ({"start": 2019}, "start: should be a date"),
        ({"generator.max_mw": math.nan}, "generator.gas.max_mw = nan"),
        ({"generator.gas.marginal_cost": math.inf}, "generator.gas.marginal_cost = inf"),
        ({"generator.marginal_cost_slope": -1}, "marginal_cost_slope = -1"),
        ({"generator.min_mw": 2000}, "min_mw, 2000, is above max_mw"),
        ({"generator.marginal_cost": None}, "marginal_cost is missing"),
        ({"storage.energy_mwh": 0}, "storage.battery.energy_mwh = 0"),
        ({"storage[0].min_soc": 0.6}, "initial_soc, 0.5, must be from min_soc"),
        ({"storage.batery.energy_mwh": 1}, "Did you mean 'battery'"),
        ({"storage": {"name": "b"}}, "[[storage]]"),
        ({"storage": [BATTERY | {"name": str(n)} for n in range(1001)]}, "limit of 1,000"),
        ({"storage.name": "actual"}, "cannot be named 'actual'"),
        ({"inject": [{"target": "gas"}]}, "inject[0]: give exactly one of"),
    ],
)
def test_bad_keys_are_named(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario({"generator": [GAS], "storage": [BATTERY]}, changes)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_scenario_files_in_any_encoding_with_paths_beside_them(here, encoding):
    (here / "study").mkdir()
    (here / "study/fleet.csv").write_text(text(FLEET), encoding="utf-8")
    (here / "study/s.toml").write_bytes('title = "Süd"\r\nfleet = "fleet.csv"\r\n'.encode(encoding))
    scenario = load_scenario("study/s.toml")
    assert (scenario.title, scenario.units) == ("Süd", load_scenario(LISTED).units)


def test_no_row_or_column_of_a_fleet_is_dropped_in_silence():
    header = "Unit,Type,Capacity (MW),Marginal Cost ($/MWh),Capacity (MWh),RTE\n"
    units = fleet(header + "Gas 1,Gas,700,30,,\nMoss Landing,Battery,80,,200,85%\nFleet total,,780,,,\n")
    assert (units[0].max_mw, units[0].marginal_cost, units[1].energy_mwh, units[1].charge_mw) == (700, 30, 200, 80)
    ignored, total = load_scenario({"fleet": "fleet.csv"}).notes
    assert (ignored.endswith("ignored: RTE"), "row 4" in total) == (True, True)
    with pytest.raises(InputError, match="row 2: max_mw is missing"):
        fleet("name,max_mw,size\nMoss Landing,,200\n")
    with pytest.raises(InputError, match="max_mw is in kW"):
        fleet("name,max_mw,marginal_cost\n,kW,\ngas,7000,30\n")


def test_keys_and_choices_in_any_letter_case(here):
    (here / "s.toml").write_text(
        'Days\xa0= 2\n[Real_Time]\nMECHANISM = " Cycle"\ninterval_minutes = "30"\n', encoding="utf-8"
    )
    keys = load_scenario("s.toml").keys
    assert (keys.days, keys.real_time.mechanism, keys.real_time.interval_minutes) == (2, "cycle", 30)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Bełchatów", "cp1250"),
        ("Temelín Počerady", "cp1250"),
        ("Станция", "cp1251"),
        ("Liège", "cp1252"),
        ("Århus", "cp1252"),
        ("Jääö", "cp1252"),
        ("Μεγαλόπολη", "cp1253"),
        ("東京", "cp932"),
        ("당진화력", "cp949"),
        ("华能电厂", "gbk"),
        ("Üçşehir", "utf-8"),
        ("Üçşehir", "utf-16"),
    ],
)
def test_a_name_is_read_in_its_files_encoding(name, encoding):
    assert fleet(text(FLEET).replace("Kraftwerk Süd", name).encode(encoding))[0].name == name
    Path("named.toml").write_text(f'title = "{name}"', encoding=encoding)
    assert load_scenario("named.toml").title == name


def test_the_encoding_key_settles_a_code_page_that_cannot_be_told():
    Path("fleet.csv").write_bytes(text(FLEET).replace("Kraftwerk Süd", "Üçşehir").encode("cp857"))
    assert load_scenario({"fleet": {"file": "fleet.csv", "encoding": "cp857"}}).units[0].name == "Üçşehir"
    with pytest.raises(InputError, match="is not valid utf-8 text"):
        load_scenario({"fleet": {"file": "fleet.csv", "encoding": "utf-8"}})


def test_defaults_follow_the_keys_that_they_depend_on():
    scenario = load_scenario({"generator": [GAS], "storage": [BATTERY]})
    changed = scenario.changed(
        {"storage.energy_mwh": 200, "generator.marginal_cost_slope": 20, "real_time.mechanism": "cycle"}
    )
    assert (scenario.units[1].charge_mw, scenario.price_cap, scenario.keys.real_time.end_rule) == (25, 10_000, "free")
    assert (changed.units[1].charge_mw, changed.price_cap, changed.keys.real_time.end_rule) == (50, 40_040, "valued")
    assert changed.units[1].wear_coefficient == pytest.approx(4 * 3930)
    assert changed.inputs is scenario.inputs


def test_synthetic_demand_has_millwoods_shape():
    demand = load_scenario({"start": "2019-01-01", "days": 730, "demand": {"timezone": "UTC"}}).inputs.demand
    actual = demand.actual_mw[: 730 * 24]
    error = actual - demand.day_ahead_mw()
    assert actual.reshape(-1, 24).mean(axis=0)[[4, 17]] == pytest.approx([260, 450], abs=5)
    assert error.std() == pytest.approx(22, abs=2.5)
    assert (error[1:] @ error[:-1]) / (error @ error) == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("mechanism", ["aware", "unaware", "cycle"])
def test_the_duck_curve_example_has_negative_prices(mechanism):
    trace = emulator.run(load_scenario(EXAMPLES / "duck_curve.toml", {"days": 1, "real_time.mechanism": mechanism}))
    assert trace.table("intervals").da_price.min() == pytest.approx(-20)
    assert trace.summary()["units"]["solar"]["curtailed_mwh"] > 0
