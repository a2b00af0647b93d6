"""Faults that users of other market simulators have reported. Batteries are 100 MWh, 25 MW and lossless."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import emulator
from participants import Strategy
from tests.markets import BATTERY, MECHANISMS, flat, intervals, of_type, scenario, table, wave
from traces.events import DayAheadCleared, DaySettled

each_mechanism = pytest.mark.parametrize("mechanism", MECHANISMS)
STEPS = [flat("cheap", 100, 10), flat("dear", 100, 50)]
RAMPED = [flat("slow", 100, 10, ramp_mw_per_hour=20), flat("peaker", 200, 50)]


class Only(Strategy):
    """Offers to discharge `mw` in real time at one hour of the first day, and nothing else."""

    def __init__(self, hour, mw):
        self.hour, self.mw = hour, mw

    def bid(self, view):
        now = view.market == "real_time" and (view.start.day, view.start.hour) == (1, self.hour)
        offered = np.eye(len(view.hours))[0] * self.mw * now
        return replace(view.truthful, slope=0, discharge_mw=offered, charge_mw=0)


@pytest.mark.parametrize("mechanism", ["aware", "cycle"])
def test_state_is_kept_while_idle(mechanism):
    market = scenario([300] * 48, storage=[BATTERY], real_time={"mechanism": mechanism, "window_end": "free"})
    cleared = intervals(market, strategies={"battery": Only(22, 20)})
    assert [event.soc["battery"] for event in cleared] == approx([0.5] * 22 + [0.3] * 26)


@each_mechanism
def test_two_markets_share_one_limit(mechanism):
    forecast = [50] * 17 + [120] + [50] * 6
    actual = [50] * 17 + [140] + [50] * 6
    units = [flat("cheap", 100, 10), flat("dear", 100, 5000)]
    rules = {"mechanism": mechanism, "window_end": "valued", "forecast": "binding"}
    battery = BATTERY | {"initial_soc": 0.7}
    peak = intervals(scenario(actual, forecast, generator=units, storage=[battery], real_time=rules))[17]
    assert (peak.da_mw["battery"], peak.mw["battery"]) == approx((20, 25))
    assert peak.limits["battery"] == "power"


def test_a_deviation_is_settled_at_the_real_time_price():
    units = [flat("unit", 20, 0), flat("mid", 81, 30), flat("dear", 100, 50)]
    market = scenario([100] * 24, generator=units, day_ahead={"storage_pay": "energy"})
    trace = emulator.run(market.injected("unit -5MW"))
    account = trace.summary()["units"]["unit"]
    assert (account["da_revenue"], account["rt_revenue"]) == approx((24 * 20 * 30, 24 * -5 * 50))
    assert account["profit"] / 24 == approx(350)


def test_a_batterys_deviation_is_settled_the_same_way():
    units = [flat("cheap", 100, 10), flat("mid", 4, 30), flat("dear", 100, 50)]
    battery = BATTERY | {"power_mw": 20, "capital_cost_per_kwh": 1}
    market = scenario(
        [50] * 17 + [122] + [50] * 6, generator=units, storage=[battery], day_ahead={"storage_pay": "energy"}
    )
    market = market.changed({"real_time.mechanism": "hold"}).injected("battery -5MW at 17:00 for 1h")
    before, peak = intervals(market)[16:18]
    assert (peak.da_mw["battery"], peak.da_price, peak.mw["battery"], peak.rt_price) == approx((20, 30, 15, 50))
    assert peak.profit["battery"] - before.profit["battery"] == approx(350, abs=1)  # less a few cents of wear


@each_mechanism
def test_a_valued_window_end_does_not_drain_the_battery(mechanism):
    market = scenario([300] * 72, storage=[BATTERY], real_time={"mechanism": mechanism, "window_end": "valued"})
    assert [event.soc["battery"] for event in intervals(market)] == approx([0.5] * 72, abs=1e-5)


def test_a_free_window_end_does():
    assert intervals(scenario([300] * 72, storage=[BATTERY]))[-1].soc["battery"] < 0.01


@each_mechanism
def test_no_energy_is_burnt_for_a_negative_price(mechanism):
    battery = BATTERY | {"initial_soc": 1, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    market = scenario(
        [50] * 24, generator=[flat("must", 100, 10, min_mw=80)], storage=[battery], real_time={"mechanism": mechanism}
    )
    soc = 1
    for event in intervals(market):
        mw = event.mw["battery"]
        assert event.soc["battery"] - soc == approx(-mw / 90 if mw > 0 else -mw * 0.009, abs=1e-8)
        assert (event.rt_price, event.surplus_mw) == approx((-1000, 30 + mw))
        soc = event.soc["battery"]


@each_mechanism
@pytest.mark.parametrize(
    ("units", "load", "price"),
    [([flat("g", 200, 20, marginal_cost_slope=0.2)], 100, 40), (STEPS, 100, 10), (STEPS, 200, 50), (STEPS, 101, 50)],
)
def test_prices_have_the_right_sign_and_take_the_lower_side_of_a_step(mechanism, units, load, price):
    for event in intervals(scenario([load] * 24, generator=units, real_time={"mechanism": mechanism})):
        assert (event.da_price, event.rt_price) == approx((price, price), abs=1e-7)


@each_mechanism
def test_the_first_listed_unit_does_not_win(mechanism, here):
    units = [flat("a", 100, 30), flat("b", 100, 30)]
    for name, listed in (("one", units), ("other", units[::-1])):
        market = scenario([130] * 24, [120] * 24, generator=listed, real_time={"mechanism": mechanism})
        event = intervals(market, out=name)[5]
        assert (event.da_mw, event.mw) == (approx({"a": 60, "b": 60}), approx({"a": 65, "b": 65}))
    assert (here / "one").read_bytes() == (here / "other").read_bytes()


@each_mechanism
def test_a_shortfall_is_priced_at_the_cap_and_named(mechanism):
    trace = emulator.run(
        scenario([90] * 17 + [120] + [90] * 6, generator=STEPS[:1], real_time={"mechanism": mechanism})
    )
    peak, summary = trace.table("intervals").iloc[17], trace.summary()
    assert (peak.unserved_mw, peak.rt_price, peak.da_price) == approx((20, 10_000, 10_000))
    assert summary["unserved_intervals"] == ["2019-08-01T17:00:00+00:00"]
    assert summary["social_cost"] == approx(10 * (23 * 90 + 100) + 20 * 10_000)


@each_mechanism
def test_ramps_carry_across_windows_and_days(mechanism):
    cleared = intervals(scenario([50] * 24 + [100] * 24, generator=RAMPED, real_time={"mechanism": mechanism}))
    assert cleared[23].mw["slow"] == approx(50)
    assert cleared[24].mw == cleared[24].da_mw == approx({"slow": 70, "peaker": 30})
    assert cleared[24].limits["slow"] == "ramp_up"


@each_mechanism
def test_a_foreseen_ramp_is_priced(mechanism):
    cleared = intervals(scenario([50] * 12 + [100] + [70] * 11, generator=RAMPED, real_time={"mechanism": mechanism}))
    assert [event.rt_price for event in cleared[11:13]] == approx([-30, 50])
    assert [event.da_price for event in cleared[11:13]] == approx([-30, 50])


@each_mechanism
@pytest.mark.parametrize("least", [0, 50])
def test_an_outage_overrides_the_ramp_down_but_not_the_ramp_back(mechanism, least):
    units = [RAMPED[0] | {"min_mw": least}, RAMPED[1]]
    market = scenario([150] * 24, generator=units, real_time={"mechanism": mechanism}).injected(
        "slow trip at 06:00 for 2h"
    )
    assert [event.mw["slow"] for event in intervals(market)[5:11]] == approx([100, 0, 0, 20, 40, 60])


@each_mechanism
@pytest.mark.parametrize("before", [50, 100])
def test_a_derating_overrides_the_ramp_only_as_far_as_it_forces_output_down(mechanism, before):
    units = [flat("slow", 100, 10, ramp_mw_per_hour=10), flat("peaker", 200, 50 if before == 50 else 9000)]
    market = scenario([before] * 11 + [before, 10] + [10] * 11, generator=units, real_time={"mechanism": mechanism})
    cleared = intervals(market.injected("slow -40% at 12:00 notice 2d"))
    ahead = np.array([event.da_mw["slow"] for event in cleared])
    changes_below_the_limit = np.diff(ahead)[ahead[1:] < 59.999]
    assert changes_below_the_limit.min() > -10.001
    assert [event.mw["slow"] for event in cleared] == approx(ahead, abs=1e-5)


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_ramp_that_does_not_bind_does_not_tilt_a_tie(minutes):
    units = [flat("a", 100, 10, ramp_mw_per_hour=20), flat("b", 100, 10)]
    for event in intervals(
        scenario([60] * (1440 // minutes), generator=units, minutes=minutes, real_time={"window_hours": 2})
    ):
        assert event.mw == approx({"a": 30, "b": 30})


def test_load_is_not_shed_to_fill_a_battery():
    free = BATTERY | {"capital_cost_per_kwh": 0, "initial_soc": 0}
    market = scenario(
        [120] * 24, generator=STEPS[:1], storage=[free], real_time={"mechanism": "cycle", "window_hours": 1}
    )
    assert emulator.run(market).summary()["unserved_mwh"] == approx(24 * 20, abs=1e-3)


@each_mechanism
def test_money_and_ramps_scale_with_the_step(mechanism):
    rules = {"mechanism": mechanism, "window_hours": 2}
    trace = emulator.run(scenario([60] * 288, generator=[flat("g", 100, 30)], minutes=5, real_time=rules))
    assert trace.table("intervals").rt_price.tolist() == approx([30] * 288)
    assert trace.summary()["load_payment"] / 288 == approx(150)
    ramping = intervals(scenario([50] * 8 + [100] * 88, [50] * 96, generator=RAMPED, minutes=15, real_time=rules))
    assert [event.mw["slow"] for event in ramping[7:11]] == approx([50, 55, 60, 65])


@pytest.mark.parametrize(("start", "hours"), [("2019-03-09", [24, 23, 24]), ("2019-11-02", [24, 25, 24])])
@each_mechanism
def test_clock_change_days_are_settled_once(mechanism, start, hours):
    rules = {"real_time.mechanism": mechanism, "real_time.window_hours": 6}
    trace = emulator.run(emulator.load_scenario({"start": start, "days": 3}, rules))
    assert [event.binding_hours for event in of_type(trace, DayAheadCleared)] == hours
    frame = trace.table("intervals")
    days = frame.groupby(frame.start.dt.date)
    assert days.size().tolist() == hours
    assert [event.books.served_mwh for event in of_type(trace, DaySettled)] == approx(days.actual_mw.sum().tolist())


def test_a_misspelt_key_is_named():
    with pytest.raises(emulator.InputError, match=r"storage\.battery\.inital_soc.*'initial_soc'"):
        scenario([1] * 24, storage=[BATTERY | {"inital_soc": 0.2}])


@pytest.mark.long
def test_memory_does_not_grow_with_the_run(here):
    pytest.importorskip("resource")
    table(wave(24 * 302).round(1)).to_csv("load.csv", index=False)
    code = "import cli, resource, sys\ntry: cli.main(sys.argv[1:])\nfinally: print(resource.getrusage(0).ru_maxrss)"
    arguments = ["run", "--demand", "load.csv", "--set", "real_time.window_hours=6", "--json", "--days"]
    short, long = (
        int(
            subprocess.run(
                [sys.executable, "-c", code, *arguments, days], capture_output=True, check=True
            ).stdout.split()[-1]
        )
        for days in ("30", "300")
    )
    assert long < 1.2 * short


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    code = "import cli, sys\ntry: cli.main(sys.argv[1:])\nfinally: print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "typer" in loaded
    assert not {"cvxpy", "piqp", "clarabel", "numpy", "pandas", "plotly", "simpy"} & set(loaded)
