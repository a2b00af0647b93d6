from datetime import date, datetime

import pandas as pd
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import emulator
from tests.systems import triangle
from tests.traces.runs import lines_of, saved, trace_of
from traces import open_trace
from traces.export.columns import TABLES


def at(frame, hour, key):
    return frame[frame.start.dt.hour == hour].set_index(key)


def test_buses_split_each_price_into_energy_and_congestion():
    buses = trace_of("mesh").table("buses")
    usual, cut_off = at(buses, 5, "bus"), at(buses, 20, "bus")
    assert (list(usual.index), usual.demand_mw.tolist()) == (["A", "B", "C"], [0, 0, 150])
    for market in ("da", "rt"):
        assert usual[f"{market}_price"].tolist() == approx([10, 30, 50])
        assert usual[f"{market}_energy_price"].tolist() == approx([50] * 3)
        assert usual[f"{market}_congestion_price"].tolist() == approx([-40, -20, 0])
    assert cut_off.loc["C", ["unserved_mw", "da_price", "rt_price"]].tolist() == approx([150, 50, 10_000])


def test_a_line_that_binds_against_its_direction_has_a_positive_shadow_price():
    trace = trace_of("mesh")
    lines = trace.table("lines")
    columns = ["da_mw", "mw", "da_shadow_price", "rt_shadow_price", "min_mw", "max_mw", "rent"]
    assert at(lines, 5, "line").loc["CA", columns].tolist() == approx([-80, -80, 60, 60, -80, 80, 4800])
    assert at(lines, 20, "line").in_service.to_dict() == {"AB": True, "BC": False, "CA": False}
    assert at(lines, 5, "line").max_mw.isna().tolist() == [True, True, False]
    assert lines.groupby("line").rent.sum().tolist() == approx([0, -70 * 9990, 24 * 4800 - 80 * 9990])
    assert at(trace.table("dispatch"), 5, "unit").loc["b", ["bus", "rt_bus_price"]].tolist() == ["B", approx(30)]


def test_reserves_and_awards():
    trace = trace_of("reserves")
    spin = at(trace.table("reserves"), 5, "product").loc["spin"]
    assert spin[["requirement_mw", "da_price", "rt_price", "short_mw", "awarded_mw"]].tolist() == approx(
        [30, 20, 20, 0, 30], abs=1e-4
    )
    awards = at(trace.table("awards").query("product == 'spin'"), 5, "unit")
    assert awards.mw.to_dict() == approx({"A": 15, "B": 10, "battery": 5}, abs=1e-4)
    assert awards.revenue.to_dict() == approx({"A": 300, "B": 200, "battery": 100}, abs=1e-2)
    held = at(trace.table("dispatch"), 5, "unit").loc["A", ["reserve_up_mw", "reserve_down_mw"]]
    assert held.tolist() == approx([15, 5], abs=1e-4)


def test_commitment_in_the_tables():
    trace = trace_of("committed")
    dispatch, ahead, bids, books = (
        trace.table(name).query("unit == 'peaker'") for name in ("dispatch", "day_ahead", "bids", "settlement")
    )
    assert dispatch[dispatch.on].start.dt.hour.tolist() == ahead[ahead.committed].start.dt.hour.tolist() == [10, 11, 12]
    assert bids.iloc[0][["start_cost", "no_load_cost"]].tolist() == [500, 100]
    assert books.iloc[0][["starts", "make_whole"]].tolist() == approx([1, 2600])


@pytest.mark.parametrize(("run", "names"), [("mesh", {"buses", "lines"}), ("prices", {"reserves", "awards"})])
def test_every_format_has_the_tables_that_the_run_has(run, names, command, here):
    trace = trace_of(run)
    absent = {"buses", "lines", "contingencies", "reserves", "awards"} - names
    for out in (["csv"], ["parquet", "--format", "parquet"], ["book.xlsx"]):
        assert (
            command("export", "trace", "--out", *out, "--from", "2019-08-01T05:00", "--to", "2019-08-01T07:00")[0] == 0
        )
    book = CalamineWorkbook.from_path("book.xlsx")
    assert {path.stem for path in here.glob("csv/*")} == set(book.sheet_names[1:]) == set(TABLES) - absent
    for name in names:
        frame = trace.table(name).pipe(lambda whole: whole[whole.start.dt.hour.isin([5, 6])])
        numbers = frame.select_dtypes("float64").columns
        head, *cells = book.get_sheet_by_name(name).to_python()
        sheet = pd.DataFrame([[None if cell == "" else cell for cell in row] for row in cells], columns=head)
        for other in (pd.read_csv(f"csv/{name}.csv"), pd.read_parquet(f"parquet/{name}.parquet"), sheet):
            assert len(other) > 0
            assert other[numbers].astype(float).to_numpy() == approx(frame[numbers].to_numpy(), nan_ok=True)
    for name in absent:
        assert (trace.table(name).shape, list(trace.table(name))) == ((0, len(TABLES[name])), TABLES[name])
        status, _, error = command("export", "trace", "--out", "none", "--table", name)
        assert (status, "this run has no" in error) == (2, True)


def test_the_unit_filter_keeps_the_rows_of_no_unit(command):
    trace_of("reserves")
    command("export", "trace", "--out", "out", "--unit", "B")
    assert (set(pd.read_csv("out/awards.csv").unit), len(pd.read_csv("out/reserves.csv"))) == ({"B"}, 48)


def test_a_lost_gate_leaves_its_columns_empty():
    lines = saved([line for line in lines_of("mesh") if line["type"] != "day_ahead_cleared"]).table("lines")
    assert (lines.da_mw.isna().all(), lines.mw.notna().all()) == (True, True)


def test_the_workbooks_totals_add_up_to_what_load_paid(command):
    changes = {"storage": [{"name": "s", "bus": "C", "energy_mwh": 40, "capital_cost_per_kwh": 5, "cost_per_mwh": 1}]}
    emulator.run(triangle(demand=[60] * 12 + [150] * 12).changed(changes), out="t")
    assert command("export", "t", "--out", "book.xlsx")[0] == 0
    totals = dict(map(tuple, CalamineWorkbook.from_path("book.xlsx").get_sheet_by_index(0).to_python()))
    parts = ["Operator surplus", "Generator profit", "Generation cost", "Storage profit in cash", "Battery wear"]
    amounts = [totals[f"{part}, $"] for part in (*parts, "Battery running cost")]
    assert min(amounts[0], amounts[-1]) > 1
    assert sum(amounts) == approx(totals["Load payment, $"])


def test_the_workbook_opens_on_a_summary_and_has_dates_through_a_clock_change(command):
    emulator.run(
        emulator.load_scenario(changes={"start": "2019-11-03", "days": 1, "real_time.window_hours": 2}), out="t"
    )
    assert command("export", "t", "--out", "book.xlsx")[0] == 0
    book, summary = CalamineWorkbook.from_path("book.xlsx"), open_trace("t").summary()
    first = book.get_sheet_by_index(0).to_python()
    assert {"Findings", "Assumptions", "Totals"} <= {row[0] for row in first}
    assert dict(map(tuple, first))["Social cost, $"] == approx(summary["social_cost"])
    rows = book.get_sheet_by_name("intervals").to_python()
    repeated = datetime(2019, 11, 3, 1)
    assert [(row[0], row[-1]) for row in rows[2:4]] == [(repeated, -4), (repeated, -5)]
    assert book.get_sheet_by_name("settlement").to_python()[1][0] == date(2019, 11, 3)
