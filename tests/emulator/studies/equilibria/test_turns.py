"""The search, on games whose payoffs are formulas."""

import math

import numpy as np
import pytest
from pytest import approx

from emulator.studies.equilibria.response import Choices, best_of, explore
from emulator.studies.equilibria.turns import Turns

CHOICES = Choices(tuple(np.linspace(0, 100, 11).tolist()), 0.001)


class Formulas:
    def __init__(self, *payoffs):
        self.payoffs = payoffs

    def profits(self, player, profiles):
        return [self.payoffs[player](*profile) for profile in profiles]

    def tolerated(self, player, profile):
        return 0.01


def played(*payoffs, rounds=20):
    turns = Turns(Formulas(*payoffs), CHOICES, (0.0,) * len(payoffs))
    turns.play(rounds, lambda left: None)
    return turns


@pytest.mark.parametrize(
    ("profit", "best"),
    [
        (lambda x: -((x - 37.123) ** 2), 37.123),
        (lambda x: -abs(x - 61.7), 61.7),
        (lambda x: x if x <= 43.21 else 0, 43.21),
        (lambda x: x if x <= 43.21 else -math.inf, 43.21),
        (lambda x: x, 100),
        (lambda x: -((x - 2) ** 2), 2),
        (lambda x: -((x - 5) ** 2), 5),
        (lambda x: max(50 - (x - 20) ** 2, 60 - (x - 74) ** 2), 74),  # On the grid, the lower peak looks the higher.
        (lambda x: 5.0, 30),
    ],
)
def test_a_best_response_is_found_whatever_the_shape_of_profit(profit, best):
    curve = explore(lambda numbers: [profit(number) for number in numbers], CHOICES, 30.0, 1e-4)
    assert best_of(curve, CHOICES, 30.0, 1e-5) == approx(best, abs=0.02)
    assert len(curve) < 70


def test_cournot_duopolists_each_supply_a_third():
    turns = played(lambda a, b: a * (90 - a - b), lambda a, b: b * (90 - a - b))
    assert (turns.converged, turns.circle) == (True, [])
    assert turns.profile == approx((30, 30), abs=0.05)


def test_a_distant_gain_is_not_missed_by_looking_nearby():
    """Once b is past 27, a has a better peak at 90, which leaves b nothing to supply."""
    turns = played(lambda a, b: max(a * (90 - a - b), (b > 27) * (2000 - (a - 90) ** 2)), lambda a, b: b * (90 - a - b))
    assert not turns.converged
    assert any(move.profile[0] == approx(90, abs=0.05) for move in turns.circle)


def test_one_who_chases_and_one_who_flees_go_round_in_a_circle():
    turns = played(lambda a, b: -((a - b) ** 2), lambda a, b: (a - b) ** 2)
    assert not turns.converged
    assert {move.profile for move in turns.circle} == {(100, 100), (100, 0), (0, 0), (0, 100)}
    assert [turns.gain(0), turns.gain(1)] == [100**2, 0]


def test_running_out_of_rounds_is_no_circle_and_reports_what_is_left_to_gain():
    turns = played(lambda a, b: a * (90 - a - b), lambda a, b: b * (90 - a - b), rounds=1)
    assert (turns.converged, turns.circle) == (False, [])
    assert turns.profile == approx((45, 22.5), abs=0.01)
    assert turns.gain(0) == approx(33.75**2 - 45 * 22.5, rel=1e-3)
