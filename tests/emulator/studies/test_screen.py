"""Screening. Each zone has twelve hours at $20 and twelve at its own peak, and the battery moves half its capacity."""

import csv
import json
import shutil
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest
from distributed import LocalCluster
from pytest import approx
from python_calamine import CalamineWorkbook

import emulator
from emulator.data.files import sources
from emulator.data.price_zones import zones_in
from emulator.data.source import PriceKeys
from emulator.studies.runner.each import run_here
from emulator.studies.screening import study
from emulator.studies.value.finance import runs
from tests.prices import papers, price_table
from traces.export.spreadsheet import PLAIN, new_workbook

PEAKS = {"EAST": 60, "=WEST<b>": 100}
SCENARIO = """
prices.file = "prices.csv"
real_time.mechanism = "hold"
storage = [{name = "battery", energy_mwh = 100, capital_cost_per_kwh = 0, cost_per_mwh = 10}]
"""
FINANCE = ("--set", "finance={cost_per_kw=40, cost_per_kwh=20, years=10, calendar_fade=0.01, cycle_fade=0}")
SAMPLE = Path(__file__).parents[2] / "samples/screen-v3.jsonl"


def day(peak):
    return price_table([20] * 12 + [peak] * 12)


def write_prices(peaks):
    pd.concat([day(peak).assign(zone=zone) for zone, peak in peaks.items()]).to_csv("prices.csv", index=False)


def rate(peak, hours):
    return hours / 2 * (peak - 30) * 365 / 1000


@pytest.fixture
def capacities_run(monkeypatch):
    """Screens run in this process, and this lists the capacity of each battery that they ran."""
    seen, run = [], runs.valued_run
    monkeypatch.setattr(study, "runner_for", lambda *_: nullcontext(run_here))
    monkeypatch.setattr(
        runs, "valued_run", lambda market, *a, **k: seen.append(market.batteries[0].energy_mwh) or run(market, *a, **k)
    )
    return seen


@pytest.fixture
def value(command, capacities_run):
    write_prices(PEAKS)
    Path("s.toml").write_text(SCENARIO)

    def call(*arguments, battery=("--round-trip", 1)):
        capacities_run.clear()
        status, out, err = command("value", "s.toml", *battery, *arguments, "--json")
        return status, json.loads(out or "null"), err

    return call


def ranked(result):
    return [(row["zone"], row["hours"], approx(row["profit_per_kw_year"], abs=1e-3)) for row in result["screen"]]


def test_every_zone_and_duration_is_run_once_from_one_reading(value, capacities_run, monkeypatch):
    opened, read = [], sources.read_bytes
    monkeypatch.setattr(sources, "read_bytes", lambda path, *more: opened.append(path.name) or read(path, *more))
    status, result, _ = value("--zones", "all", "--hours", "4,2", "--power-mw", 10, "--out", "out")
    order = [("=WEST<b>", 4), ("=WEST<b>", 2), ("EAST", 4), ("EAST", 2)]
    assert (status, ranked(result)) == (0, [(zone, hours, rate(PEAKS[zone], hours)) for zone, hours in order])
    assert (opened, capacities_run) == (["prices.csv"], [20, 40, 20, 40])

    page, _, scripts = Path("out/screen.html").read_text().partition("<script")
    (heat,) = json.loads(scripts.partition(">")[2].partition("</script>")[0])[0]["data"]
    assert ("<b>" in page, heat["x"], heat["y"]) == (False, ["2 h", "4 h"], ["EAST", "=WEST&lt;b&gt;"])
    assert heat["z"] == [[approx(rate(peak, hours), abs=0.01) for hours in (2, 4)] for peak in (60, 100)]
    assert CalamineWorkbook.from_path("out/screen.xlsx").get_sheet_by_index(0).to_python()[1][:3] == [1, "=WEST<b>", 4]
    assert next(csv.DictReader(Path("out/screen.csv").read_text().splitlines()))["zone"] == "'=WEST<b>"


def test_a_bad_zone_loses_nothing_and_is_all_that_runs_once_mended(value, capacities_run):
    table = pd.concat([day(80).assign(zone="A")[:5], day(60).assign(zone="EAST")])
    table.to_csv("prices.csv", index=False)
    status, result, err = value("--zones", "all", "--out", "out")
    assert (status, ranked(result), result["failed"][0]["zone"]) == (1, [("EAST", 4, rate(60, 4))], "A")
    assert "error: 1 of 2 failed. The first is A at 4 h" in err
    write_prices({"A": 80, "EAST": 60})
    status, result, _ = value("--zones", "all", "--out", "out")
    assert (status, [row["zone"] for row in result["screen"]], capacities_run) == (0, ["A", "EAST"], [100])


def test_it_resumes_a_stored_screen_that_was_cut_short(value, capacities_run):
    Path("out").mkdir()
    log = Path(shutil.copy(SAMPLE, "out/screen.jsonl"))
    log.write_bytes(log.read_bytes()[:-40])
    status, result, _ = value("--zones", "all", "--out", "out", battery=())
    assert (status, capacities_run) == (0, [100])
    assert "keeps that release's defaults" in result["warnings"][0]
    assert ranked(result) == [("=WEST<b>", 4, rate(100, 4)), ("EAST", 4, rate(60, 4))]
    assert result["warnings"][1].startswith("1 of 2 runs were stored by an earlier release")
    assert "1 of 2 runs are from an earlier release" in Path("out/screen.html").read_text()
    _, financed, _ = value("--zones", "all", "--out", "out", *FINANCE, battery=())
    assert capacities_run == [90, 90]
    assert financed["warnings"][1].startswith("1 of 2 runs were stored by an earlier release")

    assert "holds a different screen" in value("--zones", "all", "--out", "out", "--round-trip", 0.9)[2]
    write_prices(PEAKS | {"EAST": 61})
    assert "a change in the prices" in value("--zones", "all", "--out", "out", battery=())[2]


