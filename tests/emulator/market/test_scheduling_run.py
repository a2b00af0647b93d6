"""Units are committed for every reserve requirement that they could meet, unless it has a shortage price."""

import pytest
from pytest import approx

import emulator
from tests.markets import flat, of_type, scenario
from traces.events import DayAheadCleared

COAL = flat("coal", 120, 20)
PEAKER = flat("peaker", 50, 60, min_mw=10, committable=True, initially_on=False, start_cost=20_000)


def gate(demand, **product):
    """Coal leaves 19.5 MW of room at 100.5 MW of load, so only a dear start can hold the last half MW."""
    reserve = [{"name": "spin", "direction": "up", "mw": 20} | product]
    market = scenario(demand, generator=[COAL, PEAKER], reserve=reserve, real_time={"window_hours": 1})
    return of_type(emulator.run(market), DayAheadCleared)[0]


def short_mw(cleared):
    return [state.short_mw for state in cleared.reserves["spin"]]


DEMAND = [90] * 12 + [100.5] + [90] * 11


def test_a_small_shortfall_gets_a_start_and_sets_no_price():
    cleared = gate(DEMAND)
    assert cleared.commitment.on["peaker"] == [0] * 12 + [1] + [0] * 11
    assert short_mw(cleared) == [0] * 24
    assert cleared.price == approx([20] * 24)


def test_a_shortage_price_of_the_users_own_is_weighed_against_the_start():
    cleared = gate(DEMAND, shortage_price=1000)
    assert sum(cleared.commitment.on["peaker"]) == 0
    assert cleared.price[12] == approx(20 + 1000)


@pytest.mark.parametrize(("peak_mw", "short", "price"), [(160, 10, 60 + 1000), (175, 20, 10_000)])
def test_a_shortfall_that_cannot_be_met_has_the_default_price_and_excuses_no_other(peak_mw, short, price):
    """The two units have 170 MW. No load is shed to hold the reserve, and the gap is still one of true costs."""
    cleared = gate([90, peak_mw, *DEMAND[2:]])
    assert short_mw(cleared) == approx([0, short] + [0] * 22)
    assert cleared.unserved_mw[1] == approx(max(peak_mw - 170, 0))
    assert cleared.price[1] == approx(price)
    assert cleared.commitment.on["peaker"][12] == 1
    assert cleared.commitment.gap_cost < 20
