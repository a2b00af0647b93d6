"""The charge that the day-ahead market expects the batteries to have as its day begins."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.daily_cycles import DailyLimits
from clearing.program.storage import Batteries
from emulator.market.known.opening import Opening


class Plan(NamedTuple):
    """The batteries' states of charge after each of the first intervals of a real-time window."""

    window: Opening
    soc: Floats


def carried_to_midnight(
    plan: Plan, today: Opening, batteries: Batteries, daily: DailyLimits | None, scheduled_mw: Floats
) -> Floats:
    """The `plan`'s charge at midnight. If it stops sooner, the batteries go on along their day-ahead schedules.

    Those are cut to what the batteries could then deliver. Every table has a column for each interval of `today`, which
    begins with the plan's first.
    """
    window = plan.window
    ends = np.rint(window.hours[: plan.soc.shape[1]].cumsum() / today.hours.item(0)).astype(int)
    if ends[-1] >= len(today.hours):
        return plan.soc[:, [np.searchsorted(ends, len(today.hours))]]
    rest = slice(ends[-1], None)
    hours = today.hours[rest]
    batteries = replace(batteries.part(rest), soc=plan.soc[:, -1:])
    mw = batteries.deliverable(scheduled_mw[:, rest], hours)
    if daily and window.drawn_mwh is not None:
        moves = batteries.specs.moves_along(np.hstack([window.soc, plan.soc]), window.hours[: plan.soc.shape[1]])
        falls = np.maximum(-moves, 0.0).sum(axis=1, keepdims=True)
        daily = replace(daily.part(rest), drawn_mwh=window.drawn_mwh + falls * batteries.specs.energy_mwh)
        mw = batteries.deliverable(daily.deliverable(batteries, mw, hours), hours)
    return batteries.soc_path(mw, hours)[:, -1:]
