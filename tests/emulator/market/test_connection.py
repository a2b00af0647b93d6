"""A connection limits everything behind it."""

import numpy as np
import pytest
from pytest import approx

import emulator
from participants import ScheduleBid, Strategy
from tests.markets import flat, of_type, scenario, table
from tests.prices import priced
from tests.systems import line
from traces.events import DayAheadCleared, RealTimeCleared

FREE = {"capital_cost_per_kwh": 0, "round_trip_efficiency": 1, "initial_soc": 0, "power_mw": 25}
STEP = [20] * 12 + [100] * 12
SHORT = {"window_hours": 2}


def selling(direction="up", mechanism="hold", prices=None, battery=None, product=None, **keys):
    product = {"name": "sold", "direction": direction, "price": 8} | (product or {})
    battery = FREE | {"power_mw": 50, "initial_soc": 0.5, "cost_per_mwh": 1} | (battery or {})
    prices = prices or {"max_mw": 10}
    return priced(
        [30] * 24, battery=battery, prices=prices, mechanism=mechanism, rules=SHORT, reserve=[product], **keys
    )


def held_mw(trace):
    return [sum(event.reserves["sold"].awards.values()) for event in of_type(trace, RealTimeCleared)]


@pytest.mark.parametrize("mechanism", ["hold", "cycle", "offers"])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_reserve_fits_through_the_connection(mechanism, direction):
    """The battery has no room to charge and no wish to discharge, either of which would make room for more."""
    market = selling(direction, mechanism, battery={"cost_per_mwh": 500, "initial_soc": int(direction == "up")})
    assert emulator.run(market).summary()["reserve_revenue"] == approx(24 * 10 * 8, abs=0.01)


@pytest.mark.parametrize("mechanism", ["hold", "cycle"])
@pytest.mark.parametrize("product", [{}, {"firm": True}, {"deployed_share": 0.1, "price": 80}])
def test_nothing_is_held_through_a_tripped_connection(mechanism, product):
    trace = emulator.run(selling(mechanism=mechanism, product=product).injected("grid trip at 10:00 for 3h"))
    assert held_mw(trace)[10:13] == approx([0] * 3, abs=1e-4)
    assert min(held_mw(trace)[:8]) > 1
    assert trace.summary()["surplus_mwh"] == approx(0, abs=1e-4)


@pytest.mark.parametrize("mechanism", ["hold", "cycle"])
def test_a_site_does_not_import_and_spill_to_keep_a_firm_award(mechanism):
    """With no export, a call can only displace the site's own load, which falls from 6 MW to 2 MW."""
    load = {"file": table([6] * 10 + [2] * 2 + [6] * 12, [6] * 24)}
    keys = {"prices": {"export_mw": 0}, "battery": {"initial_soc": 1, "cost_per_mwh": 500}, "product": {"firm": True}}
    trace = emulator.run(selling(mechanism=mechanism, demand=load, **keys))
    assert held_mw(trace)[9:13] == approx([6, 2, 2, 6], abs=1e-3)
    assert trace.summary()["surplus_mwh"] == approx(0, abs=1e-3)


def test_a_requirement_of_the_sites_own_does_not_pass_the_connection():
    backup = {"name": "backup", "direction": "up", "mw": 20}
    site = priced([30] * 24, battery=FREE | {"initial_soc": 1}, prices={"max_mw": 10}, reserve=[backup], rules=SHORT)
    assert {event.reserves["backup"].short_mw for event in of_type(emulator.run(site), RealTimeCleared)} == {0}


class Scheduled(Strategy):
    def __init__(self, mw):
        self.mw = mw

    def day_ahead(self, view):
        return ScheduleBid(mw=self.mw[: len(view.hours)])


SCHEDULES = {"storage_bids": "schedule", "storage_pay": "energy"}
CYCLE = [-25] * 4 + [0] * 8 + [25] * 4 + [0] * 8


def scheduled_markets():
    """In each, the battery can discharge only 10 MW before power is spilled."""
    battery, hold = {"name": "battery", "energy_mwh": 100} | FREE, {"mechanism": "hold"} | SHORT
    keys = {"day_ahead": SCHEDULES, "days": 1}
    yield priced(STEP * 2, battery=FREE, prices={"export_mw": 10}, mechanism="hold", rules=SHORT, **keys)
    yield scenario([100] * 48, generator=[flat("base", 200, 20, min_mw=90)], storage=[battery], real_time=hold, **keys)
    network = {"bus": [{"name": "A", "load_share": 1}, {"name": "B"}], "line": [line("AB", max_mw=25, min_mw=-10)]}
    gas = [flat("gas", 200, 20, bus="A")]
    yield scenario([100] * 48, generator=gas, storage=[battery | {"bus": "B"}], real_time=hold, **keys, **network)


