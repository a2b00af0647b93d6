from datetime import datetime

import numpy as np
import pytest
from pytest import approx

import emulator
from emulator.running.runs import record
from emulator.scenario.keys.short_form import EXAMPLES, short_form
from tests.markets import BATTERY, GAS, flat, intervals, of_type, scenario, table, wave
from traces.events import DayAheadCleared, Injected
from traces.files.writer import TraceWriter, encode_lines

SHORT = {"window_hours": 4}
FORECAST = wave(72).round()
ACTUAL = FORECAST + 10


@pytest.fixture(scope="module")
def market():
    return scenario(
        ACTUAL, FORECAST, generator=[GAS, flat("coal 1", 100, 5)], storage=[BATTERY], days=2, real_time=SHORT
    )


def series(market, *injections):
    frame = emulator.run(market.injected(*injections)).table("intervals")
    return frame.forecast_mw.to_numpy(), frame.actual_mw.to_numpy()


@pytest.mark.parametrize(
    ("text", "added"),
    [
        ("actual +40MW at day 2 06:00 for 3h", [40, 40, 40, 0]),
        ("actual -10% at 2019-08-02T06:00 for 2h", [*(-0.1 * ACTUAL[30:32]), 0, 0]),
        ("load +30 mw at 2019-08-02 6am for 4 hours ramp 3h", [10, 20, 30, 30]),
        ("actual +40MW at day 2 06:30 for 90min", [20, 40, 0, 0]),
        ("peak 2h late at day 2 06:00 for 4h", ACTUAL[28:32] - ACTUAL[30:34]),
        ("peak 1h early at day 2 06:00 for 4h", ACTUAL[31:35] - ACTUAL[30:34]),
        ("actual error x3 at day 2 06:00 for 4h", [20] * 4),
    ],
)
def test_surprises_in_demand(market, text, added):
    forecast, actual = series(market, text)
    assert actual - ACTUAL[:48] == approx([0] * 30 + [*added] + [0] * 14)
    assert forecast == approx(FORECAST[:48])


@pytest.mark.parametrize(
    ("text", "expected"),
    [("forecast -30MW", FORECAST - 30), ("forecast error x0", ACTUAL), ("forecast error x2", FORECAST - 10)],
)
def test_a_forecast_injection_moves_positions_and_leaves_actuals(market, text, expected):
    cleared = intervals(market.injected(text))
    assert [sum(event.da_mw.values()) for event in cleared] == approx(expected[:48])
    assert [event.actual_mw for event in cleared] == approx(ACTUAL[:48])


def test_noise_is_seeded_and_has_the_size_and_correlation_asked_for():
    long = scenario([500] * 24 * 90, real_time={"window_hours": 1, "mechanism": "unaware"})
    error = series(long, "actual noise 20MW correlation 0.5")[1] - 500
    assert (error.std(), np.corrcoef(error[1:], error[:-1])[0, 1]) == approx((20, 0.5), rel=0.1)
    day = long.changed({"days": 1})
    assert series(day, "actual noise 40MW correlation 0.5")[1] - 500 == approx(2 * error[:24])
    assert series(day.changed({"seed": 1}), "actual noise 20MW correlation 0.5")[1] - 500 != approx(error[:24])


@pytest.mark.parametrize("update", ["persistence", "perfect"])
@pytest.mark.parametrize("shock", ["actual +50%", "coal 1 trip", "battery -100%"])
def test_a_surprise_is_unknown_until_it_starts_or_its_notice_is_given(market, shock, update):
    base = market.changed({"real_time.forecast": update})
    for notice, known in (("", "2019-08-02T10"), (" notice 2h", "2019-08-02T08"), (" notice 2d", "2019-07-31T10")):
        calm, shocked = (
            list(emulator.stream(base)),
            list(emulator.stream(base.injected(f"{shock} at day 2 10:00 for 3h{notice}"))),
        )
        first = next(index for index, event in enumerate(shocked) if event != calm[index])
        assert isinstance(shocked[first], Injected)
        assert shocked[first].time.startswith(known)


