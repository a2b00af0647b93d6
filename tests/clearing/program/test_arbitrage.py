"""The exact value of charge. In each interval the battery can buy 10 MWh, and store 8, or draw 10 MWh, and sell 9."""

import numpy as np
from pytest import approx

from clearing.program.arbitrage import Trades, best_levels, first_thresholds
from tests.clearing.test_battery import LOSSES


def trades(prices):
    prices = np.array(prices, dtype=float)
    return Trades.at(
        prices,
        losses=LOSSES,
        cost_per_mwh=10.0,
        discharge_mwh=np.full(prices.shape, 9.0),
        charge_mwh=np.full(prices.shape, 10.0),
    )


def test_it_buys_what_it_can_sell_at_the_peak_and_a_stored_mwh_saves_the_dearer_purchase():
    levels = best_levels(trades([20, 50, 90]), start_mwh=0.0, at_end=[(100.0, 0.0)])
    assert levels.mwh == approx([10 * 0.8, 9 / 0.9, 0])
    assert levels.worth == approx(50 / 0.8)


def test_a_stored_mwh_is_worth_the_best_sale_that_has_power_to_spare():
    levels = best_levels(trades([30, 50, 90]), start_mwh=15.0, at_end=[(100.0, 0.0)])
    assert levels.mwh == approx([15, 9 / 0.9, 0])
    assert levels.worth == approx((50 - 10) * 0.9)


def test_it_keeps_the_charge_that_is_worth_more_at_the_end():
    levels = best_levels(trades([50, 90]), start_mwh=20.0, at_end=[(15.0, 75.0), (85.0, 0.0)])
    assert levels.mwh == approx([15 + 9 / 0.9, 15])


def test_thresholds_are_the_charge_that_later_intervals_would_pay_more_for():
    """A MWh in the cells later earns $36 or $72, and can be replaced for $62.50 between the two."""
    windows = trades([[20, 60, 52], [50, 50, 50], [90, 90, 90]])
    floors, ceilings = first_thresholds(windows, end_value=np.zeros(3), capacity_mwh=100.0, nudge=0.0)
    assert floors == approx([2 * 9 / 0.9, 9 / 0.9, 9 / 0.9])
    assert ceilings == approx([2 * 9 / 0.9, 0, 9 / 0.9 - 10 * 0.8])
