"""The routes that need no solver, held to the general program's answers."""

import numpy as np
import pytest
from pytest import approx

from clearing.battery import BatteryTable
from clearing.bids.offer import OfferBid
from clearing.bids.segment import SegmentBid
from clearing.markets import planner
from clearing.markets.price_taker import at_fixed_prices
from clearing.program.dispatch import clear
from clearing.program.price_takers import as_price_takers
from clearing.program.storage import Batteries, Ending
from clearing.scale import ORDINARY
from clearing.solving.solver import Solver
from participants import Battery, CycleBid

HOURS = np.array([0.25] * 4 + [1.0] * 6)


def window_of(seed, bid, lowest=1.0, hours=HOURS):
    """A battery with losses and one without, each with an outage, on random prices."""
    random = np.random.default_rng(seed)
    units = [
        Battery(
            name=name,
            energy_mwh=random.uniform(20, 200),
            discharge_mw=random.uniform(10, 90),
            charge_mw=random.uniform(10, 90),
            initial_soc=random.choice([0.1, 0.9, random.uniform(0.1, 0.9)]),
            min_soc=0.1,
            max_soc=0.9,
            charge_efficiency=into,
            discharge_efficiency=out,
            capital_cost=0.0,
        )
        for name, into, out in (("lossy", 0.8, 0.9), ("lossless", 1.0, 1.0))
    ]
    specs, running = BatteryTable(units), random.random((2, len(hours))) > 0.15
    batteries = Batteries(specs, specs.initial_soc, specs.discharge_mw * running, specs.charge_mw * running)
    bids = [bid(random) for _ in units]
    bids[0].enter(bids, batteries, hours)
    prices = random.uniform(lowest, 90, len(hours))
    return at_fixed_prices(batteries, prices, hours=hours, scale=ORDINARY), type(bids[0])


def flat_cost(random):
    return CycleBid(slope=0, cost_per_mwh=random.choice([1e-3, 12]), charge_value=random.choice([None, 41.0]))


def offer(random):
    prices = np.sort(random.uniform(0, 90, 4))
    return OfferBid(discharge=(((15, prices[2]), (70, prices[3])),), charge=(((15, prices[1]), (70, prices[0])),))


def segments(random):
    return SegmentBid(
        values=tuple(zip((0.3, 0.6, 1), -np.sort(-random.uniform(0, 90, 3)), strict=True)), cost_per_mwh=5
    )


@pytest.mark.parametrize("bid", [flat_cost, offer, segments])
def test_a_window_clears_as_in_the_general_program(bid):
    solver, ending, moved = Solver(), Ending(30.0 * (bid is flat_cost)), 0
    for seed in range(40):
        window, form = window_of(seed, bid)
        short, general = as_price_takers(window, ending), clear(solver, window, form.storage_cost(window), ending)
        for name in ("storage_mw", "soc", "generation_mw", "price", "marginal"):
            assert getattr(short, name) == approx(getattr(general, name), abs=1e-5)
        moved += np.count_nonzero(short.storage_mw[:, 0])
    assert moved > 20


def test_a_tie_and_a_price_at_which_losses_pay_are_left_to_the_general_program():
    window, _ = window_of(0, flat_cost)
    for price in (window.generators.supply.price[0, 5], -150):
        window.generators.supply.price[0, 6] = price
        assert as_price_takers(window, Ending(30.0)) is None


@pytest.mark.parametrize("lowest", [1, -400])
def test_a_plan_costs_what_the_general_planners_does(lowest, monkeypatch):
    """Where losses pay, the shorter route gives two bounds, and the general one's integer program the optimum."""
    monkeypatch.setattr(planner, "INTEGER_SIZE", 0)
    windows = [window_of(seed, lambda _: CycleBid(slope=0, cost_per_mwh=4), lowest)[0] for seed in range(3)]
    plans = [(each.matched([0.3, 0.9]), each.free()) for each in map(planner.Planner, windows)]
    monkeypatch.undo()
    monkeypatch.setattr(planner, "arbitrage_schedule", lambda *_: None)
    for window, short in zip(windows, plans, strict=True):
        general = planner.Planner(window)
        assert short[0].schedule.soc[:, -1] == approx([0.3, 0.9])
        for plan, best in zip(short, (general.matched([0.3, 0.9]), general.free()), strict=True):
            assert plan.lower_bound - 1e-3 <= best.upper_bound <= plan.upper_bound + 1e-3
            assert lowest < 0 or plan.lower_bound == approx(plan.upper_bound)
