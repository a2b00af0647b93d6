"""New York's year, against a separate prototype. The slow years of `cycle` are checked by benchmarks/prices.py."""

import pytest
from pytest import approx

from benchmarks.prices import WEARS, nyc, valued


@pytest.fixture(scope="module")
def year(real_data):
    return nyc(real_data)


def test_hold_and_the_planner(year):
    battery, _ = valued(year.changed({"real_time.mechanism": "hold"}))
    figures = [battery[key] for key in ("trading_value", "profit", "perfect_foresight", "share_of_perfect")]
    assert figures == approx([7999, 6345, 29965, 0.27], rel=0.03)


def test_bidding_for_spikes_beats_the_windows_share(year):
    battery, _ = valued(year.changed(WEARS["$40 a MWh"] | {"storage.strategy": "spikes"}))
    assert battery["perfect_foresight"] == approx(29319, rel=0.03)
    assert battery["share_of_perfect"] >= 0.77
