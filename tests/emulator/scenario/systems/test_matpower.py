import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from emulator import InputError, load_scenario
from tests.emulator.data.spellings import ENCODINGS
from tests.emulator.scenario.reruns import from_its_trace

CASE = """function mpc = small
% Bob's case, with 100% made-up values
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
    1 3 -10 0 0 0;
    2 1 55 0 5 0; % a shunt
    10 1 150 0 0 0;
    11 4 999 0 0 0;
];
mpc.gen = [
    1 0 0 0 0 1 100 1 200 20;
    2 0 0 0 0 1 100 0 100 0;
    2 0 0 0 0 1 100 1 120 10;
    11 0 0 0 0 1 100 1 100 0;
    10 0 0 0 0 1 100 1 0 0;
];
mpc.branch = [
    1 2 0.01 0.1 0 0 0 0 0 0 1;
    1 10 0 0.2 0 80 0 0 0 0 0;
    1 10 0 0.2 0 80 0 0 1.05 -3 1;
    10 11 0 0.1 0 0 0 0 0 0 1;
];
mpc.gencost = [
    2 500 0 3 0.01 10 7 0 0 0;
    2 0 0 2 1 0 0 0 0 0;
    1 0 0 3 20 500 50 1100 100 2600;
    2 0 0 2 1 0 0 0 0 0;
    2 0 0 2 0 0 0 0 0 0;
];
mpc.dcline = [2 10 1 0 0 0 0 1 1 -30 40];
mpc.bus_name = {'a % b'; 'it''s }'; 'c'; 'd'};
mpc.genfuel = {'coal'; 'ng'; 'ng'; 'oil'; 'none'};
mpc.reserves.req = 25;
"""


def case(text=CASE, encoding="utf-8", **keys):
    Path("case.m").write_bytes(text.encode(encoding))
    return load_scenario({"system": "case.m"} | keys)


def test_a_case_gives_its_buses_lines_and_generators():
    scenario = case()
    assert [(bus.name, bus.load_share) for bus in scenario.buses] == [("1", -0.05), ("2", 0.3), ("10", 0.75)]
    assert [(line.name, line.reactance, line.min_mw, line.max_mw) for line in scenario.lines] == [
        ("1-2", 0.2, None, None),
        ("1-10_2", pytest.approx(0.2 * 1.05 * 2), -80, 80),
        ("dc2-10", None, -30, 40),
    ]
    assert scenario.lines[1].shift == pytest.approx(-100 * math.pi / 60)
    coal, gas = scenario.units
    assert (coal.name, coal.bus, coal.fuel, coal.min_mw, coal.max_mw) == ("gen1", "1", "coal", 20, 200)
    assert (coal.marginal_cost, coal.marginal_cost_slope, coal.no_load_cost, coal.committable) == (10, 0.02, 7, False)
    assert (gas.name, gas.steps, gas.no_load_cost) == ("gen3", ((50, 20), (120, 30)), 100)
    (note,) = scenario.notes
    assert all(part in note for part in ("losses", "(11)", "(1-10)", "(gen2)", "(gen5)", "start-up", "mpc.reserves"))


def test_a_branch_of_zero_reactance_is_a_tie_and_not_a_controllable_line():
    assert case(CASE.replace("0.01 0.1", "0.01 0")).lines[0].reactance == 0


def test_its_own_load_is_flat_for_a_day_and_not_synthetic():
    scenario = case()
    demand = scenario.inputs.demand
    assert (demand.days, set(demand.actual_mw), set(demand.day_ahead_mw())) == (1, {200}, {200})
    assert (scenario.synthetic, scenario.title) == (False, "case.m")


