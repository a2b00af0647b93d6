"""Inputs on which two features once met badly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emulator
from clearing.solving.response import Response
from clearing.solving.sheet import SolverError
from emulator.market.operator import day_ahead
from emulator.studies.sweeps import report
from participants import Strategy, SupplyBid
from tests.markets import BATTERY, GAS, START, flat, intervals, of_type, scenario, wave
from tests.systems import PEAKER, SPIN, line, triangle
from traces import open_trace
from traces.events import RealTimeCleared
from traces.view.gains import gains_grid
from traces.view.timeline import Timeline
from traces.warnings.after import within_gaps


def on_prices(batteries, **keys):
    prices = pd.DataFrame({"time": pd.date_range(START, periods=72, freq="h"), "day_ahead": wave(72, 40, 25).round(2)})
    prices["real_time"] = prices.day_ahead + 7 * np.sin(np.arange(72))
    return emulator.load_scenario({"prices": {"file": prices}, "storage": batteries, "days": 2} | keys)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("required_mw", [7, 20])
def test_held_batteries_keep_their_reserve_awards(count, required_mw):
    batteries = [
        {"name": f"b{n}", "power_mw": 20, "energy_mwh": 40, "round_trip_efficiency": 0.87} for n in range(count)
    ]
    reserve = {"name": "spin", "direction": "up", "mw": required_mw}
    for event in intervals(on_prices(batteries, reserve=[reserve], real_time={"mechanism": "hold"})):
        state = event.reserves["spin"]
        assert sum(state.awards.values()) + state.short_mw == approx(required_mw, abs=1e-4)
        assert state.price == 0 or state.short_mw > 1e-5


def test_held_charging_is_curtailed_on_a_network_beside_a_generators_firm_award():
    """The battery was to charge at 10 MW until noon, when a surprise takes all that the line can carry."""
    times = pd.date_range(START, periods=24, freq="h")
    sold = {"name": "sold", "direction": "up", "units": ["a"], "max_mw": 50}
    sold["prices"] = {"day_ahead": pd.DataFrame({"time": times, "price": 3.0})}
    network = {"bus": [{"name": "A"}, {"name": "B", "load_share": 1}], "line": [line("AB", max_mw=100)]}
    battery = {"name": "s", "bus": "B", "energy_mwh": 120, "power_mw": 10, "initial_soc": 0, "capital_cost_per_kwh": 0}
    keys = {"generator": [flat("a", 300, 10, bus="A")], "storage": [battery], "reserve": [sold]} | network
    market = scenario([50] * 12 + [110] * 12, real_time={"mechanism": "hold", "window_hours": 1}, **keys)
    event = intervals(market.injected("actual +50MW at 03:00 for 1h"))[3]
    assert (event.mw["s"], event.unserved_mw, event.reserves["sold"].awards["a"]) == approx((0, 0, 50), abs=1e-3)


def test_a_held_battery_keeps_a_firm_award_when_it_cannot_back_another():
    """An outage stops it charging, so it is too empty for its upward award. It still has room for a downward one."""
    prices = pd.DataFrame({"time": pd.date_range(START, periods=24, freq="h"), "price": [10] * 6 + [90] * 18})
    down = {"name": "down", "direction": "down", "max_mw": 2, "prices": {"day_ahead": prices.assign(price=99)}}
    up = {"name": "up", "direction": "up", "max_mw": 5, "price": 50}
    battery = {"name": "s", "energy_mwh": 100, "initial_soc": 0, "capital_cost_per_kwh": 0}
    keys = {"prices": {"day_ahead": prices}, "storage": [battery], "reserve": [up, down]}
    market = emulator.load_scenario(keys | {"real_time": {"mechanism": "hold", "window_hours": 1}})
    kept = intervals(market.injected("s trip for 6h"))[6].reserves
    assert (kept["up"].awards.get("s", 0), kept["down"].awards.get("s", 0)) == approx((0, 2), abs=1e-4)


def test_a_failed_search_for_the_last_mwh_leaves_the_first_dual_and_a_warning(monkeypatch):
    def fail(*_):
        raise SolverError("no answer")

    monkeypatch.setattr(Response, "to", fail)
    trace = emulator.run(scenario([100] * 24, generator=[flat("a", 100, 10), flat("b", 100, 30)]))
    assert all(10 <= price <= 30 for price in trace.table("intervals").rt_price)
    assert "1 day-ahead clearing and 24 real-time intervals" in " ".join(trace.summary()["warnings"])


def test_a_battery_that_is_a_rounding_error_from_empty_clears_as_an_empty_one(monkeypatch):
    def prices(soc):
        battery = {"name": "s", "energy_mwh": 200, "initial_soc": soc, "capital_cost_per_kwh": 20, "cost_per_mwh": 3}
        keys = {"generator": [flat("a", 330, 25)], "storage": [battery], "reserve": [SPIN | {"mw": 120}]}
        market = scenario(wave(24), real_time={"window_hours": 1, "mechanism": "hold"}, **keys)
        return [event.da_price for event in intervals(market)]

    empty = prices(0)
    monkeypatch.setattr("clearing.solving.plain.FALLBACKS", ())  # They fail too on a larger market of this kind.
    assert prices(1e-10) == approx(empty, abs=0.01)


def test_an_islands_load_is_shed_at_the_cap():
    network = {"bus": [{"name": "A", "load_share": 0.75}, {"name": "B", "load_share": 0.25}], "line": [line("AB")]}
    generators = [flat("a", 165, 60, ramp_mw_per_hour=50, bus="A"), flat("b", 139, 150, bus="A")]
    market = scenario(wave(96, 220, 40), generator=generators, minutes=15, real_time={"window_hours": 1}, **network)
    for event in intervals(market.injected("AB trip at 20:00 for 8h"))[80:]:
        assert (event.unserved_mw, event.network.price[1]) == approx((event.actual_mw / 4, 10_000))


def test_an_island_is_at_the_cap_while_less_load_elsewhere_would_be_spilled():
    """From noon the mainland's load falls just as fast as its generator can, from 150 MW by 30 MW an hour."""
    network = {"bus": [{"name": "A", "load_share": 0.75}, {"name": "B", "load_share": 0.25}], "line": [line("AB")]}
    generator = flat("a", 300, 60, ramp_mw_per_hour=30, bus="A")
    market = scenario([200] * 12 + [160, 120] + [80] * 10, generator=[generator], **network)
    trace = emulator.run(market.changed({"real_time.window_hours": 1}).injected("AB trip at 06:00"))
    assert [event.network.price for event in of_type(trace, RealTimeCleared)[12:15]] == [approx([60, 10_000])] * 3
    assert "last MWh could not be found" not in " ".join(trace.summary()["warnings"])


