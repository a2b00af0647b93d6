from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import emulator
from tests.markets import BATTERY, flat, scenario, wave
from tests.prices import STEP, price_table, priced
from tests.systems import PEAKER, SPIN, triangle
from traces import TraceError, open_trace
from traces.charts import network

SHORT = {"window_hours": 1}


def drawn(trace, chart):
    """The first of each name."""
    return {line.name: line for line in reversed(trace.plot(chart).data)}


def test_prices_are_the_tables_and_every_time_axis_is_the_runs(demo):
    trace = open_trace(demo)
    assert drawn(trace, "prices")["real-time, binding"].y[:-1] == approx(trace.table("intervals").rt_price, abs=1e-3)
    for name in ("prices", "dispatch", "charge"):
        layout = trace.plot(name).layout
        assert layout.xaxis.range == ("2019-08-01 00:00", "2019-08-04 00:00")
        assert {(shape.x0, shape.x1) for shape in layout.shapes} == {("2019-08-02 15:00", "2019-08-02 18:00")}


def test_the_stack_meets_demand_and_batteries_have_a_panel_of_their_own(demo):
    data = open_trace(demo).plot("dispatch").data
    stacked = np.sum([line.y for line in data if line.stackgroup and line.yaxis == "y"], axis=0)
    assert stacked == approx(next(line.y for line in data if line.name == "actual demand"), abs=0.01)
    assert {line.name for line in data if line.yaxis == "y2"} == {"big_battery", "fast_battery"}


def test_a_shallow_cycle_looks_shallow():
    trace = emulator.run(scenario(wave(24, swing=2), storage=[BATTERY], real_time=SHORT))
    low, high = trace.plot("charge").layout.yaxis.range
    assert (low <= 0, high >= 100, trace.plot("cycles").layout.xaxis.range) == (True, True, (0, 100))


def test_a_missing_chart_is_refused_with_the_names_that_there_are(demo):
    with pytest.raises(TraceError, match=r"no chart 'price'\. This run has: prices, dispatch, charge, cycles$"):
        open_trace(demo).plot("price")
    with pytest.raises(TraceError, match="needs a network"):
        open_trace(demo).plot("map")


def test_given_prices_show_the_battery_and_no_demand():
    trace = emulator.run(priced(STEP, mechanism="hold"))
    assert list(drawn(trace, "dispatch")) == ["battery"]
    assert drawn(trace, "profit")["battery"].y[-1] == round(trace.summary()["units"]["battery"]["profit"], 2)


def test_no_hour_is_drawn_twice_when_the_clocks_go_back():
    table = price_table([20] * 25, start="2019-11-03 00:00-04:00")
    figure = emulator.run(priced(STEP, mechanism="hold", prices={"file": table, "timezone": "America/New_York"})).plot()
    assert (len(set(figure.data[-1].x)), figure.layout.xaxis.title.text) == (26, "Time at UTC-04:00 throughout")


def test_a_network_shows_its_prices_its_tight_line_and_its_map(monkeypatch):
    buses = [{"name": name, "longitude": at, "latitude": at**2, "load_share": at // 2} for at, name in enumerate("ABC")]
    trace = emulator.run(triangle(bus=buses))
    heat, on_map = trace.plot("bus_prices").data[0], drawn(trace, "map")
    assert (heat.y, np.array(heat.z)) == (("A", "B", "C"), approx(np.repeat([[10], [30], [50]], 24, 1)))
    assert [(bars.y, bars.x) for bars in trace.plot("congestion").data] == [(("AC",), (24,))] * 2
    assert on_map["line that reached its limit"].x == (0, 2, None)
    assert [each.marker.color for each in trace.plot("map").data if each.marker.showscale] == [(10, 30, 50)]
    monkeypatch.setattr(network, "MOST_BUSES", 2)
    monkeypatch.setattr("traces.gathering.network.MOST_COLUMNS", 5)
    heat = trace.plot("bus_prices").data[0]
    assert (heat.y, np.array(heat.z)) == (("A", "C"), approx(np.repeat([[10], [50]], 5, 1)))


def test_a_large_fleet_goes_by_fuel():
    units = [flat(f"g{n}", 10, 10 + n, fuel="coal" if n < 8 else "gas") for n in range(20)]
    lines = drawn(emulator.run(scenario([125] * 24, generator=units, real_time=SHORT)), "dispatch")
    assert (lines["coal"].y[0], lines["gas"].y[0], len(lines)) == approx((80, 45, 4))


def test_commitment_counts_the_units_that_are_on():
    market = scenario([80] * 10 + [130] * 3 + [80] * 11, generator=[flat("base", 100, 10), PEAKER])
    lines = drawn(emulator.run(market), "commitment")
    assert lines["peaker"].y == lines["committed a day ahead"].y == (0,) * 10 + (1,) * 3 + (0,) * 12


def test_a_reserve_shortfall_is_drawn_at_its_shortage_price():
    """100 MW less 90 MW of load leaves 10 of the 30 MW."""
    trace = emulator.run(scenario([90] * 24, generator=[flat("base", 100, 10)], reserve=[SPIN], real_time=SHORT))
    assert [(line.yaxis, *set(line.y)) for line in trace.plot("reserves").data] == [("y", 1000)] * 2 + [("y2", 20)] * 2


def test_a_trace_with_no_events_still_draws(demo, command):
    Path("cut").write_text(demo.read_text(encoding="utf-8").splitlines(keepends=True)[0], encoding="utf-8")
    assert command("report", "cut", demo, "--out", "cut.html")[0] == 0
    assert open_trace("cut").plot("prices").data[-1].y == ()
