import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from clearing.solving import plain, solver
from tests.markets import BATTERY, GAS, MECHANISMS, flat, intervals, of_type, scenario, table, wave
from traces import open_trace
from traces.events import Bid, DayAheadCleared, ForecastUpdated, RealTimeCleared, RunFailed

ERROR = 10 * np.sin(np.arange(72) / 3)


def test_the_order_of_events():
    log = [(event.time[8:13], event.__struct_config__.tag) for event in emulator.run(scenario(wave(48)))]
    gate = ["gate_closed", "forecast_updated", "bid", "day_ahead_cleared"]
    clearing = ["forecast_updated", "bid", "real_time_cleared"]

    def at(time):
        return [kind for when, kind in log if when == time]

    assert at("31T05") == gate
    assert at("01T00") == at("01T04") == at("02T05") == clearing
    assert at("01T05") == clearing + gate
    assert at("02T00") == ["day_settled", *clearing]
    assert at("03T00") == ["day_settled", "run_ended"]
    assert len(log) == 2 * 4 + 48 * 3 + 3


def test_horizons_shrink_where_the_forecast_ends():
    trace = emulator.run(scenario(wave(54), days=2))
    assert [len(event.price) for event in of_type(trace, DayAheadCleared)] == [48, 30]
    assert [1 + len(event.advisory.hours) for event in of_type(trace, RealTimeCleared)] == [
        min(24, 54 - t) for t in range(48)
    ]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("binding", [116, 100, 100]),
        ("persistence", [116, 100 + 16 * 0.5 ** (1 / 8), 100 + 16 * 0.5 ** (2 / 8)]),
        ("perfect", [116, 90, 130]),
    ],
)
def test_the_forecast_updates(rule, expected):
    trace = emulator.run(scenario([116, 90, 130] + [100] * 21, [100] * 24, real_time={"forecast": rule}))
    update = of_type(trace, ForecastUpdated)[1]
    assert (update.error_mw, update.demand_mw[:3]) == (16, approx(expected, abs=1e-3))


def test_each_hour_uses_the_newest_issue_known_at_the_time():
    days = pd.date_range("2019-08-01", periods=3)
    issues = pd.concat(
        pd.DataFrame(
            {"issued": day - pd.Timedelta("19.5h"), "time": pd.date_range(day, periods=72, freq="h"), "forecast": mw}
        )
        for day, mw in zip(days, (100, 200, 300), strict=True)
    )
    demand = {"forecast": issues, "actual": table([150] * 72)[["time", "actual"]]}
    cleared = intervals(
        emulator.load_scenario({"demand": demand, "generator": [GAS], "real_time": {"forecast": "binding"}})
    )
    assert [event.forecast_mw for event in cleared[::24]] == [100, 200, 300]
    # Each issue comes out at 04:30.
    assert [cleared[hour].advisory.demand_mw[-1] for hour in (4, 5, 28, 29)] == [100, 200, 200, 300]


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("seed", range(3))
def test_changing_later_actuals_changes_no_earlier_event(mechanism, seed):
    random = np.random.default_rng(seed)
    cut, actual = random.integers(1, 40), wave(72) + ERROR
    other = actual + (np.arange(72) >= cut) * random.uniform(5, 80, 72)
    rules = {"mechanism": mechanism, "forecast": ["persistence", "binding"][seed % 2], "window_hours": 12}
    one, two = (
        list(emulator.stream(scenario(load, wave(72), generator=(), days=2, real_time=rules)))
        for load in (actual, other)
    )
    first = next(index for index, pair in enumerate(zip(one, two, strict=False)) if pair[0] != pair[1])
    assert one[first].time == (pd.Timestamp("2019-08-01T00Z") + pd.Timedelta(hours=cut)).isoformat()


def test_a_day_ahead_day_starts_where_real_time_expects_midnight():
    trace = emulator.run(scenario(wave(72), storage=[BATTERY], days=2))
    first, second = (event.cycles["battery"].start_soc for event in of_type(trace, DayAheadCleared))
    assert first == 0.5
    assert second == approx(of_type(trace, RealTimeCleared)[5].advisory.soc["battery"][17], abs=1e-5)
    assert second < 0.49


def test_storage_rebids_the_aware_slope_from_each_windows_expected_prices():
    trace = emulator.run(scenario(wave(48) + ERROR[:48], wave(48), storage=[BATTERY], days=1))
    bids = [bid for bid in of_type(trace, Bid) if bid.form == "power"]
    updates = [update for update in of_type(trace, ForecastUpdated) if update.market == "real_time"]
    assert len(bids) == 24
    for bid, update in zip(bids, updates, strict=True):
        prices = 20 + 0.2 * np.array(update.demand_mw)
        assert 1 / bid.slope == approx(prices @ prices / (7860 * (prices.sum() / 100) ** 2), rel=1e-5)


def test_stage_limits_bound_the_adjustment():
    forecast = [50] + [99] * 22 + [200]
    units = [flat("cheap", 100, 10), flat("dear", 200, 3000)]
    rules = {"mechanism": "cycle", "window_hours": 1, "window_end": "free"}
    market = scenario([200, *forecast[1:]], forecast, generator=units, storage=[BATTERY], real_time=rules)
    free, staged = (intervals(market.changed({"real_time.stage_limits": on}))[0] for on in (False, True))
    assert free.da_mw["battery"] < -1
    assert free.mw["battery"] == approx(25)
    assert staged.mw["battery"] == approx(25 + staged.da_mw["battery"])
    assert staged.limits["battery"] == "stage"


