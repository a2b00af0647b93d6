import numpy as np
import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from emulator.market.known.world import World
from emulator.scenario.keys.short_form import short_form
from tests.markets import GAS, flat, intervals, of_type, scenario, table
from traces.events import Injected

FARMS = {"north": ("Wind", 300, 150), "south": ("Wind", 100, 50), "roof": ("Solar", 50, 20)}
"""Each farm's fuel, capacity and steady output."""


def windy(days=1, farms=FARMS, **keys):
    renewable = [
        {"name": name, "fuel": fuel, "max_mw": size, "file": table([mw] * 24 * days)}
        for name, (fuel, size, mw) in farms.items()
    ]
    return scenario([500] * 24 * days, renewable=renewable, **keys)


def available(market):
    """Each unit's available power as it turns out, by name."""
    return dict(zip([unit.name for unit in market.units], World(market).hindsight().available_mw, strict=True))


@pytest.mark.parametrize(
    ("shock", "north", "south"),
    [("wind -50%", 75, 25), ("all WIND -40MW", 150 - 30, 50 - 10), ("Wind trip", 0, 0)],
)
def test_a_step_reaches_every_farm_of_the_fuel_and_no_other(shock, north, south):
    trace = emulator.run(windy().injected(f"{shock} at 10:00 for 2h"))
    assert sorted(of_type(trace, Injected)[0].units) == ["north", "south"]
    by_hour = trace.table("intervals").rt_price
    assert (by_hour[9], by_hour[10]) == approx((20 + 0.2 * (500 - 220), 20 + 0.2 * (500 - north - south - 20)))
    found = available(windy().injected(shock))
    assert [found[name][0] for name in FARMS] == approx([north, south, 20])


@pytest.mark.parametrize(("clause", "correlation"), [("", 0.7), ("farm correlation 0", 0), ("farm correlation 1", 1)])
def test_farms_errors_have_the_size_and_the_correlation_asked_for(clause, correlation):
    found = available(windy(days=200).injected(f"wind noise 10% correlation 0 {clause}"))
    # With 4,800 independent hours, the standard error is 1% of a deviation and at most 0.015 of a correlation.
    assert (found["north"].std(), found["south"].std()) == approx((15, 5), rel=0.04)
    assert np.corrcoef(found["north"], found["south"])[0, 1] == approx(correlation, abs=0.05)
    assert set(found["roof"]) == {20}


def test_noise_in_mw_is_shared_by_capacity_and_keeps_its_shape_at_any_size_or_spelling():
    small, large = (
        available(windy().injected(f"{text} farm correlation 1")) for text in ("wind noise 4MW", "all Wind noise 8MW")
    )
    assert small["north"].std() > 0
    assert small["north"] - 150 == approx(3 * (small["south"] - 50))
    assert large["north"] - 150 == approx(2 * (small["north"] - 150))


def test_noise_in_a_fuels_forecast_leaves_its_actuals_and_runs_again_from_the_trace():
    market = windy().injected("wind forecast noise 10% farm correlation 0.4")
    assert market.read_injection(short_form(market.keys.inject[0])) == market.keys.inject[0]
    first = intervals(market, out="a.jsonl")
    assert {event.available_mw["north"] for event in first} == {150}
    assert len({event.farm_forecast_mw["south"] for event in first}) == 24
    assert intervals(emulator.load_scenario("a.jsonl")) == first


def test_a_unit_keeps_its_name_and_all_says_that_the_fuel_is_meant():
    market = windy(generator=[GAS | {"fuel": "gas"}, flat("peaker", 200, 90, fuel="gas")])
    assert [available(market.injected(f"{name} -50%"))["peaker"][0] for name in ("gas", "all gas")] == [200, 100]


@pytest.mark.parametrize(
    ("shock", "cause"),
    [
        ("all coal trip", "no unit has the fuel 'coal'. The fuels are Solar, Wind, natural gas"),
        ("wnid noise 5%", "Did you mean 'Wind'"),
        ("natural gas noise 5%", "has no forecast"),
        ("north noise 5% farm correlation 0.5", "farm_correlation is for noise on every farm of a fuel"),
        ("wind -5% farm correlation 0.5", "farm_correlation is for noise on every farm of a fuel"),
        ("wind noise 5% farm correlation 2", "farm_correlation = 2"),
        ("wind noise 5", "needs its unit"),
    ],
)
def test_what_a_fuel_cannot_take_is_refused(shock, cause):
    with pytest.raises(InputError, match=cause):
        windy(generator=[GAS | {"fuel": "natural gas"}]).injected(shock)
