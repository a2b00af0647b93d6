"""Results are in proportion, whatever the size and the currency."""

import highspy
import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import MECHANISMS, flat, intervals, scenario, wave


def market(mw, money, mechanism):
    """Steps, a ramp, losses, a shortage and a surplus. Every offer has a slope, so that one schedule is best."""
    forecast = wave(32, 300, 110).round()
    actual = forecast + np.where(np.arange(32) // 3 == 5, 150, -8)
    generators = [
        flat("base", 220 * mw, -10 * money, min_mw=200 * mw, ramp_mw_per_hour=15 * mw),
        {"name": "gas", "steps": [[60 * mw, 40 * money], [120 * mw, 70 * money]]},
        flat("peaker", 90 * mw, 80 * money, marginal_cost_slope=0.5 * money / mw),
    ]
    generators = [{"marginal_cost_slope": 0.02 * money / mw} | unit for unit in generators]
    losses = {"charge_efficiency": 0.92, "discharge_efficiency": 0.92}
    battery = {"name": "battery", "energy_mwh": 400 * mw, "capital_cost_per_kwh": 150 * money} | losses
    return scenario(
        actual * mw,
        forecast * mw,
        generator=generators,
        storage=[battery],
        days=1,
        market={"price_cap": 10_000 * money, "price_floor": -1000 * money},
        real_time={"mechanism": mechanism, "window_hours": 6},
    )


@pytest.mark.parametrize("mechanism", [*MECHANISMS, "hold"])
def test_from_kilowatts_to_a_continent_and_from_cents_to_rupiah(mechanism):
    ordinary = emulator.run(market(1, 1, mechanism))
    for mw, money in [(1e-5, 150), (1e-5, 0.01), (400, 16_000), (400, 0.01)]:
        trace = emulator.run(market(mw, money, mechanism))
        for table, column, factor in (
            ("intervals", "rt_price", money),
            ("intervals", "da_price", money),
            ("dispatch", "mw", mw),
        ):
            assert (trace.table(table)[column] / factor).tolist() == approx(
                ordinary.table(table)[column].tolist(), abs=0.01
            )
        assert trace.summary()["social_cost"] / mw / money == approx(ordinary.summary()["social_cost"], rel=1e-6)


def test_a_microgrid_priced_in_yen():
    shape = [1.2, 0.96, 0.75, 0.63, 0.6, 0.63, 0.75, 0.96, 1.2, 1.5, 1.8, 2.1, 2.4, 2.64, 2.85, 2.97, 3]
    load = np.tile(shape + shape[-2:8:-1], 2) / 1000
    generators = [flat("base", 0.0015, -1500, min_mw=0.0012, ramp_mw_per_hour=0.00015), flat("peak", 0.0018, 16_500)]
    storage = [
        {"name": "b0", "energy_mwh": 0.002, "power_mw": 0.001, "capital_cost_per_kwh": 60_000, "initial_soc": 1},
        {"name": "b1", "energy_mwh": 0.009, "capital_cost_per_kwh": 22_500, "initial_soc": 1}
        | {"charge_efficiency": 0.92, "discharge_efficiency": 0.92},
    ]
    rules = {
        "real_time": {"window_hours": 8, "mechanism": "hold"},
        "market": {"price_cap": 1.5e6, "price_floor": -1.5e5},
    }
    result = emulator.run(scenario(load, generator=generators, storage=storage, days=1, **rules)).summary()
    assert result["social_cost"] == approx(581.12, abs=0.005)


def test_a_battery_priced_in_rupiah():
    battery = {"name": "battery", "energy_mwh": 40, "capital_cost_per_kwh": 2_400_000}
    cleared = intervals(scenario([80] * 24, generator=[flat("gas", 100, 900_000)], storage=[battery]))
    assert [event.rt_price for event in cleared] == approx([900_000] * 24)


def test_others_may_use_highs_with_more_threads_before_and_after():
    def theirs():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.minimize(highs.addVariable(lb=2))
        return highs.getModelStatus()

    on_a_step = scenario([100] * 24, generator=[flat("a", 100, 10), flat("b", 100, 50)], real_time={"window_hours": 1})
    assert theirs() == highspy.HighsModelStatus.kOptimal
    assert {event.rt_price for event in intervals(on_a_step)} == {10}
    assert theirs() == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("money", [10, 0.92, 157])
@pytest.mark.parametrize("storage_bids", ["cycles", "schedule"])
def test_ties_are_broken_alike_in_any_currency(money, storage_bids):
    """Flat offers leave the battery free to use any of many hours."""

    def dispatch(money):
        generators = [flat("base", 300, 20 * money), flat("gas", 400, 50 * money)]
        battery = {"name": "battery", "energy_mwh": 100, "round_trip_efficiency": 0.9}
        keys = {
            "storage": [battery | {"capital_cost_per_kwh": 40 * money}],
            "market": {"price_cap": 10_000 * money, "price_floor": -1000 * money},
            "day_ahead": {"storage_bids": storage_bids, "storage_pay": "energy"},
            "real_time": {"mechanism": "cycle", "window_hours": 6},
        }
        return emulator.run(scenario(wave(48), generator=generators, days=1, **keys)).table("dispatch")

    ordinary, other = dispatch(1), dispatch(money)
    assert other.da_mw.tolist() == approx(ordinary.da_mw.tolist(), abs=0.01)
    assert other.mw.tolist() == approx(ordinary.mw.tolist(), abs=0.01)