def test_advisory_intervals_lengthen_to_an_hour():
    cleared = intervals(scenario(np.arange(96 * 2) + 100, minutes=15, days=1, real_time={"window_hours": 4}))
    assert cleared[0].advisory.hours == [0.25] * 3 + [1] * 3
    assert cleared[1].advisory.hours == [0.25] * 6 + [1, 1, 0.25]
    assert cleared[1].advisory.demand_mw[5:8] == [107, 109.5, 113.5]
    assert [event.forecast_mw for event in cleared[:5]] == [101.5] * 4 + [105.5]


def test_cycle_pay_and_energy_pay():
    market = scenario(wave(24, swing=250), generator=[GAS | {"marginal_cost_slope": 2}], storage=[BATTERY])
    by_cycles, by_energy = (emulator.run(market.changed({"day_ahead.storage_pay": pay})) for pay in ("cycle", "energy"))
    (day,) = of_type(by_cycles, DayAheadCleared)
    award, value = day.cycles["battery"], np.dot(day.price, day.mw["battery"])
    assert award.limits == ["empty", "full", "power"]
    assert by_cycles.summary()["units"]["battery"]["da_revenue"] == approx(7860 * np.square(award.depths).sum())
    assert by_cycles.summary()["operator_surplus"] == approx(value - award.cycle_pay)
    assert by_energy.summary()["units"]["battery"]["da_revenue"] == approx(value)
    assert by_energy.summary()["operator_surplus"] == approx(0, abs=1e-3)


def test_the_day_ahead_event_names_the_limit_that_breaks_uniform_prices():
    for power, why in ((25, None), (1, "small met its power limit")):
        units = [BATTERY, {"name": "small", "energy_mwh": 50, "power_mw": power}]
        (day,) = of_type(emulator.run(scenario(wave(24), storage=units)), DayAheadCleared)
        assert (day.uniform, day.why_not_uniform) == (why is None, why)
        assert day.cycles["small"].prices == approx(
            [50 * price for price in day.cycles["small"].prices_per_mwh], abs=1e-5
        )


def test_unaware_records_its_rounds_and_falls_back_before_shedding_load():
    actual = [100] * 5 + [110] + [100] * 4 + [215] + [100] * 13
    rules = {"mechanism": "unaware", "forecast": "binding"}
    cleared = intervals(
        scenario(actual, [100] * 24, generator=[GAS | {"max_mw": 200}], storage=[BATTERY], real_time=rules)
    )
    assert [cleared[hour].rounds.outcome for hour in (0, 5, 10)] == ["balanced", "converged", "fallback"]
    assert cleared[0].rt_price == cleared[0].da_price == approx(40)
    assert (cleared[5].rounds.omega, cleared[5].rounds.shares) == (approx(4.2), approx({"gas": 1, "battery": 0}))
    assert cleared[5].limits["battery"] == "pattern"
    assert (cleared[10].unserved_mw, cleared[10].mw["battery"]) == (0, 25)


def test_wind_and_sun_are_curtailed_at_their_offer():
    frame = table([100] * 24, wind_forecast=[80] * 24, wind_actual=[130] * 12 + [60] * 12)
    farm = {"name": "wind", "max_mw": 120, "marginal_cost": -15}
    trace = emulator.run(
        emulator.load_scenario({"demand": {"file": frame}, "generator": [flat("gas", 100, 30)], "renewable": [farm]})
    )
    night, day = of_type(trace, RealTimeCleared)[0:13:12]
    assert (night.da_mw["wind"], night.available_mw["wind"], night.mw["wind"], night.rt_price) == approx(
        (80, 120, 100, -15)
    )
    assert (day.mw["wind"], day.rt_price) == approx((60, 30))
    assert trace.summary()["units"]["wind"]["curtailed_mwh"] == approx(12 * 20)


def test_a_failed_solve_falls_back_and_then_stops_with_the_interval_named(monkeypatch):
    market = scenario(wave(24), storage=[BATTERY], real_time={"window_hours": 2})
    expected, solves, solve = emulator.run(market).summary()["social_cost"], iter(range(999)), solver.DirectSolver.solve
    monkeypatch.setattr(solver.DirectSolver, "solve", lambda *given: None if next(solves) % 25 == 8 else solve(*given))
    assert emulator.run(market).summary()["social_cost"] == approx(expected)

    monkeypatch.setattr(plain, "FALLBACKS", [("CLARABEL", {"max_iter": 1})])
    with pytest.raises(emulator.RunError, match=r"real-time interval at 2019-08-01 07:00 UTC failed.*CLARABEL"):
        emulator.run(market, out="failed.jsonl")
    trace = open_trace("failed.jsonl")
    assert isinstance(list(trace)[-1], RunFailed)
    assert (trace.finished, len(trace.table("intervals"))) == (False, 7)


async def test_events_can_be_awaited():
    market = scenario(wave(24), real_time={"window_hours": 2})
    assert [event async for event in emulator.stream(market)] == list(emulator.run(market))
