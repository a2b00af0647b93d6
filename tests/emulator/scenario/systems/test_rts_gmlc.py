import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from emulator import InputError, load_scenario
from tests.emulator.scenario.reruns import from_its_trace


def by_period(columns, periods, value):
    rows = (f"2020,3,{day},{at + 1},{value(day, at)}\n" for day in (7, 8, 9) for at in range(periods))
    return f"Year,Month,Day,Period,{columns}\n" + "".join(rows)


HOURS = ",".join(map(str, range(1, 25)))
FILES = {
    "bus.csv": "Bus ID,MW Load,Area\n1,30,1\n2,10,1\n3,25,2\n",
    "branch.csv": "UID,From Bus,To Bus,X,Cont Rating,Tr Ratio\na,1,2,0.1,80,0\nb,2,3,0.2,0,1.5\n",
    "gen.csv": "GEN UID,Bus ID,Unit Type,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,"
    "Start Heat Cold MBTU,Start Heat Hot MBTU,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,"
    "HR_avg_0,HR_incr_1,HR_incr_2\n"
    "steam,1,STEAM,C,100,40,4,8,2,500,300,2,0.4,0.7,1,12000,8000,9000\n"
    "turbine,3,CT,O,20,10,1,1,3,,5,10,0.5,1,,14000,10000,\n"
    "farm,2,WIND,W,50,0,,,,,,0,,,,,,\n"
    "dam,2,HYDRO,H,50,0,,,,,,0,,,,,,\n",
    "reserves.csv": "Reserve Product,Requirement (MW)\nSpin_Up_R2,7\n",
    "timeseries_pointers.csv": "Simulation,Category,Object,Parameter,Data File\n"
    "DAY_AHEAD,Area,1,MW Load,Series\\LOAD.csv\n"
    "REAL_TIME,Area,1,MW Load,series/load_rt.csv\n"
    "DAY_AHEAD,Generator,farm,PMax MW,series/power.csv\n"
    "REAL_TIME,Generator,farm,PMax MW,series/absent.csv\n"
    "DAY_AHEAD,Generator,dam,PMax MW,series/power.csv\n"
    "DAY_AHEAD,Reserve,Reg_Down,Requirement,series/reg.csv\n",
    "series/load.csv": by_period("1", 24, lambda day, hour: 100 + hour),
    "series/load_rt.csv": by_period("1", 288, lambda day, at: 10 * day + at % 12),
    "series/power.csv": by_period("dam,farm", 24, lambda day, hour: f"5,{hour}"),
    "series/reg.csv": f"Year,Month,Day,{HOURS}\n" + "".join(f"2020,3,{day},{HOURS}\n" for day in (7, 8, 9)),
}


def lean(files=FILES, **keys):
    for name, content in files.items():
        Path("lean", name).parent.mkdir(parents=True, exist_ok=True)
        Path("lean", name).write_text(content)
    return load_scenario({"system": "lean"} | keys)


def test_a_lean_folder_gives_units_lines_and_reserves():
    scenario = lean()
    dam, farm, steam, turbine = scenario.units
    assert (steam.steps, steam.no_load_cost, steam.start_cost) == (((70, 16), (100, 18)), 40 * (24 - 16), 1000)
    assert (steam.fuel, steam.min_up_hours, steam.min_down_hours, steam.ramp_mw_per_hour) == ("Coal", 8, 4, 120)
    assert (turbine.marginal_cost, turbine.no_load_cost, turbine.start_cost) == (100, 400, 50)
    assert [(unit.initially_on, unit.fast_start) for unit in (steam, turbine)] == [(True, False), (False, True)]
    assert (dam.min_mw, farm.min_mw) == (50, 0)
    assert [(line.reactance, line.max_mw) for line in scenario.lines] == [(0.1, 80), (pytest.approx(0.3), None)]
    assert [(each.name, each.direction, each.minutes, each.mw, each.units) for each in scenario.reserves] == [
        ("Reg_Down", "down", 5, None, ["steam", "turbine"]),
        ("Spin_Up_R2", "up", 10, 7, ["turbine"]),
    ]


def test_series_are_put_on_the_runs_grid():
    scenario = lean(start="2020-03-08", days=1, real_time={"interval_minutes": 30})
    assert [(bus.zone, bus.load_share) for bus in scenario.buses] == [("1", 0.75), ("1", 0.25), ("2", 1)]
    assert scenario.zones["1"].actual_mw[[0, 1, 48]].tolist() == [82.5, 88.5, 92.5]
    assert scenario.inputs.demand.actual_mw[0] == 82.5 + 25
    assert scenario.inputs.demand.day_ahead_mw()[:3].tolist() == [125, 125, 126]
    assert scenario.inputs.renewables["farm"].actual_mw[:4].tolist() == [0, 0, 1, 1]
    assert scenario.reserve_series["Reg_Down"].day_ahead_mw()[-1] == 24
    assert "(power.csv, reg.csv) have no real-time one" in " ".join(scenario.notes)


