"""A lossy battery either charges or discharges. Doing both would burn energy, which pays at negative prices."""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.battery import LossTable
from clearing.program.part import Part, Terms
from clearing.program.storage import Batteries
from clearing.scale import Scale
from clearing.solving.sheet import Sheet, Values


class _Directions(NamedTuple):
    """The tightest convex limits of one interval, and a switch for each of the `chosen` batteries and intervals.

        charge/P_c + discharge/P_d ≤ 1,    and each flow on its own fits the charge at the interval's start

    `ratings` are each battery's largest P_d and P_c, in multiples of the scale.
    """

    losses: LossTable
    ratings: tuple[tuple[float, float], ...]
    chosen: tuple[tuple[int, ...], tuple[int, ...]]

    def write(self, sheet: Sheet, terms: Terms) -> None:
        discharge, charge = terms.flows
        before = terms.carried
        times = sheet.cp.multiply
        ratings = np.array(self.ratings)
        shape = discharge.shape
        hours = np.array(terms.hours)
        sheet.require(
            "both ways",
            discharge + times(ratings[:, :1] / ratings[:, 1:] * np.ones(shape), charge)
            <= sheet.input("both_ways", *shape),
            before + times(self.losses.stored(hours), charge) <= sheet.input("room_above", *shape),
            before - times(self.losses.drawn(hours), discharge) >= sheet.input("room_below", *shape),
        )
        units, intervals = map(list, self.chosen)
        if units:
            out = sheet.switch("discharging", len(units))
            one = sheet.input("switched_on", len(units))
            sheet.require(
                "one way",
                out >= 0,
                out <= one,
                discharge[units, intervals] <= times(ratings[units, 0], out),
                charge[units, intervals] <= times(ratings[units, 1], one - out),
            )


class Directions(Part):
    """Only the planner has this part, since its lower bound is only as good as its relaxation. It needs a battery with
    losses.
    """

    def __init__(self, batteries: Batteries, scale: Scale, chosen: Flags | None = None) -> None:
        specs = batteries.specs
        self._batteries = batteries
        self._scale = scale
        self._chosen = np.zeros(batteries.charge_mw.shape, dtype=bool) if chosen is None else chosen
        out, into = (
            mw.max(axis=1, keepdims=True, initial=scale.tight_mw)
            for mw in (batteries.discharge_mw, batteries.charge_mw)
        )
        units, intervals = (tuple(indices.tolist()) for indices in np.nonzero(self._chosen))
        ratings = tuple(map(tuple, (np.hstack([out, into]) / scale.mw).tolist()))
        self.shape = _Directions(specs.losses, ratings, (units, intervals))
        self.inputs = {
            "both_ways": np.maximum(batteries.discharge_mw, batteries.charge_mw * out / into),
            "room_above": specs.most_mwh,
            "room_below": specs.lowest_soc * specs.energy_mwh,
            "switched_on": scale.mw,
        }

    def settled(self, values: Values) -> tuple[Floats, Floats]:
        """The most that each battery may discharge and charge, once its switches are as in `values`."""
        out = np.zeros(self._chosen.shape, dtype=bool)
        out[self._chosen] = values["discharging"] > self._scale.mw / 2
        batteries = self._batteries
        return np.where(self._chosen & ~out, 0.0, batteries.discharge_mw), np.where(out, 0.0, batteries.charge_mw)
