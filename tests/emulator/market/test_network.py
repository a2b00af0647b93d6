"""Clearing and settling on a network."""

import numpy as np
import pytest
from pytest import approx

import emulator
from emulator.studies.planning import planner_for
from participants import Strategy
from tests.markets import BATTERY, flat, intervals, of_type, scenario
from tests.shares import quick_share
from tests.systems import line, random_system, shocked, triangle
from traces.events import DayAheadCleared, RealTimeCleared

ON_NETWORKS = ("aware", "cycle", "hold")


@pytest.mark.parametrize("mechanism", ON_NETWORKS)
def test_three_buses(mechanism):
    market = triangle().changed({"real_time.mechanism": mechanism})
    trace = emulator.run(market)
    event, gate = of_type(trace, RealTimeCleared)[5], of_type(trace, DayAheadCleared)[0]
    assert event.mw == approx({"a": 90, "b": 60})
    for state in (event.network, gate.network[5]):
        assert (state.price, state.flow_mw) == (approx([10, 30, 50]), approx([10, 80, 70]))
        assert state.shadow_price == approx({"AC": 60})
    result = trace.summary()
    assert (event.rt_price, result["congestion_rent"], result["line_rent"]) == (
        approx(50),
        approx(24 * 4800),
        approx({"AC": 24 * 4800}),
    )
    assert result["day_ahead_cost"] == approx(24 * 2700) == planner_for(market).free().lower_bound
    assert (result["load_payment"], result["units"]["a"]["profit"]) == approx((24 * 150 * 50, 0), abs=1e-3)


@pytest.mark.parametrize("market", [triangle(None), triangle().injected("AC trip"), triangle().injected("AC +50%")])
def test_without_the_limit_the_cheap_unit_serves_all(market):
    event = intervals(market)[5]
    assert (event.mw, event.network.price) == (approx({"a": 150, "b": 0}, abs=1e-6), approx([10] * 3))


def test_a_trip_that_makes_an_island():
    cleared = intervals(triangle().injected("AC trip at 05:00 for 2h", "BC trip at 06:00 for 2h"))
    assert [event.unserved_mw for event in cleared[4:9]] == approx([0, 0, 150, 70, 0])
    assert (cleared[6].network.price, cleared[6].network.unserved_mw) == (approx([10, 10, 10_000]), approx({"C": 150}))
    assert cleared[8].network.price == approx([10, 30, 50])


def test_a_derated_line():
    event = intervals(triangle().injected("AC -25% at 05:00 for 1h"))[5]
    assert (event.mw, event.network.limit_share) == (approx({"a": 30, "b": 120}), {"AC": 0.75})


def test_a_price_in_a_mesh_may_pass_the_cap():
    """A MW at C loads the limited line as two at B do, so two must be shed there, and A makes one less."""
    buses = [{"name": "A"}, {"name": "B", "load_share": 1}, {"name": "C"}]
    units = [flat("a", 300, 10, bus="A")]
    network = {"bus": buses, "line": [line("AB"), line("BC"), line("AC", max_mw=20)]}
    state = intervals(scenario([90] * 24, generator=units, **network, real_time={"window_hours": 1}))[0].network
    assert (state.price, state.unserved_mw) == (approx([10, 10_000, 19_990]), approx({"B": 30}))


def test_a_phase_shifter_pushes_flow_round_a_loop():
    lines = [line("AB", name="plain"), line("AB", name="shifted", shift_degrees=np.degrees(0.02))]
    network = {"bus": [{"name": "A"}, {"name": "B", "load_share": 1}], "line": lines}
    state = intervals(scenario([100] * 24, generator=[flat("a", 300, 10, bus="A")], **network))[0].network
    assert state.flow_mw == approx([60, 40])


def test_at_a_step_prices_are_those_of_less_load():
    assert intervals(triangle(demand=[120] * 24))[0].network.price == approx([10] * 3)


