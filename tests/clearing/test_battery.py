"""One step of a battery's charge, with and without losses."""

import numpy as np
from pytest import approx

from clearing.battery import BatteryAttributes, BatteryTable, Losses
from clearing.markets.price_taker import at_fixed_prices
from clearing.program.dispatch import clear
from clearing.program.storage import Batteries
from clearing.program.wear import ByPower
from clearing.scale import ORDINARY
from clearing.solving.solver import Solver

LOSSES = Losses(charge_efficiency=0.8, discharge_efficiency=0.9)


def battery(charge_efficiency=0.8, discharge_efficiency=0.9, capital_cost=0.0, **keys):
    return BatteryAttributes(
        name="battery",
        energy_mwh=100.0,
        discharge_mw=10.0,
        charge_mw=10.0,
        initial_soc=0.0,
        min_soc=0.0,
        max_soc=1.0,
        charge_efficiency=charge_efficiency,
        discharge_efficiency=discharge_efficiency,
        capital_cost=capital_cost,
        **keys,
    )


def two_batteries():
    return BatteryTable([battery(), battery(charge_efficiency=1.0, discharge_efficiency=1.0)])


def test_the_cells_gain_less_than_is_bought_and_lose_more_than_is_delivered():
    assert LOSSES.rise(charge_mw=10, discharge_mw=0, hours=0.5) == approx(10 * 0.5 * 0.8)
    assert LOSSES.rise(charge_mw=0, discharge_mw=9, hours=0.5) == approx(-9 * 0.5 / 0.9)
    assert LOSSES.rise(charge_mw=10, discharge_mw=9, hours=0.5) == approx(4 - 5)


def test_prices_at_the_grid_and_values_in_the_cells_differ_by_the_losses():
    assert LOSSES.earns(50.0, cost_per_mwh=10) == approx((50 - 10) * 0.9)
    assert LOSSES.costs(50.0) == approx(50 / 0.8)
    assert LOSSES.ask(36, cost_per_mwh=10) == approx(36 / 0.9 + 10)
    assert LOSSES.bid(36) == approx(36 * 0.8)


def test_a_schedule_moves_each_battery_by_its_own_losses():
    mw = np.array([[-10.0, 0.0, 9.0], [-10.0, 0.0, 9.0]])
    hours = np.array([2.0, 1.0, 0.5])
    moves = np.array([[10 * 2 * 0.8, 0, -9 * 0.5 / 0.9], [10 * 2, 0, -9 * 0.5]]) / 100
    assert two_batteries().soc_moves(mw, hours) == approx(moves)
    assert two_batteries().output_mw(moves, hours) == approx(mw)


def test_only_a_battery_with_losses_burns_energy_by_moving_both_ways():
    burning = two_batteries().burning(charge_mw=np.array([[5.0, 5.0]]), discharge_mw=np.array([[5.0, 0.0]]))
    assert burning.tolist() == [[True, False], [False, False]]


def test_only_batteries_with_the_same_losses_share_a_compiled_program():
    compiled = {BatteryTable([battery()]).losses}
    assert BatteryTable([battery(capital_cost=1e6)]).losses in compiled
    assert BatteryTable([battery(charge_efficiency=0.9, discharge_efficiency=0.8)]).losses not in compiled


def test_the_program_takes_the_same_step():
    """Each battery buys for half an hour at $10, and sells all that it has over an hour at $100."""
    specs = two_batteries()
    mw = np.full((2, 2), 10.0)
    batteries = Batteries(specs, soc=specs.initial_soc, discharge_mw=mw, charge_mw=mw, slope=np.zeros((2, 1)))
    window = at_fixed_prices(batteries, np.array([10.0, 100.0]), hours=np.array([0.5, 1.0]), scale=ORDINARY)
    schedule = clear(Solver(), window, ByPower())
    assert schedule.storage_mw == approx(np.array([[-10, 10 * 0.5 * 0.8 * 0.9], [-10, 10 * 0.5]]), abs=1e-5)
    assert schedule.soc == approx(np.array([[10 * 0.5 * 0.8, 0], [10 * 0.5, 0]]) / 100, abs=1e-7)
