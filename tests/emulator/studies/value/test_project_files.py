"""A project's page, and the live formulas of its workbook."""

import json
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from emulator.scenario.keys.finance import FinanceKeys
from emulator.studies.value.finance.project import Project, TradingYear
from emulator.studies.value.finance.sheets import add_project_sheets
from emulator.studies.value.finance.tables import ASSUMPTIONS, ProjectTables
from tests.prices import STEP, price_table
from traces.export.spreadsheet import new_workbook
from traces.figures import Figures

SCENARIO = """
title = "=2+2"
currency = "=1+"
prices.file = "prices.csv"
real_time.mechanism = "hold"
storage = [{name = "=1+<b>", energy_mwh = 100, round_trip_efficiency = 1, capital_cost_per_kwh = 0, cost_per_mwh = 10}]
reserve = [{name = "spin", direction = "up", price = 1, max_mw = 5}]
finance = {cost_per_kw = 40, cost_per_kwh = 20, years = 10, calendar_fade = 0.01}
"""
KEYS = {"cost_per_kw": 40, "cost_per_kwh": 20, "fixed_cost_per_kw_year": 1.9, "years": 12}
RUNS = (
    TradingYear(1.0, 730_000, 182_500, 0.05, 0),
    TradingYear(0.9, 700_000, 170_000, 0.06, 0, -2000),
    TradingYear(0.8, 640_000, 150_000, 0.08, 0),
)


def cash_flow_sheet(path):
    return CalamineWorkbook.from_path(path).get_sheet_by_name("Cash flow").to_python()


def test_the_page_and_the_workbook_of_a_project(command):
    price_table(STEP + [20] * 12 + [90] * 12).to_csv("prices.csv", index=False)
    Path("s.toml").write_text(SCENARIO)
    status, out, err = command("value", "s.toml", "--inject", "price cap 80", "--out", "out", "--json")
    assert status == 0, err
    finance = json.loads(out)["finance"]

    page, _, scripts = Path("out/value.html").read_text().partition("<script")
    order = ("its NPV is", "repeated for 10 years", "price cap 80", "Reserve: spin", "Revenue before wear")
    order += ("Profit after wear", "Discount rate", "no income tax", "Cash flows")
    places = [page.index(text) for text in order]
    assert (places, "<b>" in page) == (sorted(places), False)
    charts = json.loads(scripts.partition(">")[2].partition("</script>")[0])
    by_title = {chart["layout"]["title"]["text"].partition(":")[0]: chart["data"] for chart in charts}
    assert "What moves the NPV most" in by_title
    for title, peak in (("The best day", 80), ("A typical day (the median)", 60)):
        price, discharge, charge, soc = (series["y"] for series in by_title[title])
        assert price == approx([20] * 12 + [peak] * 13, abs=1e-3)
        assert soc[12] - soc[0] == approx(-sum(charge[:12]) - sum(discharge[:12]), abs=0.05)
        assert max(soc) == approx(100, abs=0.01)

    rows = cash_flow_sheet("out/value.xlsx")
    assert [row[1] for row in rows[3:6]] == approx([finance[key] for key in ("npv", "irr", "payback_years")])
    assert [row[8] for row in rows[11:21]] == approx([year["cash_flow"] for year in finance["years"]])
    with zipfile.ZipFile("out/value.xlsx") as parts:
        formulas = re.findall(r"<f>(.*?)</f>", "".join(parts.read(part).decode() for part in parts.namelist()))
    assert len(formulas) > 300
    assert not [formula for formula in formulas if "1+&lt;" in formula or "2+2" in formula or "=1+" in formula]


def written(path, **keys):
    project = Project(FinanceKeys(**KEYS | keys), 25_000, 100_000, RUNS)
    with new_workbook(path) as book:
        add_project_sheets(book, ProjectTables(project, Figures(), 365))
    return path


def edited(original, assumptions_from, path):
    """The `original` workbook with another's sheet of assumptions, and with no stored value beside any formula."""
    sheet = "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(original) as old,
        zipfile.ZipFile(assumptions_from) as other,
        zipfile.ZipFile(path, "w") as new,
    ):
        for part in old.namelist():
            new.writestr(part, re.sub(rb"</f><v>.*?</v>", b"</f>", (other if part == sheet else old).read(part)))
    return path


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_gets_the_products_figures_for_changed_assumptions(here):
    changes = [
        {"discount_rate": 0.11, "cost_per_kwh": 12, "tax_credit": 0.3, "years": 25, "revenue_change": -0.02},
        {"augment": True, "calendar_fade": 0.02, "cycle_fade": 0.3, "capacity_price_per_kw_year": 3, "years": 8},
        {"cost_per_kw": 400, "fixed_cost_per_kw_year": 40, "calendar_fade": 0.2},
        {"cost_per_kw": 200, "years": 5},
        {"cost_per_kw": 4, "cost_per_kwh": 5, "fixed_cost_per_kw_year": 4, "years": 30, "revenue_change": -0.1},
    ]
    assert {key for change in changes for key in change} == set(ASSUMPTIONS) == set(FinanceKeys.model_fields)
    original = written(here / "original.xlsx")
    expected = [written(here / f"expected{n}.xlsx", **change) for n, change in enumerate(changes)]
    books = [edited(original, other, here / f"edited{n}.xlsx") for n, other in enumerate(expected)]
    convert = ["soffice", f"-env:UserInstallation={(here / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*convert, "--outdir", "calculated", *books], check=True, capture_output=True)
    for book, other in zip(books, expected, strict=True):
        calculated, stored = (cash_flow_sheet(path)[3:] for path in (here / "calculated" / book.name, other))
        assert len(calculated) == 38
        for row, stored_row in zip(calculated, stored, strict=True):
            assert row == [cell if isinstance(cell, str) else approx(cell, rel=1e-7, abs=1e-7) for cell in stored_row]


def test_two_irrs_and_the_final_loss_are_said_everywhere(command):
    """Revenue of $730,000 falls by 8% a year, against costs of $282,500 that do not, for forty years."""
    price_table(STEP).to_csv("prices.csv", index=False)
    Path("s.toml").write_text("""
        prices.file = "prices.csv"
        real_time.mechanism = "hold"
        [[storage]]
        name = "b"
        energy_mwh = 100
        round_trip_efficiency = 1
        capital_cost_per_kwh = 0
        cost_per_mwh = 10
        [finance]
        cost_per_kw = 4
        cost_per_kwh = 5
        fixed_cost_per_kw_year = 4
        years = 40
        revenue_change = -0.08
        discount_rate = 0.02
        calendar_fade = 0
        cycle_fade = 0
    """)
    loss = 600_000 + 40 * 282_500 - 730_000 * (1 - 0.92**40) / 0.08
    finance = json.loads(command("value", "s.toml", "--json")[1])["finance"]
    assert finance["irrs"] == approx([0.0448, 0.603], abs=5e-4)
    assert finance["final_cash"] == approx(-loss, abs=1)

    printed = " ".join(command("value", "s.toml", "--out", "out")[1].split())
    summary = str(CalamineWorkbook.from_path("out/value.xlsx").get_sheet_by_name("Summary").to_python())
    for text in (printed, Path("out/value.html").read_text(), summary):
        assert "two IRRs, 4.5% and 60.3%" in text
        assert f"ends at a loss of ${loss:,.0f}" in text
        assert "pays back" not in text
    assert [row[1] for row in cash_flow_sheet("out/value.xlsx")[4:6]] == ["two", "none"]
    assert "4.5% and 60.3%" in command("value", "s.toml", "--hours", 4, "--workers", 1)[1]
