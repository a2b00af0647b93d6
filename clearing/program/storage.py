"""Batteries in the program: their limits of power, their stored energy and its losses.

What their dispatch costs depends on the form of their bids, and is a separate part.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from clearing.arrays import Floats, clamp
from clearing.battery import BatteryTable, LossTable
from clearing.program.part import Part, Terms
from clearing.program.schedule import Schedule
from clearing.program.shadows import Shadows, add_to
from clearing.scale import Scale
from clearing.solving.sheet import Duals, Sheet, Values

BatteryLimit = Literal["power", "full", "empty"]


class Steps(NamedTuple):
    """One side of the batteries' stepped bids. Each table goes by battery, step and interval."""

    width_mw: Floats
    price: Floats


@dataclass(slots=True)
class Batteries:
    """The batteries in one clearing: their opening states, their limits in each interval, and what they ask.

    `soc`, `slope` and `cost_per_mwh` are columns. `residues` has each one's open rainflow turning points.
    `charge_value` has, by row, the value that a battery's bid puts on a MWh left at the window's end. Other forms of
    bid fill in `steps`, for discharge and then for charge, or `schedule_mw` and the `deployment_cost` of a MWh.
    """

    specs: BatteryTable
    soc: Floats
    discharge_mw: Floats
    charge_mw: Floats
    residues: tuple[tuple[float, ...], ...] = ()
    slope: Floats = field(default_factory=lambda: np.empty((0, 1)))
    cost_per_mwh: Floats | None = None
    charge_value: dict[int, float] = field(default_factory=dict)
    steps: tuple[Steps, Steps] | None = None
    schedule_mw: Floats | None = None
    deployment_cost: Floats | float = 0.0

    @property
    def has_two_flows(self) -> bool:
        """Whether their losses or their bids tell charge apart from negative discharge."""
        apart = self.cost_per_mwh, self.steps, self.schedule_mw
        return self.specs.losses.any or any(each is not None for each in apart)

    def cost_of(self, unit: int) -> float:
        """What one battery asks for each MWh that it discharges."""
        return 0.0 if self.cost_per_mwh is None else self.cost_per_mwh.item(unit)

    def offered_mw(self) -> tuple[Floats, Floats]:
        """The most that each could be told to discharge and to charge, given the steps of its bid too."""
        if self.steps is None:
            return self.discharge_mw, self.charge_mw
        discharge_mw, charge_mw = np.zeros((2, *self.discharge_mw.shape))
        for mw, side in zip((discharge_mw, charge_mw), self.steps, strict=True):
            mw[:, : side.width_mw.shape[2]] = side.width_mw.sum(axis=1)
        return np.minimum(discharge_mw, self.discharge_mw), np.minimum(charge_mw, self.charge_mw)

    def costs_of(self, unit: int, count: int) -> Floats | float:
        """The same in each of the first intervals, for a plan in which `cost_per_mwh` may have a column for each."""
        if self.cost_per_mwh is None or self.cost_per_mwh.shape[1] == 1:
            return self.cost_of(unit)
        return self.cost_per_mwh[unit, :count]

    def soc_path(self, mw: Floats, hours: Floats) -> Floats:
        """The state of charge at the end of each interval."""
        moves = self.specs.soc_moves(mw, hours)
        if self.specs.leaks:
            return self.path_within_limits(moves, hours)
        return clamp(self.soc + moves.cumsum(axis=1), self.specs.min_soc, self.specs.max_soc)

    def path_within_limits(self, moves: Floats, hours: Floats) -> Floats:
        """The state of charge after each of these `soc_moves`, if each stops at the limits of charge."""
        specs = self.specs
        path = np.empty(moves.shape)
        for unit, shares in enumerate(specs.kept(hours).tolist()):
            soc, low, high = (column.item(unit) for column in (self.soc, specs.min_soc, specs.max_soc))
            for t, (kept, move) in enumerate(zip(shares, moves[unit].tolist(), strict=True)):
                left = kept * soc
                path[unit, t] = soc = min(max(left + move, min(low, left)), high)
        return path

    def deliverable(self, mw: Floats, hours: Floats) -> Floats:
        """The schedule `mw`, clipped to the power ratings and to the charge that would be there."""
        specs = self.specs
        moves = specs.soc_moves(np.clip(mw, -self.charge_mw, self.discharge_mw), hours)
        if specs.leaks:
            path = np.hstack([self.soc, self.path_within_limits(moves, hours)])
            return specs.output_mw(specs.moves_along(path, hours), hours)
        for unit, row in enumerate(moves.tolist()):
            soc, low, high = (float(column[unit, 0]) for column in (self.soc, specs.min_soc, specs.max_soc))
            for t, move in enumerate(row):
                row[t] = min(max(move, low - soc), high - soc)
                soc += row[t]
            moves[unit] = row
        return specs.output_mw(moves, hours)

    def flow_to(self, soc: Floats, hours: float) -> Floats:
        """The output that would take each battery to `soc` in so many hours."""
        return self.specs.output_mw(soc - self.specs.kept(hours) * self.soc, hours)

    def hold_to_stage(self, day_ahead_mw: Floats) -> None:
        """Apply the power ratings to the change from the day-ahead schedule too. Standing idle is always allowed."""
        self.discharge_mw = np.maximum(self.discharge_mw + np.minimum(day_ahead_mw, 0.0), 0.0)
        self.charge_mw = np.maximum(self.charge_mw - np.maximum(day_ahead_mw, 0.0), 0.0)

    def part(self, span: slice) -> "Batteries":
        return replace(self, discharge_mw=self.discharge_mw[:, span], charge_mw=self.charge_mw[:, span])

    def limit_held(self, schedule: Schedule, unit: int, t: int, near_mw: float) -> BatteryLimit | None:
        specs = self.specs
        soc = schedule.soc.item(unit, t)
        mw = schedule.storage_mw.item(unit, t)
        near = near_mw / specs.energy_mwh.item(unit)
        if soc > specs.max_soc.item(unit) - near:
            return "full"
        if soc < specs.min_soc.item(unit) + near:
            return "empty"
        within = near_mw - self.charge_mw.item(unit, t) < mw < self.discharge_mw.item(unit, t) - near_mw
        return None if within else "power"


