import re

import pytest
from pytest import approx

import emulator
from tests.markets import HOSTILE_NAMES, flat, scenario, wave
from tests.prices import STEP, priced
from tests.systems import PEAKER, SPIN, line, random_system, triangle
from tests.traces.view.test_player import paused_at, screen, terminal
from traces import open_trace
from traces.view.completion import completed
from traces.view.glyphs import glyphs_for
from traces.view.panels.gate import supply_curve
from traces.view.panels.prompt import examples
from traces.view.player import PANELS
from traces.view.screen import draw
from traces.view.timeline import Timeline

SHORT = {"window_hours": 3}


def words(player, *size, **keys):
    return " ".join(re.sub("[│╭╮╰╯]", " ", screen(player, *size, **keys)).split())


@pytest.fixture(scope="module")
def meshed():
    """A MW more at C takes 2 from B and 1 less from A, so its price is $50. A–C's shadow price is $60."""
    return emulator.run(triangle().injected("AB trip at 12:00 for 2h"))


@pytest.fixture(scope="module")
def system():
    units = [flat("a", 300, 10, bus="A"), PEAKER | {"bus": "C"}]
    storage = [{"name": "battery", "bus": "C", "energy_mwh": 20}]
    return emulator.run(triangle(generator=units, storage=storage, reserve=[SPIN], real_time={"window_hours": 1}))


@pytest.fixture(scope="module")
def traded():
    return emulator.run(priced(STEP, battery={"capital_cost_per_kwh": 20}, mechanism="hold"))


def test_the_network_panel_has_buses_by_price_and_lines_that_bind_or_are_out(meshed):
    text = words(paused_at(meshed, 3, "network"))
    assert "lowest 10.0 ─ mean 50.0 ─ highest 50.0" in text
    assert "C 50.0 50.0 AC A>C 80.0 100% 60.0 B 30.0" in text
    assert "1 of 3 at a limit" in text
    text = words(paused_at(meshed, 12, "network"))
    assert "1 out" in text
    assert "AB A>B 0.0 out" in text


def test_a_binding_contingency_has_a_row_and_a_reason():
    """Without A–B, all that A makes takes A–C."""
    trace = emulator.run(triangle(market={"contingencies": ["AB"]}))
    assert "AC, if AB trips 80.0 100% 20.0" in words(paused_at(trace, 3, "network"))
    assert "Line AC, if AB trips, is at its emergency rating" in words(paused_at(trace, 3, "why"))


def test_a_price_is_split_into_energy_and_the_lines_that_congest_it(meshed):
    player = paused_at(meshed, 3, "inspect")
    player.unit = 0
    text = words(player)
    assert "Bus A has $10: the mean of $50, less $40 from line AC." in text
    player.wanted = 12
    text = words(player)
    assert "Bus A has $10: the mean of $30, less $20 from line AC." in text


def test_a_full_controllable_link_is_named_between_the_islands():
    network = {"bus": [{"name": "A", "load_share": 0.5}, {"name": "B", "load_share": 0.5}]}
    network |= {"line": [line("AB", None, max_mw=20)], "real_time": SHORT}
    units = [flat("a", 300, 10, bus="A"), flat("b", 300, 30, bus="B")]
    text = words(paused_at(emulator.run(scenario([100] * 24, generator=units, **network)), 0, "inspect"))
    assert "Bus B has $30: the mean of $20, plus $10 from the link AB." in text


def test_on_a_mesh_the_lines_account_for_all_congestion():
    keys = random_system(1, "aware")
    keys["line"] = [each | {"reactance": 0.1, "max_mw": 40} for each in keys["line"]]
    timeline = Timeline(emulator.run(emulator.load_scenario(keys)))
    events = [timeline.frame(frame).cleared for frame in range(len(timeline))]
    splits = [
        timeline.setting.congestion.split(e.network, e.rt_price, bus["name"]) for e in events for bus in keys["bus"]
    ]
    assert max(abs(split.congestion) for split in splits) > 1
    assert [split.between_islands for split in splits] == approx([0] * len(splits), abs=1e-3)


def test_given_prices_have_no_demand_and_no_nominal_rating(traded):
    texts = {panel: words(paused_at(traded, 13, panel), 140, 45) for panel in PANELS}
    assert "Net sales MW" in texts["market"]
    assert re.search(r"grid -■+", texts["market"])
    assert "The price is $60, as given" in texts["inspect"]
    assert not any(re.search(r"[Dd]emand|1\.0G", text) for text in texts.values())


def test_commitment_and_reserves():
    """The peaker is needed from 10:00 to 12:00, and its minimum time keeps it on for three hours."""
    demand, units = [60] * 10 + [120] * 2 + [60] * 12, [flat("base", 100, 10), PEAKER]
    trace = emulator.run(scenario(demand, generator=units, reserve=[SPIN | {"mw": 20}], real_time=SHORT))
    assert "peaker off" in words(paused_at(trace, 3))
    text = words(paused_at(trace, 20), 140, 45)
    assert all(part in text for part in ("1 start, gap 0.00%", "started peaker", "stopped peaker"))
    assert re.search(r"peaker +50 +███ +60.0 +1", screen(paused_at(trace, 3, "gate")))
    text = words(paused_at(trace, 3, "reserves"))
    assert "spin up 20.0 20.0 0.0 0.0" in text
    assert "base 20.0" in text
    assert "It holds 20 MW of spin" in words(paused_at(trace, 3, "inspect"))


def test_a_long_fleet_goes_by_fuel():
    units = [flat(f"unit {n}", 2, 10 + n, fuel="coal" if n < 50 else "gas") for n in range(150)]
    text = words(paused_at(emulator.run(scenario([131] * 24, generator=units, real_time={"window_hours": 1})), 0))
    assert re.search(r"gas \S+ 31.0 .* coal \S+ 100 ", text)
    assert "unit 1" not in text


