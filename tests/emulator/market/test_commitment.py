"""Unit commitment, fast starts and make-whole payments."""

from itertools import groupby, pairwise, product

import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import flat, intervals, of_type, scenario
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


def least_cost(units, load):
    """By trying every schedule, hour by hour, keeping the cheapest way to each combination of status and age."""

    def hourly(on, mw):
        running = [unit for unit, own in zip(units, on, strict=True) if own]
        low, high = (np.array([unit[key] for unit in running]) for key in ("min_mw", "max_mw"))
        price, slope = (np.array([unit[key] for unit in running]) for key in ("marginal_cost", "marginal_cost_slope"))
        bracket = [-1000.0, 10_000.0]
        for _ in range(60):
            output = np.clip((np.mean(bracket) - price) / slope, low, high)
            bracket[int(output.sum() > mw)] = np.mean(bracket)
        missed = mw - output.sum()
        fixed = sum(unit["no_load_cost"] for unit in running)
        return output @ (price + slope * output / 2) + fixed + max(10_000 * missed, -1000 * missed)

    best = {tuple((unit["initially_on"], 4) for unit in units): 0.0}
    for mw in load:
        costs, reached = {on: hourly(on, mw) for on in product([False, True], repeat=len(units))}, {}
        for (state, so_far), (on, cost) in product(best.items(), costs.items()):
            changes = [(unit, was, age) for unit, (was, age), now in zip(units, state, on, strict=True) if was != now]
            if all(age >= unit["min_up_hours" if was else "min_down_hours"] for unit, was, age in changes):
                after = tuple(
                    (now, min(age + 1, 4) if was == now else 1) for (was, age), now in zip(state, on, strict=True)
                )
                total = so_far + cost + sum(unit["start_cost"] for unit, was, _ in changes if not was)
                reached[after] = min(total, reached.get(after, np.inf))
        best = reached
    return min(best.values())


@pytest.mark.parametrize("seed", range(5))
def test_the_commitment_is_the_best_of_all_schedules(seed):
    random = np.random.default_rng(seed)
    units = [
        flat(f"g{number}", 100, random.uniform(10, 60), marginal_cost_slope=random.uniform(0.01, 0.3), committable=True)
        | {
            "min_mw": random.uniform(10, 50),
            "start_cost": random.uniform(0, 1500),
            "no_load_cost": random.uniform(0, 400),
        }
        | {
            "min_up_hours": random.integers(1, 5),
            "min_down_hours": random.integers(1, 5),
            "initially_on": random.random() < 0.5,
        }
        for number in range(3)
    ]
    load = np.repeat(random.uniform(40, 280, 12), 2)
    trace = emulator.run(
        scenario(load, generator=units, real_time={"window_hours": 1}, day_ahead={"commitment_gap": 0})
    )
    assert trace.summary()["social_cost"] == approx(least_cost(units, load), rel=1e-6)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("mechanism", ["aware", "cycle", "hold"])
def test_random_systems_keep_their_minimum_times(mechanism, seed):
    market = shocked(random_system(seed, mechanism, network=bool(seed), commitment=True, reserves=True), seed)
    cleared = intervals(market)
    for unit in (unit for unit in market.units if getattr(unit, "committable", False)):
        spells = [
            (off, list(events)) for off, events in groupby(cleared, lambda event, unit=unit: unit.name in event.off)
        ]
        for (off, events), (_, after) in pairwise(spells[1:]):
            tripped = after[0].available_mw[unit.name] < unit.min_mw
            assert tripped or sum(event.hours for event in events) >= (
                unit.min_down_hours if off else unit.min_up_hours
            )
    assert len(cleared) == 24 / cleared[0].hours
