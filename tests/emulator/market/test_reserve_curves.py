"""Reserve demand curves and ramping products."""

import json
from pathlib import Path

import pytest
from pytest import approx

import emulator
import traces
from emulator.errors import InputError
from tests.markets import flat, intervals, of_type, scenario, table
from traces.events import DayAheadCleared, RealTimeCleared

UNITS = [flat("G1", 500, 25), flat("G2", 130, 30)]
CURVE = {"name": "spin", "direction": "up", "mw": 50, "shortage_steps": [[20, 100], [50, 800]]}
RAMP = {"name": "ramp", "direction": "up", "ramping": True}
SHORT = {"window_hours": 1}


@pytest.mark.parametrize(
    ("load", "price", "hourly_cost"), [(590, 130, 10 * 100), (600, 130, 20 * 100), (610, 830, 20 * 100 + 10 * 800)]
)
def test_a_shortfall_is_priced_by_its_step_and_needs_no_warning(load, price, hourly_cost):
    summary = emulator.run(scenario([load] * 24, generator=UNITS, reserve=[CURVE], real_time=SHORT)).summary()
    assert summary["mean_da_price"] == approx(price, abs=1e-3)
    assert summary["mean_rt_price"] == approx(price, abs=1e-3)
    assert summary["reserve_cost"] == approx(24 * hourly_cost, abs=0.01)
    assert summary["warnings"] == []


def test_beyond_the_steps_it_is_a_shortage():
    product = CURVE | {"mw": 80, "shortage_price": 2000}
    summary = emulator.run(scenario([610] * 24, generator=UNITS, reserve=[product], real_time=SHORT)).summary()
    assert summary["mean_rt_price"] == approx(2030, abs=1e-3)
    assert summary["reserve_cost"] == approx(24 * (20 * 100 + 30 * 800 + 10 * 2000), abs=0.01)
    assert "spin fell short, by up to 60" in summary["warnings"][0]


@pytest.mark.parametrize(("load", "starts"), [(465, 0), (475, 1)])
def test_a_unit_is_committed_only_for_what_lies_beyond_the_steps(load, starts):
    """Even at $1,000, the 5 MW beyond them cost less than the spare unit does."""
    spare = flat("spare", 100, 30, committable=True, initially_on=False, no_load_cost=9000)
    product = CURVE | {"shortage_steps": [[20, 100]]}
    market = scenario([load] * 24, generator=[UNITS[0], spare], reserve=[product], real_time=SHORT)
    assert emulator.run(market).summary()["starts"] == starts


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shortage_steps": [[20, 800], [50, 100]]}, "prices must not fall"),
        ({"shortage_price": 500}, "under the last of the shortage_steps"),
        ({"mw": None, "price": 4}, "shortage_steps is for a requirement"),
    ],
)
def test_a_curve_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scenario([590] * 24, generator=UNITS, reserve=[CURVE | keys])


def test_a_ramping_product_keeps_the_room_that_a_surprise_needs():
    units = [flat("A", 500, 25), flat("B", 500, 30, ramp_mw_per_hour=50)]
    demand = [420, 600] + [540] * 22, [420] + [540] * 23
    keys = {"generator": units, "real_time": {"forecast": "binding", "window_hours": 4}}
    assert intervals(scenario(*demand, **keys))[1].unserved_mw == approx(50, abs=1e-3)
    first, second, *_ = intervals(scenario(*demand, reserve=[RAMP | {"mw": 60}], **keys))
    assert first.reserves["ramp"].requirement_mw == approx(540 - 420 + 60)
    assert first.mw["B"] == approx(50, abs=1e-3)
    assert first.rt_price == approx(30, abs=1e-3)
    assert first.reserves["ramp"].price == approx(5, abs=1e-3)
    assert second.unserved_mw == 0
    assert second.reserves["ramp"].requirement_mw == 0


def test_the_requirement_follows_net_load_for_one_real_time_interval_even_at_the_windows_end():
    """Each quarter-hour, load falls by 1 MW and the wind rises by 2 MW."""
    load = [500 - step for step in range(100)]
    wind = [2 * step for step in range(100)]
    farm = {"name": "wind", "max_mw": 300, "file": table(wind, minutes=15)}
    keys = {"generator": UNITS, "renewable": [farm], "reserve": [RAMP | {"direction": "down"}], "days": 1}
    trace = emulator.run(scenario(load, minutes=15, real_time={"window_hours": 0.25}, **keys))
    assert trace.header.reserves[0].minutes == 15
    assert [event.reserves["ramp"].requirement_mw for event in of_type(trace, RealTimeCleared)] == approx([3] * 96)
    assert [state.requirement_mw for state in of_type(trace, DayAheadCleared)[0].reserves["ramp"]] == approx([3] * 24)


def test_the_audit_works_out_a_ramp_from_the_farms_forecasts():
    farm = {"name": "wind", "max_mw": 300, "file": table([2 * hour for hour in range(48)])}
    keys = {"generator": UNITS, "renewable": [farm], "reserve": [RAMP | {"direction": "down"}], "days": 1}
    emulator.run(scenario([500] * 48, **keys), out="run.jsonl").close()
    lines = [json.loads(line) for line in Path("run.jsonl").read_text().splitlines()]
    (advised,) = next(line["advisory_farms_mw"] for line in lines if "advisory_farms_mw" in line).values()
    advised[0] += 1
    Path("spoilt.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    with traces.open_trace("spoilt.jsonl") as spoilt:
        assert "requirement" in str(traces.audit(spoilt))
