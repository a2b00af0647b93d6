import pickle

import numpy as np
import pytest
from pytest import approx

import emulator
from clearing.markets import planner
from emulator.studies.compare_table import comparison_grid
from emulator.studies.paper import case_study
from emulator.studies.planning import planner_for
from emulator.studies.runner.processes import pickled
from tests.markets import BATTERY, EXAMPLES, GAS, MECHANISMS, flat, intervals, random_fleet, scenario, table, wave
from tests.shares import quick_share


@pytest.mark.parametrize("seed", quick_share(4, range(14)))
@pytest.mark.parametrize("mechanism", [*MECHANISMS, "hold"])
def test_random_fleets_clear_and_never_beat_their_matched_planner(seed, mechanism, monkeypatch):
    if mechanism != "cycle":  # the slow search for the tightest bound is kept for the design that comes nearest to it
        monkeypatch.setattr(planner, "INTEGER_SIZE", 0)
    market = random_fleet(seed, mechanism)
    result = emulator.run(market).summary()
    plan = planner_for(market).matched([unit["final_soc"] for unit in result["units"].values() if "final_soc" in unit])
    assert result["finished"]
    assert plan.lower_bound <= result["social_cost"] + 1e-3 + 1e-9 * abs(result["social_cost"])


def test_with_foresight_of_the_whole_run_cycle_bids_reach_the_free_planner():
    rules = {"mechanism": "cycle", "forecast": "perfect", "window_end": "free"}
    market = scenario(wave(24), wave(24) + 30, storage=[BATTERY], real_time=rules)
    assert emulator.run(market).summary()["social_cost"] == approx(planner_for(market).free().lower_bound, abs=1e-3)


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("kept", ["generator", "storage"])
def test_a_market_of_one_kind_of_unit_or_with_a_tiny_battery(mechanism, kept):
    units = {"generator": [GAS] * (kept == "generator"), "storage": [BATTERY | {"energy_mwh": 0.001}]}
    market = scenario(wave(24), **units, real_time={"mechanism": mechanism, "window_hours": 4})
    assert emulator.run(market).summary()["served_mwh"] == approx(7200 * (kept == "generator"), abs=1e-3)


def test_compare_without_a_saving_has_no_value_to_capture():
    result = emulator.compare(scenario([300] * 24, storage=[BATTERY], real_time={"window_hours": 2}))
    assert result["no_storage"]["social_cost"] == approx(24 * (20 * 300 + 0.1 * 300**2))
    assert [run["value_captured"] for run in result["mechanisms"].values()] == [None] * 5


def test_compare_prints_a_range_where_the_planners_bounds_are_far_apart(monkeypatch):
    monkeypatch.setattr(planner, "INTEGER_SIZE", 0)
    lossy = BATTERY | {"charge_efficiency": 0.8, "discharge_efficiency": 0.8}
    market = scenario([50] * 12 + [150] * 12, generator=[GAS | {"min_mw": 80}], storage=[lossy])
    result = emulator.compare(market)
    low, high = (result["planner"]["periodic"][key] for key in ("social_cost", "upper_bound"))
    assert high - low > 1000
    rows = {row[0]: row for row in comparison_grid(market, result).rows}
    assert rows["periodic planner"][1] == f"{low:,.0f} to {high:,.0f}"
    assert " to " in rows["cycle"][-1]


def test_each_mechanism_is_measured_against_its_own_run_without_storage():
    forecast, units = np.repeat([80, 140], 12), [flat("cheap", 100, 20), flat("dear", 100, 100)]
    load = np.tile(forecast, 2)
    market = scenario(load + 5, load, generator=units, storage=[BATTERY | {"energy_mwh": 1}], days=1)
    result = emulator.compare(market)
    efficient, unaware = 12 * (85 * 20 + 100 * 20 + 45 * 100), result["mechanisms"]["unaware"]
    assert result["no_storage"]["social_cost"] == approx(efficient)
    # The cheap unit has no room at the peak, so the dear one takes the whole imbalance all day.
    assert (unaware["no_storage_cost"], unaware["lost_among_generators"]) == approx((103_200, 12 * 5 * 80))
    assert unaware["saving"] == approx(73, abs=0.5)
    assert 0 <= unaware["value_captured"] <= 1
    assert "loses $4,800 among the generators" in " ".join(comparison_grid(market, result).notes)


