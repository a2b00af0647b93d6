"""Each test takes one safeguard out of the market. The audit, which every run of the tests gets, must then object."""

import pytest

import emulator
from clearing.markets import day_ahead
from clearing.mechanisms import hold
from clearing.program.dispatch import clear
from clearing.program.generation import Generators
from emulator.market.system import batteries
from tests.emulator.market.test_connection import CYCLE, FREE, SHORT, STEP, Scheduled, scheduled_markets, selling
from tests.emulator.market.test_midnight import market
from tests.prices import priced


@pytest.mark.parametrize("mechanism", ["hold", "cycle"])
def test_a_day_that_starts_from_the_end_of_a_short_window(monkeypatch, mechanism):
    monkeypatch.setattr(batteries, "carried_to_midnight", lambda plan, *_: plan.soc[:, -1:] * 0 + 1)
    with pytest.raises(AssertionError, match="state of charge as the day-ahead day begins is 1,"):
        emulator.run(market(window_hours=7, mechanism=mechanism))


def test_reserve_beyond_a_connection(monkeypatch):
    monkeypatch.setattr(Generators, "connection_may_bind", lambda *_: False)
    with pytest.raises(AssertionError, match="the upward reserves leave in the connection is -"):
        emulator.run(selling())


@pytest.mark.parametrize("scenario", [*scheduled_markets()], ids=["site", "generators", "network"])
def test_a_schedule_that_spills(monkeypatch, scenario):
    monkeypatch.setattr(day_ahead, "clear_schedules", clear)
    with pytest.raises(AssertionError, match=r"battery kept to .* MW of its schedule while .* MW was spilled"):
        emulator.run(scenario, strategies={"battery": Scheduled(CYCLE * 2)})


def test_a_held_battery_that_spills(monkeypatch):
    monkeypatch.setattr(hold, "cut_flows", lambda mw, **_: mw)
    site = priced(STEP, battery=FREE | {"power_mw": 10, "energy_mwh": 120}, mechanism="hold", rules=SHORT)
    with pytest.raises(AssertionError, match="battery kept to 10 MW of its schedule while 10 MW was spilled"):
        emulator.run(site.injected("grid trip at 15:00 for 2h"))