def test_enter_at_a_gate_shows_its_bids_supply_schedule_and_cycle_prices(demo):
    trace = open_trace(demo)
    player = paused_at(trace, 5)
    player.press("c-m")
    cleared = [event for event in trace if hasattr(event, "binding_hours")][1]
    text, award = words(player, 140, 45), cleared.cycles["big_battery"]
    assert "Day-ahead for Fri 02 Aug, from the gate at Thu 05:00" in text
    assert "baseload 8+0.0543*MW $/MWh" in text
    assert f"{sum(cleared.mw['gas'][:24]):,.0f}" in text
    assert f"price {max(cleared.price[:24]):.1f}" in text
    assert f"{100 * award.depths[0]:.1f}% deep at {award.prices_per_mwh[0]:.1f}" in text


def test_the_supply_curve_stacks_offers_beyond_what_must_run():
    units = [{"name": "stepped", "steps": [[50, 10], [100, 40]]}, flat("middle", 80, 25, min_mw=30)]
    timeline = Timeline(emulator.run(scenario([90] * 24, generator=units, real_time=SHORT)))
    auction = timeline.auction(timeline.gates[0][1])
    assert supply_curve(timeline.header.generators, auction, 0) == (approx([30, 80, 130, 180]), [10, 25, 40])


def test_inspect_has_profit_labels_a_cycle_bid_and_fills_a_large_screen(demo):
    trace = open_trace(demo)
    text = screen(paused_at(trace, 3, "inspect"), 140, 45)
    profit = [event.profit for event in trace if hasattr(event, "rt_price")][3]
    assert f"{profit['baseload']:,.0f}  max" in text
    assert "*depth $/depth" in text
    assert "bid $/MWh" not in text
    assert all(row.strip("│ ") for row in text.splitlines())


def test_an_injection_is_logged_when_it_starts_and_shaded():
    trace = emulator.run(scenario(wave(24), real_time=SHORT).injected("actual +10% at 10:00 for 4h notice 3h"))
    assert "what-if" not in words(paused_at(trace, 6), 140, 45)
    assert "░" not in screen(paused_at(trace, 6), no_color=True)
    assert "what-if starts" not in (text := words(paused_at(trace, 9), 140, 45))
    assert "07:00 what-if to come" in text
    assert "10:00 what-if starts" in words(paused_at(trace, 10), 140, 45)
    assert "░░░" in screen(paused_at(trace, 18), no_color=True)
    console = terminal()
    console.print(draw(paused_at(trace, 18), glyphs_for(console, False), 80, 24))
    assert "48;5;237" in console.file.getvalue()


@pytest.mark.parametrize(
    ("market", "targets"),
    [(triangle, {"actual", "forecast", "a", "AB", "AC"}), (lambda: priced(STEP), {"price", "battery"})],
)
def test_the_prompts_examples_suit_the_market(market, targets):
    timeline = Timeline(emulator.run(market().changed({"real_time.window_hours": 1})))
    offered = [text for text, _ in examples(timeline.header, timeline.summary.figures, timeline.has_demand)]
    assert {injection.target for injection in market().injected(*offered).keys.inject} == targets


@pytest.mark.parametrize(
    ("typed", "whole"),
    [("GA", "gas "), ("b", "big "), ("big o", "big one "), ("actual +5% in no", "actual +5% in north "), ("x", "x")],
)
def test_names_are_completed_as_far_as_is_certain(typed, whole):
    assert completed(typed, ["gas", "big one", "big two", "north", "actual"]) == whole


def test_the_help_explains_the_words_on_its_first_screen_and_scrolls(demo):
    player = paused_at(open_trace(demo), 3)
    player.press("?")
    text = screen(player)
    for word in ("gate", "binding", "advisory", "cycle depth", "aware", "unaware", "cycle", "hold"):
        assert re.search(rf"│ *{word} [A-Z].*\. *│", text)
    for _ in range(9):
        player.press("pagedown")
    assert "shadow price" in screen(player)


def test_every_panel_fits_every_size(system, traded, meshed):
    for trace in (system, traded, meshed):
        player = paused_at(trace, 12, baseline=Timeline(trace), captions=True)
        for player.panel in PANELS:
            assert screen(player, 72, 20, ascii_only=True).isascii()
            assert "q quit" in screen(player, 140, 45)


def test_hostile_names_of_buses_lines_and_reserves_stay_text():
    one, two, three = HOSTILE_NAMES[:3]
    keys = {"bus": [{"name": one}, {"name": two, "load_share": 1}], "reserve": [SPIN | {"name": three}]}
    keys |= {"line": [line([one, two], name=three, max_mw=20)], "real_time": {"window_hours": 1}}
    units = [flat(one, 300, 10, bus=one), flat(two, 300, 30, bus=two)]
    player = paused_at(emulator.run(scenario([100] * 24, generator=units, **keys)), 0, captions=True)
    for player.wanted in (6, 9):
        for player.panel in PANELS:
            assert all(row.isprintable() for row in screen(player).split("\n"))
    player.typed = ""
    assert all(row.isprintable() for row in screen(player).split("\n"))


def test_a_virtual_trader_and_the_pricing_rule_are_shown():
    keys = {"virtual": [{"name": "trader", "buy": [[60, 150]]}], "market": {"pricing": "tlmp"}}
    trace = emulator.run(scenario([500] * 48, [400] * 48, real_time={"window_hours": 1}, **keys))
    player = paused_at(trace, 5)
    assert "aware, tlmp" in words(player, 140, 45)
    assert "closed out" in words(paused_at(trace, 5, "inspect"), 140, 45)
    player.press("c-m")
    assert "trader buy 150" in words(player, 140, 45)
