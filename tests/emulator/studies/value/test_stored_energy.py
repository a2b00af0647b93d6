"""A valuation counts the change in a battery's charge.

The battery sells its opening 50 MWh at $40, less a running cost of $1 each, for $1,950. At the mean price of $39.80
that energy was worth $1,990, so it has lost $40.
"""

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import emulator
from tests.prices import priced

FINANCE = {"cost_per_kw": 0, "cost_per_kwh": 0, "years": 1, "discount_rate": 0}
RATE = -40 * 365 / 25_000


def selling_out(**keys):
    # A longer window would see tomorrow's $40 too, and waiting for it would pay as well as selling now.
    rules = {"window_end": "free", "window_hours": 2}
    battery = {"capital_cost_per_kwh": 0, "cost_per_mwh": 1}
    return priced([40] * 12 + [39.6] * 12, battery=battery, rules=rules, finance=FINANCE, **keys)


@pytest.mark.parametrize("site", [{}, {"demand": {"mw": 10}}])
def test_every_figure_but_the_cash_counts_it(site):
    result = emulator.value(selling_out(**site))
    battery = result["storage"]["battery"]
    expected = {"profit": 1950, "revenue": 2000, "stored_energy": -1990, "profit_with_charge": -40}
    assert {key: battery[key] for key in expected} == approx(expected, abs=0.01)
    assert battery["profit_per_kw_year"] == approx(RATE, abs=1e-4)
    assert battery["months"]["2019-08"]["profit_with_charge"] == approx(-40, abs=0.01)
    assert battery["best_days"] == approx({"2019-08-01": -40}, abs=0.01)
    assert result["finance"]["npv"] == approx(-40 * 365, abs=1)
    assert result["finance"]["years"][0]["stored_energy"] == approx(-1990 * 365, abs=1)


def test_it_is_valued_as_a_runs_summary_values_it():
    market = priced([20] * 12 + [60] * 12 + [10] * 24, battery={"round_trip_efficiency": 0.81, "cycle_life": 9000})
    summary = emulator.run(market).summary()["units"]["battery"]
    battery = emulator.value(market)["storage"]["battery"]
    assert abs(battery["stored_energy"]) > 100
    assert battery["profit_with_charge"] == approx(summary["profit_with_charge"], abs=0.01)


def test_a_screen_counts_it():
    (row,) = emulator.screen(selling_out(), hours=4, workers=1)["screen"]
    assert row["profit_per_kw_year"] == approx(RATE, abs=1e-4)
    assert row["stored_energy_per_kw_year"] == approx(-1990 * 365 / 25_000, abs=1e-4)
    assert row["npv"] == approx(-40 * 365, abs=1)


def test_the_headline_counts_it_and_each_table_has_a_line_for_it(command):
    emulator.run(selling_out(), out="run.jsonl").close()
    _, out, _ = command("value", "run.jsonl", "--out", "out")
    assert "would have earned -$40" in out
    assert [line.split()[2] for line in out.splitlines() if line.startswith("Stored energy  ")] == ["-29.05"]
    book = CalamineWorkbook.from_path("out/value.xlsx")
    for sheet in ("Months", "Days"):
        row = dict(zip(*book.get_sheet_by_name(sheet).to_python(), strict=True))
        assert row["Stored energy, $"] == approx(-1990, abs=0.01)
        assert row["Profit, $"] == approx(-40, abs=0.01)
    headings, _, first_year = book.get_sheet_by_name("Cash flow").to_python()[9:12]
    assert dict(zip(headings, first_year, strict=True))["Stored energy"] == approx(-1990 * 365, abs=1)
