"""On fleets that PyPSA can also express (losses, ramps, wind and sun, no wear), costs and prices must agree."""

import sys

import numpy as np
import pandas as pd
import pypsa

import emulator
from benchmarks.running import quiet
from emulator.studies.planning import planner_for
from traces.events import RealTimeCleared

FLEETS = 12
COST_TOLERANCE = 1e-6  # relative
PRICE_TOLERANCE = 0.01  # $/MWh
HOURS = np.arange(24)


def random_fleet(seed):
    """Odd seeds have flat offers, and even ones sloped. Offers stay positive, as PyPSA would otherwise burn energy."""
    random = np.random.default_rng(seed)
    load = 320 - 110 * np.cos((HOURS - 5) * np.pi / 12) + random.normal(0, 12, 24)
    sun = random.uniform(80, 260) * np.maximum(np.sin((HOURS - 6) * np.pi / 12), 0)
    table = {"time": pd.date_range("2024-05-01", periods=24, freq="h"), "forecast": load, "actual": load}
    return {
        "demand": {"file": pd.DataFrame(table | {"solar_forecast": sun, "solar_actual": sun})},
        "real_time": {"mechanism": "cycle", "window_end": "free"},
        "generator": [
            {
                "name": f"generator {number}",
                "max_mw": random.uniform(110, 220),
                "min_mw": random.uniform(0, 15),
                "marginal_cost": random.uniform(10, 90),
                "marginal_cost_slope": random.uniform(0.02, 0.2) * (seed % 2 == 0),
                "ramp_mw_per_hour": random.uniform(15, 90),
            }
            for number in range(4)
        ],
        "renewable": [{"name": "solar", "max_mw": 260, "marginal_cost": 2}],
        "storage": [
            {
                "name": f"battery {number}",
                "energy_mwh": random.uniform(50, 250),
                "charge_mw": random.uniform(15, 50),
                "discharge_mw": random.uniform(15, 50),
                "charge_efficiency": random.uniform(0.85, 0.98),
                "discharge_efficiency": random.uniform(0.85, 0.98),
                "capital_cost_per_kwh": 0,
            }
            for number in range(2)
        ],
    }


def in_pypsa(keys):
    table, network = keys["demand"]["file"], pypsa.Network()
    network.set_snapshots(HOURS)
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=table.actual.to_numpy())
    network.add("Generator", "unserved", bus="bus", p_nom=1e4, marginal_cost=10_000)
    network.add(
        "Generator", "solar", bus="bus", p_nom=260, marginal_cost=2, p_max_pu=table.solar_actual.to_numpy() / 260
    )
    for unit in keys["generator"]:
        size, ramp = unit["max_mw"], unit["ramp_mw_per_hour"] / unit["max_mw"]
        costs = {"marginal_cost": unit["marginal_cost"], "marginal_cost_quadratic": unit["marginal_cost_slope"] / 2}
        limits = {"p_min_pu": unit["min_mw"] / size, "ramp_limit_up": ramp, "ramp_limit_down": ramp}
        network.add("Generator", unit["name"], bus="bus", p_nom=size, **costs, **limits)
    for unit in keys["storage"]:
        size = unit["discharge_mw"]
        network.add(
            "StorageUnit",
            unit["name"],
            bus="bus",
            p_nom=size,
            p_min_pu=-unit["charge_mw"] / size,
            max_hours=unit["energy_mwh"] / size,
            efficiency_store=unit["charge_efficiency"],
            efficiency_dispatch=unit["discharge_efficiency"],
            state_of_charge_initial=unit["energy_mwh"] / 2,
        )
    network.optimize(solver_options={"output_flag": False, "time_limit": 60}, progress=False)
    return network.objective, network.buses_t.marginal_price["bus"].to_numpy()


def main():
    quiet()
    worst_cost = worst_price = 0.0
    for seed in range(FLEETS):
        keys = random_fleet(seed)
        scenario, (cost, prices) = emulator.load_scenario(keys), in_pypsa(keys)
        plan = planner_for(scenario).free()
        window = next(event for event in emulator.stream(scenario) if isinstance(event, RealTimeCleared))
        worst_cost = max(worst_cost, abs(plan.upper_bound / cost - 1))
        for ours in (plan.schedule.price, [window.rt_price, *window.advisory.price]):
            worst_price = max(worst_price, np.abs(ours - prices).max())
    print(f"Against PyPSA {pypsa.__version__} on {FLEETS} fleets, for the planner and the first real-time window:")
    print(f"costs differ by at most {worst_cost:.1e} of the total, and prices by {worst_price:.4f} $/MWh.")
    sys.exit(0 if worst_cost < COST_TOLERANCE and worst_price < PRICE_TOLERANCE else "They do not agree.")


if __name__ == "__main__":
    main()
