import json
from pathlib import Path

import pytest

import emulator
from tests.markets import flat, scenario, table
from tests.traces.view.test_player import paused_at, screen
from traces import open_trace
from traces.figures import Figures, exact
from traces.text import brief
from traces.view.player import PANELS

HOME = """
days = 1
currency = "€"
demand.file = "demand.csv"
real_time.mechanism = "cycle"
day_ahead.storage_pay = "energy"
generator = [{ name = "grid", steps = [[0.0025, 100], [0.01, 300]] }]
[[storage]]
name = "home"
energy_mwh = 0.01
power_mw = 0.005
charge_efficiency = 0.95
discharge_efficiency = 0.95
"""


def words(output):
    return " ".join(output[1].split())


@pytest.mark.parametrize(
    ("figures", "mw", "amount", "shown"),
    [
        (Figures(), 312.34, 1234.56, ("312.3 MW", "$1,235", "50.00 $/MWh")),
        (Figures("$", 0.003, 200), 0.0025, 0.2567, ("2.50 kW", "$0.26", "200.00 $/MWh")),
        (Figures("$", 300, 40, battery_mw=0.005), 300, 0.2567, ("300.0 MW", "$0.26", "40.00 $/MWh")),
        (Figures("¥", 0.003, 16_500), 0.001, 581.12, ("1.00 kW", "¥581.12", "16,500 ¥/MWh")),
        (Figures("Rp", 1e5, 1e6), 98_760, 2.5e12, ("98.76 GW", "Rp 2,500,000 million", "1,000,000 Rp/MWh")),
        (Figures("$", 300, 40), -1, -3066, ("-1.0 MW", "-$3,066", "40.00 $/MWh")),
        (Figures("k$", 300, 0.0425), 1, 12.345, ("1.0 MW", "k$12.35", "0.0425 k$/MWh")),
    ],
)
def test_figures_suit_the_size(figures, mw, amount, shown):
    power = f"{figures.power(mw)} {figures.power_unit}"
    assert (power, figures.money_text(amount), figures.price_text(figures.usual_price)) == shown


def test_a_brief_figure_fits_and_an_exact_one_has_no_exponent():
    for power in range(-5, 17):
        assert all(len(brief(-first * 10.0**power, digits=4)) <= 7 for first in (1, 9.9949, 9.9999))
    assert [exact(value) for value in (1.5e6, 0.00025, 2.5, 100, 0)] == ["1,500,000", "0.00025", "2.5", "100", "0"]


def test_a_home_reads_in_kilowatts_and_cents_and_its_data_stay_in_megawatts(command):
    table([0.002] * 12 + [0.003] * 12 + [0.002] * 12 + [0.003] * 12).to_csv("demand.csv", index=False)
    Path("home.toml").write_text(HOME, encoding="utf-8")
    checked = words(command("check", "home.toml"))
    assert all(part in checked for part in ("from 2 to 3 kW", "10 kWh, 5 kW out", "100, 300 €/MWh"))
    printed = words(command("run", "home.toml", "--out", "t"))
    assert "Battery wear, € 0.26" in printed
    trace = open_trace("t")
    assert trace.table("intervals")["actual_mw"].max() == 0.003
    assert "day-ahead forecast peaks at 3.0 kW" in set(trace.table("events")["description"])
    screens = [screen(paused_at(trace, 18, panel)) for panel in PANELS]
    assert "Demand kW 2.00 to 3.00" in screens[0]
    shocked = words(command("whatif", "home.toml", "--inject", "actual +10% for 2h"))
    swept = words(command("sweep", "home.toml", "--vary", "seed=1", "--workers", "1", "--out", "s"))
    summary = trace.summary()
    net = summary["social_cost"] - (summary["storage_profit_with_charge"] - summary["storage_profit"])
    assert f"Social cost net of stored energy, € seed Total 1 {net:.2f}" in " ".join(swept.replace("─", "").split())
    command("report", "t", "--out", "t.html")
    page = Path("t.html").read_text(encoding="utf-8").split("</script>")[0]
    charts = json.loads(page.split('id="charts">')[1])
    demand = next(line["y"] for line in charts[1]["data"] if line["name"] == "actual demand")
    assert (charts[1]["layout"]["yaxis"]["title"]["text"], max(demand)) == ("kW", 3)
    assert not any("$" in text for text in (checked, printed, shocked, swept, page, *screens))


def test_a_country_in_rupiah_fits_a_small_terminal(command):
    storage = [{"name": "battery", "energy_mwh": 20_000, "capital_cost_per_kwh": 900_000}]
    units = [flat("coal", 150_000, 1_000_000)]
    trace = emulator.run(scenario([100_000] * 24, generator=units, currency="Rp"), out="t")
    printed = command("replay", "t")[1]
    assert "Social cost, Rp million 2,400,000" in " ".join(printed.split())
    assert max(map(len, printed.splitlines())) <= 80
    assert all(part in screen(paused_at(trace, 23)) for part in ("Price Rp/MWh 1.00M", "Demand GW 100", "profit Rp"))
    trace = emulator.run(scenario([100_000] * 24, generator=units, storage=storage, currency="rupiah"))
    assert not any("$" in screen(paused_at(trace, 23, panel)) for panel in PANELS)


def test_a_run_cut_short_on_its_first_day_shows_the_profit_so_far(command):
    """300 MW is sold each hour at the second unit's $50, which is $40 above the first unit's cost on its 200 MW."""
    market = scenario([300] * 24, generator=[flat("base", 200, 10), flat("peak", 200, 50)])
    emulator.run(market, out="whole")
    lines = Path("whole").read_text(encoding="utf-8").splitlines(keepends=True)
    fifth = [number for number, line in enumerate(lines) if '"real_time_cleared"' in line][4]
    Path("cut").write_text("".join(lines[: fifth + 1]), encoding="utf-8")
    printed = words(command("replay", "cut"))
    assert "base 40,000" in printed
    assert "Social cost" not in printed
    assert open_trace("cut").summary()["units"]["base"]["profit"] == 0
    assert "so far" not in words(command("replay", "whole"))


def test_the_view_counts_the_warnings_and_lists_them(demo):
    player = paused_at(open_trace(demo), 3)
    assert f"w {len(open_trace(demo).summary()['warnings'])} warning" in screen(player)
    player.press("w")
    assert "market.price_cap" in screen(player)