class Anchors(NamedTuple):
    """The states of charge that day-ahead schedules have `after` some numbers of a real-time window's intervals.

    Each table has a column for each of those times. A MWh that is `missing` from the cells then would cost so much to
    make up, and one to `spare` would fetch so much. Where there are two times, one schedule hands over to the next at
    the first. A MWh is then worth up to `handover[0]` more to the earlier one, or up to `handover[1]` less.
    """

    after: tuple[int, ...]
    soc: Floats
    missing: Floats
    spare: Floats
    handover: tuple[Floats, Floats] | None = None

    def worth(self, unit: int, place: int = -1) -> float:
        """What a MWh in one battery's cells is worth near its schedule, at one of the times."""
        return float(self.missing[unit, place] + self.spare[unit, place]) / 2

    def of(self, unit: int, place: int) -> "Anchors":
        """One battery's anchor at one of the times."""
        own = np.ix_([unit], [place])
        return Anchors((self.after[place],), self.soc[own], self.missing[own], self.spare[own])


class Ending(NamedTuple):
    """The conditions on the batteries' charge at the end of a window, or of its days.

    Energy left at the window's end is worth `value` a MWh, unless `anchors` reach that far. After each number of
    intervals in `closes`, the batteries must stand at `soc`, or if that is None at their opening charge. If they leak,
    or if the `nearest` charge will do, they need only come as near as they can. One that leaks may be under its minimum
    as far as `sunk_soc`, which has a column for each interval.
    """

    value: float = 0.0
    closes: tuple[int, ...] = ()
    soc: Floats | None = None
    nearest: bool = False
    anchors: Anchors | None = None
    sunk_soc: Floats | None = None


class _Stores(NamedTuple):
    """Stored energy, e[t] = (1 − s)^(Δ/24)·e[t−1] + (η_c·charge − discharge/η_d)·Δ.

    It is in MWh, so that a battery's size is an input and needs no compilation of its own. Without `two_flows`, one
    signed variable serves for both charge and discharge. `leaks` has each battery's s, if any has one.
    """

    losses: LossTable
    closes: tuple[int, ...]
    two_flows: bool
    leaks: tuple[float, ...] = ()

    def write(self, sheet: Sheet, terms: Terms) -> None:
        units = len(self.losses)
        count = len(terms.hours)
        shape = units, count
        hours = np.tile(terms.hours, (units, 1))
        times = sheet.cp.multiply
        most_out = sheet.input("max_discharge", *shape)
        most_in = sheet.input("max_charge", *shape)
        discharge = sheet.variable("discharge", *shape)
        if not self.two_flows:
            terms.flows = [discharge]
            output = discharge
            gain = times(-hours, discharge)
            sheet.require("power", discharge >= -most_in, discharge <= most_out)
        else:
            charge = sheet.variable("charge", *shape)
            terms.flows = [discharge, charge]
            output = discharge - charge
            gain = self.losses.rise(charge_mw=charge, discharge_mw=discharge, hours=hours, times=times)
            sheet.require("power", discharge >= 0, discharge <= most_out, charge >= 0, charge <= most_in)
            sheet.pay_each("discharge_cost", discharge)
        if terms.deployed:
            up, down = terms.deployed
            gain += self.losses.rise(charge_mw=down, discharge_mw=up, hours=hours, times=times)
            output = output + up - down

        terms.stored = stored = sheet.variable("stored", units, count + 1)
        sheet.require("opening charge", stored[:, :1] == sheet.input("opening", units, 1))
        terms.carried = stored[:, :-1]
        if self.leaks:
            terms.carried = times((1 - np.reshape(self.leaks, (-1, 1))) ** (hours / 24), terms.carried)
        sheet.require("charge", stored[:, 1:] == terms.carried + gain)
        for end in self.closes:
            sheet.require("closing charge", stored[:, end : end + 1] == sheet.input("closing", units, 1))
        if free := [t for t in range(1, count + 1) if t not in self.closes]:
            sheet.require(
                "limits of charge",
                stored[:, free] >= sheet.input("least_stored", units, len(free)),
                stored[:, free] <= sheet.input("most_stored", units, len(free)),
            )
        sheet.pay_each("holding_cost", stored)
        terms.output = output
        terms.supplied.append(sheet.cp.sum(output, axis=0))


