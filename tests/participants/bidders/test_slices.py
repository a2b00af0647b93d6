"""The value of charge by slices of 1 MWh, which run from the top of the battery down."""

import numpy as np
from pytest import approx

from participants.bidders.slices import Stack
from tests.clearing.test_battery import battery


def test_without_wear_the_slices_are_the_exact_staircase():
    stack = Stack(battery(), count=100)
    mwh = stack.in_cells(np.array([[9.0, 9.0], [10.0, 10.0]]))
    worth = stack.worth(np.zeros(100), np.array([50.0, 90.0]), hours=np.ones(2), cost=10.0, mwh=mwh)[0]
    from_empty = [(90 - 10) * 0.9] * (10 - 8) + [50 / 0.8] * 8 + [(50 - 10) * 0.9] * 10 + [0] * 80
    assert worth[::-1] == approx(from_empty)


def test_with_wear_a_deeper_slice_is_worth_less_until_it_would_not_be_sold():
    """A full cycle wears it by $10,000, so a MWh at depth ν costs $100·ν to move."""
    stack = Stack(battery(capital_cost=1e7, cycle_life=1000), count=100)
    worth = stack.worth(np.zeros(100), np.array([90.0]), hours=np.ones(1), cost=10.0, mwh=None)[0]
    assert worth[[0, 50, 99]] == approx([(90 - 10) * 0.9 - 0.5, (90 - 10) * 0.9 - 50.5, 0])


def test_a_daily_limit_leaves_less_to_draw_but_as_much_to_store():
    stack = Stack(battery(max_cycles_per_day=0.5), count=100)
    assert stack.reach(9.0, drawn_mwh=0.0) == approx((9 / 0.9, 9 * 0.8))
    assert stack.reach(9.0, drawn_mwh=46.0) == approx((0.5 * 100 - 46, 9 * 0.8))
