from itertools import takewhile

import numpy as np
import pytest
from pytest import approx

import emulator
from benchmarks.five_minute_year import published_year
from benchmarks.prices import valued
from clearing.cycles.rainflow import RainflowCounter, half_cycle_depths, live_residue
from participants import Spikes
from participants.bidders.slices import depths_at
from participants.spikes.spreads import Spreads
from tests.prices import STEP, price_table, priced
from traces.events import DayAheadCleared, RealTimeCleared

SPIKES = {"strategy": "spikes"}
FREE = {"capital_cost_per_kwh": 0}


def delivered(trace):
    return np.array([event.mw["battery"] for event in trace if isinstance(event, RealTimeCleared)])


def noisy(count, seed):
    return 40 + 15 * np.random.default_rng(seed).standard_t(2, count)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("direction", [-1, 1])
def test_a_moves_depth_is_the_slope_of_its_rainflow_wear(seed, direction):
    path, counter = np.random.default_rng(seed).uniform(0.1, 0.9, 30).tolist(), RainflowCounter(0.5)
    for soc in path:
        counter.add(soc)
    levels = np.linspace(path[-1], (1 + direction) / 2, 20)[1:]

    def wear(level):
        return sum(depth**2 for depth in half_cycle_depths([0.5, *path, level])) / 2

    slopes = [(wear(level + direction * 1e-7) - wear(level)) / 1e-7 for level in levels]
    assert depths_at(live_residue(counter.residue), levels, direction) == approx(slopes, abs=1e-5)


def test_it_learns_to_be_full_for_spikes_that_no_forecast_shows():
    """At a flat $40 and $30 a MWh no cycle pays, so a window never recharges. Each day has one hour at $500."""
    real = np.full(12 * 24, 40.0)
    spikes = 24 * np.arange(12) + np.random.default_rng(0).integers(6, 24, 12)
    real[spikes] = 500
    battery = FREE | {"cost_per_mwh": 30, "round_trip_efficiency": 0.81}
    window, ours = (
        delivered(emulator.run(priced([40] * len(real), real, battery=battery | keys))) for keys in ({}, SPIKES)
    )
    assert (ours[spikes], window[spikes[3:]]) == (approx(25, abs=1e-3), approx(0, abs=1e-3))


def test_it_stops_waiting_for_spikes_that_ended_long_ago():
    """A year ago, ten days had twelve hours each at $2,000. Since then every day has been a sure step from $20 to $60.

    The best that an empty, lossless battery can do with such a day is one full cycle, for 100 MWh × $40. The last two
    days also have the hour at $90 that once led to the spikes, in which 25 MWh of that cycle earn $30 more.
    """
    ahead = np.tile(np.array(STEP, dtype=float), (361, 1))
    real = ahead.copy()
    real[:10, 12:] = [90] + [2000] * 11
    real[-2:, 12] = 90
    table = price_table(ahead.repeat(12), real.repeat(12), minutes=5)
    scenario = priced(
        STEP,
        prices={"file": table},
        battery=FREE | SPIKES | {"initial_soc": 0},
        rules={"interval_minutes": 5},
        start=table.time.iloc[-1].date(),
    )
    earned = delivered(emulator.run(scenario)) @ real[-1].repeat(12) / 12
    assert earned == approx(100 * 40 + 25 * 30, rel=1e-3)


def test_a_rare_plunge_does_not_change_what_a_dip_is_expected_to_cost():
    spreads = Spreads(per_hour=12)
    spreads.observe(0, price=-3000, day_ahead=20)
    for interval in range(1, 101):
        dip = spreads.observe(interval, price=0, day_ahead=20)
    assert spreads.prices(np.array([20.0]))[0, dip] == approx(0, abs=0.5)


