from datetime import date

import numpy as np
import pytest
from pytest import approx

import emulator
from participants import Strategy
from tests.markets import table
from tests.prices import STEP, priced

FREE = {"capital_cost_per_kwh": 0}


def battery_of(scenario, **keys):
    return emulator.value(scenario, **keys)["storage"]["battery"]


def test_a_day_at_two_prices():
    """The depth ν that maximises 4,000ν − 7,860ν² is 4,000 / 15,720, and earns 508.91."""
    result = emulator.value(priced(STEP, mechanism="hold"))
    battery, depth = result["storage"]["battery"], 4000 / 15720
    expected = {
        "profit": 508.91,
        "trading_value": 508.91,
        "profit_per_kw_year": 508.91 * 365 / 25_000,
        "day_ahead_revenue": 4000 * depth,
        "wear": 7860 * depth**2,
        "cycles_per_day": depth,
        "life_used": 5.24e-4 * depth**2,
        "perfect_foresight": 508.91,
        "share_of_perfect": 1,
    }
    assert {key: battery[key] for key in expected} == approx(expected, rel=1e-4)
    assert (battery["day_ahead_premium"], result["saving"]) == (approx(0, abs=1e-6), None)
    assert battery["share_of_perfect"] <= 1
    assert "scaled up from 1 day" in result["warnings"][0]


def test_profit_is_trading_value_and_the_premium():
    """It buys 50 MWh at $20 and sells them at $60, when real time pays only $50."""
    scenario = priced(STEP, [20] * 12 + [50] * 12, battery=FREE | {"cost_per_mwh": 10})
    held = battery_of(scenario)["hold"]
    keys = ("profit", "trading_value", "day_ahead_premium", "running_cost", "wear", "perfect_foresight")
    assert [held[key] for key in keys] == approx([1500, 1000, 500, 500, 0, 1000], abs=0.01)


def test_months_and_best_days():
    """Day n sells 50 MWh at a margin of $n, under a daily limit that allows no more."""
    prices = [price for n in range(1, 13) for price in [20] * 12 + [20 + n] * 12]
    table = priced(prices).keys.prices.file
    table["time"] += np.datetime64("2023-01-30") - table["time"][0].to_datetime64()
    scenario = priced(prices, prices={"file": table}, battery=FREE | {"max_cycles_per_day": 0.5}, mechanism="hold")
    battery = battery_of(scenario)
    months = {month: (sums["days"], round(sums["profit"])) for month, sums in battery["months"].items()}
    assert months == {"2023-01": (2, 50 * 3), "2023-02": (10, 50 * 75)}
    assert list(battery["best_days"]) == [str(date(2023, 2, day)) for day in range(10, 0, -1)]
    assert battery["best_days_share"] == approx(75 / 78)


def test_a_battery_that_flattens_the_price_earns_nothing_and_saves_something():
    """It trades 40 MW for 12 hours, against a gap that falls from $40 to nothing."""
    battery = FREE | {"energy_mwh": 1000}
    result = emulator.value(priced(STEP, battery=battery, prices={"impact_per_mw": 0.5}, mechanism="hold"))
    figures = result["storage"]["battery"]
    assert (figures["profit"], result["saving"]) == approx((0, 40 * 12 * 40 / 2), abs=0.1)
    assert (figures["share_of_perfect"], figures["best_days_share"]) == (None, None)
    assert "Trading moves the price" in result["warnings"][0]


def test_behind_a_limit_the_sites_saving_is_given():
    """A 2 MW connection passes 24 MWh each way, at a margin of $40."""
    result = emulator.value(priced(STEP, battery=FREE, prices={"max_mw": 2}, mechanism="hold"))
    assert result["saving"] == approx(24 * 40, abs=0.01)
    assert result["storage"]["battery"]["profit"] == approx(24 * 40, abs=0.01)
    assert "adds to the cash at the meter" in result["warnings"][0]


def test_a_load_beside_it_changes_nothing_without_a_limit():
    result = emulator.value(priced(STEP, mechanism="hold", demand={"file": table([30] * 24)}))
    assert (result["storage"]["battery"]["profit"], result["saving"]) == (approx(508.91, abs=0.01), None)


