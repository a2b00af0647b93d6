"""Each unit's price is recorded as its marginal bid plus the shadow prices of the limits that hold it."""

import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import flat, of_type, scenario
from tests.prices import STEP, priced
from tests.systems import PEAKER, line, triangle
from traces.bus_prices import BusPrices
from traces.events import DayAheadCleared, RealTimeCleared

SHORT = {"window_hours": 2, "forecast": "perfect"}
EMPTY = {"name": "battery", "energy_mwh": 240, "power_mw": 100, "capital_cost_per_kwh": 0, "initial_soc": 0}


def own(trace, terms, unit):
    row = [each.name for each in trace.header.units].index(unit)
    return {term: approx(amounts[row], abs=2e-3) for term, amounts in terms.items() if abs(amounts[row]) > 2e-3}


def real_time(trace, hour, unit):
    return own(trace, of_type(trace, RealTimeCleared)[hour].terms, unit)


def day_ahead(trace, hour, unit):
    return own(trace, of_type(trace, DayAheadCleared)[0].terms[hour], unit)


@pytest.mark.parametrize("market", [day_ahead, real_time])
def test_a_generator_that_is_held_back_for_a_short_reserve(market):
    spin = {"name": "spin", "direction": "up", "mw": 50, "shortage_price": 800}
    units = [flat("G1", 500, 25), flat("G2", 130, 30)]
    trace = emulator.run(scenario([590] * 24, generator=units, reserve=[spin], real_time=SHORT))
    assert market(trace, 5, "G2") == {"bid": 30, "reserve": 800}
    assert sum(each.expected for each in market(trace, 5, "G1").values()) == approx(830)


def test_a_generator_that_ramps_up_early_at_a_loss():
    units = [flat("A", 500, 25), flat("B", 500, 30, ramp_mw_per_hour=50)]
    trace = emulator.run(scenario([420] + [590] * 23, [420] * 24, generator=units, real_time=SHORT))
    assert real_time(trace, 0, "B") == {"bid": 30, "ramp": -5}
    assert real_time(trace, 0, "A") == {"bid": 25}


@pytest.mark.parametrize("market", [day_ahead, real_time])
def test_generators_at_their_limits_and_one_that_is_off(market):
    units = [flat("cheap", 50, 10), flat("marginal", 100, 20), flat("dear", 100, 35, min_mw=5), PEAKER]
    trace = emulator.run(scenario([90] * 24, generator=units, real_time=SHORT))
    assert market(trace, 5, "cheap") == {"bid": 10, "capacity": 10}
    assert market(trace, 5, "marginal") == {"bid": 20}
    assert market(trace, 5, "dear") == {"bid": 35, "capacity": -15}
    assert market(trace, 5, "peaker") == {"bid": 50, "off": -30}


def two_levels(battery):
    gas = flat("gas", 1000, 0, marginal_cost_slope=0.1)
    rules = {"mechanism": "cycle", "window_end": "free"}
    return emulator.run(scenario([300] * 12 + [500] * 12, generator=[gas], storage=[battery], real_time=rules))


def test_a_battery_that_sells_its_stored_energy():
    """Its 240 MWh go evenly over twelve hours, which leaves the generator 480 MW."""
    assert real_time(two_levels(EMPTY | {"cost_per_mwh": 2}), 18, "battery") == {"bid": 2, "stored_energy": 46}


def test_a_battery_at_its_daily_limit():
    """It moves 120 MWh, so it buys at $31 and sells at $49. Only the limit keeps those apart."""
    trace = two_levels(EMPTY | {"max_cycles_per_day": 0.5})
    assert day_ahead(trace, 18, "battery") == {"daily_cycles": 18, "stored_energy": 31}


def test_a_batterys_wear_is_the_whole_spread_where_no_limit_holds_it():
    """Each half-cycle's marginal wear is b·ν/E. Two close the spread, which is 20 less 0.2 for each MW moved."""
    trace = two_levels(EMPTY | {"capital_cost_per_kwh": 100, "initial_soc": 0.2, "energy_mwh": 1000})
    wear_per_mwh_moved = trace.header.storage[0].wear_coefficient / 1000**2
    moved_mwh = 20 / (2 * wear_per_mwh_moved + 0.2 / 12)
    wear = wear_per_mwh_moved * moved_mwh
    assert day_ahead(trace, 18, "battery") == {"wear": wear, "stored_energy": 40}
    assert day_ahead(trace, 6, "battery") == {"wear": -wear, "stored_energy": 40}


def test_a_held_battery_names_the_rule():
    trace = emulator.run(priced(STEP, mechanism="hold", rules={"window_hours": 2}))
    assert real_time(trace, 18, "battery") == {"hold": STEP[18]}
    assert real_time(trace, 18, "grid") == {"bid": STEP[18]}


def test_on_a_network_the_terms_add_up_to_the_price_at_the_units_own_bus():
    trace = emulator.run(triangle())
    assert real_time(trace, 5, "a") == {"bid": 10}
    assert real_time(trace, 5, "b") == {"bid": 30}


@pytest.mark.parametrize(
    ("lines", "congested"),
    [
        ([line("AB"), line("BC"), line("AC", max_mw=80)], [10, 30, 50]),
        ([line("AB", None, max_mw=40), line("BC"), line("AC", None, max_mw=40)], [10, 30, 30]),
    ],
)
def test_advisory_prices_are_recorded_for_each_bus(lines, congested):
    """The lines can carry 60 MW from the $10 generator, and not 150 MW."""
    trace = emulator.run(triangle(demand=[60, 60, 150] * 16, line=lines, days=1, real_time={"window_hours": 3}))
    prices = BusPrices(trace.header)
    now = prices.advisory(of_type(trace, RealTimeCleared)[0])
    assert approx(np.array([[10, 10, 10], congested]), abs=2e-3) == now.T
    ahead = prices.advisory(of_type(trace, DayAheadCleared)[0])
    assert approx(np.array([[10, 10, 10], [10, 10, 10], congested] * 8), abs=2e-3) == ahead.T
