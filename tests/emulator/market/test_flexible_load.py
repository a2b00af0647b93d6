from pathlib import Path

import pytest
from pytest import approx

import emulator
from traces.events import RealTimeCleared

GENERATOR = {"name": "generator", "max_mw": 1000, "marginal_cost": 0, "marginal_cost_slope": 0.1}
CASE = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0; 2 1 {load} 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 {most} {least}];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 2 {price} 0 0 0 0 0; {value}];
"""


def market(load=380, smelter=(), **tables):
    keys = {"demand": {"mw": load}, "generator": [GENERATOR], "real_time": {"window_hours": 2}}
    loads = [{"name": "smelter", "steps": [[30, 90], [50, 42]]} | dict(smelter)]
    return emulator.load_scenario(keys | {"flexible_load": loads} | tables)


def first(scenario):
    return next(event for event in emulator.stream(scenario) if isinstance(event, RealTimeCleared))


@pytest.mark.parametrize("mechanism", ["aware", "unaware", "offers", "hold"])
def test_it_buys_until_the_price_meets_its_value(mechanism):
    trace = emulator.run(market().changed({"real_time.mechanism": mechanism}))
    assert trace.table("intervals").rt_price.tolist() == approx([42] * 24)
    account, worth = trace.summary()["units"]["smelter"], 30 * 90 + 10 * 42
    assert (account["consumed_mwh"], account["profit"]) == approx((24 * 40, 24 * (worth - 40 * 42)))
    assert trace.summary()["social_cost"] == approx(24 * (0.1 * 420**2 / 2 - worth))


@pytest.mark.parametrize(
    ("load", "smelter", "taken", "price"),
    [
        (100, {}, 50, 15),
        (600, {}, 30, 63),
        (950, {}, 0, 95),
        (990, {"steps": [[50, 500]]}, 10, 500),
        (400, {"steps": [[100, 58]], "value_slope": 0.5}, 30, 43),
        (380, {"strategy": "markup", "strategy_options": {"percent": 55}}, 25, 40.5),
        (100, {"strategy": "withholding"}, 40, 14),
    ],
)
def test_what_it_takes(load, smelter, taken, price):
    event = first(market(load, smelter))
    assert (event.mw["smelter"], event.rt_price) == approx((-taken, price), abs=1e-5)


def test_an_outage_cuts_what_it_can_take():
    assert first(market(100).injected("smelter -60% at 00:00 for 2h")).mw["smelter"] == approx(-20)


@pytest.mark.parametrize(
    ("case", "demand", "taken", "price", "cost"),
    [
        ({"load": 100, "least": -50, "price": 40, "value": "2 0 0 2 30 0 0 0 0 0"}, {"mw": 30}, 0, 40, 30 * 40),
        ({"load": 0, "least": -80, "price": 20, "value": "2 0 0 2 500 0 0 0 0 0"}, {}, 80, 20, 80 * (20 - 500)),
        ({"load": 10, "least": -80, "price": 20, "value": "1 0 0 3 -80 -1900 -30 -1500 0 0"}, {}, 30, 20, 800 - 1500),
        ({"load": 0, "most": -10, "least": -80, "price": 20, "value": "2 0 0 3 0.2 40 0 0 0 0"}, {}, 40, 20, -120),
    ],
)
def test_a_dispatchable_load_of_matpower_is_one(case, demand, taken, price, cost):
    Path("case.m").write_text(CASE.format(**{"most": 0} | case))
    trace = emulator.run(
        emulator.load_scenario({"system": "case.m", "demand": demand, "real_time": {"window_hours": 1}})
    )
    assert trace.summary()["units"]["gen2"]["consumed_mwh"] == approx(24 * taken, abs=1e-4)
    assert (trace.table("intervals").rt_price.mean(), trace.summary()["social_cost"]) == approx((price, 24 * cost))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"smelter": {"steps": [[30, 40], [50, 90]]}}, "the values must not"),
        ({"smelter": {"steps": []}}, "0 steps"),
        ({"market": {"price_cap": 80}}, "90 is not under the price cap"),
        (
            {"reserve": [{"name": "spin", "direction": "up", "mw": 5, "units": ["smelter"]}]},
            "a flexible load trades only energy",
        ),
    ],
)
def test_keys_that_make_no_sense_are_refused(keys, cause):
    with pytest.raises(emulator.InputError, match=cause):
        market(**keys)