def test_spikes_runs_with_a_window_beyond_the_day_ahead_prices():
    market = on_prices([BATTERY | {"strategy": "spikes"}], real_time={"window_hours": 60})
    assert emulator.run(market).summary()["discharged_mwh"] > 0


def test_a_markup_keeps_steps_in_order():
    assert SupplyBid(steps=((50, -20), (100, 5), (150, 9))).marked_up(200).steps == ((50, 20), (100, 20), (150, 27))


@pytest.mark.parametrize("limit_mw", [None, 100])
def test_a_line_of_zero_reactance_is_the_limit_of_a_short_one(limit_mw):
    def cleared(reactance):
        lines = [line("AB", reactance, max_mw=limit_mw), line("BC"), line("AC", max_mw=140)]
        market = triangle(demand=(250,) * 24, line=lines).injected("AB trip at 12:00 for 2h", "BC trip at 18:00 for 1h")
        return np.array([[*event.network.flow_mw, *event.network.price] for event in intervals(market)])

    tied = cleared(0)
    assert tied == approx(cleared(1e-6), rel=1e-4, abs=0.01)
    assert tied[0, 1] == approx(125)  # The tied buses are one, so the two equal lines to C share its load.


def test_identical_circuits_bind_together_with_one_shadow_price():
    network = {"bus": [{"name": "A"}, {"name": "B", "load_share": 1}]}
    network["line"] = [line("AB", name=name, max_mw=40) for name in ("one", "two")]
    event = intervals(
        scenario([150] * 24, generator=[flat("a", 300, 10, bus="A"), flat("b", 300, 30, bus="B")], **network)
    )[0]
    assert (event.network.flow_mw, event.network.shadow_price) == (approx([40, 40]), approx({"one": 20, "two": 20}))


def test_a_day_ahead_charge_value_is_said_to_be_ignored():
    class Keeps(Strategy):
        def bid(self, view):
            return replace(view.truthful, charge_value=50)

    trace = emulator.run(scenario(wave(24), storage=[BATTERY]), strategies={"battery": Keeps()})
    assert "day-ahead charge_value of battery was ignored" in " ".join(trace.summary()["warnings"])


def test_a_battery_that_unaware_leaves_idle_gets_a_warning():
    def warnings(forecast):
        market = scenario(forecast + 30, forecast, storage=[BATTERY], real_time={"mechanism": "unaware"})
        return " ".join(emulator.run(market).summary()["warnings"])

    assert "battery stayed idle for the whole run" in warnings(np.full(24, 300.0))
    assert "stayed idle" not in warnings(wave(24))


def test_a_difference_within_the_commitment_gaps_is_no_result():
    figures = emulator.run(scenario(wave(24), generator=[GAS, PEAKER])).totals.figures
    assert "$400, is within the runs' commitment gaps of $900 and $0" in within_gaps(-400, [900, None], figures)[0]
    assert within_gaps(1000, [900, 800], figures) == within_gaps(0, [0, 0], figures) == []


def test_every_comparison_of_runs_warns_of_a_difference_within_the_gaps(monkeypatch, command, here):
    def loosely(*arguments, **keys):
        return commit(*arguments, **keys)[0], 0.005

    commit = day_ahead.commit
    monkeypatch.setattr(day_ahead, "commit", loosely)
    market = scenario(wave(24), generator=[GAS, PEAKER], storage=[BATTERY], real_time={"window_hours": 1})
    small = emulator.whatif(market, "actual +1MW at 03:00 for 1h", out="small")
    assert "within the runs' commitment gaps" in small["warnings"][0]
    assert small["baseline"]["commitment_gap_cost"] == approx(0.005 * small["baseline"]["day_ahead_cost"], abs=0.01)
    assert "commitment gaps" not in str(emulator.whatif(market, "actual +100MW")["warnings"])
    pair = "small/baseline.jsonl", "small/shock.jsonl"
    assert "commitment gaps" in gains_grid(*(Timeline(open_trace(path)) for path in pair)).notes[-1]
    command("report", *pair, "--out", "pair.html")
    assert "commitment gaps of" in (here / "pair.html").read_text()
    assert "may be chance" in " ".join(command("compare", pair[0])[1].split())


@pytest.mark.parametrize(("costs", "warnings"), [((5000, 1000, 1090), 1), ((5000, 1000, 1110), 0)])
def test_a_sweep_warns_of_points_within_their_gaps(costs, warnings):
    rows = [{"measure": "social_cost", "mean": cost} for cost in costs]
    rows += [{"measure": "commitment_gap_cost", "mean": gap} for gap in (500, 100, 10)]
    assert len(report._within_gaps(rows)) == warnings
