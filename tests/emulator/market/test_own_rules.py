"""A user's mechanism, forecaster and storage payment."""

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

import emulator
from emulator.rules import Forecaster, Mechanism, StoragePayment
from participants import PowerBid
from tests.markets import BATTERY, flat, intervals, scenario, wave
from tests.prices import STEP, priced
from tests.systems import triangle

SHORT = {"window_hours": 2}
MODULE = """
from emulator.rules import StoragePayment

class Fee(StoragePayment):
    def __init__(self, fee):
        self.fee = fee

    def pay(self, day):
        return self.fee
"""


def with_rule(key, rule, size=1):
    market = scenario(wave(24) * size, storage=[BATTERY | {"energy_mwh": 100 * size}], real_time=SHORT)
    return market.changed({key: rule})


def test_a_mechanism_left_as_it_is_is_cycle():
    own, built_in = (intervals(with_rule("real_time.mechanism", rule)) for rule in (Mechanism(), "cycle"))
    assert own == built_in


@pytest.mark.parametrize("size", [1, 1e-5])
def test_a_cost_and_a_limit_move_dispatch_and_prices(size):
    class Carbon(Mechanism):
        def cost(self, dispatch, window):
            return 25 * window.hours @ dispatch.mw["coal"]

        def limits(self, dispatch, window):
            return [dispatch.mw["gas"] <= 30 * size]

    units = [flat("coal", 100 * size, 20), flat("gas", 100 * size, 40)]
    event = intervals(scenario([80 * size] * 24, generator=units, real_time=SHORT | {"mechanism": Carbon()}))[3]
    assert (event.mw["coal"] / size, event.mw["gas"] / size, event.rt_price, event.da_price) == approx(
        (50, 30, 45, 20), abs=1e-4
    )


def test_a_mechanism_on_a_network():
    class Capped(Mechanism):
        def limits(self, dispatch, window):
            return [dispatch.mw["a"] <= 50]

    event = intervals(triangle().changed({"real_time.mechanism": Capped()}))[3]
    assert (event.mw, event.network.price) == (approx({"a": 50, "b": 100}), approx([30] * 3))


def test_a_mechanisms_bid_and_end_value():
    class Linear(Mechanism):
        def bid(self, battery, window):
            return PowerBid(slope=4)

        def end_value(self, window):
            return 12

    first = intervals(priced(STEP, mechanism=Linear(), rules=SHORT))[0]
    assert first.mw["battery"] == approx((20 - 12) / 4)


def test_a_forecaster_sees_no_future_and_each_run_has_its_own():
    class Counting(Forecaster):
        calls = 0

        def update(self, history):
            self.calls += 1
            assert (history.name, len(history.past_actual), history.time.hour) == ("demand", self.calls, self.calls - 1)
            return np.full(len(history.forecast), history.past_actual.max())

    market = with_rule("real_time.forecast", Counting())
    for _ in range(2):
        assert intervals(market)[20].advisory.demand_mw == [400]


@pytest.mark.parametrize("name", ["fees:Fee", "flat_fee"])
def test_a_named_rule_is_imported_only_when_allowed(name, here, command, monkeypatch):
    (here / "fees.py").write_text(MODULE)
    (here / "fees-1.dist-info").mkdir()
    (here / "fees-1.dist-info/METADATA").write_text("Name: fees\nVersion: 1\n")
    (here / "fees-1.dist-info/entry_points.txt").write_text("[twosettle.payments]\nflat_fee = fees:Fee\n")
    monkeypatch.syspath_prepend(here)
    market = with_rule("day_ahead.storage_pay", name).changed({"day_ahead.storage_pay_options.fee": 700})
    with pytest.raises(emulator.InputError, match="--allow-code"):
        emulator.run(market)
    assert emulator.run(market, allow_code=True, out="one").summary()["units"]["battery"]["da_revenue"] == approx(700)
    assert "need --allow-code" in command("check", "one")[2]
    assert command("run", "one", "--allow-code", "--out", "two")[0] == 0
    assert (here / "one").read_bytes() == (here / "two").read_bytes()


def test_a_trace_of_an_object_is_not_rerun_without_it():
    emulator.run(with_rule("day_ahead.storage_pay", StoragePayment()), out="run")
    with pytest.raises(emulator.InputError, match="was a Python object"):
        emulator.run(emulator.load_scenario("run"))


def rule(base, **methods):
    return type("Mine", (base,), methods)()


@pytest.mark.parametrize(
    ("key", "made", "message"),
    [
        (
            "real_time.mechanism",
            rule(Mechanism, cost=lambda _, dispatch, window: -cp.sum_squares(dispatch.mw["gas"])),
            "convex",
        ),
        ("real_time.mechanism", rule(Mechanism, limits=lambda _, dispatch, window: dispatch.mw["coal"]), "KeyError"),
        (
            "real_time.mechanism",
            rule(Mechanism, limits=lambda _, dispatch, window: [dispatch.soc["battery"] >= 2]),
            "infeasible",
        ),
        ("real_time.mechanism", rule(Mechanism, bid=lambda _, battery, window: 3), "a CycleBid"),
        ("real_time.forecast", rule(Forecaster, update=lambda _, history: [1]), "2 finite numbers for demand"),
        ("day_ahead.storage_pay", rule(StoragePayment, pay=lambda _, day: float("nan")), "finite number"),
    ],
)
def test_a_bad_rule_stops_the_run_and_is_named(key, made, message):
    with pytest.raises(emulator.RunError, match=message):
        emulator.run(with_rule(key, made))


def test_a_misspelt_method_and_a_class_are_refused():
    with pytest.raises(emulator.InputError, match="Did you mean 'limits'"):
        emulator.run(with_rule("real_time.mechanism", rule(Mechanism, limit=lambda _, dispatch, window: [])))
    with pytest.raises(emulator.InputError, match="needs an instance"):
        with_rule("real_time.mechanism", Mechanism)


def test_compare_ranks_it_with_those_that_are_built_in():
    class Idle(Mechanism):
        def limits(self, dispatch, window):
            return [dispatch.mw[battery.name] == 0 for battery in window.batteries]

    ranked = emulator.compare(with_rule("real_time.mechanism", Idle()))["mechanisms"]
    assert set(ranked) == {"aware", "cycle", "unaware", "offers", "segments", "Idle"}
    assert ranked["Idle"]["saving"] == approx(0, abs=0.01)
