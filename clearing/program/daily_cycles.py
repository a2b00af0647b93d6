"""A limit on the energy that a battery draws from its cells in a local day."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.battery import LossTable
from clearing.program.part import Part, Terms
from clearing.program.shadows import Shadows
from clearing.program.storage import Batteries
from clearing.solving.sheet import Duals, Sheet


@dataclass(slots=True, kw_only=True)
class DailyLimits:
    """The most that each battery may draw in a day (infinity for no limit), and what it has drawn today, as columns.

    `new_day` marks the window's intervals that begin a local day.
    """

    most_mwh: Floats
    drawn_mwh: Floats
    new_day: Flags

    def part(self, span: slice) -> "DailyLimits":
        return replace(self, new_day=self.new_day[span])

    def days(self, unit: int) -> tuple[Floats, Floats]:
        """For each day in the window: a row of ones at its intervals, and the MWh that the battery may still draw."""
        day = np.cumsum(self.new_day)
        left = self.most_mwh.item(unit) - self.drawn_mwh.item(unit) * (np.unique(day) == 0)
        return np.equal.outer(np.unique(day), day).astype(float), np.maximum(left, 0.0)

    def deliverable(self, batteries: Batteries, mw: Floats, hours: Floats) -> Floats:
        """The schedule `mw`, with each day's discharge stopped once its limit is reached."""
        mw = mw.copy()
        to_cells = batteries.specs.losses.drawn(hours)
        for unit in np.flatnonzero(np.isfinite(self.most_mwh)).tolist():
            for picked, left in zip(*self.days(unit), strict=True):
                drawn = np.cumsum(np.maximum(mw[unit], 0.0) * to_cells[unit] * picked)
                mw[unit] -= np.diff(np.maximum(drawn - left, 0.0), prepend=0.0) / to_cells[unit]
        return mw


class _Meters(NamedTuple):
    """A meter m of the energy drawn since midnight.

        m[t] ≥ m[t−1] + drawn[t] − forgiven[t]        drawn[t] ≤ m[t] ≤ the daily limit

    A whole limit is forgiven as each day begins, which resets the meter. Where midnight falls is then an input, and
    needs no compilation of its own.
    """

    units: tuple[int, ...]
    losses: LossTable

    def write(self, sheet: Sheet, terms: Terms) -> None:
        shape = len(self.units), len(terms.hours)
        rows = list(self.units)
        discharge = terms.flows[0] + terms.deployed[0] if terms.deployed else terms.flows[0]
        drawn = sheet.cp.multiply(self.losses.drawn(np.array(terms.hours))[rows], discharge[rows])
        meter = sheet.variable("meter", shape[0], shape[1] + 1)
        sheet.require(
            "daily cycles",
            meter[:, :1] == sheet.input("drawn_today", shape[0], 1),
            meter[:, 1:] >= meter[:, :-1] + drawn - sheet.input("forgiven", *shape),
            meter[:, 1:] >= drawn,
            meter[:, 1:] <= sheet.input("daily_limit", *shape),
        )


class DailyCycles(Part):
    def __init__(self, limits: DailyLimits, batteries: Batteries) -> None:
        units = np.flatnonzero(np.isfinite(limits.most_mwh))
        most = limits.most_mwh[units]
        self.shape = _Meters(tuple(units.tolist()), batteries.specs.losses)
        self.inputs = {
            "drawn_today": np.minimum(limits.drawn_mwh[units], most),
            "forgiven": most * limits.new_day,
            "daily_limit": most,
        }
        self._units = units
        self._table = batteries.discharge_mw.shape

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        _, adding, afresh, _ = duals("daily cycles")
        shadows.drawn["daily_cycles"] = amounts = np.zeros(self._table)
        amounts[self._units] = adding + afresh
