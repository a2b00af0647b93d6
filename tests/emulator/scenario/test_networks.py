import json
import re
import zipfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from emulator import InputError, load_scenario
from emulator.data.series import Issue
from emulator.scenario.describe.description import warnings_of
from emulator.scenario.keys.short_form import short_form
from emulator.scenario.keys.targets import on_line
from emulator.scenario.series.totals import total_of
from emulator.studies.sweeps.sweep import Sweep
from tests.emulator.scenario.reruns import from_its_trace, header_bytes

GAS = {"name": "gas", "bus": "north", "max_mw": 300, "marginal_cost": 10}
BATTERY = {"name": "battery", "bus": "south", "energy_mwh": 10}
NORTH, SOUTH = {"name": "north"}, {"name": "south", "load_share": 0.5}
TIE = {"name": "tie", "from": "north", "to": "south", "reactance": 0.1, "max_mw": 80}
CABLE = {"name": "cable", "from": "south", "to": "north"}
SPIN = {"name": "spin", "direction": "up", "mw": 5}
NETWORK = {"demand": {"mw": 100}, "bus": [NORTH, SOUTH], "line": [TIE, CABLE], "generator": [GAS], "storage": [BATTERY]}


def hourly(name, header, *rows):
    lines = [f"2024-01-01 {hour:02}:00,{row}\n" for hour in range(24) for row in rows]
    Path(name).write_text(f"time,{header}\n" + "".join(lines))
    return name