@pytest.mark.long
@pytest.mark.parametrize(("zone", "least"), [("NYC", 9_200), ("WEST", 19_700), ("LONGIL", 16_400), ("NORTH", 9_300)])
def test_with_a_year_of_history_it_beats_the_published_benchmark(real_data, zone, least):
    """Zheng, Jaworski and Xu earn 8,745, 18,639, 15,021 and 9,261."""
    battery, _ = valued(published_year(real_data, zone, strategy="spikes"))
    assert battery["trading_value"] >= least


@pytest.mark.parametrize(
    ("battery", "minutes", "mwh"),
    [(FREE, 60, 100), (FREE, 5, 100), (FREE | {"max_cycles_per_day": 0.3}, 60, 30), ({}, 60, 100 * 4000 / 15720)],
)
def test_on_sure_prices_it_runs_the_best_cycle(battery, minutes, mwh):
    """With wear, it is held to the thickness of a slice."""
    days, each = 5 if minutes == 60 else 2, 60 // minutes
    prices = {"file": price_table(np.repeat(STEP * days, each), minutes=minutes)}
    scenario = priced(STEP, prices=prices, battery=battery | SPIKES, rules={"interval_minutes": minutes})
    last_day = delivered(emulator.run(scenario)).reshape(days, 2, -1)[-1].sum(axis=1) / each
    assert last_day == approx([-mwh, mwh], abs=0.01 if battery else 100 / 48)


@pytest.mark.parametrize("minutes", [60, 15])
def test_later_prices_change_no_earlier_event(minutes):
    each = 60 // minutes
    ahead, real = np.repeat(noisy(72, 1), each), noisy(72 * each, 2)

    def events(ahead, real):
        prices = {"file": price_table(ahead, real, minutes)}
        return list(emulator.run(priced(STEP, prices=prices, battery=SPIKES, rules={"interval_minutes": minutes})))

    before, step = events(ahead, real), np.arange(72 * each)
    after = events(ahead + 90 * (step >= 48 * each), real + 400 * (step >= 28 * each))
    cut = price_table(ahead, minutes=minutes).time[28 * each].isoformat()
    count = len(list(takewhile(lambda event: event.time < cut, before)))
    assert (before[:count] == after[:count], before[count:] == after[count:], count > 28) == (True, False, True)


def test_a_second_run_starts_unlearned():
    scenario, strategies = priced(noisy(48, 1), noisy(48, 2)), {"battery": Spikes()}
    assert list(emulator.run(scenario, strategies=strategies)) == list(emulator.run(scenario, strategies=strategies))


def test_a_day_ahead_it_bids_its_true_costs():
    first = next(event for event in emulator.run(priced(STEP, battery=SPIKES)) if isinstance(event, DayAheadCleared))
    assert max(first.soc["battery"]) == approx(0.5 + 4000 / 15720, abs=1e-4)


@pytest.mark.parametrize("mechanism", ["aware", "cycle"])
def test_among_generators_it_gives_all_it_can_in_a_shortage(mechanism):
    changes = {"days": 1, "real_time.mechanism": mechanism, "storage.strategy": "spikes"}
    trace = emulator.run(emulator.load_scenario(changes=changes).injected("actual +200% at 12:00 for 1h"))
    short = next(event for event in trace if isinstance(event, RealTimeCleared) and event.unserved_mw)
    assert short.mw["big_battery"] == approx(short.available_mw["big_battery"])


def test_it_is_not_for_generators():
    with pytest.raises(emulator.RunError, match="spikes is a strategy for batteries"):
        emulator.run(emulator.load_scenario(changes={"days": 1, "generator.gas.strategy": "spikes"}))


def test_under_hold_it_keeps_to_the_day_ahead_schedule():
    trace = emulator.run(priced(STEP * 3, noisy(72, 0), battery=SPIKES, mechanism="hold"))
    scheduled = [mw for event in trace if isinstance(event, DayAheadCleared) for mw in event.mw["battery"][:24]]
    assert np.ptp(scheduled) > 1
    assert delivered(trace) == approx(scheduled, abs=1e-6)