def test_finance_ranks_by_npv_and_needs_only_the_faded_runs(value, capacities_run):
    """At $60 an hour of capacity earns $5,475 a year for each MW, so at 40 $/kWh the shorter battery loses less."""
    arguments = "--zones", "EAST", "--hours", "1,4", "--out", "out"
    assert value(*arguments)[0] == 0
    _, result, _ = value(*arguments, *FINANCE)
    worth = sum(5475 * 25 * (1 - 0.01 * n) / 1.08 ** (n + 1) for n in range(10))
    assert capacities_run == [22.5, 90]
    assert [row["npv"] for row in result["screen"]] == approx([h * (worth - 500_000) - 1e6 for h in (4, 1)], abs=1)
    _, result, _ = value(*arguments, *FINANCE, "--set", "finance.cost_per_kwh=40")
    assert ([row["hours"] for row in result["screen"]], capacities_run) == ([1, 4], [])


def test_each_part_of_a_ranking_that_is_too_wide_names_its_durations(value, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    status, out, _ = command("value", "s.toml", "--zones", "all", "--hours", "1,4", *FINANCE)
    headings = [line for line in out.partition("Ranking")[2].splitlines() if "Zone" in line]
    assert (status, len(headings) > 1, all("Hours" in line for line in headings)) == (0, True, True)


def test_durations_alone_are_ranked_without_a_column_of_zones(command):
    status, out, _ = command("value", "--hours", "1,4", "--power-mw", 10, "--days", 1, "--workers", 1)
    assert (status, "Hours" in out, "Zone" in out) == (0, True, False)


def test_from_python_on_a_cluster_with_a_what_if(here):
    table = pd.DataFrame({"time": day(0).time} | {f"{zone} price": day(peak).day_ahead for zone, peak in PEAKS.items()})
    keys = {"prices": {"file": table.rename(columns={"=WEST<b> price": "West price"}), "zone": "East"}}
    keys["storage"] = [papers({"name": "battery", "energy_mwh": 100, "capital_cost_per_kwh": 0, "cost_per_mwh": 10})]
    market = emulator.load_scenario(keys, {"real_time.mechanism": "hold"}).injected("price cap 80")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    options |= {"protocol": "tcp://", "processes": False, "local_directory": here}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        result = emulator.screen(market, zones="all", hours=2, scheduler=cluster.scheduler_address)
    assert ranked(result) == [("West", 2, rate(80, 2)), ("EAST", 2, rate(60, 2))]


def test_zones_are_found_in_headers_and_on_sheets(here):
    wide = {f"{zone} {market} ($/MWh)": range(24) for zone in ("N.Y.C.", "Hub West") for market in ("DA", "RT")}
    pd.DataFrame({"time": day(0).time} | wide).to_csv("wide.csv", index=False)
    with new_workbook(here / "sheets.xlsx") as book:
        for name in ("North", "South"):
            sheet = book.add_sheet(name, [20] * 3)
            for row in [list(day(60).columns), *day(60).astype({"time": str}).to_numpy().tolist()]:
                sheet.append(row, [PLAIN] * 3)
    assert zones_in(PriceKeys(file="wide.csv"), here) == ["Hub West", "N.Y.C."]
    assert zones_in(PriceKeys(file="sheets.xlsx"), here) == ["North", "South"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--hours", "2,two"), "'two' should be a number of hours"),
        (("--hours", "0"), "--hours: '0'"),
        (("--hours", "nan"), "--hours: 'nan'"),
        (("--hours", "2,2.0"), "each duration once"),
        (("--zones", "EAST,east"), "each zone once"),
        (("--zones", ""), "each zone once"),
        (("--zones", "EATS"), "Did you mean 'EAST'"),
        (("--zones", "all", "--zone", "EAST"), "--zones or --zone"),
        (("--hours", "2", "--energy-mwh", 5), "--hours or --energy-mwh"),
        (("--zones", "all", "--set", "storage.min_soc=2"), "min_soc"),
        (("--zones", "all", "--set", "storage=[{name='a',energy_mwh=1},{name='b',energy_mwh=1}]"), "one battery"),
        (("--zone", "EAST", "--scheduler", "tcp://127.0.0.1:1"), "is for a screen"),
    ],
)
def test_refusals(value, arguments, cause):
    status, result, err = value(*arguments, "--out", "out")
    assert (status, result, cause in err, Path("out").exists()) == (2, None, True, False), err


def test_a_version_4_screen_opens_whole(value, capacities_run):
    Path("out").mkdir()
    shutil.copy(SAMPLE.with_name("screen-v4.jsonl"), "out/screen.jsonl")
    status, result, _ = value("--zones", "all", "--out", "out")
    assert status == 0
    assert capacities_run == []
    assert ranked(result) == [("=WEST<b>", 4, rate(100, 4)), ("EAST", 4, rate(60, 4))]
