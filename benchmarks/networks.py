"""Networks: agreement with PyPSA, a 2,000-bus case with a known answer, and speed.

See docs/results.md.
"""

import numpy as np
import pandas as pd

import emulator
from benchmarks.running import data, quiet, report, run_parts, run_seconds
from benchmarks.timing import alone, peak_mb, seconds
from emulator.studies.planning import planner_for
from traces.events import DayAheadCleared, RealTimeCleared

MESHES = 12
TOLERANCES = {"cost": 1e-6, "price": 0.01, "flow": 0.01}  # relative, $/MWh and MW
CASES = {118: "pglib_opf_case118_ieee__api.m", 240: "pglib_opf_case240_pserc.m", 2000: "pglib_opf_case2000_goc__api.m"}
KNOWN = {"cost": 1_414_700.77, "lowest price": -266.969, "highest price": 122.169, "binding lines": 46}
"""An hour of the 2,000-bus case, from a separate program."""

SHAPE = 0.85 - 0.15 * np.cos((np.arange(24) - 5) * np.pi / 12)
NO_WEAR = {"storage.capital_cost_per_kwh": 0, "real_time.mechanism": "cycle", "real_time.window_end": "free"}


def demand_file(forecast_mw, actual_mw):
    times = pd.date_range("2024-05-01", periods=len(actual_mw), freq="h")
    return {"file": pd.DataFrame({"time": times, "forecast": forecast_mw, "actual": actual_mw})}


