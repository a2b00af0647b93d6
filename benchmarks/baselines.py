"""The same real-time windows, cleared by PyPSA's rolling horizon and by a plain cvxpy loop.

The market is one generator with a = 0 and one lossless battery under `aware` bidding.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import cvxpy as cp
import highspy
import numpy as np
import pypsa

import emulator
from benchmarks.timing import timed
from traces.events import Bid, ForecastUpdated, RealTimeCleared

SAME_MW = 0.01


@dataclass
class Window:
    demand_mw: list[float]
    slope: float
    battery_mw: float


def first_windows(scenario, count):
    def windows():
        for event in emulator.stream(scenario):
            if isinstance(event, ForecastUpdated):
                demand = event.demand_mw
            elif isinstance(event, Bid) and event.form == "power":
                slope = event.slope
            elif isinstance(event, RealTimeCleared):
                yield Window(demand, slope, event.mw["battery"])

    return list(islice(windows(), count))


def _check(name, battery_mw, windows):
    if (apart := np.abs(np.array(battery_mw) - [window.battery_mw for window in windows]).max()) > SAME_MW:
        raise SystemExit(f"{name} dispatches the battery differently, by up to {apart:.3f} MW")


class _Enough(Exception):
    """The rolling horizon would go on through ever shorter windows."""


def pypsa_seconds(scenario, windows):
    """The median time of a window, and the share of it spent in the solver."""
    generator, battery = scenario.units
    network = pypsa.Network()
    network.set_snapshots(range(len(windows) + 24))
    network.add("Bus", ["grid", "cells"])
    network.add("Load", "load", bus="grid", p_set=np.zeros(len(network.snapshots)))
    network.add(
        "Generator",
        "generator",
        bus="grid",
        p_nom=generator.max_mw,
        marginal_cost_quadratic=generator.marginal_cost_slope / 2,
    )
    network.add(
        "Store", "store", bus="cells", e_nom=battery.energy_mwh, e_initial=battery.energy_mwh * battery.initial_soc
    )
    network.add("Link", "battery", bus0="cells", bus1="grid", p_nom=battery.discharge_mw, p_min_pu=-1)
    built = []

    def rebid(number):
        network.loads_t.p_set.iloc[number : number + 24, 0] = windows[number].demand_mw
        network.links.loc["battery", "marginal_cost_quadratic"] = windows[number].slope / 2

    def after_building(*_):
        """One window's model is built, so the next one's forecast and bid can go in."""
        built.append(time.process_time())
        if len(built) > len(windows):
            raise _Enough
        if len(built) < len(windows):
            rebid(len(built))

    rebid(0)
    with timed(highspy.Highs, "run") as solving, suppress(_Enough):
        options = {"solver_options": {"output_flag": False, "threads": 1}, "progress": False}
        network.optimize.optimize_with_rolling_horizon(
            horizon=24, overlap=23, extra_functionality=after_building, **options
        )
    _check("PyPSA", network.links_t.p0["battery"][: len(windows)], windows)
    return float(np.median(np.diff(built))), solving.seconds / (built[-1] - built[0])


def cvxpy_seconds(scenario, windows):
    """The median time of a window through `Problem.solve`, with parameters, so compiled only once."""
    generator, battery = scenario.units
    demand, slope, opening = cp.Parameter(24), cp.Parameter(nonneg=True), cp.Parameter()
    made, discharged = cp.Variable(24), cp.Variable(24)
    stored = opening - cp.cumsum(discharged)
    cost = generator.marginal_cost_slope / 2 * cp.sum_squares(made) + slope / 2 * cp.sum_squares(discharged)
    limits = [made >= 0, made <= generator.max_mw, stored >= 0, stored <= battery.energy_mwh]
    limits += [discharged >= -battery.charge_mw, discharged <= battery.discharge_mw]
    problem = cp.Problem(cp.Minimize(cost), [made + discharged == demand, *limits])
    opening.value, seconds, battery_mw = battery.energy_mwh * battery.initial_soc, [], []
    for window in windows:
        began = time.process_time()
        demand.value, slope.value = window.demand_mw, window.slope
        problem.solve(solver=cp.PIQP)
        seconds.append(time.process_time() - began)
        battery_mw.append(discharged.value[0])
        opening.value = opening.value - battery_mw[-1]
    _check("The cvxpy loop", battery_mw, windows)
    return float(np.median(seconds))