class Storage(Part):
    """Charge and discharge are separate variables only if they must be: for losses, for the bids' prices, or because
    another part needs `two_flows`. If it `is_lenient`, `NearestCharge` holds the batteries to their limits of charge.
    """

    def __init__(
        self, batteries: Batteries, hours: Floats, ending: Ending, *, price_cap: float, scale: Scale, two_flows: bool
    ) -> None:
        specs = batteries.specs
        self._batteries = batteries
        self._tight_mw = scale.tight_mw
        two_flows = two_flows or batteries.has_two_flows
        self._kept = specs.kept(hours) if specs.leaks else None
        self.is_lenient = specs.leaks or ending.nearest
        self.shape = None
        if self.is_lenient and specs.losses:
            self.shape = _Stores(specs.losses, (), two_flows, tuple(specs.self_discharge_per_day[:, 0].tolist()))
        elif specs.losses:
            self.shape = _Stores(specs.losses, ending.closes, two_flows)
        holding_cost: Floats | float = 0.0
        if not ending.closes and (ending.value or batteries.charge_value):
            holding_cost = np.zeros((len(specs.losses), len(hours) + 1))
            for unit, row in enumerate(holding_cost):  # The value stays under the cap, so no load is shed to charge.
                row[-1] = -min(batteries.charge_value.get(unit, ending.value), price_cap * (1 - 1e-6))
        self.inputs = {
            "max_discharge": batteries.discharge_mw,
            "max_charge": batteries.charge_mw,
            "opening": batteries.soc * specs.energy_mwh,
            "least_stored": specs.least_mwh,
            "most_stored": specs.most_mwh,
            "holding_cost": holding_cost,
            "discharge_cost": 0.0 if batteries.cost_per_mwh is None else batteries.cost_per_mwh * hours,
        }
        if ending.closes:
            self.inputs["closing"] = (batteries.soc if ending.soc is None else ending.soc) * specs.energy_mwh

    def enforce_nonconvex_limits(self, values: Values) -> bool:
        """Where a battery both charges and discharges, to waste energy, allow only the direction in which its charge
        moved.
        """
        if not self._batteries.specs.losses.any:
            return False
        most_in = self.inputs["max_charge"]
        most_out = self.inputs["max_discharge"]
        burning = self._batteries.specs.burning(values["charge"], values["discharge"]) & (
            np.minimum(most_in, most_out) > 0
        )
        if not burning.any():
            return False
        falling = np.diff(values["stored"]) < -self._tight_mw
        if "deployed up" in values or self._kept is not None:  # More than its own flows then moves a battery's charge.
            losses = self._batteries.specs.losses
            rise_mw = losses.rise(charge_mw=values["charge"], discharge_mw=values["discharge"], hours=1.0)
            falling = rise_mw < -self._tight_mw
        self.inputs["max_charge"] = np.where(burning & falling, 0.0, most_in)
        self.inputs["max_discharge"] = np.where(burning & ~falling, 0.0, most_out)
        return True

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        if self.shape is not None:
            (equation,) = duals("charge")
            shadows.kept = self._kept
            add_to(shadows.cells, "stored_energy", equation)
            if self.inputs["max_charge"] is not self._batteries.charge_mw:
                shadows.other = "one_direction"

    def write_results(self, values: Values, schedule: Schedule) -> None:
        batteries = self._batteries
        mw = values.get("discharge", batteries.discharge_mw)
        if "charge" in values:
            mw = mw - values["charge"]
        schedule.storage_mw = clamp(mw, -batteries.charge_mw, batteries.discharge_mw)
        specs = batteries.specs
        stored = values["stored"][:, 1:] if self.shape else mw
        schedule.soc = clamp(stored / specs.energy_mwh, specs.lowest_soc, specs.max_soc)
