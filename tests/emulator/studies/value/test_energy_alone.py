"""With a reserve that nothing limits, a valuation is an upper bound, and energy alone stands beside it.

On the day of $20 and $60, energy alone earns 50 MWh at a margin of $30. The reserve needs no charge, and the battery
sells 25 MW of it at $3 all day beside that, since what it discharges in one hour it has charged in another.
"""

import json
from pathlib import Path

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import emulator
from tests.markets import flat
from tests.prices import STEP, priced

SPIN = {"name": "spin", "direction": "up", "price": 3, "hours": 0}
FINANCE = {"cost_per_kw": 40, "cost_per_kwh": 0, "years": 1, "discount_rate": 0}


def selling(reserve=SPIN, **keys):
    battery = {"capital_cost_per_kwh": 0, "cost_per_mwh": 10}
    return priced(STEP, battery=battery, reserve=[reserve], mechanism="hold", finance=FINANCE, **keys)


@pytest.mark.parametrize("site", [{}, {"generator": [flat("gas", 10, 90)]}])
def test_energy_alone_is_beside_the_profit_and_the_npv(site):
    result = emulator.value(selling(**site))
    battery = result["storage"]["battery"]
    assert result["at_most"]
    assert battery["profit"] == approx(1500 + 1800, abs=0.01)
    assert battery["energy_alone"]["profit"] == approx(1500, abs=0.01)
    assert result["finance"]["npv"] == approx(3300 * 365 - 1e6, abs=5)
    assert result["finance"]["energy_alone"]["npv"] == approx(1500 * 365 - 1e6, abs=5)


@pytest.mark.parametrize("limit", [{"max_mw": 5}, {"volume_mw": 5}, {"units": []}])
def test_any_limit_makes_it_a_plain_figure(limit):
    result = emulator.value(selling(SPIN | limit))
    assert not result["at_most"]
    assert "energy_alone" not in result["storage"]["battery"]


def test_the_terminal_the_page_and_the_workbook_say_at_most(command):
    emulator.run(selling(), out="run.jsonl").close()
    printed = " ".join(command("value", "run.jsonl", "--out", "out")[1].split())
    book = CalamineWorkbook.from_path("out/value.xlsx")
    for text in (printed, Path("out/value.html").read_text(), str(book.get_sheet_by_name("Summary").to_python())):
        assert "may pay: its NPV is at most $204,500" in text
        assert "From energy alone, its NPV is -$452,500" in text
        assert "would have earned at most $3,300" in text
        assert "From energy alone, it would have earned 21.90" in text
    assert book.get_sheet_by_name("Cash flow").to_python()[3][0] == "NPV at most, $"


def test_a_screen_says_so_too(command):
    emulator.run(selling(), out="run.jsonl").close()
    arguments = "value", "run.jsonl", "--hours", 4, "--workers", 1, "--out", "out"
    assert "at most $204,500, or -$452,500 from energy alone" in " ".join(command(*arguments)[1].split())
    (row,) = json.loads(command(*arguments, "--json")[1])["screen"]
    assert row["energy_alone_profit_per_kw_year"] == approx(21.90, abs=1e-3)
