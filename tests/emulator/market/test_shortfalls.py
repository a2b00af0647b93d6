"""The present comes before the forecast."""

import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import BATTERY, MECHANISMS, flat, intervals, of_type, scenario, wave
from tests.shares import quick_share
from traces.events import RealTimeCleared

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_full_battery_covers_a_short_spike(mechanism):
    actual, full = [100] * 10 + [140] * 4 + [100] * 34, BATTERY | {"energy_mwh": 200, "initial_soc": 1}
    rules = {"days": 1, "real_time": {"mechanism": mechanism}}
    market = scenario(actual, [100] * 48, generator=[flat("gas", 105, 30)], storage=[full], **rules)
    result = emulator.run(market).summary()
    assert result["unserved_mwh"] == 0
    if mechanism == "cycle":
        assert result["social_cost"] == approx(2420 * 30 + 7860 * 0.7**2, abs=0.5)


def test_a_battery_fills_up_in_a_surplus():
    battery = BATTERY | LOSSY | {"energy_mwh": 40, "power_mw": 20}
    units = {"generator": [flat("must_run", 100, 20, min_mw=45)], "storage": [battery]}
    trace = emulator.run(scenario([30] * 48, **units, days=1, real_time={"mechanism": "cycle"}))
    assert max(event.mw["battery"] for event in of_type(trace, RealTimeCleared)) <= 1e-6
    assert trace.summary()["social_cost"] == approx(24 * 45 * 20 + 1000 * (24 * 15 - 20 / 0.9) + 1572 * 0.5**2, abs=0.5)


@pytest.mark.parametrize("seed", quick_share(4, range(10)))
@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_nothing_is_shed_or_spilled_that_a_battery_could_prevent(seed, mechanism):
    random = np.random.default_rng(seed)
    forecast = wave(36, 300, random.uniform(40, 120))
    actual = forecast + np.repeat(random.choice([-90, 0, 90], 12), 3)
    generators = [
        flat("base", 230, random.uniform(-10, 30), min_mw=200, ramp_mw_per_hour=random.choice([None, 10])),
        flat("gas", 140, 50, marginal_cost_slope=random.choice([0, 0.2])),
    ]
    storage = [
        {"name": f"b{number}", "energy_mwh": random.uniform(80, 300), "initial_soc": random.random()}
        | {"capital_cost_per_kwh": random.choice([0, 50, 150])}
        | (LOSSY if random.random() < 0.5 else {})
        for number in range(random.integers(1, 3))
    ]
    rules = {
        "mechanism": mechanism,
        "window_hours": int(random.choice([4, 12])),
        "window_end": random.choice(["free", "valued"]),
    }
    cleared = intervals(scenario(actual, forecast, generator=generators, storage=storage, days=1, real_time=rules))
    missed = [event for event in cleared if max(event.unserved_mw, event.surplus_mw) > 1e-3]
    assert missed
    for event in missed:
        way = 1 if event.unserved_mw > 1e-3 else -1
        for unit in storage:
            mw, soc = way * event.mw[unit["name"]], event.soc[unit["name"]]
            assert mw > unit["energy_mwh"] / 4 - 1e-3 or soc == approx((1 - way) / 2, abs=1e-5), event.time


@pytest.mark.parametrize(
    ("offer", "mw"), [({"marginal_cost": 400}, 0), ({"marginal_cost": 290, "marginal_cost_slope": 2}, 5)]
)
def test_urgency_takes_no_offer_above_the_cap(offer, mw):
    units = [flat("base", 100, 30), flat("peaker", 100, 0) | offer]
    empty = BATTERY | {"initial_soc": 0}
    event = intervals(scenario([120] * 24, generator=units, storage=[empty], market={"price_cap": 300}))[0]
    assert (event.mw["peaker"], event.unserved_mw, event.rt_price) == approx((mw, 20 - mw, 300), abs=1e-4)


def test_the_unaware_fallback_keeps_a_slow_unit_climbing():
    forecast = np.array([100] * 18 + [190] * 2 + [100] * 28)
    actual = forecast + np.isin(np.arange(48), [14, 15, 16, 17])
    units = [flat("fast", 150, 20), flat("slow", 100, 50, ramp_mw_per_hour=10)]
    result = emulator.run(
        scenario(actual, forecast, generator=units, days=1, real_time={"mechanism": "unaware"})
    ).summary()
    assert result["unserved_mwh"] == 0
    assert 57_680 - 0.01 <= result["social_cost"] <= 57_800