@pytest.mark.parametrize(
    ("shock", "demand"),
    [("actual +30MW in B", [50, 30, 100]), ("actual +10% in C", [50, 0, 110]), ("actual +30MW", [60, 0, 120])],
)
def test_demand_moves_at_one_bus_or_at_all(shock, demand):
    buses = [{"name": "A", "load_share": 1 / 3}, {"name": "B"}, {"name": "C", "load_share": 2 / 3}]
    cleared = intervals(triangle(bus=buses).injected(f"{shock} at 05:00 for 1h"))
    assert [event.network.demand_mw for event in cleared[4:7]] == [
        approx(mw) for mw in ([50, 0, 100], demand, [50, 0, 100])
    ]


def test_a_strategy_sees_its_own_buss_prices():
    class Watching(Strategy):
        def real_time(self, view):
            self.seen = view.day_ahead_price[0], view.last_price
            return view.truthful

    emulator.run(triangle(), strategies={"b": (watching := Watching())})
    assert watching.seen == approx((30, 30))


def test_under_hold_only_the_battery_in_the_way_gives_up_charging():
    forecast = [60] * 12 + [170] * 12
    network = {
        "bus": [{"name": "A", "load_share": 0.5}, {"name": "B", "load_share": 0.5}],
        "line": [line("AB", max_mw=90)],
    }
    batteries = [BATTERY | {"name": name, "bus": name, "initial_soc": 0} for name in "AB"]
    units = {"generator": [flat("a", 500, 10, bus="A", marginal_cost_slope=0.5)], "storage": batteries}
    market = scenario(forecast, **units, **network, real_time={"mechanism": "hold"})
    event = intervals(market.injected("actual +59MW in B at 05:00 for 1h"))[5]
    assert event.da_mw["B"] < -1.5
    assert (event.mw["A"], event.mw["B"], event.unserved_mw) == approx((event.da_mw["A"], -1, 0), abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mechanism", ON_NETWORKS)
def test_limits_that_never_bind_give_the_one_zone_result(mechanism, seed):
    plain, wide = (random_system(seed, mechanism, network=network, limits=False) for network in (False, True))
    for unit in (*plain["generator"], *wide["generator"]):
        unit["marginal_cost_slope"] = 0.05  # so that one schedule is best
    results = []
    for keys in (plain, wide):
        trace = emulator.run(emulator.load_scenario(keys).injected("g1 trip at 17:00 for 2h"))
        results.append(
            [[event.da_price, event.rt_price, *event.mw.values()] for event in of_type(trace, RealTimeCleared)]
        )
    assert np.array(results[1]) == approx(np.array(results[0]), abs=5e-3)
    assert trace.summary()["congestion_rent"] == approx(0, abs=1e-2)


@pytest.mark.parametrize("seed", range(4))
def test_neither_the_reference_bus_nor_any_order_changes_the_result(seed):
    keys = random_system(seed, "aware")
    for unit in keys["generator"]:
        unit["marginal_cost_slope"] = 0.05
    names = [bus["name"] for bus in keys["bus"]]
    renamed = dict(zip(names, reversed(names), strict=True))  # the first bus by name is the reference
    other = keys | {
        "bus": [bus | {"name": renamed[bus["name"]]} for bus in reversed(keys["bus"])],
        "line": [
            each | {"name": f"m{9 - number}", "from": renamed[each["to"]], "to": renamed[each["from"]]}
            for number, each in enumerate(keys["line"])
        ],
        **{kind: [unit | {"bus": renamed[unit["bus"]]} for unit in keys[kind]] for kind in ("generator", "storage")},
    }
    for one, two in zip(*(intervals(emulator.load_scenario(each)) for each in (keys, other)), strict=True):
        assert one.mw == approx(two.mw, abs=5e-3)
        assert one.network.price == approx(two.network.price[::-1], abs=0.01)


@pytest.mark.parametrize("seed", quick_share(2, range(4)))
@pytest.mark.parametrize("mechanism", ON_NETWORKS)
def test_random_networks_earn_their_rent_and_never_beat_the_planner(mechanism, seed):
    market = shocked(random_system(seed + 10, mechanism), seed)
    trace = emulator.run(market)
    gate, header, result = of_type(trace, DayAheadCleared)[0], trace.header, trace.summary()
    rows = {bus.name: row for row, bus in enumerate(header.buses)}
    assert len(gate.network) == 24
    for hour, state in enumerate(gate.network):
        taken = np.array(state.demand_mw)
        for sign, amounts in ((-1, state.unserved_mw), (1, state.surplus_mw)):
            taken[[rows[name] for name in amounts]] += sign * np.array(list(amounts.values()))
        rent = taken @ state.price - sum(
            gate.mw[unit.name][hour] * state.price[rows[unit.bus]] for unit in header.units
        )
        limits = {each.name: (each.max_mw or 0) * state.limit_share.get(each.name, 1) for each in header.lines}
        assert rent == approx(sum(abs(price) * limits[name] for name, price in state.shadow_price.items()), abs=0.05)
    plan = planner_for(market).matched([result["units"][unit.name]["final_soc"] for unit in header.storage])
    assert plan.lower_bound <= result["social_cost"] + 0.01


@pytest.mark.parametrize(
    ("file", "cost", "lowest", "highest"),
    [
        ("pglib_opf/pglib_opf_case5_pjm.m", 17_479.90, 10, 39.943),
        ("pglib_opf/pglib_opf_case24_ieee_rts__api.m", 148_857.40, 26.155, 75.128),
        ("pglib_opf/pglib_opf_case118_ieee.m", 93_132.68, 25.758, 28.649),
        ("pglib_opf/pglib_opf_case118_ieee__api.m", 234_168.63, -29.061, 492.740),
        ("rts_gmlc/**/RTS_GMLC.m", 225_806.07, 34.01, 34.01),
    ],
)
def test_published_networks(real_data, file, cost, lowest, highest):
    keys = {"system": str(next(real_data.glob(file))), "real_time": {"window_hours": 1}}
    trace = emulator.run(emulator.load_scenario(keys))
    prices = of_type(trace, RealTimeCleared)[0].network.price
    assert trace.summary()["social_cost"] / 24 == approx(cost, abs=0.01)
    assert (min(prices), max(prices)) == approx((lowest, highest), abs=0.005 if lowest == highest else 0.001)
    if "case5" in file:
        assert prices == approx([16.977, 26.384, 30, 39.943, 10], abs=0.001)


def test_a_case_with_many_parallel_circuits_stays_on_the_fast_path(real_data, monkeypatch):
    monkeypatch.setattr("clearing.solving.solver.solve_plainly", None)
    trace = emulator.run(emulator.load_scenario({"system": str(real_data / "pglib_opf/pglib_opf_case240_pserc.m")}))
    cleared = of_type(trace, RealTimeCleared)
    assert all(event.network.shadow_price and not event.unrefined_price for event in cleared)
    assert trace.summary()["unserved_mwh"] == 0


@pytest.mark.parametrize("seed", [301, 349])
def test_held_batteries_break_no_limit_and_shed_no_load_that_is_not_there(seed):
    trace = emulator.run(shocked(random_system(seed, "hold", reserves=seed == 301), seed))
    buses, limits = [bus.name for bus in trace.header.buses], [each.max_mw or np.inf for each in trace.header.lines]
    states = [event.network for event in of_type(trace, RealTimeCleared)]
    assert any(state.unserved_mw for state in states)
    for state in states:
        assert (np.abs(state.flow_mw) <= np.add(limits, 1e-4)).all()
        assert all(mw <= state.demand_mw[buses.index(bus)] + 1e-2 for bus, mw in state.unserved_mw.items())
