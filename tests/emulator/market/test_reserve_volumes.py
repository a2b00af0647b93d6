"""All units' awards of a reserve stay within the volume that its market buys."""

from pathlib import Path

import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from tests.markets import flat, of_type
from tests.prices import price_table, priced
from traces import audit, open_trace
from traces.events import DayAheadCleared, RealTimeCleared

PAIR = [{"name": name, "power_mw": 50, "energy_mwh": 200} for name in "ab"]
FIXED = {"name": "spin", "direction": "up", "price": 3}
BOUGHT = [10] * 12 + [0] * 6 + [70] * 6
SHORT = {"window_hours": 2}


def from_file(**columns):
    table = price_table([3] * 24).rename(columns={"day_ahead": "spin price"}).drop(columns="real_time")
    return {"name": "spin", "direction": "up", "prices": {"day_ahead": table.assign(**columns)}}


def sold(trace):
    """All units' awards a day ahead, and in real time."""
    ahead = [state for gate in of_type(trace, DayAheadCleared) for state in gate.reserves["spin"]]
    real = [event.reserves["spin"] for event in of_type(trace, RealTimeCleared)]
    return [[sum(state.awards.values()) for state in states] for states in (ahead, real)]


@pytest.mark.parametrize("mechanism", ["cycle", "hold", "offers"])
def test_batteries_and_a_generator_share_the_volume(mechanism):
    keys = {"storage": PAIR, "generator": [flat("gas", 40, 90)], "mechanism": mechanism, "rules": SHORT}
    trace = emulator.run(priced([30] * 24, reserve=[FIXED | {"volume_mw": 60}], **keys))
    assert sold(trace) == [approx([60] * 24, abs=1e-3)] * 2


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"volume_mw": BOUGHT}, BOUGHT),
        ({"Cleared Volume (kW)": [1000 * mw for mw in BOUGHT]}, BOUGHT),
        ({"other volume": 5, "spin quantity": BOUGHT}, BOUGHT),
        ({"other volume": 5}, [100] * 24),
        ({"Offered volume (MW)": 5}, [100] * 24),
        ({"Volume (MWh)": 5}, [100] * 24),
    ],
)
def test_a_file_gives_the_volume_of_each_hour(columns, expected):
    market = priced([30] * 24, storage=PAIR, reserve=[from_file(**columns)], mechanism="hold", rules=SHORT)
    assert sold(emulator.run(market)) == [approx(expected, abs=1e-3)] * 2


def test_a_trace_keeps_the_volumes_and_the_key_overrides_them():
    emulator.run(priced([30] * 24, storage=PAIR, reserve=[from_file(volume=BOUGHT)], rules=SHORT), out="run.jsonl")
    again = emulator.load_scenario("run.jsonl")
    assert sold(emulator.run(again))[1] == approx(BOUGHT, abs=1e-3)
    assert sold(emulator.run(again.changed({"reserve.volume_mw": 80})))[1] == approx([80] * 24, abs=1e-3)


def test_a_schedule_keeps_no_room_for_more_than_the_volume():
    """Reserve pays more than trading, but only 5 of its 25 MW are wanted, so it still trades 50 MWh."""
    keys = {"start": "2019-08-02", "day_ahead": {"storage_bids": "schedule"}, "mechanism": "hold", "rules": SHORT}
    reserve = FIXED | {"price": 100, "hours": 0, "volume_mw": 5}
    market = priced(([20] * 12 + [60] * 12) * 2, battery={"capital_cost_per_kwh": 0}, reserve=[reserve], **keys)
    assert emulator.run(market).summary()["storage_profit"] == approx(5 * 24 * 100 + 50 * 40, abs=0.01)


@pytest.mark.parametrize(
    ("reserve", "bought", "less"),
    [
        (FIXED | {"volume_mw": 60}, '"volume_mw":60.0', '"volume_mw":59.0'),
        (from_file(volume=BOUGHT), "70.0,70.0]", "70.0,69.0]"),
    ],
)
def test_the_audit_finds_awards_beyond_the_volume(reserve, bought, less):
    emulator.run(priced([30] * 24, storage=PAIR, reserve=[reserve], mechanism="hold", rules=SHORT), out="run.jsonl")
    Path("less.jsonl").write_text(Path("run.jsonl").read_text().replace(bought, less))
    assert "against its volume" in str(audit(open_trace("less.jsonl")))


def test_a_volume_needs_a_given_price():
    with pytest.raises(InputError, match="volume_mw is for a reserve that is sold at a given price"):
        priced([30] * 24, reserve=[{"name": "spin", "direction": "up", "mw": 5, "volume_mw": 5}])


def test_a_volume_that_cannot_be_read_is_named():
    with pytest.raises(InputError, match="volumes of spin in column 'volume'"):
        priced([30] * 24, reserve=[from_file(volume=[5] * 23 + ["lots"])])
