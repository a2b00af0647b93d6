import csv
import html.parser
import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import emulator
from tests.markets import HOSTILE_NAMES, flat, scenario, wave
from traces import open_trace
from traces.export import files, tables, workbook

ONE_ZONE = [name for name in tables.TABLES if name not in ("buses", "lines", "contingencies", "reserves", "awards")]


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def hostile():
    batteries = [{"name": name, "energy_mwh": 50} for name in HOSTILE_NAMES[:2]]
    units = [flat(name, 80, 10 + number, marginal_cost_slope=0.3) for number, name in enumerate(HOSTILE_NAMES[2:])]
    market = scenario(wave(24), generator=units, storage=batteries, title="</title><b>", real_time={"window_hours": 2})
    emulator.run(market, out="hostile")
    return "hostile"


def test_the_csv_tables_add_up_to_the_summary(demo, command):
    assert command("export", demo, "--out", "tables")[0] == 0
    intervals, dispatch, summary = (
        rows("tables/intervals.csv"),
        pd.read_csv("tables/dispatch.csv"),
        open_trace(demo).summary(),
    )
    assert (
        ", ".join(list(intervals[0])[:8])
        == "start, hours, forecast_mw, actual_mw, da_price, rt_price, unserved_mw, surplus_mw"
    )
    assert (len(intervals), intervals[0]["start"]) == (72, "2019-08-01T00:00:00-04:00")
    assert rows("tables/dispatch.csv")[0]["soc"] == ""
    served = [float(row["actual_mw"]) - float(row["unserved_mw"]) for row in intervals]
    assert dispatch.groupby("start").mw.sum().tolist() == approx(served)
    settlement, cycles = pd.read_csv("tables/settlement.csv"), pd.read_csv("tables/cycles.csv")
    assert settlement.profit.sum() + settlement.cost.sum() == approx(0, abs=1e-4)
    amounts = cycles[cycles.unit == "big_battery"].groupby("market").amount.sum()
    assert amounts.tolist() == approx([summary["units"]["big_battery"][key] for key in ("cycle_pay", "cost")])
    assert len(rows("tables/events.csv")) == demo.read_text().count("\n") - 1


def test_all_formats_hold_the_same_tables(demo, command, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2000)
    monkeypatch.setattr(files, "_BATCH_ROWS", 500)
    for arguments in (["csv"], ["parquet", "--format", "parquet"], ["book.xlsx"]):
        assert command("export", demo, "--out", *arguments)[0] == 0
    book = CalamineWorkbook.from_path("book.xlsx")
    for name in ONE_ZONE:
        plain, typed = pd.read_csv(f"csv/{name}.csv"), pd.read_parquet(f"parquet/{name}.parquet")
        for column in typed.select_dtypes("datetimetz"):  # pandas 2 reads a zone back as pytz's
            typed[column] = typed[column].dt.tz_convert(ZoneInfo(str(typed[column].dt.tz)))
        pd.testing.assert_frame_equal(typed, open_trace(demo).table(name))
        numbers = typed.select_dtypes("float64").columns
        pd.testing.assert_frame_equal(plain[numbers].astype(float), typed[numbers])
        parts = [
            book.get_sheet_by_name(sheet).to_python()[1:] for sheet in book.sheet_names if sheet.split()[0] == name
        ]
        local = pd.to_datetime(plain.iloc[:, 0].str[:19]).tolist()
        assert [pd.Timestamp(row[0]).round("s") for part in parts for row in part] == local
    assert "advisory 2" in book.sheet_names


def test_filters(demo, command, here):
    assert (
        command(
            "export", demo, "--out", "a", "--from", "2019-08-02T06:00", "--to", "2019-08-02T08:00", "--unit", "gas"
        )[0]
        == 0
    )
    assert [(row["start"][8:13], row["unit"]) for row in rows("a/dispatch.csv")] == [("02T06", "gas"), ("02T07", "gas")]
    assert (len(rows("a/intervals.csv")), rows("a/settlement.csv")) == (2, [])
    assert command("export", demo, "--out", "b", "--event", "bid", "--event", "gate_closed")[0] == 0
    assert sorted(path.name for path in (here / "b").iterdir()) == ["bid_steps.csv", "bids.csv", "events.csv"]
    assert {row["type"] for row in rows("b/events.csv")} == {"bid", "gate_closed"}
    for bad in (
        ["--unit", "coal"],
        ["--event", "party"],
        ["--from", "soon"],
        ["--from", "2020-01-01"],
        ["--from", "2019-08-03", "--to", "2019-08-02"],
    ):
        assert command("export", demo, "--out", "c", *bad)[0] == 2
    assert not (here / "c").exists()


