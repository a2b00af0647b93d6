"""A gate's whole mixed-integer program with every line's limit, solved by HiGHS at its default settings."""

import time
from typing import NamedTuple

import numpy as np

from clearing.bids.cycle import CycleBid
from clearing.markets.unit_commitment import commitment_problem, first_depths_mwh
from clearing.program.network import Transmission
from clearing.program.part import Part
from clearing.solving.highs import load_program, run


class Angles(Part):
    """The network by bus angles and a balance at each bus, in place of shift factors. It is its own shape."""

    def __init__(self, window):
        self.shape, self._window, network = self, window, window.network
        lower, upper = network.limits_mw(1e6)
        self.inputs = {"bus_demand": network.demand_mw, "least_flow": lower, "most_flow": upper}

    def write(self, sheet, terms):
        network, count = self._window.network, len(terms.hours)
        topology, at_bus = network.topology, np.identity(network.topology.buses)
        flows, angles = sheet.variable("flows", len(topology.ends), count), sheet.variable("angles", len(at_bus), count)
        sheet.require(
            "network", flows >= sheet.input("least_flow", *flows.shape), flows <= sheet.input("most_flow", *flows.shape)
        )
        free = np.flatnonzero(~topology.controllable)
        sheet.require("network", flows[free] == topology.flow_by_angle[free] @ angles, angles[0] == 0)
        made = sheet.sparse(at_bus[:, network.generator_bus[self._window.generators.supply.owner]]) @ terms.blocks
        stored = sheet.sparse(at_bus[:, network.battery_bus]) @ terms.output
        demand = sheet.input("bus_demand", *angles.shape)
        sheet.require("network", made + stored + terms.missed - topology.incidence.T @ flows == demand)


class Solved(NamedTuple):
    seconds: float
    cost: float
    bound: float


def solve_whole(solver, window, part, *, gap, by_angles, most_seconds=np.inf):
    """Only the time inside HiGHS counts. It is stopped at its first chance after `most_seconds`."""
    topology = window.network.topology
    topology.watched.update(np.flatnonzero(~topology.controllable).tolist())
    problem = commitment_problem(solver, window, part, 24, CycleBid, first_depths_mwh(window.batteries.specs))
    if by_angles:
        problem.parts = [Angles(window) if isinstance(part, Transmission) else part for part in problem.parts]
    program = solver.integer(*problem.assemble())
    highs, switches = load_program(program.whole), program.switches.astype(np.int32)
    highs.changeColsIntegrality(len(switches), switches, np.ones(len(switches), dtype=np.uint8))
    highs.setOptionValue("mip_rel_gap", gap)
    began = time.process_time()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(time.process_time() - began > most_seconds))
    run(highs)
    info, money = highs.getInfo(), window.scale.mw * window.scale.money
    return Solved(time.process_time() - began, info.objective_function_value * money, info.mip_dual_bound * money)
