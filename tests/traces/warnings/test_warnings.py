import json
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import emulator
from emulator.scenario.describe.description import warnings_of
from tests.markets import BATTERY, GAS, flat, scenario, table, wave
from traces import open_trace

ENERGY_PAY = {"storage_pay": "energy"}
CAPPED = """
[demand]
file = "demand.csv"
[market]
price_cap = 300
[[generator]]
name = "base"
max_mw = 100
marginal_cost = 30
[[generator]]
name = "<peaker>"
max_mw = 100
marginal_cost = 400
"""


def warnings(market):
    return emulator.run(market).summary()["warnings"]


def the_one(texts, word):
    (text,) = [text for text in texts if word in text]
    return text


@pytest.fixture
def capped():
    table([120] * 24).to_csv("demand.csv", index=False)
    Path("capped.toml").write_text(CAPPED)
    return "capped.toml"


@pytest.mark.parametrize("mechanism", ["aware", "unaware", "cycle", "hold"])
def test_a_sound_scenario_has_none(mechanism):
    """The battery begins empty, and with a free end it has no reason to keep any charge."""
    storage, rules = [BATTERY | {"initial_soc": 0}], {"mechanism": mechanism, "window_end": "free"}
    assert warnings(scenario(wave(48), storage=storage, day_ahead=ENERGY_PAY, real_time=rules)) == []


def test_a_cap_below_an_offer_is_said_first_everywhere(capped, command):
    (text,) = json.loads(command("check", capped, "--json")[1])["warnings"]
    assert all(part in text for part in ("<peaker> (400.00 $/MWh)", "never run", "market.price_cap"))
    assert json.loads(command("run", capped, "--json", "--out", "t")[1])["warnings"][0] == text
    assert open_trace("t").header.warnings == [text]
    shock = ("--inject", "actual +5% for 2h")
    assert json.loads(command("whatif", capped, *shock, "--json")[1])["warnings"][0] == text
    sweep = ("sweep", capped, "--vary", "seed=1", "--workers", "1", "--out", "s")
    for arguments in (("check", capped), ("replay", "t"), ("whatif", capped, *shock), sweep):
        assert " ".join(command(*arguments)[1].split()).startswith(f"Warnings 1. {text}")
    command("export", "t", "--out", "t.xlsx")
    book = CalamineWorkbook.from_path("t.xlsx")
    assert book.sheet_names[:2] == ["summary", "intervals"]
    assert ["1.", text] in book.get_sheet_by_index(0).to_python()
    command("report", "t", "--out", "t.html")
    for page in ("t.html", "s/sweep.html"):
        opening = Path(page).read_text(encoding="utf-8").split("<table>")[0]
        assert "&lt;peaker&gt; (400.00 $/MWh)" in opening


@pytest.mark.parametrize(
    ("generator", "market", "words"),
    [
        ([GAS], {"price_cap": 200}, ("gas (220.00 $/MWh)", "in full")),
        ([GAS, flat("wind", 10, -50)], {"price_floor": -20}, ("wind (-50.00 $/MWh)", "market.price_floor")),
        ([flat("small", 80, 30)], {}, ("peaks at 100 MW", "give 80 MW", "max_mw")),
        ([flat("stiff", 200, 30, min_mw=150)], {}, ("falls to 100 MW", "below 150 MW", "min_mw")),
    ],
)
def test_a_fleet_that_does_not_fit_is_known_before_a_run(generator, market, words):
    (text,) = warnings_of(scenario([100] * 24, generator=generator, market=market))
    assert all(word in text for word in words)


def test_a_battery_without_generators_earns_only_the_cap():
    market = scenario([100] * 24, generator=[], storage=[BATTERY])
    assert "no generators" in the_one(warnings_of(market), "market.price_cap")
    assert "24 day-ahead hours and 24 real-time" in the_one(warnings(market), "the price was the cap")


def test_spilled_power_is_priced_by_the_floor():
    market = scenario([100] * 24, generator=[flat("stiff", 200, 30, min_mw=150)])
    assert "-1,000.00 $/MWh" in the_one(warnings(market), "the price was the floor")


