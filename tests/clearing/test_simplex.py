"""The simplex route of large programs, on programs that are small enough to check."""

from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
from pytest import approx

import emulator
from clearing.solving import direct, simplex
from clearing.solving.linear import LinearProgram
from clearing.solving.simplex import Simplex
from clearing.solving.warm import BASIC, Basis
from emulator.market.operator import real_time
from tests.markets import of_type
from tests.shares import quick_share
from tests.systems import random_system, shocked
from traces.events import DayAheadCleared, RealTimeCleared


def three_units(demand, most=np.inf):
    """100 MW at $20, 100 MW at $50, and a unit whose marginal cost is 10 + 0.5·x."""
    sides = np.array([demand])
    linear = LinearProgram(
        cost=np.array([20.0, 50.0, 10.0]),
        bounds=(np.zeros(3), np.array([100.0, 100.0, most])),
        rows=sparse.csc_matrix(np.ones((1, 3))),
        row_bounds=(sides, sides),
    )
    return Simplex(linear, slopes=np.array([0.0, 0.0, 0.5]))


@pytest.mark.parametrize(
    ("demand", "most", "mw", "price"),
    [
        (90, 200, [70, 0, 20], 20),
        (147, 200, [100, 0, 47], 33.5),
        (200, 200, [100, 20, 80], 50),
        (200, 60, [100, 40, 60], 50),
        (900, np.inf, [100, 100, 700], 360),
    ],
)
def test_the_pieces_close_in_on_the_optimum(demand, most, mw, price):
    cost, x, duals = three_units(demand, most).solve()
    assert x == approx(mw, abs=1e-3)
    assert -duals[0] == approx(price, abs=1e-3)
    assert cost == approx(20 * mw[0] + 50 * mw[1] + 10 * mw[2] + mw[2] ** 2 / 4)


def test_it_goes_on_from_its_optimum_when_demand_moves():
    program = three_units(147, 200)
    program.solve()
    program.move(np.array([0]), np.array([-10.0]))
    assert program.solve().x == approx([100, 0, 37], abs=1e-3)


def test_it_gives_up_on_a_program_that_has_no_answer():
    assert three_units(500, 200).solve() is None


def take_the_simplex_route(monkeypatch):
    """Return a list that gains an entry for each of its solves."""
    for name, value in (("LARGE", 0), ("FIXED_SHARE", 0), ("SIMPLEX_SIZE", 0), ("SIMPLEX_SQUARES", 1)):
        monkeypatch.setattr(direct, name, value)
    solves = []
    solve = Simplex.solve
    monkeypatch.setattr(Simplex, "solve", lambda self: solves.append(found := solve(self)) or found)
    return solves


@pytest.mark.parametrize("seed", quick_share(3, [*range(20), *range(21, 41)]))
def test_a_market_clears_as_it_does_by_the_interior_point(seed, monkeypatch):
    """Both runs are audited. Only their first auction is compared, since they may break its ties differently.

    In seed 20 a lossy battery meets negative prices, so ties decide which direction it is held to, and move prices.
    """
    keys = random_system(seed, ("aware", "cycle", "offers")[seed % 3], reserves=True)
    (usual,) = of_type(emulator.run(shocked(keys, seed)), DayAheadCleared)
    solves = take_the_simplex_route(monkeypatch)
    (by_simplex,) = of_type(emulator.run(shocked(keys, seed)), DayAheadCleared)
    assert len(solves) > 24
    assert all(solves)
    assert by_simplex.price[:24] == approx(usual.price[:24], abs=0.01)


@pytest.mark.parametrize("share", [0.3, 0.5, 0.9])
def test_a_run_resumes_to_the_same_bytes(share, monkeypatch, command):
    take_the_simplex_route(monkeypatch)
    emulator.run(shocked(random_system(1, "cycle", reserves=True), 1), out="run.jsonl").close()
    whole = Path("run.jsonl").read_bytes()
    assert b'"warm_start":true' in whole
    Path("run.jsonl").write_bytes(whole[: int(share * len(whole))])
    assert command("run", "run.jsonl", "--resume")[0] == 0
    assert Path("run.jsonl").read_bytes() == whole


def test_a_window_starts_where_the_one_before_ended(monkeypatch):
    """Prices are those of a run that starts every window afresh, and most pivots are saved."""
    take_the_simplex_route(monkeypatch)
    pivots = []
    run = simplex.run
    monkeypatch.setattr(
        simplex, "run", lambda highs: run(highs) or pivots.append(highs.getInfo().simplex_iteration_count)
    )
    scenario = emulator.load_scenario(None, {"days": 2, "real_time.mechanism": "aware"})
    warm = of_type(emulator.run(scenario), RealTimeCleared)
    warm_pivots = sum(pivots)
    pivots.clear()
    monkeypatch.setattr(real_time, "WARM_WINDOWS", 1)
    afresh = of_type(emulator.run(scenario), RealTimeCleared)
    assert [event.warm_start for event in warm] == 2 * [False, *23 * [True]]
    assert not any(event.warm_start for event in afresh)
    assert [event.rt_price for event in warm] == approx([event.rt_price for event in afresh], abs=0.01)
    assert warm_pivots < sum(pivots)


def test_a_poor_start_does_not_change_the_optimum():
    poor = three_units(147, 200)
    poor.start_from(Basis(columns=np.full(3, BASIC), rows=np.array([BASIC]), x=np.array([0.0, 100.0, 200.0])))
    assert poor.solve().x == approx([100, 0, 47], abs=1e-3)


def test_it_gives_up_where_a_stand_in_for_a_bound_would_bind():
    sides = np.array([1.5 * simplex.FAR])
    bounds = np.zeros(2), np.full(2, np.inf)
    linear = LinearProgram(np.array([20.0, 50.0]), bounds, sparse.csc_matrix(np.ones((1, 2))), (sides, sides))
    assert Simplex(linear, slopes=np.zeros(2)).solve() is None