def test_notice_reaches_the_markets_that_clear_after_it(market):
    trace = emulator.run(
        market.injected("coal 1 trip at day 2 10:00 for 2h notice 30h", "actual +40MW at day 2 20:00 for 1h notice 2h")
    )
    assert of_type(trace, DayAheadCleared)[1].mw["coal 1"][9:13] == approx([100, 0, 0, 100])
    advice = trace.table("advisory")
    advice = advice[(advice.unit == "gas") & (advice.start == "2019-08-02 20:00Z")]
    assert np.diff(advice.demand_mw) == approx([40, 0], abs=1)


def test_injections_apply_to_wind():
    frame = table([300] * 24, wind_forecast=[80] * 24, wind_actual=[60] * 24)
    base = emulator.load_scenario(
        {
            "demand": {"file": frame},
            "generator": [GAS],
            "renewable": [{"name": "wind", "max_mw": 99}],
            "real_time": SHORT,
        }
    )
    for text, expected in (
        ("wind -50%", (80, 30)),
        ("wind forecast +10MW", (90, 60)),
        ("wind forecast error x0", (60, 60)),
        ("wind trip", (80, 0)),
    ):
        event = intervals(base.injected(text))[3]
        assert (event.da_mw["wind"], event.mw["wind"]) == approx(expected)


def test_the_scenarios_keys_and_the_short_form_say_the_same(market):
    keys = {"target": "actual", "start": datetime(2019, 8, 2, 17), "hours": 3, "percent": 15}
    assert (
        market.changed({"inject": [keys]}).keys.inject
        == market.injected("actual +15% at day 2 17:00 for 3h").keys.inject
    )
    for text in [*EXAMPLES, "coal 1 -20MW at 2019-08-01T09:00-04:00 ramp 2h", "forecast noise 3% correlation 0.2"]:
        injection = market.read_injection(text)
        assert market.read_injection(short_form(injection)) == injection


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gaz trip", "no unit 'gaz'. Did you mean 'gas'"),
        ("actual +5% at 2019-08-03", "outside the run"),
        ("actual +5% at 2019-07-31 23:00", "outside the run"),
        ("actual +5% at 0001-01-01", "outside the run"),
        ("actual +5% at 25:00", "hour must be"),
        ("actual 5", "cannot read '5'"),
        ("actual", "needs a target and a change"),
        ("actual +5% +3MW", "exactly one of"),
        ("actual trip", "trip is for a unit"),
        ("actual -150%", "percent"),
        ("gas noise 5%", "has no forecast"),
        ("forecast +5% notice 2h", "notice_hours is for a surprise"),
    ],
)
def test_bad_injections(market, text, message):
    with pytest.raises(emulator.InputError, match=message):
        market.injected(text)


@pytest.mark.parametrize("mechanism", ["aware", "cycle"])
def test_a_run_with_live_injections_reruns_to_the_same_bytes(market, here, mechanism):
    live = emulator.stream(market.changed({"real_time.mechanism": mechanism}).injected("actual noise 5MW at 03:00"))
    typed = {
        2: "actual noise 9MW for 9h",
        5: "forecast +20MW",
        6: "coal 1 trip at 20:00 for 3h notice 1h",
        23: "peak 1h late",
    }
    with TraceWriter("live.jsonl") as writer:
        writer.write(encode_lines([live.header]))
        for step, events in enumerate(live.steps()):
            writer.write(encode_lines(events))
            if step in typed:
                live.inject(typed[step])
            if step == 30:
                with pytest.raises(emulator.InputError, match="what is left of the run"):
                    live.inject("actual +1% at day 1 12:00")
    assert step > 30
    with TraceWriter("again.jsonl") as writer:
        record(emulator.stream(emulator.load_scenario("live.jsonl")), writer)
    assert (here / "again.jsonl").read_bytes() == (here / "live.jsonl").read_bytes()
    assert (here / "live.jsonl").read_text().count('"live":true') == 4