@pytest.mark.parametrize("out", [["x"], ["x.xlsx"], ["x", "--format", "parquet"]])
def test_an_export_appears_whole_or_not_at_all_and_replaces_nothing_unasked(demo, command, here, monkeypatch, out):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    def contents():
        return {path: path.read_bytes() for path in here.rglob("*") if path.is_file()}

    with monkeypatch.context() as patch:
        patch.setattr(tables, "describe", disk_full)
        status, _, err = command("export", demo, "--out", *out)
        assert (status, "No space left" in err, list(here.iterdir())) == (1, True, [])
    assert command("export", demo, "--table", "events", "--out", *out)[0] == 0
    before = contents()
    assert command("export", demo, "--out", *out)[0] == 2
    monkeypatch.setattr(tables, "describe", disk_full)
    assert command("export", demo, "--force", "--out", *out)[0] == 1
    assert contents() == before


def test_names_do_nothing_in_a_spreadsheet_or_a_path(hostile, command, here):
    command("export", hostile, "--out", "deep/tables"), command("export", hostile, "--out", "book.xlsx")
    assert sorted(path.name for path in (here / "deep").rglob("*")) == sorted(
        [*(f"{name}.csv" for name in ONE_ZONE), "tables"]
    )
    for path in (here / "deep/tables").iterdir():
        cells = [cell for row in rows(path) for cell in row.values()]
        assert not [cell for cell in cells if cell.startswith(("=", "@")) or "\x1b" in cell]
    assert "'=1+1" in {row["unit"] for row in rows("deep/tables/dispatch.csv")}
    book = zipfile.ZipFile("book.xlsx")
    assert not [name for name in book.namelist() if b"<f>" in book.read(name) or b"<hyperlink" in book.read(name)]
    assert "=1+1" in {
        row[1] for row in CalamineWorkbook.from_path("book.xlsx").get_sheet_by_name("dispatch").to_python()
    }


class Parsed(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(Path(path).read_text(encoding="utf-8"))
        self.charts = json.loads(next(text for text in self.texts if text.startswith('[{"data"')))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_is_self_contained_and_names_stay_text(demo, hostile, command):
    assert command("report", demo, hostile, "--out", "page.html")[0] == 0
    page = Parsed("page.html")
    tags = [tag for tag, _ in page.tags]
    assert (tags.count("script"), tags.count("b"), tags.count("img")) == (3, 0, 0)
    assert not [attributes for _, attributes in page.tags if {"src", "href"} & attributes.keys()]
    assert {"<script>", f"{open_trace(demo).summary()['social_cost']:,.0f}"} <= set(page.texts)
    assert len(page.charts) == 8
    assert not [line for chart in page.charts for line in chart["data"] if "<" in line["name"]]
    assert page.charts[0]["data"][2]["y"][:-1] == approx(
        open_trace(demo).table("intervals").rt_price.tolist(), abs=1e-3
    )


def test_one_trace_gives_the_same_report_twice(demo, command):
    for name in ("first.html", "second.html"):
        assert command("report", demo, "--out", name)[0] == 0
    assert Parsed("first.html").charts == Parsed("second.html").charts


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_report_draws_in_a_browser_with_no_network(hostile, command, here):
    command("report", hostile, "--out", "page.html")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --dump-dom --user-data-dir=profile" + " --no-sandbox" * (os.geteuid() == 0)
    browser = ["chromium", *flags.split(), "--host-resolver-rules=MAP * ~NOTFOUND", (here / "page.html").as_uri()]
    dom = subprocess.run(browser, capture_output=True, text=True, timeout=90, check=True).stdout
    assert dom.count('class="chart js-plotly-plot"') == 4
    assert "&lt;script&gt;</text>" in dom
