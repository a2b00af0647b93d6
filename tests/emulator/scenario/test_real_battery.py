"""On given prices the default battery is a real one, and what an earlier release stored keeps the one that it had."""

from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from tests.markets import BATTERY, scenario
from tests.prices import STEP, price_table
from traces import open_trace

SAMPLES = Path(__file__).parents[2] / "samples"


def on_prices(**battery):
    keys = {"prices": {"file": price_table(STEP)}, "storage": [BATTERY | battery], "real_time": {"mechanism": "hold"}}
    return emulator.load_scenario(keys)


def terms(market):
    (unit,) = market.batteries
    return approx(unit.charge_efficiency * unit.discharge_efficiency), unit.cycle_life, unit.cycle_life_half_depth


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, (0.87, 6000, 12_000)),
        ({"round_trip_efficiency": 1}, (1, 6000, 12_000)),
        ({"charge_efficiency": 0.9}, (0.9, 6000, 12_000)),
        ({"cycle_life": 4000}, (0.87, 4000, 8000)),
        ({"cycle_life": "4000"}, (0.87, 4000, 8000)),
        ({"cycle_life_half_depth": 16_000}, (0.87, 6000, 16_000)),
    ],
)
def test_what_a_battery_leaves_out_is_a_real_ones(given, expected):
    assert terms(on_prices(**given)) == expected


@pytest.mark.parametrize("life", ["long", -5, True, [1]])
def test_a_bad_life_is_named(life):
    with pytest.raises(InputError, match=r"cycle_life\b"):
        on_prices(cycle_life=life)


def test_without_prices_it_is_the_papers():
    assert terms(scenario([100] * 24, storage=[BATTERY])) == (1, None, None)


def test_the_default_battery_earns_the_spread_less_its_losses_and_linear_wear():
    """It fills 50 MWh of its cells at $20 and empties them at $60. Each wears $150,000 / 6,000."""
    each_way = 0.87**0.5
    assert emulator.run(on_prices()).summary()["storage_profit"] == approx(50 * (60 * each_way - 20 / each_way - 25))


def test_on_a_trace_the_life_at_half_depth_still_follows_the_full_one():
    emulator.run(on_prices(), out="run.jsonl")
    assert terms(emulator.load_scenario("run.jsonl")) == (0.87, 6000, 12_000)
    assert terms(emulator.load_scenario("run.jsonl", {"storage.cycle_life": 9000})) == (0.87, 9000, 18_000)


@pytest.mark.parametrize("version", [2, 3])
def test_an_earlier_trace_keeps_its_battery_and_its_market_under_a_what_if(version):
    path = SAMPLES / f"trace-v{version}.jsonl.gz"
    stored = open_trace(path).header
    again = emulator.stream(emulator.load_scenario(path).injected("price +10% at 12:00 for 1h")).header
    assert again.units == stored.units
    assert again.reserves == stored.reserves
    assert again.gate_closure == stored.gate_closure
    assert again.storage_bids == stored.storage_bids


def test_an_earlier_sweep_goes_on_with_the_battery_that_it_had():
    """For each MWh of the paper's battery, a cycle of depth ν earns $40·ν and wears $78.60·ν²."""
    today = on_prices()
    earlier = replace(today, recipe=replace(today.recipe, papers_defaults=True)).changed({})
    vary = {"storage.energy_mwh": [100, 200]}
    emulator.sweep(earlier, vary, out="out", workers=1)
    log = Path("out/results.jsonl")
    log.write_bytes(log.read_bytes()[:-40])
    with pytest.warns(RuntimeWarning, match="keeps that release's defaults"):
        runs = emulator.sweep(today, vary, out="out", workers=1)
    best_depth = 40 / (2 * 78.6)
    assert list(runs["storage_profit"]) == approx([mwh * 20 * best_depth for mwh in (100, 200)], rel=1e-4)
