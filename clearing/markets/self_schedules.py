"""Cutting the batteries' own day-ahead schedules to what the market can take."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from clearing.program.curtailment import around_flows, with_curtailment
from clearing.program.dispatch import clear
from clearing.program.generation import cut_flows
from clearing.program.reserves import deployed
from clearing.program.schedule import Schedule
from clearing.program.steps import BySchedule
from clearing.program.wear import ByPower
from clearing.program.window import ClearingWindow
from clearing.solving.solver import Solver


def own_flows_mw(window: ClearingWindow, schedule: Schedule) -> Floats:
    """The batteries' output in a schedule, apart from any deployed reserve."""
    if window.reserves and window.reserves.deploys and schedule.reserved:
        awards_mw = schedule.reserved.awards_mw[:, window.battery_rows]
        return schedule.storage_mw - deployed(window.reserves.products, awards_mw).net
    return schedule.storage_mw


def clear_schedules(solver: Solver, window: ClearingWindow, storage_cost: BySchedule, binding: int) -> Schedule:
    """Each period is cut as far as that period needs, whatever the cut does to the periods after it.

    One program would spill power today to make room for tomorrow's charging, or shed load to back a later discharge.
    So where it cuts, spills or sheds anything, the cuts are found apart from it.
    """
    scale = window.scale
    first = clear(solver, window, storage_cost, binding=binding)
    cut_mw = np.abs(own_flows_mw(window, first) - storage_cost.mw).max(initial=0.0)
    if not len(storage_cost.mw) or max(cut_mw, first.unserved_mw.max(), first.surplus_mw.max()) < scale.near_mw / 2:
        return first
    asked_mw, allowed_mw = _allowed_mw(solver, window)
    while True:
        # A hair more than the market allows is left in the schedule, so that cutting it still sets the price.
        hair_mw = np.clip(asked_mw - allowed_mw, -scale.near_mw / 4, scale.near_mw / 4)
        schedule = clear(solver, window, storage_cost._replace(mw=allowed_mw + hair_mw), binding=binding)
        # Deployment can still fill or empty one battery, and so leave another's flow with nowhere to go.
        own_mw = own_flows_mw(window, schedule)
        kept_mw = cut_flows(own_mw, discharge_mw=schedule.surplus_mw, charge_mw=schedule.unserved_mw)
        is_cut = np.abs(kept_mw - own_mw) > scale.near_mw / 2
        if window.network or not is_cut.any():
            schedule.least_cost = first.least_cost
            return schedule
        allowed_mw = np.where(is_cut, kept_mw, allowed_mw)


def _allowed_mw(solver: Solver, window: ClearingWindow) -> tuple[Floats, Floats]:
    """The schedules as far as the batteries could deliver them, and those as far as the market can take them."""
    batteries = window.batteries
    assert batteries.schedule_mw is not None
    asked_mw = np.clip(batteries.schedule_mw, -batteries.charge_mw, batteries.discharge_mw)
    deploys = window.reserves and window.reserves.deploys
    while True:
        rest, ending = with_curtailment(window, replace(around_flows(window, asked_mw), reserves=None), asked_mw)
        allowed_mw = asked_mw + clear(solver, rest, ByPower(), ending, binding=0).storage_mw
        # With deployment, the charge depends on the awards too, so only the program can tell where it runs out.
        deliverable_mw = allowed_mw if deploys else window.deliverable_storage(allowed_mw)
        lacking = np.abs(deliverable_mw - allowed_mw) > window.scale.near_mw / 4
        if not lacking.any():
            return asked_mw, deliverable_mw
        asked_mw = np.where(lacking, deliverable_mw, asked_mw)