def test_a_spreadsheets_spelling_changes_nothing():
    saved = {name: content.replace(",", ";") for name, content in FILES.items()}
    saved |= {
        "gen.csv": saved["gen.csv"].replace(".", ",").lower(),
        "bus.csv": "Bus ID,MW Load,Area\n1.0,30,1.0\n2.0,10,1.0\n3.0,25,2.0\nTotal,65,4\n",
        "series/power.csv": by_period(",dam,farm", 24, lambda day, hour: f"9,5,{hour}"),
    }
    plain, other = lean(), lean(saved)
    assert (other.buses, other.units[2].steps) == (plain.buses, plain.units[2].steps)
    assert other.inputs.renewables["farm"].actual_mw[:3].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("delimiter", "thousand", "small"),
    [(";", "1.200", "7,125"), (";", "1200", "7.125"), (";", "1 200", "7,125"), (",", '"1,200"', "7.125")],
)
def test_thousands_and_decimals_that_look_alike_are_told_apart(delimiter, thousand, small):
    tables = {
        "reserves.csv": "Reserve Product,Timeframe (sec),Requirement (MW)\nSpin_Up_R2,K,X\n",
        "series/load.csv": by_period("1", 24, lambda day, hour: "KX"[hour % 2]) + "Total,,,,0\n",
    }
    for name, text in tables.items():
        tables[name] = text.replace(",", delimiter).replace("K", thousand).replace("X", small)
    scenario = lean(FILES | tables)
    assert (scenario.reserves[1].minutes, scenario.reserves[1].mw) == (20, 7.125)
    assert scenario.zones["1"].day_ahead_mw()[:2].tolist() == [1200, 7.125]


def test_a_decimal_mark_is_found_after_a_long_night_of_whole_numbers():
    late = by_period("1", 288, lambda day, at: "12.125" if day == 9 else 0).replace(",", ";")
    assert lean(FILES | {"series/load_rt.csv": late}).zones["1"].actual_mw[48] == 12.125


def test_a_thousands_comma_without_quotes_is_refused():
    with pytest.raises(InputError, match="row 2: has 6 cells under a header of 5"):
        lean(FILES | {"series/load.csv": by_period("1", 24, lambda day, hour: "1,200.5")})


def test_the_files_clock_is_the_local_one():
    scenario = lean(demand={"timezone": "America/New_York"})
    assert (scenario.inputs.demand.start, scenario.inputs.demand.days) == (date(2020, 3, 7), 3)
    assert scenario.inputs.renewables["farm"].actual_mw[24:28].tolist() == [0, 1, 3, 4]


def test_initial_status_and_storage_at_a_generator():
    files = {
        "initial_status.csv": "steam,turbine\n-24,3\n0,10\n",
        "storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,Inflow Limit GWh,Rating MVA\n"
        "farm,cells,0.04,0.01,0.005,10\n",
    }
    *_, steam, turbine, cells = lean(FILES | files).units
    assert (steam.initially_on, turbine.initially_on) == (False, True)
    assert (cells.bus, cells.energy_mwh, cells.initial_soc, cells.charge_mw) == ("2", 40, 0.25, 5)


def test_a_renewable_with_no_size_has_the_peak_of_either_series():
    files = {
        "gen.csv": FILES["gen.csv"].replace("W,50,0", "W,,").replace("H,50,0", "H,,"),
        "series/absent.csv": by_period("farm", 24, lambda day, hour: day + hour),
    }
    assert [unit.max_mw for unit in lean(FILES | files).units[:2]] == [5, 9 + 23]
    with pytest.raises(InputError, match="row 4: PMax MW is empty"):
        lean(FILES | files | {"timeseries_pointers.csv": "Simulation,Category,Object,Parameter,Data File\n"})


@pytest.mark.parametrize(("share", "min_mw", "noted"), [(0, 0, False), (0.5, 0, True), (1, 50, False)])
def test_a_least_output_in_a_file_of_its_own(share, min_mw, noted):
    files = {
        "timeseries_pointers.csv": FILES["timeseries_pointers.csv"] + "DAY_AHEAD,Generator,farm,PMin MW,least.csv\n",
        "least.csv": by_period("farm", 24, lambda day, hour: share * hour),
    }
    scenario = lean(FILES | files)
    assert (scenario.units[1].min_mw, "least output" in " ".join(scenario.notes)) == (min_mw, noted)


def test_an_area_whose_buses_state_no_load_shares_its_series_equally():
    scenario = lean(FILES | {"bus.csv": "Bus ID,MW Load,Area\n1,0,1\n2,0,1\n3,25,2\n"})
    assert [bus.load_share for bus in scenario.buses] == [0.5, 0.5, 1]
    assert scenario.inputs.demand.day_ahead_mw()[0] == 100 + 25


