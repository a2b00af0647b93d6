"""Batteries: their power, their stored energy and its losses. What their wear costs is a part of its own."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, clamp
from clearing.program.part import Part, Terms
from clearing.program.schedule import Schedule
from clearing.scale import Scale
from clearing.solving.sheet import Sheet, Values

BatteryLimit = Literal["power", "full", "empty"]


@dataclass(frozen=True)
class Cells:
    """What never changes about the batteries, each as a column."""

    energy_mwh: Floats
    min_soc: Floats
    max_soc: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats

    @cached_property
    def efficiencies(self) -> tuple[tuple[float, float], ...]:
        return tuple(map(tuple, np.hstack([self.charge_efficiency, self.discharge_efficiency]).tolist()))

    @cached_property
    def lossy(self) -> bool:
        return any(min(pair) < 1 for pair in self.efficiencies)

    @cached_property
    def least_mwh(self) -> Floats:
        return self.min_soc * self.energy_mwh

    @cached_property
    def most_mwh(self) -> Floats:
        return self.max_soc * self.energy_mwh

    def soc_per_mwh(self, charging: Flags) -> Floats:
        """The fall in state of charge for each MWh delivered, which is negative energy when `charging`."""
        return np.where(charging, self.charge_efficiency, 1 / self.discharge_efficiency) / self.energy_mwh

    def burning(self, values: Values) -> Flags:
        """Where an optimum has a battery charge and discharge at once, and so lose energy."""
        loss = 1 / self.discharge_efficiency - self.charge_efficiency
        return np.minimum(values["charge"], values["discharge"]) * loss > 1e-8 * self.energy_mwh

    def soc_moves(self, mw: Floats, hours: Floats | float) -> Floats:
        """x[t] − x[t−1] = (η_c·charge − discharge/η_d)·Δ/E"""
        moves: Floats = self.soc_per_mwh(mw < 0) * mw * -hours
        return moves


@dataclass(slots=True)
class Batteries:
    """Offers, limits and states. `slope`, `soc` and `cost_per_mwh` are columns, and `residues` the open turning points.

    `charge_value` has, by battery, what those that say so would give for a MWh left at the window's end.
    """

    cells: Cells
    slope: Floats
    soc: Floats
    discharge_mw: Floats
    charge_mw: Floats
    residues: tuple[tuple[float, ...], ...] = ()
    cost_per_mwh: Floats | None = None
    charge_value: dict[int, float] = field(default_factory=dict)

    def soc_path(self, mw: Floats, hours: Floats) -> Floats:
        """The state of charge at the end of each interval."""
        path = self.soc + self.cells.soc_moves(mw, hours).cumsum(axis=1)
        return clamp(path, self.cells.min_soc, self.cells.max_soc)

    def deliverable(self, mw: Floats, hours: Floats) -> Floats:
        """The schedule `mw`, clipped to the power ratings and to the charge that would be there."""
        cells = self.cells
        moves = cells.soc_moves(np.clip(mw, -self.charge_mw, self.discharge_mw), hours)
        for unit, row in enumerate(moves.tolist()):
            soc, low, high = (float(column[unit, 0]) for column in (self.soc, cells.min_soc, cells.max_soc))
            for t, move in enumerate(row):
                row[t] = min(max(move, low - soc), high - soc)
                soc += row[t]
            moves[unit] = row
        return moves / (cells.soc_per_mwh(moves > 0) * -hours)

    def hold_to_stage(self, day_ahead_mw: Floats) -> None:
        """Also bound each adjustment by the power rating. Standing idle is always allowed."""
        self.discharge_mw = np.maximum(self.discharge_mw + np.minimum(day_ahead_mw, 0.0), 0.0)
        self.charge_mw = np.maximum(self.charge_mw - np.maximum(day_ahead_mw, 0.0), 0.0)

    def part(self, span: slice) -> "Batteries":
        return replace(self, discharge_mw=self.discharge_mw[:, span], charge_mw=self.charge_mw[:, span])

    def limit_held(self, schedule: Schedule, unit: int, t: int, near_mw: float) -> BatteryLimit | None:
        cells, soc, mw = self.cells, schedule.soc.item(unit, t), schedule.storage_mw.item(unit, t)
        near = near_mw / cells.energy_mwh.item(unit)
        if soc > cells.max_soc.item(unit) - near:
            return "full"
        if soc < cells.min_soc.item(unit) + near:
            return "empty"
        within = near_mw - self.charge_mw.item(unit, t) < mw < self.discharge_mw.item(unit, t) - near_mw
        return None if within else "power"


class Ending(NamedTuple):
    """What batteries must hold, or gain by holding.

    Energy left at the window's end is worth `value` a MWh. After each number of intervals in `closes`, they
    stand at `soc`, or else where they began.
    """

    value: float = 0.0
    closes: tuple[int, ...] = ()
    soc: Floats | None = None


class _Stores(NamedTuple):
    """e[t] = e[t−1] + (η_c·charge − discharge/η_d)·Δ. Unless they are `split`, one signed flow does for both.

    Stored energy is in MWh, so that a battery's size is an input and not part of the shape.
    """

    efficiencies: tuple[tuple[float, float], ...]
    closes: tuple[int, ...]
    split: bool

    def write(self, sheet: Sheet, terms: Terms) -> None:
        units, count = shape = len(self.efficiencies), len(terms.hours)
        efficiency: Floats = np.array(self.efficiencies)
        hours, times = np.tile(terms.hours, (units, 1)), sheet.cp.multiply
        most_out, most_in = sheet.input("max_discharge", *shape), sheet.input("max_charge", *shape)
        discharge = sheet.variable("discharge", *shape)
        if not self.split:
            terms.flows, output, gain = [discharge], discharge, times(-hours, discharge)
            sheet.require(discharge >= -most_in, discharge <= most_out)
        else:
            charge = sheet.variable("charge", *shape)
            terms.flows, output = [discharge, charge], discharge - charge
            gain = times(hours * efficiency[:, :1], charge) - times(hours / efficiency[:, 1:], discharge)
            sheet.require(discharge >= 0, discharge <= most_out, charge >= 0, charge <= most_in)
            sheet.pay_each("discharge_cost", discharge)

        terms.stored = stored = sheet.variable("stored", units, count + 1)
        sheet.require(
            stored[:, :1] == sheet.input("opening", units, 1),
            stored[:, 1:] == stored[:, :-1] + gain,
            *(stored[:, end : end + 1] == sheet.input("closing", units, 1) for end in self.closes),
        )
        if free := [t for t in range(1, count + 1) if t not in self.closes]:
            sheet.require(
                stored[:, free] >= sheet.input("least_stored", units, len(free)),
                stored[:, free] <= sheet.input("most_stored", units, len(free)),
            )
        sheet.pay_each("holding_cost", stored)
        terms.output = output
        terms.supplied.append(sheet.cp.sum(output, axis=0))


class Storage(Part):
    """Flows are split into charge and discharge where losses, a cost or another part that is `metered` need it."""

    def __init__(
        self, batteries: Batteries, hours: Floats, ending: Ending, *, price_cap: float, scale: Scale, metered: bool
    ) -> None:
        cells, self._batteries, self._tight_mw = batteries.cells, batteries, scale.tight_mw
        split = cells.lossy or metered or batteries.cost_per_mwh is not None
        self.shape = _Stores(cells.efficiencies, ending.closes, split) if cells.efficiencies else None
        holding_cost: Floats | float = 0.0
        if not ending.closes and (ending.value or batteries.charge_value):
            holding_cost = np.zeros((len(cells.efficiencies), len(hours) + 1))
            for unit, row in enumerate(holding_cost):  # never shed load just to store it
                row[-1] = -min(batteries.charge_value.get(unit, ending.value), price_cap * (1 - 1e-6))
        self.inputs = {
            "max_discharge": batteries.discharge_mw,
            "max_charge": batteries.charge_mw,
            "opening": batteries.soc * cells.energy_mwh,
            "least_stored": cells.least_mwh,
            "most_stored": cells.most_mwh,
            "holding_cost": holding_cost,
            "discharge_cost": 0.0 if batteries.cost_per_mwh is None else batteries.cost_per_mwh * hours,
        }
        if ending.closes:
            self.inputs["closing"] = (batteries.soc if ending.soc is None else ending.soc) * cells.energy_mwh

    def enforce_nonconvex_limits(self, values: Values) -> bool:
        """A battery that both charges and discharges, to burn energy, is held to the way that its charge moves."""
        if not self._batteries.cells.lossy:
            return False
        most_in, most_out = self.inputs["max_charge"], self.inputs["max_discharge"]
        burning = self._batteries.cells.burning(values) & (np.minimum(most_in, most_out) > 0)
        if not burning.any():
            return False
        falling = np.diff(values["stored"]) < -self._tight_mw
        self.inputs["max_charge"] = np.where(burning & falling, 0.0, most_in)
        self.inputs["max_discharge"] = np.where(burning & ~falling, 0.0, most_out)
        return True

    def answer(self, values: Values, schedule: Schedule) -> None:
        batteries = self._batteries
        mw = values.get("discharge", batteries.discharge_mw)
        if "charge" in values:
            mw = mw - values["charge"]
        schedule.storage_mw = clamp(mw, -batteries.charge_mw, batteries.discharge_mw)
        cells, stored = batteries.cells, values["stored"][:, 1:] if self.shape else mw
        schedule.soc = clamp(stored / cells.energy_mwh, cells.min_soc, cells.max_soc)