def zoned():
    file = hourly("load.csv", "zone,forecast,actual", "WEST,100,110", "EAST,10,20", "ISLE,1,1")
    buses = [NORTH | {"zone": "WEST"}, SOUTH | {"zone": "EAST"}, {"name": "hub"}]
    return NETWORK | {"demand": {"file": file}, "bus": buses}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"generator.gas.bus": None}, "generator.gas.bus is missing"),
        ({"storage.bus": "suoth"}, "storage.battery.bus: there is no bus 'suoth'. Did you mean 'south'?"),
        ({"line.tie.to": "east"}, "line.tie.to: there is no bus 'east'"),
        ({"line.tie.reactance": 0, "line.tie.shift_degrees": 2}, "line.tie: shift_degrees needs a reactance"),
        ({"bus": []}, "generator.gas.bus is 'north', but there are no buses"),
        ({"bus": [], "generator.bus": None, "storage": []}, "line.tie.from is 'north', but there are no buses"),
        ({"bus": [NORTH, SOUTH, NORTH]}, "2 buses have the name 'north'"),
        ({"lines": [TIE]}, "head each line with [[line]]"),
        ({"line.name": "same"}, "2 lines have the name 'same'"),
        ({"bus.south.load_share": 0}, "no bus has any load"),
        ({"bus.south.zone": "WEST"}, "bus.south.zone is set, but [demand] has no files"),
        ({"prices": {"file": "prices.csv"}}, "prices.bus is missing"),
        ({"reserve": [SPIN, SPIN]}, "2 reserves have the name 'spin'"),
        ({"reserve": [SPIN | {"name": at} for at in range(51)]}, "51 reserves are more than the limit of 50"),
        ({"reserve": [SPIN | {"units": ["gass"]}]}, "reserve.spin.units: there is no unit 'gass'"),
        ({"reserve": [SPIN | {"units": ["gas", "gas"]}]}, "lists 'gas' twice"),
        ({"reserve": [SPIN], "reserve.mw": None}, "reserve.spin: give exactly one of"),
        (
            {
                "reserve": [SPIN | {"units": ["roof"]}],
                "renewable": [{"name": "roof", "bus": "north", "max_mw": 1, "curtailable": False}],
            },
            "'roof' cannot hold a reserve",
        ),
    ],
)
def test_bad_networks_and_reserves_are_named(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(NETWORK, changes)


def test_the_default_fleet_has_a_place_only_on_one_bus():
    scenario = load_scenario({"bus": [NORTH]})
    assert ({unit.bus for unit in scenario.units}, scenario.buses[0].load_share) == ({"north"}, 1)
    with pytest.raises(InputError, match="a network needs units of its own"):
        load_scenario({"bus": [NORTH, SOUTH]})


def test_load_on_an_island_with_no_generator_is_a_warning():
    assert warnings_of(load_scenario(NETWORK)) == []
    (warning,) = warnings_of(load_scenario(NETWORK, {"line": []}))
    assert warning.startswith("The load at south is on an island with no generator")


def test_a_removed_unit_leaves_its_reserves():
    scenario = load_scenario(NETWORK | {"reserve": [SPIN | {"units": ["gas", "battery"]}]})
    assert scenario.changed({"storage": []}).reserves[0].units == ["gas"]


def test_the_order_of_buses_and_lines_leaves_the_header_alone():
    turned = NETWORK | {"bus": [SOUTH, NORTH], "line": [CABLE, TIE]}
    assert header_bytes(load_scenario(turned)) == header_bytes(load_scenario(NETWORK))


def test_tables_give_the_network_that_a_scenario_would_list():
    Path("buses.csv").write_text("Bus;Load share;owner\nnorth;;\nsouth;50%;us\nSource: made up\n")
    Path("lines.csv").write_text("Line,From Bus,To Bus,X,Limit\ntie,north,south,0.1,80\ncable,south,north,,\n")
    Path("fleet.csv").write_text(
        "name,bus,max_mw,marginal_cost,committable,initially_on,min_up_hours,energy_mwh,cycle_life,fuel\n"
        'gas,north,300,10,TRUE,no,3,,,gas\nbattery,south,,,FALSE,yes,,10,"6,000",lithium\n'
    )
    tabled = load_scenario({"demand": {"mw": 100}} | {key: f"{key}.csv" for key in ("buses", "lines", "fleet")})
    gas = GAS | {"committable": True, "initially_on": False, "min_up_hours": 3, "fuel": "gas"}
    listed = load_scenario(NETWORK | {"generator": [gas], "storage": [BATTERY | {"cycle_life": 6000}]})
    assert (tabled.units, tabled.buses, tabled.lines) == (listed.units, listed.buses, listed.lines)
    assert warnings_of(tabled)[0].startswith("buses: buses.csv: these columns are not scenario keys")
    from_its_trace(tabled)
    assert tabled.changed({"line.tie.max_mw": 5}).lines[1].max_mw == 5


def test_a_fleet_with_columns_that_the_market_has_no_use_for_still_runs():
    Path("fleet.csv").write_text("name,max_mw,marginal_cost,bus,start_cost,min_up_time\ngas,900,10,7.0,500,3\n")
    scenario = load_scenario({"fleet": "fleet.csv"})
    assert (scenario.units[0].bus, scenario.units[0].start_cost) == (None, 0)
    assert all(word in " ".join(scenario.notes) for word in ("bus column", "start_cost", "min_up_time"))
    assert scenario.changed({"bus": [{"name": 7, "load_share": 1}, NORTH]}).units[0].bus == "7"


def test_names_of_buses_that_look_alike_are_the_same():
    buses = [{"name": "Su\u0308d\xa0Ost", "load_share": 1}, NORTH]
    scenario = load_scenario({"bus": buses, "generator": [GAS | {"bus": "Süd Ost"}]})
    assert scenario.units[0].bus == scenario.buses[0].name


def test_a_misspelt_reactance_does_not_make_lines_controllable():
    Path("lines.csv").write_text("name,from,to,reactence\nsecond,north,south,0.1\n")
    with pytest.raises(InputError, match="Did you mean 'reactance'"):
        load_scenario(NETWORK | {"lines": "lines.csv"})


def test_buses_take_their_demand_from_different_zones():
    scenario = load_scenario(zoned())
    assert {zone: series.actual_mw[0] for zone, series in scenario.zones.items()} == {"": 0, "EAST": 20, "WEST": 110}
    assert (set(scenario.inputs.demand.actual_mw), set(scenario.inputs.demand.day_ahead_mw())) == ({120}, {105})
    assert from_its_trace(scenario).changed({"bus.north.load_share": 2}).inputs.demand.actual_mw[0] == 230


def test_a_total_has_each_zones_newest_forecast():
    flat = load_scenario({"demand": {"mw": 1}, "days": 2}).inputs.demand
    one = replace(flat, issues=(Issue(None, 0, np.full(48, 10.0)), Issue(date(2020, 1, 2), 30, np.full(30, 20.0))))
    other = replace(flat, issues=(Issue(date(2020, 1, 1), 0, np.full(50, 1.0)),))
    total = total_of({"one": one, "other": other}, {"one": 1, "other": 2})
    assert total.day_ahead_mw().tolist() == [12] * 30 + [22] * 18
    assert [(issue.first, len(issue.mw)) for issue in total.issues] == [(0, 48), (30, 20)]


def test_nyiso_runs_from_its_own_files(real_data):
    names = ["CAPITL", "CENTRL", "DUNWOD", "GENESE", "HUD VL", "LONGIL", "MHK VL", "MILLWD", "N.Y.C.", "NORTH", "WEST"]
    folder = real_data / "nyiso/2019"
    demand = {"forecast": folder / "isolf/20190801isolf_csv.zip", "actual": folder / "palIntegrated/2019080*"}
    keys = {"demand": demand, "start": "2019-08-02", "days": 2}
    buses = [{"name": name, "zone": name} for name in names]
    scenario = load_scenario(keys | {"bus": buses, "generator": [GAS | {"bus": "WEST"}]})
    with zipfile.ZipFile(demand["forecast"]) as archive:
        state = pd.read_csv(archive.open("20190802isolf.csv"))["NYISO"]
    np.testing.assert_allclose(scenario.inputs.demand.day_ahead_mw()[:24], state[:24])
    from_its_trace(scenario)


def test_reserve_series_and_prices_come_from_files():
    products = [
        {"name": "spin", "file": hourly("both.csv", "spin_forecast,spin_actual,other", "5,6,1")},
        {"name": "reg", "file": hourly("lone.csv", "spin,reg", "3,4")},
        {"name": "sold", "prices": {"file": hourly("prices.csv", "day_ahead,real_time", "7,8")}},
    ]
    keys = {"start": "2024-01-01", "reserve": [product | {"direction": "up"} for product in products]}
    scenario = load_scenario(NETWORK | keys)
    found = {name: (each.day_ahead_mw()[0], each.actual_mw[0]) for name, each in scenario.reserve_series.items()}
    assert found == {"spin": (5, 6), "reg": (4, 4), "sold": (7, 8)}
    assert [product.priced for product in from_its_trace(scenario).reserves] == [False, True, False]


def test_a_sweeps_fingerprint_covers_zones_and_reserve_series():
    def fingerprint():
        keys = NETWORK | {"demand": {"file": "load.csv"}, "bus": [NORTH | {"zone": "A"}, SOUTH | {"zone": "B"}]}
        scenario = load_scenario(keys | {"reserve": [{"name": "spin", "direction": "up", "file": "spin.csv"}]})
        return Sweep.of(scenario, {"line.tie.max_mw": [1, 2]}, None, None, False).header.fingerprint

    found = []
    for north, south, spin in [(10, 20, 1), (10, 20, 1), (15, 10, 1), (10, 20, 2)]:
        hourly("load.csv", "zone,forecast,actual", f"A,{north},{north}", f"B,{south},{south}")
        hourly("spin.csv", "mw", spin)
        found.append(fingerprint())
    assert (found[0], len(set(found))) == (found[1], 3)


def test_a_zone_that_the_load_lacks_serves_the_prices_alone(command):
    prices = hourly("prices.csv", "zone,lmp", "WEST,20", "EAST,40")
    site = hourly("site.csv", "forecast,actual", "1,2")
    flags = "--da-prices", prices, "--rt-prices", prices, "--demand", site, "--zone", "EAST"
    status, out, _ = command("check", *flags, "--json")
    assert status == 0
    assert "from 40.00 to 40.00" in json.loads(out)["prices"]["range"]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("tie trip", {"target": "tie", "trip": True}),
        ("tie -50% for 2h", {"target": "tie", "percent": -50, "hours": 2}),
        ("tie -20MW", {"target": "tie", "mw": -20}),
        ("actual +15% in north for 1h", {"target": "actual", "bus": "north", "percent": 15, "hours": 1}),
        ("load at bus north +15%", {"target": "actual", "bus": "north", "percent": 15}),
        ("north +15%", {"target": "actual", "bus": "north", "percent": 15}),
        ("north forecast -5%", {"target": "forecast", "bus": "north", "percent": -5}),
        ("hub +5MW", {"target": "actual", "bus": "hub", "mw": 5}),
        ("WEST +200MW", {"target": "actual", "zone": "WEST", "mw": 200}),
        ("zone WEST peak 1h late", {"target": "actual", "zone": "WEST", "shift_hours": 1}),
        ("forecast noise 5% in EAST", {"target": "forecast", "zone": "EAST", "noise_percent": 5}),
    ],
)
def test_injections_on_lines_and_places(text, keys):
    scenario = load_scenario(zoned())
    injection = scenario.read_injection(text)
    assert injection.model_dump(exclude_defaults=True) == keys
    assert scenario.read_injection(short_form(injection)) == injection
    assert on_line(injection, scenario.keys) == text.startswith("tie")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cable -50%", "the line has no limit to change"),
        ("tie noise 5%", "a line takes only a trip"),
        ("tie forecast -5%", "a line takes only a trip"),
        ("tei trip", "Did you mean 'tie'?"),
        ("actual +5% in nroth", "there is no bus 'nroth'. Did you mean 'north'?"),
        ("actual +5% in zone ISLE", "there is no zone 'ISLE'"),
        ("hub +5%", "bus 'hub' has no load"),
        ("gas -5% in north", "says where demand changes"),
        ("north", "it needs a target and a change"),
    ],
)
def test_bad_injections_on_a_network(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(zoned()).injected(text)


def test_a_unit_keeps_a_name_that_a_line_or_a_bus_has():
    scenario = load_scenario(NETWORK, {"generator.name": "tie", "storage.name": "south"})
    assert not on_line(scenario.read_injection("tie trip"), scenario.keys)
    assert scenario.read_injection("south -5%").target == "south"
    assert scenario.read_injection("bus south -5%").bus == "south"


def test_check_says_what_was_understood(command):
    Path("market.jsonl").write_bytes(header_bytes(load_scenario(NETWORK | {"reserve": [SPIN]})))
    settings = "--set", "storage.cycle_life=6000", "--set", "generator.committable=true"
    said = " ".join(command("check", "market.jsonl", *settings)[1].split())
    for part in ("full one costs 25.00 $/MWh", "2, in 1 island;", "controllable", "up within 10", "a gap of 1%"):
        assert part in said
    facts = json.loads(command("check", "market.jsonl", *settings, "--json")[1])
    assert (facts["units"][1]["full_cycle_cost_per_mwh"], facts["reserves"][0]["mw"]) == (25, 5)
    assert [len(facts[key]) for key in ("buses", "lines")] == [2, 2]


def test_a_cell_that_marks_its_value_as_unknown_is_named_in_a_warning(here):
    (here / "buses.csv").write_text("name,load_share\nwest,n/a\ncity,0.6\n")
    (here / "lines.csv").write_text("name,from,to,reactance\ntie,west,city,\nb,west,city,?\n")
    generator = {"name": "g", "bus": "west", "max_mw": 200, "marginal_cost": 20}
    notes = load_scenario({"buses": "buses.csv", "lines": "lines.csv", "generator": [generator]}).notes
    assert [note.partition(". The default")[0] for note in notes] == [
        "buses: buses.csv, row 2 has load_share = 'n/a'",
        "lines: lines.csv, row 3 has reactance = '?'",
    ]