@pytest.mark.long
def test_the_planner_does_not_burn_energy_at_negative_prices():
    sun = ([0] * 8 + [150] * 8 + [0] * 8) * 2
    lossy = {"energy_mwh": 60, "power_mw": 30, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    keys = {
        "days": 1,
        "demand": {"file": table([80] * 48, solar_forecast=sun, solar_actual=sun)},
        "generator": [flat("gas", 150, 40)],
        "renewable": [flat("solar", 150, -30)],
        "storage": [BATTERY | lossy],
    }
    result = emulator.compare(emulator.load_scenario(keys))
    periodic = result["planner"]["periodic"]
    assert 30_751 <= periodic["social_cost"] <= periodic["upper_bound"] <= 30_754.5
    assert result["hold"]["value_captured"] == approx(0.98, abs=0.005)


def test_the_papers_case_study(real_data):
    folder = real_data / "nyiso/2023"
    market = case_study(str(folder / "zonal_forecast_retyped_utc.csv"), str(folder / "pal"), None, None)
    assert market.units[0].max_mw == approx(490.147, abs=1e-3)
    cleared = intervals(market)
    assert (cleared[0].actual_mw, sum(event.actual_mw for event in cleared)) == approx((275.622, 7944.39), abs=5e-3)
    assert [cleared[hour].da_price for hour in (0, 3, 18)] == approx([4756.9, 4710.8, 7030.0], abs=0.1)
    assert [cleared[hour].rt_price for hour in (0, 3, 18)] == approx([5330.5, 5019.8, 7838.5], abs=0.1)
    battery = emulator.run(market).summary()["units"]["battery"]
    money = [battery[key] for key in ("da_revenue", "energy_value", "rt_revenue", "cost")]
    assert money == approx([6079, 72_642, 132_200, 2538], abs=5)

    result = emulator.compare(market)
    free, periodic, aware = result["planner"]["free"], result["planner"]["periodic"], result["mechanisms"]["aware"]
    costs = [row["social_cost"] for row in (free, aware, periodic, result["no_storage"])]
    assert costs == approx([26_709_021, 26_741_976, 26_883_957, 26_970_587], abs=5)
    assert [row["storage_profit"] for row in (periodic, aware, free)] == approx([73_167, 135_741, 251_229], abs=5)


def millwood(real_data, **changes):
    files = {"demand.forecast": real_data / "nyiso/2019/isolf", "demand.actual": real_data / "nyiso/2019/pal"}
    return emulator.load_scenario(EXAMPLES / "millwood.toml", files | changes)


@pytest.mark.long
def test_three_weeks_in_millwood_agree_with_a_separate_implementation(real_data):
    result = emulator.compare(millwood(real_data, start="2019-08-01", days=21))
    captured = {name: run["value_captured"] for name, run in result["mechanisms"].items()}
    assert captured["cycle"] >= 0.88
    assert (captured["cycle"], captured["aware"], result["hold"]["value_captured"]) == approx(
        (0.91, 0.28, 0.83), abs=0.01
    )


@pytest.mark.long
def test_all_of_2019_runs_with_the_default_fleet(real_data, command):
    folder = real_data / "nyiso/2019"
    status, out, _ = command(
        "run", "--forecast", folder / "isolf", "--actual", folder / "pal", "--zone", "MILLWD", "--out", "year"
    )
    assert status == 0
    assert "365 days from 2019-01-01" in out
    assert "passed, over 8,760 intervals" in command("audit", "year")[1]


def test_a_planner_that_has_been_used_can_be_sent_to_a_worker():
    """At 0.1·g, a flat G MW costs 0.05·G² an hour. Ending 24 MWh fuller adds 1 MW, and wear is all but free."""
    battery = {"name": "battery", "energy_mwh": 240, "capital_cost_per_kwh": 1e-6, "initial_soc": 0.5}
    gas = {"name": "gas", "max_mw": 1000, "marginal_cost": 0, "marginal_cost_slope": 0.1}
    used = planner_for(scenario([300] * 24, generator=[gas], storage=[battery]))
    assert used.periodic().lower_bound == approx(24 * 0.05 * 300**2)
    assert pickle.loads(pickled(used)).matched([0.6]).lower_bound == approx(24 * 0.05 * 301**2)
