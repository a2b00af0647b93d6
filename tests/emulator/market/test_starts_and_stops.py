"""Ramps at starts and stops, and fast starts while load is shed."""

import json

import numpy as np
import pytest
from pytest import approx

import emulator
from participants import Strategy
from tests.markets import flat, intervals, of_type, scenario
from traces import audit, open_trace
from traces.audit import examine
from traces.events import DayAheadCleared

SLOW = flat("slow", 200, 20, committable=True, min_mw=50, ramp_mw_per_hour=30)
PEAK = flat("peak", 300, 90)
BASE = flat("base", 100, 10)
TURBINE = flat("ct", 50, 60, committable=True, min_mw=10, min_up_hours=1, initially_on=False, fast_start=True)


def test_a_cold_unit_ramps_from_its_minimum_in_the_runs_first_hour():
    trace = emulator.run(scenario([200] * 24, generator=[SLOW | {"initially_on": False}, PEAK]))
    assert of_type(trace, DayAheadCleared)[0].mw["slow"][:5] == approx([80, 110, 140, 170, 200])
    assert trace.summary()["social_cost"] == approx(24 * 200 * 20 + (120 + 90 + 60 + 30) * 70)


@pytest.mark.parametrize("window_hours", [1, 2, 3, 24])
def test_a_unit_ramps_down_for_a_stop_beyond_the_window(window_hours):
    market = scenario([200] * 24 + [0] * 24, generator=[SLOW, PEAK], days=1, real_time={"window_hours": window_hours})
    cleared = intervals(market)
    assert [event.mw["slow"] for event in cleared[-5:]] == approx([200, 170, 140, 110, 80])
    assert cleared[-2].limits["slow"] == "ramp_down"


def test_it_does_so_at_short_intervals_too():
    market = scenario([200] * 96 + [0] * 96, generator=[SLOW, PEAK], days=1, minutes=15, real_time={"window_hours": 3})
    assert [event.mw["slow"] for event in intervals(market)[-20:]] == approx(200 - 7.5 * np.arange(20))


def test_a_stop_that_is_planned_too_late_waits_for_the_ramp():
    """The gate at 23:00 sees 50 MW scheduled and plans a stop at midnight, while the unit is really making 200."""
    market = scenario([200] * 48, [50] * 48, generator=[SLOW, PEAK], day_ahead={"gate_closure": "23:00"})

    class LeavesTomorrow(Strategy):
        def day_ahead(self, view):
            return view.truthful.marked_up(1e5) if view.start.day == 2 else view.truthful

    output = [event.mw["slow"] for event in intervals(market, strategies={"slow": LeavesTomorrow()})]
    assert output[23:29] == approx([200, 170, 140, 110, 80, 0])


def surge(turbines, minutes=60, mw=130, **rules):
    per_hour = 60 // minutes
    actual = np.repeat([80] * 10 + [mw] * 3 + [80] * 11, per_hour)
    return scenario(actual, [80] * len(actual), generator=[BASE, *turbines], minutes=minutes, real_time=rules)


@pytest.mark.parametrize("window_hours", [0.25, 2])
def test_a_fast_unit_does_not_ramp_down_for_a_stop_that_is_not_decided(window_hours):
    trace = emulator.run(surge([TURBINE | {"ramp_mw_per_hour": 60}], 5, window_hours=window_hours))
    assert trace.summary()["unserved_mwh"] == approx((15 + 10 + 5) / 12)


def test_every_idle_fast_unit_is_tried_while_load_is_shed():
    """Four units look cheap at full output, but their minimum would be spilled for days. Only the fifth helps."""
    useless = [
        flat(f"big{n}", 5000, 11, committable=True, min_mw=5000, initially_on=False, fast_start=True) for n in range(4)
    ]
    event = intervals(surge([*useless, TURBINE], window_hours=2))[10]
    assert (event.unserved_mw, event.mw["ct"]) == approx((0, 30))
    assert (event.started, sorted(event.declined)) == ({"ct": 1}, ["big0", "big1", "big2", "big3"])


def claiming(market, here, version=3, **unit_keys):
    """The market's trace, with a header that says its unit "a" has these other attributes."""
    emulator.run(market, out=here / "true.jsonl")
    header, *events = (here / "true.jsonl").read_text().splitlines()
    header = json.loads(header) | {"version": version}
    next(unit for unit in header["units"] if unit["name"] == "a").update(unit_keys)
    (here / "false.jsonl").write_text("\n".join([json.dumps(header), *events, ""]))
    return open_trace(here / "false.jsonl")


def test_the_audit_catches_a_first_hour_that_ignores_the_ramp(here):
    unit = flat("a", 200, 20, committable=True, min_mw=50, initially_on=False)
    market = scenario([200] * 24, generator=[unit, PEAK])
    assert "as it starts, given its ramp" in audit(claiming(market, here, ramp_mw_per_hour=30)).message
    (here / "true.jsonl").unlink()
    violation, notes = examine(claiming(market, here, version=2, ramp_mw_per_hour=30))
    assert violation is None
    assert "as it starts" in notes[0]


def test_the_audit_catches_a_stop_that_ignores_the_ramp(here, monkeypatch, every_run_is_audited):
    from emulator.market.system.commitments import Commitments

    monkeypatch.setattr(Commitments, "ceilings_mw", lambda self, opening: np.full(opening.on.shape, np.inf))
    monkeypatch.setattr(Commitments, "_hours_falling", lambda self, opening: np.zeros(1))
    market = scenario([200] * 24 + [0] * 24, generator=[SLOW, PEAK], real_time={"window_hours": 1})
    with pytest.raises(AssertionError, match="before it stops, given its ramp"):
        emulator.run(market)


@pytest.mark.parametrize(
    ("turbine", "cause"),
    [(TURBINE, "was idle, and was not tried"), (TURBINE | {"ramp_mw_per_hour": 60}, "ramped down")],
)
def test_the_audit_catches_a_fast_unit_that_was_not_tried(monkeypatch, turbine, cause):
    from emulator.market.operator.fast_starts import FastStarts
    from emulator.market.system.commitments import Commitments

    if "ramp_mw_per_hour" in turbine:
        monkeypatch.setattr(Commitments, "is_falling", lambda *_: np.array([False]))
    else:
        monkeypatch.setattr(FastStarts, "_worth_trying", lambda *_: ([], []))
    with pytest.raises(AssertionError, match=cause):
        emulator.run(surge([turbine], 15, window_hours=0.5))