@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize("market", [*scheduled_markets()], ids=["site", "generators", "network"])
def test_a_schedule_is_cut_and_not_spilled_whatever_comes_after_it(market, days):
    trace = emulator.run(market, strategies={"battery": Scheduled(CYCLE * days)})
    (gate,) = of_type(trace, DayAheadCleared)
    assert gate.mw["battery"][:24] == approx(np.minimum(CYCLE, 10), abs=1e-4)
    assert gate.surplus_mw == approx([0] * 48, abs=1e-4)
    (warning,) = trace.summary()["warnings"]
    assert "In 4 day-ahead hours" in warning
    assert "the schedule of battery was cut, by 60 MWh" in warning


def test_charge_that_a_cut_leaves_serves_the_rest_of_the_schedule():
    mw = [-25] * 2 + [25] * 6 + [0] * 16
    (gate,) = of_type(emulator.run(next(scheduled_markets()), strategies={"battery": Scheduled(mw)}), DayAheadCleared)
    assert gate.mw["battery"][:9] == approx([-25, -25, 10, 10, 10, 10, 10, 0, 0], abs=1e-3)


def test_the_built_in_schedule_is_planned_within_the_connection():
    """The second day has the first to forecast from, and ten dear hours at 10 MW empty the battery."""
    site = priced(STEP * 2, battery=FREE, prices={"export_mw": 10}, mechanism="hold", rules=SHORT, day_ahead=SCHEDULES)
    summary = emulator.run(site).summary()
    assert summary["warnings"] == []
    assert summary["storage_profit"] == approx(100 * 80, abs=0.01)


def test_hold_stops_discharging_before_power_is_spilled():
    site = priced(STEP, battery=FREE | {"power_mw": 10, "energy_mwh": 120}, mechanism="hold", rules=SHORT)
    trace = emulator.run(site.injected("grid trip at 15:00 for 2h"))
    assert trace.summary()["surplus_mwh"] == 0
    assert trace.summary()["site_result"] == approx(100 * 100 - 120 * 20)


SUN = [0] * 10 + [30] * 4 + [0] * 10
SITES = {
    # It can only displace 4 MW of load, for twelve dear hours.
    "load": ({"demand": {"file": table([4] * 48)}, "prices": {"export_mw": 0}}, STEP, 48 * 80),
    # It stores 48 of the 80 MWh that would be curtailed, and sells them at 10 MW in the dearest hours.
    "solar": (
        {"renewable": [{"name": "solar", "max_mw": 30, "file": table(SUN * 2)}], "prices": {"max_mw": 10}},
        [50] * 18 + [90, 100, 100, 90, 80, 50],
        20 * 100 + 20 * 90 + 8 * 80,
    ),
}


@pytest.mark.parametrize(
    ("mechanism", "bids", "strategy"),
    [
        ("offers", "cycles", "truthful"),
        ("segments", "cycles", "truthful"),
        ("hold", "offers", "truthful"),
        ("cycle", "cycles", "spikes"),
    ],
)
@pytest.mark.parametrize("name", SITES)
def test_the_built_in_bidders_plan_on_the_room_that_there_is(name, mechanism, bids, strategy):
    keys, prices, best = SITES[name]
    battery = FREE | {"energy_mwh": 48, "strategy": strategy}
    site = priced(prices * 2, battery=battery, mechanism=mechanism, day_ahead={"storage_bids": bids}, **keys)
    without = emulator.run(site.changed({"storage": []})).totals.meter.days
    trace = emulator.run(site)
    with_it = trace.totals.meter.days
    *_, last_day = with_it
    soc = [event.soc["battery"] for event in trace if isinstance(event, RealTimeCleared)]
    kept = 48 * (soc[47] - soc[23]) * prices[-1]  # A free battery may as well buy tonight what it buys tomorrow.
    assert with_it[last_day].result - without[last_day].result + kept == approx(best, rel=0.02)


def test_a_battery_cannot_charge_from_a_connection_that_takes_no_imports_to_keep_a_firm_award():
    """It sold its 10 MW upwards a day ahead. Once it is derated to 5 MW, only charging could give it more room."""
    firm = {"name": "sold", "direction": "up", "price": 4, "firm": True}
    battery = FREE | {"power_mw": 10, "energy_mwh": 100, "initial_soc": 0.5}
    site = priced([20] * 24, battery=battery, prices={"import_mw": 0}, reserve=[firm], rules=SHORT)
    summary = emulator.run(site.injected("battery -50% at 10:00 for 2h")).summary()
    assert summary["unserved_mwh"] == 0
