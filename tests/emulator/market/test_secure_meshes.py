"""Secure dispatch on random meshes, against a power flow and a linear program that know no distribution factors."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.markets import flat, intervals, scenario

CAP = 10_000
FLOOR = -1000


def random_mesh(seed, count):
    """Its keys. It has a spur, twin circuits, a tie, a phase shifter and a controllable line."""
    random = np.random.default_rng(seed)
    ends = [(bus, (bus + 1) % (count - 1)) for bus in range(count - 1)] + [(count - 1, 0)]
    ends += [tuple(random.choice(count - 1, 2, replace=False)) for _ in range(count // 2 + 2)]
    lines = []
    for number, (start, end) in enumerate(ends):
        mw = random.uniform(40, 110)
        line = {"name": f"l{number}", "from": f"b{start}", "to": f"b{end}", "reactance": random.uniform(0.05, 0.3)}
        limits = [
            {},
            {"max_mw": mw},
            {"max_mw": mw, "emergency_mw": 1.3 * mw},
            {"max_mw": mw, "emergency_mw": 0.9 * mw},
            {"max_mw": mw, "emergency_mw": 1.2 * mw, "min_mw": -0.6 * mw},
            {"emergency_mw": mw},
        ]
        lines.append(line | limits[2 if number == 1 else random.integers(len(limits))])
    lines[3]["reactance"] = 0
    lines[-1] |= {"reactance": None, "max_mw": 50}
    lines[-2]["shift_degrees"] = random.uniform(-2, 2)
    lines.append(lines[-3] | {"name": "twin"})
    shares = random.uniform(0.1, 1, count)
    places = random.choice(count, 2 * count // 3, replace=False)
    return {
        "bus": [{"name": f"b{bus}", "load_share": share} for bus, share in enumerate(shares / shares.sum())],
        "line": lines,
        "generator": [flat(f"g{bus}", 200, random.uniform(10, 90), bus=f"b{bus}") for bus in places],
        "market": {"contingencies": "all"},
        "real_time": {"window_hours": 4},
    }


def incidence(lines, count):
    ends = np.zeros((len(lines), count))
    for row, line in enumerate(lines):
        ends[row, [int(line["from"][1:]), int(line["to"][1:])]] = 1, -1
    return ends


def power_flow(lines, count):
    """The flows on `lines`, as a matrix times the injections and then the controllable line's flow, plus a constant."""
    ends = incidence(lines, count)
    is_link = np.array([line["reactance"] is None for line in lines])
    susceptance = ~is_link / np.array([line["reactance"] or 1e-8 for line in lines])
    forced = -susceptance * np.radians([line.get("shift_degrees", 0) for line in lines]) * 100
    by_bus = np.zeros(ends.shape)
    by_angle = susceptance[:, None] * ends[:, 1:]
    by_bus[:, 1:] = by_angle @ np.linalg.inv(ends[:, 1:].T @ by_angle)
    return np.column_stack([by_bus, is_link - by_bus @ ends.T @ is_link]), forced - by_bus @ ends.T @ forced


def all_limits(lines, count, shares):
    """The matrix, the constant and the bounds of every flow, as it is and with each line in turn taken out."""
    rows = []
    lines = [line for line in lines if shares.get(line["name"], 1)]
    for lost in (None, *lines):
        rest = [line for line in lines if line is not lost]
        if (
            np.linalg.matrix_rank(incidence([line for line in rest if line["reactance"] is not None], count))
            < count - 1
        ):
            assert lost is not None
            continue
        for line, factors, constant in zip(rest, *power_flow(rest, count), strict=True):
            most = line.get("max_mw", 1e6)
            least = line.get("min_mw", -most)
            share = shares.get(line["name"], 1) * (line.get("emergency_mw", most) / most if lost else 1)
            rows.append((factors, constant, least * share, most * share))
    return map(np.array, zip(*rows, strict=True))


@pytest.mark.parametrize(("seed", "count"), [*((seed, 6 + seed % 4) for seed in range(8)), (8, 34)])
def test_no_trip_overloads_a_line_and_no_secure_dispatch_is_cheaper(seed, count, monkeypatch):
    if seed % 2:  # as a large network is written
        monkeypatch.setattr("clearing.program.lines.ANGLES_SAVE", 0)
    keys = random_mesh(seed, count)
    market = scenario(count * np.linspace(25, 55, 24), **keys)
    cleared = intervals(market.injected("l0 trip at 08:00 for 2h notice 40h", "l1 -30% at 09:00 for 3h"))
    places = np.eye(count)[:, [int(unit["bus"][1:]) for unit in keys["generator"]]]
    offers = [unit["marginal_cost"] for unit in keys["generator"]]
    link = [line.name for line in market.lines].index(keys["line"][-2]["name"])
    assert any(event.network.contingencies for event in cleared)
    for hour, shares in ((7, {}), (8, {"l0": 0}), (9, {"l0": 0, "l1": 0.7}), (10, {"l1": 0.7}), (23, {})):
        state = cleared[hour].network
        factors, constant, least, most = all_limits(keys["line"], count, shares)
        demand = np.array(state.demand_mw)
        # The variables are the outputs, the load shed and the power spilled at each bus, and the controllable flow.
        supplied = np.hstack([places, np.eye(count), -np.eye(count), np.zeros((count, 1))])
        carried = factors @ np.vstack([supplied, np.eye(supplied.shape[1])[-1]])
        constant = constant - factors[:, :-1] @ demand
        ours = np.array(
            [cleared[hour].mw[unit["name"]] for unit in keys["generator"]]
            + [mw.get(f"b{bus}", 0) for mw in (state.unserved_mw, state.surplus_mw) for bus in range(count)]
            + [state.flow_mw[link]]
        )
        flows = carried @ ours + constant
        assert np.maximum(flows - most, least - flows).max() < 1e-3
        costs = np.array(offers + [CAP] * count + [-FLOOR] * count + [0])
        best = linprog(
            costs,
            A_ub=np.vstack([carried, -carried]),
            b_ub=np.concatenate([most - constant, constant - least]),
            A_eq=supplied.sum(axis=0, keepdims=True),
            b_eq=[demand.sum()],
            bounds=[(0, 200)] * len(offers) + [(0, mw) for mw in demand] + [(0, None)] * count + [(None, None)],
        )
        assert costs @ ours == approx(best.fun, rel=1e-5)