def random_mesh(seed):
    """A ring with chords, of which one shifts its phase and one is controllable. Small even ones have slopes."""
    random = np.random.default_rng(seed)
    count = int(random.integers(5, 13) if seed < MESHES - 2 else random.integers(35, 45))
    names = [f"bus {number}" for number in range(count)]
    ends = [(names[number - 1], name) for number, name in enumerate(names)]
    ends += [random.choice(names, 2, replace=False).tolist() for _ in range(count // 2 + 1)]
    lines = [
        {"name": f"line {number}", "from": one, "to": other}
        | {"reactance": random.uniform(0.03, 0.3), "max_mw": random.uniform(25, 90)}
        for number, (one, other) in enumerate(ends)
    ]
    lines[-1] |= {"reactance": None, "min_mw": -random.uniform(0, 40)}
    lines[-2] |= {"shift_degrees": random.uniform(-6, 6)}
    generators = [
        {
            "name": f"generator {number}",
            "bus": bus,
            "max_mw": random.uniform(100, 220),
            "marginal_cost": random.uniform(10, 90),
            "marginal_cost_slope": random.uniform(0.02, 0.2) * (seed % 2 == 0 and count < 13),
        }
        for number, bus in enumerate(random.choice(names, count * 2 // 3, replace=False).tolist())
    ]
    storage = [
        {
            "name": f"battery {number}",
            "bus": bus,
            "energy_mwh": random.uniform(50, 200),
            "power_mw": random.uniform(15, 40),
            "charge_efficiency": random.uniform(0.85, 0.98),
            "discharge_efficiency": random.uniform(0.85, 0.98),
        }
        for number, bus in enumerate(random.choice(names, 2).tolist())
    ]
    shares, load = random.uniform(0.2, 1, count), 55 * count * (SHAPE**2 + random.normal(0, 0.02, 24))
    buses = [{"name": name, "load_share": share} for name, share in zip(names, shares / shares.sum(), strict=True)]
    keys = {"demand": demand_file(load, load), "bus": buses, "line": lines, "generator": generators, "storage": storage}
    return emulator.load_scenario(keys, NO_WEAR), load


def first(kind, scenario):
    return next(event for event in emulator.stream(scenario) if isinstance(event, kind))


def differences(scenario, load):
    """How far the planner's day and the first real-time interval are from PyPSA's day, and how many lines bind."""
    from benchmarks import pypsa_network

    network = pypsa_network.built(scenario, load, shortfalls=True)
    sloped = any(unit.marginal_cost_slope for unit in scenario.keys.generator)
    try:
        pypsa_network.solve(network, scenario.contingencies)
    except pypsa_network.NoOptimum as outcome:
        if not sloped:
            raise
        print(f"PyPSA found no optimum {outcome} on {len(scenario.buses)} buses, so their offers are made flat.")
        return differences(scenario.changed({"generator.marginal_cost_slope": 0}), load)
    prices = network.buses_t.marginal_price[[bus.name for bus in scenario.buses]].to_numpy().T
    flows = pypsa_network.flows_mw(network, scenario)
    plan, now = planner_for(scenario).free(), first(RealTimeCleared, scenario).network
    nodal, cost = plan.schedule.nodal, network.objective
    binding = nodal.shadow_price != 0
    # Where dispatches tie, only the binding lines' flows must be equal. The others must be what our dispatch causes.
    caused = pypsa_network.flows_of(network, scenario, plan.schedule)
    return {
        "cost": abs(plan.upper_bound / cost - 1),
        "price": max(np.abs(nodal.price - prices).max(), np.abs(now.price - prices[:, 0]).max()),
        "flow": max(np.abs(nodal.flow_mw - flows)[binding].max(initial=0), np.abs(nodal.flow_mw - caused).max()),
        "sloped": sloped,
        "buses": len(prices),
        "binding lines": binding.any(axis=1).sum(),
        "binding contingencies": len(set().union(*nodal.contingencies)),
        "lowest price": round(prices.min()),
        "highest price": round(prices.max()),
    }


def agreement():
    table = pd.DataFrame([differences(*random_mesh(seed)) for seed in range(MESHES)])
    print(f"The largest differences from PyPSA on {MESHES} meshes:\n{table.to_string(float_format='{:.1e}'.format)}")
    if apart := [name for name, tolerance in TOLERANCES.items() if not (table[name] < tolerance).all()]:
        return f"PyPSA does not agree on the {' and the '.join(apart)}."
    return None


def known_answer():
    trace = emulator.run(emulator.load_scenario({"system": str(data(f"pglib_opf/{CASES[2000]}"))}))
    cleared, wrong = [event for event in trace if isinstance(event, DayAheadCleared | RealTimeCleared)], False
    books = list(trace)[-1].books
    for market, state, cost in (
        ("A day ahead", cleared[0].network[0], books.day_ahead_cost),
        ("In real time", cleared[-1].network, books.social_cost),
    ):
        ours = round(cost / 24, 2), round(min(state.price), 3), round(max(state.price), 3), len(state.shadow_price)
        print(f"{market}, 2,000 buses: {dict(zip(KNOWN, ours, strict=True))}")
        wrong |= ours != tuple(KNOWN.values())
    return f"The 2,000-bus case should give {KNOWN}." if wrong else None


def shaped(buses, days):
    """The case's own load is the peak. The battery stands at the bus with the most load, and forecasts miss by 1%."""
    system = {"system": str(data(f"pglib_opf/{CASES[buses]}"))}
    case = emulator.load_scenario(system)
    forecast = case.inputs.demand.actual_mw[0] * np.tile(SHAPE, days)
    actual = forecast * np.random.default_rng(0).normal(1, 0.01, len(forecast))
    bus = max(case.buses, key=lambda bus: bus.load_share).name
    battery = {"name": "battery", "bus": bus, "energy_mwh": 400, "power_mw": 100}
    return emulator.load_scenario(system | {"demand": demand_file(forecast, actual), "storage": [battery]}), forecast


def our_hour(buses, days):
    return run_seconds(shaped(buses, days + 2)[0].changed({"days": days})) / (24 * days), peak_mb()


def pypsa_window(buses, repeats):
    """PyPSA gets a linear program: no wear, no shortfalls, and no squares in the generators' costs."""
    from benchmarks import pypsa_network

    quiet()
    scenario, load = shaped(buses, 1)
    network = pypsa_network.built(scenario, load)
    network.generators["marginal_cost_quadratic"] = 0.0
    return np.median([seconds(lambda: pypsa_network.solve(network)) for _ in range(repeats)]), peak_mb()


def speed(buses, days, repeats, target):
    (hour, our_mb), (window, their_mb) = alone(our_hour, buses, days), alone(pypsa_window, buses, repeats)
    detail = f"{window:.2f} s against {1000 * hour:.0f} ms; peak memory {their_mb:,.0f} MB against {our_mb:,.0f} MB"
    report(f"A PyPSA window / an hour, {buses:,} buses", window / hour, target, detail)


def speed_118():
    speed(118, days=7, repeats=5, target=-20)


def speed_2000():
    speed(2000, days=2, repeats=1, target=None)


def our_day(buses, as_published):
    system = {"system": str(data(f"pglib_opf/{CASES[buses]}"))}
    return run_seconds(emulator.load_scenario(system) if as_published else shaped(buses, 3)[0].changed({"days": 1}))


def speed_240():
    """The 240-bus case has 143 generators, many parallel circuits, and a load of 144 GW."""
    for what, as_published in (("as published", True), ("with a battery", False)):
        small, large = (min(alone(our_day, buses, as_published) for _ in range(2)) for buses in (118, 240))
        report(f"A day of 240 buses / 118, {what}", large / small, 5, f"{large:.1f} s against {small:.1f} s")


if __name__ == "__main__":
    run_parts(__doc__, agreement, known_answer, speed_118, speed_240, speed_2000)
