"""Unit commitment, fast starts and make-whole payments."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import flat, intervals, of_type, scenario
from tests.shares import quick_share
from tests.systems import PEAKER, random_system, shocked
from traces.events import DayAheadCleared, RealTimeCleared

BASE = flat("base", 100, 20)
SPIKE = [90] * 12 + [110] + [90] * 11
SHORT = {"window_hours": 4}


def on_hours(trace, name="peaker"):
    return [hour for hour, event in enumerate(of_type(trace, RealTimeCleared)) if name not in event.off]


def test_a_peaker_runs_its_minimum_time_and_is_made_whole():
    trace = emulator.run(scenario(SPIKE, generator=[BASE, PEAKER], real_time=SHORT))
    cleared, result = of_type(trace, RealTimeCleared), trace.summary()
    assert sorted(event.mw["peaker"] for event in cleared)[-4:] == approx([0, 20, 20, 20])
    assert [price for event in cleared for price in (event.da_price, event.rt_price)] == approx([20] * 48)
    assert (result["social_cost"], result["day_ahead_cost"]) == approx((46_200, 46_200))
    peaker = result["units"]["peaker"]
    assert (peaker["make_whole"], peaker["starts"], peaker["profit"]) == approx((2600, 1, 0), abs=1e-4)
    assert result["load_payment"] == approx(20 * sum(SPIKE) + 2600)
    assert of_type(trace, DayAheadCleared)[0].commitment.gap == approx(0, abs=1e-6)


def test_a_marked_up_start_is_paid_as_bid():
    marked = PEAKER | {"strategy": "markup", "strategy_options": {"percent": 10}}
    peaker = emulator.run(scenario(SPIKE, generator=[BASE, marked], real_time=SHORT)).summary()["units"]["peaker"]
    assert (peaker["make_whole"], peaker["profit"]) == approx((1.1 * 3800 - 1200, 380))


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_fast_unit_starts_for_a_surprise_and_a_slow_one_does_not(minutes):
    actual, forecast = (np.repeat(mw, 60 // minutes) for mw in (SPIKE, [90] * 24))
    slow, fast = (
        emulator.run(
            scenario(
                actual, forecast, generator=[BASE, PEAKER | {"fast_start": fast}], minutes=minutes, real_time=SHORT
            )
        )
        for fast in (False, True)
    )
    assert (slow.summary()["unserved_mwh"], fast.summary()["unserved_mwh"]) == approx((10, 0))
    assert on_hours(fast) == list(range(12 * 60 // minutes, 15 * 60 // minutes))
    assert (fast.summary()["social_cost"], fast.summary()["units"]["peaker"]["make_whole"]) == approx((46_200, 2600))


def test_a_fast_unit_stays_on_while_it_is_needed():
    actual = [90] * 10 + [110] * 5 + [90] * 9
    trace = emulator.run(scenario(actual, [90] * 24, generator=[BASE, PEAKER | {"fast_start": True}], real_time=SHORT))
    assert (on_hours(trace), trace.summary()["units"]["peaker"]["starts"]) == ([10, 11, 12, 13, 14], 1)


def test_minimum_times_carry_across_days():
    load = [90] * 23 + [110] + [90] * 24
    trace = emulator.run(scenario(load, generator=[BASE, PEAKER | {"min_up_hours": 30}], real_time=SHORT))
    assert on_hours(trace) == list(range(23, 48))


def test_an_outage_turns_a_unit_off_and_it_then_waits_its_minimum_time():
    needed = PEAKER | {"initially_on": True, "min_up_hours": 20, "min_down_hours": 4}
    trace = emulator.run(
        scenario([130] * 24, generator=[BASE, needed], real_time=SHORT).injected("peaker trip at 05:00 for 1h")
    )
    assert on_hours(trace) == [*range(5), *range(9, 24)]
    assert trace.summary()["units"]["peaker"]["starts"] == 1


def test_ramps_apply_above_the_minimum():
    slow = PEAKER | {"ramp_mw_per_hour": 10, "min_up_hours": 1, "start_cost": 0}
    cleared = intervals(scenario([90] * 12 + [150] + [90] * 11, generator=[BASE, slow]))
    assert [event.mw["peaker"] for event in cleared[9:16]] == approx([0, 30, 40, 50, 40, 30, 0], abs=1e-6)


def test_a_unit_may_start_although_a_known_outage_cuts_its_minimum_time_short():
    market = scenario(SPIKE, generator=[BASE, PEAKER | {"min_up_hours": 20}], real_time=SHORT)
    trace = emulator.run(market.injected("peaker trip at 13:00 for 1h notice 40h"))
    assert on_hours(trace) == [12]
    assert trace.summary()["social_cost"] == approx(20 * (sum(SPIKE) - 20) + 500 + 100 + 20 * 50)


@pytest.mark.parametrize(("seed", "network"), quick_share(1, [(0, False), (1, False), (3, True)]))
@pytest.mark.parametrize("mechanism", ["aware", "cycle", "hold"])
def test_random_systems_keep_their_minimum_times(mechanism, seed, network):
    market = shocked(random_system(seed, mechanism, network=network, commitment=True, reserves=True), seed)
    cleared, whole_spells = intervals(market), 0
    for unit in (unit for unit in market.units if getattr(unit, "committable", False)):
        spells = [
            (off, list(events)) for off, events in groupby(cleared, lambda event, unit=unit: unit.name in event.off)
        ]
        for (off, events), (_, after) in pairwise(spells[1:]):
            tripped = after[0].available_mw[unit.name] < unit.min_mw
            whole_spells += not tripped
            assert tripped or sum(event.hours for event in events) >= (
                unit.min_down_hours if off else unit.min_up_hours
            )
    assert whole_spells > 0
    assert len(cleared) == 24 / cleared[0].hours
