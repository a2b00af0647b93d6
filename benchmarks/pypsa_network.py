"""A scenario's keys as a PyPSA network over one day. Batteries have no wear, and may end at any charge."""

import numpy as np
import pandas as pd
import pypsa

BASE_MVA = 100
FAR_MW = 1e5
SOLVING = {"solver_options": {"output_flag": False, "threads": 1, "qp_iteration_limit": 5_000}, "progress": False}


def _table(items):
    return pd.DataFrame([item.model_dump() for item in items]).set_index("name")


def _add_lines(network, lines):
    """PyPSA's base is 1 MVA for a line at 1 kV, and its own rating for a transformer. Only those can shift."""
    lines = lines.assign(max_mw=lines.max_mw.astype(float).fillna(FAR_MW), reactance=lines.reactance.astype(float))
    kinds = np.select([lines.reactance.isna(), lines.shift_degrees != 0], ["Link", "Transformer"], "Line")
    for kind, own in lines.groupby(kinds):
        if kind == "Link":
            keys = {"p_nom": own.max_mw, "p_min_pu": (own.min_mw.astype(float) / own.max_mw).fillna(-1)}
        elif kind == "Line":
            keys = {"s_nom": own.max_mw, "x": own.reactance / BASE_MVA}
        else:
            keys = {"s_nom": own.max_mw, "x": own.reactance * own.max_mw / BASE_MVA, "phase_shift": own.shift_degrees}
        network.add(kind, own.index, bus0=own.from_bus, bus1=own.to_bus, **keys)


def built(scenario, load_mw, shortfalls=False):
    """With `shortfalls`, each bus can shed its load at the cap and spill at the floor."""
    keys, network = scenario.keys, pypsa.Network()
    network.set_snapshots(range(len(load_mw)))
    shares = pd.Series({bus.name: bus.share for bus in keys.bus})
    demand = pd.DataFrame(np.outer(load_mw, shares / shares.sum()), network.snapshots, shares.index)
    network.add("Bus", shares.index)
    network.add("Load", shares.index, bus=shares.index, p_set=demand)
    _add_lines(network, _table(keys.line))
    units = _table(keys.generator)
    network.add(
        "Generator",
        units.index,
        bus=units.bus,
        p_nom=units.max_mw,
        p_min_pu=units.min_mw / units.max_mw,
        marginal_cost=units.marginal_cost,
        marginal_cost_quadratic=units.marginal_cost_slope / 2,
    )
    if shortfalls:
        (floor, cap), at_buses = scenario.price_limits, {"name": shares.index, "bus": shares.index, "p_nom": FAR_MW}
        network.add("Generator", suffix=" shed", p_max_pu=demand / FAR_MW, marginal_cost=cap, **at_buses)
        network.add("Generator", suffix=" spill", p_min_pu=-1, p_max_pu=0, marginal_cost=floor, **at_buses)
    for unit in scenario.units[-len(keys.storage) :]:
        network.add(
            "StorageUnit",
            unit.name,
            bus=unit.bus,
            p_nom=unit.discharge_mw,
            p_min_pu=-unit.charge_mw / unit.discharge_mw,
            max_hours=unit.energy_mwh / unit.discharge_mw,
            efficiency_store=unit.charge_efficiency,
            efficiency_dispatch=unit.discharge_efficiency,
            state_of_charge_initial=unit.energy_mwh * unit.initial_soc,
        )
    return network


class NoOptimum(Exception):
    """HiGHS's method for quadratic programs can go on without end."""


def solve(network, lost=()):
    """Securely against the loss of any of the lines or transformers that are named in `lost`."""
    if lost:
        branches = network.passive_branches().index
        outages = branches[branches.get_level_values(-1).isin(lost)]
        outcome = network.optimize.optimize_security_constrained(branch_outages=outages, **SOLVING)
    else:
        outcome = network.optimize(**SOLVING)
    if outcome != ("ok", "optimal"):
        raise NoOptimum(outcome)


def flows_mw(network, scenario):
    flows = pd.concat([network.lines_t.p0, network.transformers_t.p0, network.links_t.p0], axis=1)
    return flows[[line.name for line in scenario.lines]].to_numpy().T


def flows_of(network, scenario, schedule):
    """PyPSA's linear power flow, with the units, shortfalls and controllable lines set as in our `schedule`."""
    buses, nodal = pd.Index([bus.name for bus in scenario.buses]), schedule.nodal
    units = pd.DataFrame(schedule.mw.T, network.snapshots, [unit.name for unit in scenario.units])
    shed = pd.DataFrame(nodal.unserved_mw.T, network.snapshots, buses + " shed")
    spilled = pd.DataFrame(-nodal.surplus_mw.T, network.snapshots, buses + " spill")
    flows = pd.DataFrame(nodal.flow_mw.T, network.snapshots, [line.name for line in scenario.lines])
    given = pd.concat([units, shed, spilled, flows], axis=1).rename_axis(columns="name")
    for kind in ("generators", "storage_units", "links"):
        network.components[kind].dynamic["p_set"] = given[network.components[kind].static.index]
    network.lpf()
    return flows_mw(network, scenario)
