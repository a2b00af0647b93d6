"""Wear from a datasheet's two lives, at full depth and at half."""

import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from tests.markets import of_type, scenario, wave
from tests.prices import STEP, priced
from traces.events import CycleClosed

LIVES = {"cycle_life": 6000, "cycle_life_half_depth": 16_000}


def test_a_day_at_two_prices():
    """With w = 0.5, a cycle of depth 0.5 earns 2,000, and wears 2,500 × (0.5 × 0.5 + 0.5 × 0.25)."""
    market = priced(STEP, battery=LIVES, mechanism="hold")
    battery = emulator.value(market)["storage"]["battery"]
    keys = ("profit", "wear", "running_cost", "perfect_foresight")
    assert [battery[key] for key in keys] == approx([1062.5, 937.5, 0, 1062.5], abs=0.01)
    assert battery["life_used"] == approx(1 / 16_000)
    assert sum(cycle.cost for cycle in of_type(emulator.run(market), CycleClosed)) == approx(937.5, abs=0.01)


def test_the_planner_books_the_linear_part_as_wear():
    from emulator.studies.planning import planner_for

    plan = planner_for(priced(STEP, battery=LIVES | {"cost_per_mwh": 2})).periodic()
    assert (plan.wear[0], plan.profit[0]) == approx((937.5, 1062.5 - 50 * 2), abs=0.01)


def test_the_linear_part_goes_by_what_leaves_the_cells():
    """A full cycle uses a 6,000th of the $15 million, although only 80 MWh of it are delivered."""
    battery = {"cycle_life": 6000, "cycle_life_half_depth": 12_000, "discharge_efficiency": 0.8, "initial_soc": 0}
    held = emulator.run(priced([20] * 12 + [100] * 12, battery=battery, mechanism="hold")).summary()
    assert (held["wear"], held["storage_profit"]) == approx((2500, 80 * 100 - 100 * 20 - 2500), abs=0.01)


@pytest.mark.parametrize(
    ("mechanism", "bids", "strategy"),
    [
        *((mechanism, "cycles", "truthful") for mechanism in ("aware", "cycle", "hold", "offers", "segments")),
        ("hold", "offers", "truthful"),
        ("hold", "schedule", "truthful"),
        ("cycle", "cycles", "spikes"),
    ],
)
def test_no_bid_trades_for_less_than_the_linear_wear(mechanism, bids, strategy):
    """Each MWh wears $25, and the spread is $20. Under the default curve a shallow cycle would be nearly free."""
    battery = {"cycle_life": 6000, "cycle_life_half_depth": 12_000, "initial_soc": 0, "strategy": strategy}
    keys = {"day_ahead": {"storage_bids": bids}, "start": "2019-08-02", "rules": {"window_hours": 14}}
    summary = emulator.run(priced(([20] * 12 + [40] * 12) * 2, battery=battery, mechanism=mechanism, **keys)).summary()
    assert summary["discharged_mwh"] == approx(0, abs=1e-3)


def test_unaware_clears_with_it():
    battery = {"name": "battery", "energy_mwh": 100} | LIVES
    market = scenario(wave(24) + 5, wave(24), storage=[battery], real_time={"mechanism": "unaware"})
    assert emulator.run(market).summary()["wear"] > 0


def test_four_times_the_life_is_the_default_curve():
    profits = [
        emulator.run(priced(STEP, battery={"cycle_life": 6000} | more, mechanism="hold")).summary()["storage_profit"]
        for more in ({}, {"cycle_life_half_depth": 24_000})
    ]
    assert profits == approx([1375, 1375], abs=0.01)


@pytest.mark.parametrize("half", [11_999, 24_001])
def test_a_life_outside_the_range_is_refused(half):
    with pytest.raises(InputError, match="must be from 2 to 4 times cycle_life, which is 6000"):
        priced(STEP, battery=LIVES | {"cycle_life_half_depth": half})
