import json
import zipfile
from datetime import date

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from tests.prices import PAPERS_WEAR, STEP, price_table

SIZE = ("--power-mw", 25, "--energy-mwh", 100)
LOSSLESS = ("--round-trip", 1)
FREE = ("--set", "storage.capital_cost_per_kwh=0")


@pytest.fixture
def value(command, here):
    price_table(STEP).to_csv("prices.csv", index=False)

    def call(*arguments, units=""):
        (here / "s.toml").write_text(f"[prices]\nfile = 'prices.csv'\n{units}")
        return command("value", "s.toml", *arguments)

    return call


def held_profit(reply):
    status, out, err = reply
    assert status == 0, err
    return next(iter(json.loads(out)["storage"].values()))["hold"]["profit"]


@pytest.mark.parametrize(
    "units",
    [
        "",
        "[[storage]]\nname = 'mine'\nenergy_mwh = 1\ndischarge_mw = 1\ncharge_efficiency = 0.5",
        "[[generator]]\nname = 'gas'\nmax_mw = 1\nmarginal_cost = 900",
    ],
)
def test_the_flags_describe_the_one_battery_or_add_it(value, units):
    """45 MWh sold at $60, for 50 / 0.9 bought at $20."""
    reply = value(*SIZE, "--round-trip", 0.81, "--json", *FREE * ("gas" not in units), units=units)
    worn = 1588.89 - 50 * 150_000 / 6000
    assert held_profit(reply) == approx(worn if "gas" in units else 1588.89, abs=0.01)


def test_set_has_the_last_word(value):
    assert held_profit(value(*SIZE, *FREE, *LOSSLESS, "--set", "storage.energy_mwh=50", "--json")) == approx(1000)


@pytest.mark.parametrize(
    ("arguments", "units", "cause"),
    [
        (("--round-trip", 87), "", "round_trip_efficiency"),
        (("--power-mw", "nan"), "", "power_mw"),
        (SIZE, "".join(f"[[storage]]\nname = '{name}'\nenergy_mwh = 1\n" for name in "ab"), "storage.a.power_mw"),
        (SIZE[:2], "[[generator]]\nname = 'gas'\nmax_mw = 1\nmarginal_cost = 9", "needs --energy-mwh"),
    ],
)
def test_refusals(value, arguments, units, cause):
    status, out, err = value(*arguments, units=units)
    assert (status, out, cause in err) == (2, "", True)


def test_the_page_and_the_workbook(value, here):
    name = "=1+<b>"
    arguments = "--mechanism", "hold", "--out", "out", *LOSSLESS
    status, out, err = value(*arguments, units=f"[[storage]]\nname = '{name}'\nenergy_mwh = 100\n{PAPERS_WEAR}")
    assert (status, "earned $509 after wear, or 7.43 $/kW-year" in out, "strategy=spikes" in err) == (0, True, False)
    page = (here / "out/value.html").read_text().partition("<script")[0]
    places = [page.index(text) for text in ("7.43 $/kW-year", "Warnings", "Assumptions", "by month")]
    assert (places, "<b>" in page) == (sorted(places), False)

    book = CalamineWorkbook.from_path(here / "out/value.xlsx")
    summary, months, days = (book.get_sheet_by_name(sheet).to_python() for sheet in ("Summary", "Months", "Days"))
    rows = {row[0]: row[1] for row in summary}
    assert (book.sheet_names[0], rows["Profit, $"]) == ("Summary", approx(508.91, abs=0.01))
    assert {"Warnings", "Assumptions"} <= rows.keys()
    start = price_table(STEP).time[0].date()
    assert (days[1][:2], months[1][0]) == ([start, name], date(start.year, start.month, 1))
    with zipfile.ZipFile(here / "out/value.xlsx") as parts:
        assert not any(b"<f>" in parts.read(part) for part in parts.namelist())

    assert (value(*arguments)[0], value(*arguments, "--force")[0]) == (2, 0)


def test_a_download_of_prices_says_how_to_value_them(command, monkeypatch):
    asked = []
    monkeypatch.setattr("emulator.data.command.download_nyiso", lambda *given: asked.append(given[-1]) or 2)
    status, _, err = command("download", "nyiso", "--prices", "--start", "2024-03-01", "--days", 2, "--out", "ny")
    assert (status, asked) == (0, [True])
    assert "twosettle value --da-prices ny/damlbmp --rt-prices ny/rtlbmp --zone N.Y.C. --start 2024-03-01" in err


def test_an_injection_can_name_the_battery_and_the_prices_that_the_flags_bring_in(command):
    battery = "value", "--energy-mwh", 400, "--days", 1, "--mechanism", "hold", "--json"
    status, out, err = command(*battery, "--inject", "price +500", "--inject", "battery trip")
    assert (status, json.loads(out)["storage"]["battery"]["discharged_mwh"]) == (0, 0)
    progress = [line for line in err.splitlines() if line.startswith("Valuing")]
    assert len(progress) == len(set(progress)) > 0


def test_a_battery_without_a_market_trades_on_made_up_prices(command):
    status, out, _ = command("value", *SIZE, "--days", 1, "--mechanism", "hold")
    assert (status, out.split()[:2]) == (0, ["Made-up", "prices"])
    assert "The battery (25 MW, 100 MWh) would have earned" in out
    assert out.endswith("These prices are made up.\n")


@pytest.mark.parametrize(
    ("arguments", "units", "is_advised"),
    [
        ((), "", True),
        (("--mechanism", "hold"), "", False),
        (("--set", "prices.published_late=true", "--mechanism", "cycle"), "", False),
        ((), "[[reserve]]\nname = 'spin'\ndirection = 'up'\nprice = 3", False),
    ],
)
def test_spikes_is_advised_only_where_it_would_do_something(value, arguments, units, is_advised):
    _, _, err = value(*arguments, "--set", "real_time.window_hours=2", units=units)
    assert ("strategy=spikes" in err) == is_advised


@pytest.mark.parametrize(
    ("settings", "columns"),
    [
        ((), "hold schedule"),
        (("--set", "day_ahead.storage_bids=schedule"), "hold cleared"),
        (("--set", "storage.strategy=markup"), "hold, markup hold schedule"),
    ],
)
def test_under_hold_no_column_comes_twice(value, settings, columns):
    _, out, _ = value("--mechanism", "hold", *settings)
    assert " ".join(out.partition("battery, $/kW-year\n")[2].splitlines()[0].split()) == columns


def test_the_assumptions_say_that_each_days_schedule_returns_to_its_start(value):
    assert "each day's schedule returns to its starting charge" in " ".join(value()[1].split())
