"""The real-time mechanisms. They share the units' limits, and differ in how storage is priced."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from clearing.dispatch import Schedule, by_cycles, clear
from clearing.limits import Batteries, Cells, Window
from clearing.model import ByPower
from clearing.solving.solver import Solver

_NONE = np.empty((0, 1))
_NO_CELLS = Cells(_NONE, _NONE, _NONE, _NONE, _NONE)


def clear_aware(solver: Solver, window: Window, end_value: float) -> Schedule:
    """Theorem 4. Bids are g_r = α(λ − a) − g_d and u_r = βλ − u_d, so day-ahead positions drop out.

    The operator minimises Σ Δ·(a·g + c·g²/2 + u²/(2β)) over total dispatch.
    """
    return clear(solver, window, ByPower(), end_value=end_value)


def clear_cycle(solver: Solver, window: Window, end_value: float) -> Schedule:
    """Cycle-depth bids, with each battery's open cycles as history. This mechanism is not in the paper."""
    return clear(solver, window, by_cycles(window, (len(window.hours),)), end_value=end_value)


def clear_hold(solver: Solver, window: Window, day_ahead_mw: Floats) -> Schedule:
    """The baseline: batteries keep to their day-ahead schedules, and generators take every error.

    A battery gives up charging before any load is shed.
    """
    batteries, nothing = window.batteries, np.empty((0, len(window.hours)))
    held = batteries.deliverable(day_ahead_mw, window.hours)
    rest = replace(
        window,
        demand_mw=window.demand_mw - held.sum(axis=0),
        batteries=Batteries(_NO_CELLS, _NONE, _NONE, nothing, nothing),
    )
    schedule = clear(solver, rest, ByPower())
    charging = np.maximum(-held, 0.0)
    given_up = np.minimum(schedule.unserved_mw, charging.sum(axis=0))
    schedule.unserved_mw -= given_up
    schedule.storage_mw = held + charging * given_up / np.maximum(charging.sum(axis=0), 1e-12)
    schedule.soc = batteries.soc_path(schedule.storage_mw, window.hours)
    return schedule