def test_real_demand_with_the_default_fleet_says_so_and_so_does_its_rerun(command):
    table(wave(24)).to_csv("city.csv", index=False)
    market = emulator.load_scenario({"demand": {"file": "city.csv"}})
    assert "default fleet" in warnings_of(market)[0]
    emulator.run(market, out="first")
    emulator.run(emulator.load_scenario("first"), out="second")
    assert Path("first").read_bytes() == Path("second").read_bytes()
    assert "city.csv (made-up fleet)" in command("replay", "second")[1]
    command("sweep", "first", "--vary", "market.price_cap=500", "--workers", "1", "--out", "s")
    assert "<h1>Sweep of city.csv (made-up fleet)</h1>" in Path("s/sweep.html").read_text(encoding="utf-8")
    assert warnings_of(market.changed({"generator": [flat("mine", 1000, 30)]})) == []
    assert warnings_of(emulator.load_scenario()) == []


def test_repairs_and_a_fleet_tables_notes_come_back_from_a_trace():
    table(wave(24)).drop(index=5).to_csv("demand.csv", index=False)
    Path("fleet.csv").write_text("name,max_mw,marginal_cost,owner\ngas,1000,30,Acme\n")
    emulator.run(emulator.load_scenario({"demand": {"file": "demand.csv"}, "fleet": "fleet.csv"}), out="first")
    again = emulator.run(emulator.load_scenario("first"), out="second").summary()["warnings"]
    assert Path("first").read_bytes() == Path("second").read_bytes()
    assert "fleet" in the_one(again, "owner")
    assert "demand.max_gap_hours" in the_one(again, "gap in the actual")


def test_an_unaware_price_above_every_offer_is_kept_with_a_warning():
    """With one $40 unit, Theorem 3's price follows the imbalance, however small."""
    market = scenario([100.01] * 24, [100] * 24, generator=[flat("gas", 200, 40)], real_time={"mechanism": "unaware"})
    (text,) = warnings(market)
    assert all(part in text for part in ("offers, 40.00 $/MWh", "up to 68.16", "real_time.mechanism"))
    assert warnings(market.changed({"real_time.mechanism": "aware"})) == []


def test_a_marked_up_bid_is_an_offer():
    assert warnings(scenario([100] * 24, generator=[flat("gas", 200, 40, strategy="markup")])) == []


def test_a_price_that_a_ramp_sets_names_the_ramp():
    """One more MW at noon lets the slow unit start its climb higher, so that hour's price is below any offer."""
    units = [flat("slow", 300, 20, ramp_mw_per_hour=10), flat("fast", 300, 50)]
    assert "ramp_mw_per_hour" in the_one(warnings(scenario([100] * 12 + [200] * 12, generator=units)), "down to")


def test_fallbacks_are_counted_and_many_get_a_warning(command):
    """Demand is 20 MW above the only unit's capacity for six hours, and no share of that can be covered."""
    actual = [100] * 18 + [220] * 6
    rules = {"mechanism": "unaware", "window_hours": 1}
    summary = emulator.run(scenario(actual, [100] * 24, generator=[flat("gas", 200, 40)], real_time=rules), out="t")
    assert summary.summary()["fallbacks"] == 6
    assert the_one(summary.summary()["warnings"], "fallbacks").startswith("6 of 24")
    assert "6 of 24 intervals cleared as a fallback" in command("replay", "t")[1]


def test_cycle_pay_far_from_energy_pay_gives_both_profits():
    """The battery buys 100 MWh at $10 and sells it at $110. Its wear is nil, and so is its cycle pay."""
    units, storage = [flat("base", 200, 10), flat("peak", 200, 110)], [BATTERY | {"capital_cost_per_kwh": 0}]
    storage[0]["initial_soc"] = 0
    market = scenario([100] * 12 + [300] * 12, generator=units, storage=storage, real_time={"mechanism": "hold"})
    assert "battery ($0 against $10,000)" in the_one(warnings(market), "day_ahead.storage_pay")
    assert warnings(market.changed({"day_ahead.storage_pay": "energy"})) == []


def test_a_trace_of_version_1_gets_the_same_warnings(capped):
    now = emulator.run(emulator.load_scenario(capped), out="t").summary()["warnings"]
    header, *events = Path("t").read_text(encoding="utf-8").splitlines(keepends=True)
    old = {key: value for key, value in json.loads(header).items() if key not in ("notes", "warnings")}
    Path("old").write_text(json.dumps(old | {"version": 1}) + "\n" + "".join(events), encoding="utf-8")
    assert len(now) == 2
    assert open_trace("old").summary()["warnings"] == now
