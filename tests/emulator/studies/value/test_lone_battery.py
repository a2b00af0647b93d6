"""The shorter route for one battery that takes given prices, held to the general route's answers."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from emulator.market import lone_battery
from emulator.studies.value.earnings import valued_run

FLAT = {"capital_cost_per_kwh": 0, "cost_per_mwh": 10}
CASES = {
    "flat cost": ({}, FLAT),
    "ties and a free end": ({"forecast": "binding", "window_end": "free"}, FLAT | {"round_trip_efficiency": 1}),
    "linear wear": ({"forecast": "perfect"}, {"cycle_life": 9000, "cycle_life_half_depth": 18000, "max_soc": 0.8}),
    "spikes": ({}, FLAT | {"strategy": "spikes", "min_soc": 0.1}),
    "spikes with wear": ({}, {"strategy": "spikes", "cycle_life": 6000}),
    "hold": ({"mechanism": "hold"}, {}),
}


def market(case, seed):
    """Two days across a clock change, after two of history. With the second seed there is no day-ahead market."""
    random, minutes, (rules, battery) = np.random.default_rng(seed), (30, 60, 15)[seed], CASES[case]
    times = pd.date_range("2024-03-08", periods=5 * 1440 // minutes, freq=f"{minutes}min", tz="America/Chicago")
    ahead = (40 - 25 * np.cos(np.arange(120) * np.pi / 12) + random.normal(0, 4, 120)).round(2).repeat(60 // minutes)
    real = (ahead + 20 * random.standard_t(2, len(times))).round(2)
    table = pd.DataFrame({"time": times, "real_time": real} | ({} if seed == 1 else {"day_ahead": ahead}))
    unit = {"name": "battery", "energy_mwh": 100, "power_mw": 40, "round_trip_efficiency": 0.8} | battery
    return emulator.load_scenario(
        {
            "start": "2024-03-10",
            "days": 2,
            "prices": {"real_time" if seed == 1 else "file": table, "timezone": "America/Chicago"},
            "storage": [unit],
            "day_ahead": {"gate_closure": ("10:10", "00:00", "23:50")[seed]},
            "real_time": {"interval_minutes": minutes, "window_hours": 8} | rules,
        }
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", CASES)
def test_it_gives_the_general_routes_dispatch_books_and_warnings(case, seed, monkeypatch):
    scenario, stretches = market(case, seed), []
    with monkeypatch.context() as patch:
        settle = lone_battery.LoneBattery._settle
        patch.setattr(lone_battery.LoneBattery, "_settle", lambda *given: (stretches.append(given[2]), settle(*given)))
        short = valued_run(scenario, {}, False, plans=False)
    monkeypatch.setattr(lone_battery, "is_lone_battery", lambda _: False)
    general = valued_run(scenario, {}, False, plans=False)

    assert sum(len(path) - 1 for path in stretches) > general.header.intervals / 5
    ours, theirs = short.batteries["battery"], general.batteries["battery"]
    assert ours.prices == approx(theirs.prices)
    assert (ours.mw, ours.soc) == (approx(theirs.mw, abs=1e-4), approx(theirs.soc, abs=1e-6))
    assert ours.days == {day: approx(sums, abs=0.01) for day, sums in theirs.days.items()}
    assert short.summary.books.social_cost == approx(general.summary.books.social_cost, abs=0.01)
    assert short.summary.warnings == general.summary.warnings


@pytest.mark.parametrize(
    "changes",
    [{"prices.max_mw": 30}, {"prices.impact_per_mw": 0.1}, {"storage.max_cycles_per_day": 1}, {"demand.mw": 5}],
)
def test_it_is_not_taken_where_more_than_the_price_decides(changes):
    scenario = market("flat cost", 0)
    assert lone_battery.is_lone_battery(scenario)
    assert not lone_battery.is_lone_battery(scenario.changed(changes))
