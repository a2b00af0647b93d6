import cvxpy as cp
import numpy as np
import pytest
import rainflow
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from clearing import RainflowCounter, half_cycle_depths, wear_term
from clearing.cycles.layers import tangent_steps, travel_beyond
from clearing.cycles.pattern import cycle_pattern

ASTM = [0.3, 0.6, 0.2, 1, 0.4, 0.8, 0.1, 0.9, 0.3]
levels = st.integers(0, 20).map(lambda level: level / 20)


@pytest.mark.parametrize(
    ("path", "depths"),
    [
        (ASTM, [0.9, 0.8, 0.8, 0.6, 0.4, 0.4, 0.4, 0.3]),
        ([], []),
        ([0.5], []),
        ([0.5, 0.5, 0.5], []),
        ([0.2, 0.8], [0.6]),
        ([0.2, 0.8, 0.8, 0.8, 0.2], [0.6, 0.6]),
        ([0.5, 0.5 + 1e-7, 0.5 - 1e-7, 0.5], []),
        ([0, 0.5, 0.5 - 1e-7, 1], [1]),
        (np.linspace(0.5, 0.5001, 1001), [1e-4]),
    ],
)
def test_known_paths(path, depths):
    assert half_cycle_depths(path) == pytest.approx(depths)


def test_the_counter_streams_and_keeps_only_the_residue():
    counter = RainflowCounter(ASTM[0])
    assert [depth for soc in ASTM[1:] for depth in counter.add(soc)] == pytest.approx([0.4])
    assert counter.squared_depths == pytest.approx(3.02)
    counter = RainflowCounter(0)
    for soc in [0.5, 1] + [0, 1] * 500:
        counter.add(soc)
    assert counter.residue == (0, 1)
    assert counter.squared_depths == 1001


@given(st.lists(levels, min_size=3, max_size=60))
@settings(max_examples=300)
def test_the_counter_agrees_with_the_rainflow_package(path):
    theirs = [size for size, _, count, *_ in rainflow.extract_cycles(path) if size for _ in range(round(2 * count))]
    assert half_cycle_depths(path) == pytest.approx(sorted(theirs, reverse=True))


def solved(path, **keys):
    soc = cp.Variable(len(path))
    term = wear_term(soc, **keys)
    problem = cp.Problem(cp.Minimize(term.squared_depths), [soc == np.array(path), *term.constraints])
    problem.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    return term


@given(st.lists(levels, min_size=2, max_size=14))
@settings(max_examples=60)
def test_the_qp_depths_are_the_counters(path):
    term, counted = solved(path), half_cycle_depths(path)
    assert term.depths.value == pytest.approx(counted + [0] * (len(path) - 1 - len(counted)), abs=1e-4)
    assert term.is_exact()


@given(st.lists(levels, min_size=1, max_size=12), st.lists(levels, min_size=1, max_size=8))
@settings(max_examples=120)
def test_history_prices_a_window_as_the_whole_path_would(history, window):
    def squares(path):
        return sum(depth**2 for depth in half_cycle_depths(path))

    moving, still = (solved([history[-1], *path], history=history) for path in (window, history[-1:]))
    added = moving.squared_depths.value - still.squared_depths.value
    assert added == pytest.approx(squares(history + window) - squares(history), abs=1e-7)


def test_a_half_cycle_goes_on_in_the_next_window():
    assert solved([0.5, 1], history=[0, 0.5]).depths.value == pytest.approx([1, 0], abs=1e-5)


def test_too_few_layers_are_noticed():
    assert not solved([0.5, 0.6, 0.4, 0.6, 0.4, 0.6], layers=3).is_exact()
    assert solved([0.5, 0.6, 0.7, 0.6, 0.5, 0.4], layers=4).is_exact()


@pytest.mark.parametrize("seed", range(4))
def test_tangents_bound_the_squares_from_below(seed):
    path, points = np.random.default_rng(seed).random(30), np.linspace(0.1, 1, 10)
    weights, thresholds = tangent_steps(points)
    soc = cp.Variable(30)
    up, down, constraints = travel_beyond(soc, thresholds[:, None] / 2)
    bound = cp.Problem(cp.Minimize(cp.sum(weights @ (up + down))), [soc == path, *constraints]).solve(solver="CLARABEL")
    tangents = [max(0, *(points * depth - points**2 / 2)) for depth in half_cycle_depths(path)]
    assert bound == pytest.approx(sum(tangents), abs=1e-6)


@given(st.lists(st.tuples(levels, st.integers(-9, 9)), min_size=2, max_size=14))
@settings(max_examples=300)
def test_a_pattern_gives_the_depths_of_every_path_that_keeps_its_comparisons(points):
    path, drift = np.array(points, dtype=float).T
    pattern = cycle_pattern(path, drift)
    assert (pattern.comparisons @ path > -1e-12).all()
    moved_paths = [path + share * drift for share in (0.001, 0.02, 0.1)]
    same_pattern = [moved for moved in moved_paths if (pattern.comparisons @ moved > -1e-12).all()]
    for each in [path, *same_pattern]:
        depths = sorted((depth for depth in pattern.depths @ each if depth > 1e-9), reverse=True)
        assert depths == pytest.approx(half_cycle_depths(each))
    assume(any((moved != path).any() for moved in same_pattern))  # only such an example counts towards the 300