def test_each_of_several_batteries_has_its_own_planner_and_outages():
    storage = [FREE | {"name": name, "energy_mwh": mwh} for name, mwh in (("a", 100), ("b", 40), ("c", 40))]
    result = emulator.value(priced(STEP, mechanism="hold", storage=storage).injected("c trip at 00:00 for 24h"))
    assert [each["perfect_foresight"] for each in result["storage"].values()] == approx([2000, 800, 0], abs=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("grid", [{}, {"impact_per_mw": 0.3}, {"max_mw": 10}])
def test_no_share_passes_one(seed, grid):
    random = np.random.default_rng(seed)
    ahead = random.normal(30, 25, 24)
    battery = {"round_trip_efficiency": 0.85, "capital_cost_per_kwh": 20 * seed, "strategy": "spikes"}
    figures = battery_of(priced(ahead, ahead + 20 * random.standard_t(2, 24), battery=battery, prices=grid))
    for run in figures, figures["hold"]:
        assert run["trading_value"] <= run["perfect_foresight"]
        assert run["trading_value"] + run["day_ahead_premium"] == approx(run["profit"])


def test_without_prices_the_markets_own_are_used():
    scenario = emulator.load_scenario(changes={"days": 1})
    result, books = emulator.value(scenario), emulator.run(scenario).summary()["units"]
    assert [each["profit"] for each in result["storage"].values()] == approx(
        [books[name]["profit"] for name in ("big_battery", "fast_battery")]
    )
    assert "synthetic" in result["warnings"][0]
    assert "no given prices" in result["warnings"][1]


def test_hold_bids_true_costs_whatever_the_strategy():
    class Idle(Strategy):
        def bid(self, view):
            return type(view.truthful)(slope=0, discharge_mw=0, charge_mw=0)

    battery = battery_of(priced(STEP), strategies={"battery": Idle()})
    assert (battery["profit"], battery["hold"]["profit"]) == approx((0, 508.91), abs=0.01)


def test_there_must_be_a_battery():
    generator = [{"name": "gas", "max_mw": 10, "marginal_cost": 30}]
    with pytest.raises(emulator.InputError, match="no battery to value"):
        emulator.value(priced(STEP, storage=[], generator=generator))


def test_on_a_network_a_battery_meets_its_own_buses_price():
    """A full line leaves the town to its own $70 generator, whatever the grid's price."""
    network = {
        "bus": [{"name": "hub"}, {"name": "town", "load_share": 1}],
        "line": [{"name": "tie", "from": "hub", "to": "town", "max_mw": 10}],
        "generator": [{"name": "gas", "bus": "town", "max_mw": 200, "marginal_cost": 70}],
        "storage": [FREE | {"name": bus, "bus": bus, "energy_mwh": 100} for bus in ("hub", "town")],
    }
    scenario = priced(STEP, prices={"bus": "hub"}, demand={"file": table([100] * 24)}, mechanism="hold", **network)
    storage = emulator.value(scenario)["storage"]
    figures = [storage[bus][key] for bus in ("hub", "town") for key in ("trading_value", "perfect_foresight")]
    assert figures == approx([2000, 2000, 0, 0], abs=0.01)


def test_reserve_revenue_is_one_more_market():
    """It holds its 25 MW all day at $3, and flat prices give it nothing to trade."""
    reserve = [{"name": "spin", "direction": "up", "price": 3}]
    battery = battery_of(priced([30] * 24, reserve=reserve, mechanism="hold"))
    assert [battery[key] for key in ("reserve_revenue", "profit", "trading_value")] == approx([1800, 1800, 0], abs=0.01)


@pytest.mark.parametrize("connection", [{}, {"max_mw": 10}])
def test_perfect_foresight_counts_reserves_too(connection):
    """Holding all its power at $50 beats any trade, so a battery that does so has missed nothing."""
    reserve = [{"name": "spin", "direction": "up", "price": 50, "hours": 0}]
    market = priced([30] * 24, battery={"cost_per_mwh": 1000}, reserve=reserve, mechanism="hold", prices=connection)
    battery = battery_of(market.changed({"storage.max_soc": 0.5}))
    assert battery["perfect_foresight"] == approx(connection.get("max_mw", 25) * 24 * 50, abs=0.1)
    assert battery["share_of_perfect"] == approx(1, abs=1e-5)


def test_with_commitment_there_is_no_planner():
    generator = [{"name": "gas", "max_mw": 10, "marginal_cost": 90, "committable": True}]
    result = emulator.value(priced(STEP, generator=generator, mechanism="hold"))
    battery = result["storage"]["battery"]
    assert (battery["profit"], battery["share_of_perfect"]) == (approx(508.91, abs=0.01), None)
    assert "no planner" in result["warnings"][-1]


@pytest.mark.parametrize("bids", ["cycles", "schedule"])
def test_a_schedule_on_a_forecast_stands_beside_one_on_cleared_prices(bids, command):
    """The day before had the opposite prices, so the schedule sells 50 MWh at $20 and buys them back at $60."""
    keys = {"start": "2019-08-02", "day_ahead": {"storage_bids": bids}, "mechanism": "hold"}
    market = priced(STEP[::-1] + STEP, battery=FREE | {"cost_per_mwh": 1}, **keys)
    result = emulator.value(market)
    battery, known = result["storage"]["battery"], "hold" if bids == "cycles" else "cleared"
    assert (battery[known]["profit"], battery["schedule"]["profit"]) == approx((50 * 39, -50 * 41), abs=0.01)
    assert result["day_ahead_bids"] == bids
    emulator.run(market, out="run.jsonl").close()
    opening = " ".join(command("value", "run.jsonl")[1].split()[:30])
    assert ("optimised on that day's own cleared prices" if bids == "cycles" else "planned on a forecast") in opening