def test_given_demand_is_shared_and_units_are_added():
    Path("load.csv").write_text("time,forecast,actual\n" + "".join(f"2024-01-01 {h:02}:00,90,80\n" for h in range(24)))
    scenario = case(demand={"file": "load.csv"}, storage=[{"name": "battery", "bus": 10, "energy_mwh": 5}])
    assert [bus.load_share * scenario.zones[""].actual_mw[0] for bus in scenario.buses] == [-4, 24, 60]
    assert [unit.name for unit in scenario.units] == ["gen1", "gen3", "battery"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CASE.replace("Bob", "Jürgen").replace("\n", "\r\n"), encoding) for encoding in ENCODINGS),
        (re.sub(r"(?<=\d) (?=[-\d])", ", ", CASE), "utf-8"),
        (CASE.replace(";", "").replace("' '", "'\n'"), "utf-8"),
        (CASE.replace("1 200 20;", "1 ... the limits ]\n 2e2 +20.;").replace("= 50", "= ...\n 5d1"), "utf-8"),
        (CASE + "%{\nmpc.baseMVA = 2 * 3;\n%}\n# Octave's\nend\n", "utf-8"),
        (CASE.replace("mpc", "s").replace("1 2 0.01 0.1 0 0", "1 2 0.01 0.1 0 Inf"), "utf-8"),
        (CASE.replace("10 7 0 0 0;", "10 7;"), "utf-8"),
    ],
)
def test_any_spelling_gives_the_same_case(text, encoding):
    plain, spelt = case(), case(text, encoding)
    assert (spelt.units, spelt.buses, spelt.lines) == (plain.units, plain.buses, plain.lines)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.reserves.req = 25", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3", "line 34: 'mpc.bus(:, 3) = mpc.bus"),
        ("= 50;", "= 100 / 2;", "line 4: 'mpc.baseMVA = 100 / 2;' is not a plain value. A file that computes"),
        ("1 150 0", "1 50*3 0", "line 8: '50*3 0 0 0;' is not a plain value"),
        ("1 150 0", "1 200 - 50 0", "computes its values"),
        ("100 2600", "100 1600", "gen3 (row 3 of mpc.gencost): its cost curve is not convex"),
        ("3 0.01 10", "3 -0.01 10", "gen1 (row 1 of mpc.gencost): its cost curve is not convex"),
        ("3 0.01 10", "4 0.01 10", "a power above the square"),
        ("1 0 0 3 20", "1 0 0 4 20", "needs 8 numbers"),
        ("10 11 0", "10 12 0", "row 4 of mpc.branch: there is no bus 12"),
        ("11 4 999", "10 4 999", "bus 10 is listed twice"),
        ("1 150 0", "1 NaN 0", "Pd is nan"),
        ("1 150 0", "1 0", "row 3 of mpc.bus has 5 values, and most have 6"),
        ("1 150 0", "1 -50 0", "no load"),
        ("mpc.gencost", "mpc.costs", "has no mpc.gencost"),
        ("-30 40]", "-30", "the [ of mpc.dcline is never closed"),
        ("mpc.branch", "mpc.lines", "not a whole MATPOWER case"),
        (CASE, "name,max_mw", "is empty, or in another format"),
    ],
)
def test_bad_cases_are_refused_by_name(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        case(CASE.replace(old, new))


def test_rounding_does_not_make_a_curve_concave():
    gas = case(CASE.replace("100 2600", "100 2099.99")).units[1]
    assert (gas.steps, gas.marginal_cost) == ((), pytest.approx(1599.99 / 80))


def test_a_generator_that_consumes_is_also_a_flexible_load_on_the_same_curve():
    """Its cost is 0.01·g² + 10·g + 7 from -50 to 200 MW."""
    scenario = case(CASE.replace("200 20;", "200 -50;"))
    unit, (load,) = scenario.units[0], scenario.flexible_loads
    assert (unit.min_mw, unit.max_mw, scenario.inputs.demand.actual_mw[0]) == (0, 200, 200)
    assert (unit.no_load_cost, unit.marginal_cost, unit.marginal_cost_slope) == pytest.approx((7, 10, 0.02))
    assert (load.name, *load.steps[0], load.value_slope) == (f"{unit.name}_load", 50, pytest.approx(10), 0.02)


def test_changes_and_traces_need_no_file():
    scenario = case()
    again = from_its_trace(scenario)
    for each in (scenario, again):
        changed = each.changed({"line.1-10_2.max_mw": 5, "days": 2, "bus.10.load_share": 1.75})
        assert (changed.lines[1].max_mw, changed.inputs.demand.days) == (5, 2)
        assert changed.inputs.demand.actual_mw[0] == pytest.approx(400)
    with pytest.raises(InputError, match="system cannot be set"):
        again.changed({"system": "other.m"})
    with pytest.raises(InputError, match="no bus '0'"):
        scenario.changed({"bus.0.load_share": 1})


def least_cost(scenario):
    """An hour's cost, by a linear program in bus angles that shares nothing with the market."""
    at = {bus.name: place for place, bus in enumerate(scenario.buses)}
    buses, lines = len(at), scenario.lines
    rows = sparse.lil_array((buses + len(lines), buses + len(lines) + sum(len(u.steps) or 1 for u in scenario.units)))
    bounds, prices, fixed = [(None, None)] * buses, [0.0] * (buses + len(lines)), 0.0
    needs = [bus.load_share * scenario.zones[""].actual_mw[0] for bus in scenario.buses] + [0.0] * len(lines)
    for row, line in enumerate(lines, buses):
        rows[at[line.from_bus], row], rows[at[line.to_bus], row] = -1, 1
        bounds.append((line.min_mw, line.max_mw))
        if line.reactance:
            rows[row, [row, at[line.from_bus], at[line.to_bus]]] = -line.reactance, 1, -1
            needs[row] = line.shift
    for unit in scenario.units:
        assert not unit.marginal_cost_slope
        before, fixed = 0, fixed + unit.no_load_cost
        for mw, price in unit.steps or [(unit.max_mw, unit.marginal_cost)]:
            rows[at[unit.bus], len(prices)] = 1
            bounds.append((np.clip(unit.min_mw - before, 0, mw - before), mw - before))
            prices.append(price)
            before = mw
    return fixed + linprog(prices, A_eq=rows.tocsr(), b_eq=needs, bounds=bounds).fun


@pytest.mark.parametrize(
    ("file", "cost"),
    [
        ("pglib_opf/pglib_opf_case5_pjm.m", 17_479.90),
        ("pglib_opf/pglib_opf_case118_ieee.m", 93_132.68),
        ("pglib_opf/pglib_opf_case118_ieee__api.m", 234_168.63),
        ("rts_gmlc/RTS_Data/FormattedData/MATPOWER/RTS_GMLC.m", 225_806.07),
    ],
)
def test_published_cases_have_their_known_cost(real_data, file, cost):
    assert least_cost(load_scenario({"system": real_data / file})) == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize(("rate_c", "mw"), [("0", 80), ("95", 95), ("60", 60), ("Inf", 1e6), ("-1", 80)])
def test_emergency_ratings(rate_c, mw):
    Path("small.m").write_text(CASE.replace("80 0 0 1.05", f"80 90 {rate_c} 1.05"))
    lines = {line.name: line for line in load_scenario({"system": "small.m"}).lines}
    assert lines["1-10_2"].emergency_limits == pytest.approx((-mw, mw))