def test_changes_and_traces_need_no_file():
    scenario = lean()
    for each in (scenario, from_its_trace(scenario)):
        changed = each.changed({"renewable": [], "reserve.Reg_Down.mw": 3, "line.a.max_mw": 9})
        assert (changed.inputs.renewables, changed.reserve_series, changed.lines[0].max_mw) == ({}, {}, 9)
    with pytest.raises(InputError, match="a trace holds its own input series"):
        load_scenario("run.jsonl", {"days": 1})


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("gen.csv", "steam,1", "steam,4", "gen.csv, row 2: Bus ID is 4, which bus.csv does not list"),
        ("gen.csv", "8000,9000", "8000,7000", "steam: its cost curve is not convex"),
        ("gen.csv", "PMax MW", "Size", "PMax MW is not a column"),
        ("bus.csv", "2,10", "2,ten", "row 3: MW Load = 'ten' is not a number"),
        ("bus.csv", "2,10", "1,10", "Bus ID 1 is listed twice"),
        ("timeseries_pointers.csv", "LOAD", "gone", "row 2: there is no file"),
        ("series/power.csv", "farm", "mill", "power.csv: has no column 'farm'"),
        ("series/load.csv", "2020,3,8,2,101\n", "", "load.csv: lacks a value for 1 on 2020-03-08"),
        ("series/load.csv", "2020,3,8,2,", "2020,3,8,3,", "2020-03-08 has a period twice"),
        ("series/load.csv", "Period,1", "Period,", "load.csv: a series needs rows under"),
        ("series/power.csv", "dam,farm", ",farm", "power.csv: has no column 'dam'"),
        ("series/load.csv", "8,2,101", "8,2,high", "load.csv, row 27: 'high' in column '1' is not a number"),
        ("series/load.csv", "8,2,101", "8,2,#N/A", "load.csv: lacks a value for 1 on 2020-03-08"),
        ("series/load.csv", "2020,3,8,2,", "2020,13,8,2,", "load.csv: has a date that cannot be read"),
    ],
)
def test_bad_folders_are_refused_by_name(file, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        lean(FILES | {file: FILES[file].replace(old, new)})


def test_rts_gmlc_as_published(real_data):
    root = real_data / "rts_gmlc/RTS_Data"
    scenario = load_scenario({"system": root / "SourceData", "start": "2020-07-05", "days": 2})
    keys, units = scenario.keys, {unit.name: unit for unit in scenario.units}
    sizes = [len(each) for each in (keys.bus, keys.line, keys.generator, keys.renewable, keys.storage, keys.reserve)]
    assert sizes == [73, 121, 73, 80, 1, 7]
    assert sum(not unit.curtailable for unit in keys.renewable) == 51
    assert "212_CSP_1" in scenario.notes[0]
    battery = units["313_STORAGE_1"]
    assert (battery.energy_mwh, battery.charge_mw, battery.charge_efficiency**2) == (150, 50, pytest.approx(0.85))

    def two_days(file):
        return pd.read_csv(root / "timeseries_data_files" / file).query("Month == 7 and 5 <= Day <= 6")

    load = two_days("Load/DAY_AHEAD_regional_Load.csv")[["1", "2", "3"]].sum(axis=1)
    np.testing.assert_allclose(scenario.inputs.demand.day_ahead_mw(), load)
    wind = two_days("WIND/REAL_TIME_wind.csv")["317_WIND_1"].to_numpy().reshape(48, 12).mean(axis=1)
    np.testing.assert_allclose(scenario.inputs.renewables["317_WIND_1"].actual_mw[:48], wind)

    published = load_scenario({"system": root / "FormattedData/MATPOWER/RTS_GMLC.m"}).units
    thermal = [unit for unit in published if units[unit.name].committable]
    assert len(thermal) == 73
    for unit in thermal:
        assert cost_at_full_output(units[unit.name]) == pytest.approx(cost_at_full_output(unit), rel=0.011)


def cost_at_full_output(unit):
    mw, prices = np.array(unit.steps or [(unit.max_mw, unit.marginal_cost)]).T
    return unit.no_load_cost + np.diff(mw, prepend=0) @ prices


def test_a_reserves_name_splits_at_its_first_area_mark(here):
    files = {
        "bus.csv": "Bus ID,MW Load,Area\n1,50,North_West\n2,50,Downtown\n",
        "gen.csv": "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,HR_avg_0,"
        "HR_incr_1\nnorth,1,STEAM,200,20,2,0.1,1,9000,9000\ntown,2,STEAM,200,20,3,0.1,1,9000,9000\n",
        "branch.csv": "UID,From Bus,To Bus,X,Cont Rating\na,1,2,0.1,500\n",
        "reserves.csv": "Reserve Product,Requirement (MW)\n"
        "Spin_Up_RNorth_West,9\nSpin_Up_RDowntown,9\nSpin_Reserve,9\n",
    }
    for name, text in files.items():
        (here / name).write_text(text)
    assert [(each.direction, each.units) for each in load_scenario({"system": str(here)}).reserves] == [
        ("up", ["north", "town"]),
        ("up", ["town"]),
        ("up", ["north"]),
    ]


def test_emergency_ratings_are_the_short_term_ones(real_data):
    keys = {"system": str(real_data / "rts_gmlc/RTS_Data/SourceData"), "start": "2020-07-05", "days": 1}
    line = load_scenario(keys).lines[0]
    assert line.name == "A1"
    assert (line.max_mw, line.emergency_mw) == (175, 200)
