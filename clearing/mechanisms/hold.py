"""The baseline: batteries keep to their day-ahead schedules, and generators take every error."""

from dataclasses import replace

import numpy as np

from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism
from clearing.program.dispatch import clear_now
from clearing.program.storage import Batteries, Cells
from clearing.program.wear import ByPower

_NONE = np.empty((0, 1))
_NO_CELLS = Cells(_NONE, _NONE, _NONE, _NONE, _NONE)


class Hold(Mechanism):
    """A battery gives up charging before any load is shed."""

    follows_day_ahead = True
    is_baseline = True

    def clear(self, auction: Auction) -> Cleared:
        window = auction.window
        batteries, nothing = window.batteries, np.empty((0, len(window.hours)))
        held = window.deliverable_storage(auction.day_ahead_mw[len(window.generators.lower_mw) :])
        rest = replace(
            window,
            demand_mw=window.demand_mw - held.sum(axis=0),
            batteries=Batteries(_NO_CELLS, _NONE, _NONE, nothing, nothing),
            daily=None,
        )
        schedule = clear_now(auction.solver, rest, ByPower())
        charging = np.maximum(-held, 0.0)
        given_up = np.minimum(schedule.unserved_mw, charging.sum(axis=0))
        schedule.unserved_mw -= given_up
        schedule.storage_mw = held + charging * given_up / np.maximum(charging.sum(axis=0), 1e-12)
        schedule.soc = batteries.soc_path(schedule.storage_mw, window.hours)
        return Cleared(schedule, ["held" for _ in held])
