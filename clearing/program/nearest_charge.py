"""Limits of charge that a battery may be unable to meet, and then comes as near to as it can.

One that leaks must charge to stay at its minimum, or to end a day where it began. One that balances over the horizon
may begin far from where it should end. An outage, its bid or a lack of supply can rule either out.

So the only hard limits are those that standing idle would meet, and the rest have a penalty of about the price cap.
Where one is missed, or met only by shedding load or spilling power, it is moved to what can be reached without those.
The window is then solved again, so that no penalty sets a price.
"""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.part import Part, Terms
from clearing.program.shadows import Shadows
from clearing.program.storage import Ending, Storage
from clearing.program.window import ClearingWindow
from clearing.solving.sheet import Duals, Sheet, Values

EASED = 5e-7
"""Hard limits on the closing charge are this much wider, as a share of capacity, to leave a solver some room."""


class _Misses(NamedTuple):
    """Each battery pays once for its worst miss of each kind, since one MWh can mend all the later ones."""

    has_floor: bool
    closes: tuple[int, ...]

    def write(self, sheet: Sheet, terms: Terms) -> None:
        units, points = terms.stored.shape

        def missed(name: str, count: int) -> object:
            mwh = sheet.variable(name, units, 1)
            sheet.require("misses", mwh >= 0, mwh <= sheet.input(f"most {name}", units, 1))
            sheet.pay_each(f"{name} cost", mwh)
            return mwh @ np.ones((1, count))

        if self.has_floor:
            terms.sagged = sheet.input("allowed sag", units, points) + missed("sag", points)
            sheet.require("minimum charge", (terms.stored + terms.sagged)[:, 1:] >= sheet.input("minimum", units, 1))
        if count := len(self.closes):
            closing = terms.stored[:, list(self.closes)]
            sheet.require(
                "closing charge",
                closing + missed("under closing", count) >= sheet.input("least closing", units, count),
                closing - missed("over closing", count) <= sheet.input("most closing", units, count),
            )


class NearestCharge(Part):
    """It follows a `storage` part that `is_lenient`, and sets that part's limits."""

    enforces_last = True

    def __init__(self, storage: Storage, window: ClearingWindow, ending: Ending) -> None:
        batteries = window.batteries
        hours = window.hours
        scale = window.scale
        specs = batteries.specs
        self._storage = storage
        self._batteries = batteries
        self._specs = specs
        self._hours = hours
        self._near_mwh = scale.near_mw
        self._kept = specs.kept(hours)
        self._opening = batteries.soc * specs.energy_mwh
        self._closes = [end - 1 for end in ending.closes]
        self._has_floor = bool((specs.lowest_soc < specs.min_soc).any())
        self._buses = window.network.battery_bus if window.network else None
        self._is_moved = False
        self.shape = _Misses(self._has_floor, ending.closes) if self._has_floor or ending.closes else None
        self.inputs = {}
        if self.shape is None:
            return
        penalty = specs.losses.bought(np.full(self._opening.shape, 0.999 * window.price_cap))
        if self._has_floor and ending.closes:
            penalty /= 2
        idle = self._opening * self._kept.cumprod(axis=1)
        least = np.minimum(specs.least_mwh, self._kept[:, :1] * self._opening) * self._kept.cumprod(axis=1)
        least /= self._kept[:, :1]
        most = specs.most_mwh * np.ones(idle.shape)
        target = (np.maximum(batteries.soc, specs.min_soc) if ending.soc is None else ending.soc) * specs.energy_mwh
        highest = self._reach(target, upwards=True)
        floors = self._floors(highest, target)
        if closes := self._closes:
            closing = np.minimum(np.maximum(target, self._reach(target, upwards=False)[:, closes]), highest[:, closes])
            least[:, closes] = np.minimum(closing, idle[:, closes]) - EASED * specs.energy_mwh
            most[:, closes] = np.maximum(closing, idle[:, closes]) + EASED * specs.energy_mwh
            self.inputs = {"least closing": closing, "most closing": closing}
            for miss in ("under closing", "over closing"):
                self.inputs |= {f"most {miss}": specs.energy_mwh, f"{miss} cost": penalty}
        storage.inputs |= {"least_stored": least, "most_stored": most}
        if self._has_floor:
            # A battery that sets its own schedule is not made to charge, nor to hold back for later.
            cost = penalty if batteries.schedule_mw is None else 0.01 * scale.money
            self.inputs |= {"minimum": specs.least_mwh, "sag cost": cost}
            self.inputs["most sag"] = specs.least_mwh - np.minimum(least.min(axis=1, keepdims=True), specs.least_mwh)
            self._set_floors(floors)
            if ending.sunk_soc is not None:
                sunk_mwh = np.hstack([batteries.soc, ending.sunk_soc]) * specs.energy_mwh
                self.inputs["allowed sag"] = np.maximum(self.inputs["allowed sag"], specs.least_mwh - sunk_mwh)
                self._forbid_more_sag()

    def _gains_mwh(self) -> tuple[Floats, Floats]:
        """The most that can leave the cells in each interval, and the most that can enter them."""
        discharge_mw, charge_mw = self._batteries.offered_mw()
        losses = self._specs.losses
        return losses.drawn(discharge_mw * self._hours), losses.stored(charge_mw * self._hours)

    def _reach(self, target: Floats, upwards: bool) -> Floats:
        """The most, or the least, that each battery's own power could leave it with after each interval."""
        specs = self._specs
        out, into = self._gains_mwh()
        path = np.empty(out.shape)
        level = self._opening[:, 0]
        for t in range(len(self._hours)):
            left = self._kept[:, t] * level
            if upwards:
                level = np.minimum(left + into[:, t], specs.most_mwh[:, 0])
            else:
                level = np.maximum(left - out[:, t], np.minimum(left, specs.least_mwh[:, 0]))
            path[:, t] = level
            if upwards and t in self._closes:
                level = np.minimum(level, target[:, 0])
        return path

    def _floors(self, highest: Floats, target: Floats) -> Floats:
        """The minimum, less what leaks away while a battery cannot charge, or on its way to a `target` under that."""
        least = self._specs.least_mwh
        if self._batteries.schedule_mw is not None:
            return least * np.ones(highest.shape)
        out, into = self._gains_mwh()
        floors = np.minimum(highest, least)
        level = self._opening[:, 0]
        for t in range(len(self._hours)):
            unaided = np.minimum(self._kept[:, t] * level + into[:, t], floors[:, t])
            floors[:, t] = level = np.where(out[:, t] > 0, floors[:, t], unaided)
        if self._closes:
            level = target[:, 0]
            for t in reversed(range(len(self._hours))):
                floors[:, t] = np.minimum(floors[:, t], level)
                level = np.minimum(level / self._kept[:, t], least[:, 0])
        return floors

    def _set_floors(self, floors: Floats) -> None:
        """While a battery may be under its minimum, it neither discharges nor backs an upward reserve."""
        specs = self._specs
        sag = np.maximum(specs.least_mwh - np.hstack([self._opening, floors]), 0.0)
        is_under = sag > self._near_mwh
        either_end = is_under[:, :-1] | is_under[:, 1:]
        self.inputs |= {"allowed sag": sag, "most_backed": 2 * (specs.discharge_mw + specs.charge_mw) * ~either_end}
        if is_under[:, 1:].any():
            self._storage.inputs["max_discharge"] = self._storage.inputs["max_discharge"] * ~is_under[:, 1:]

    def enforce_nonconvex_limits(self, values: Values) -> bool:
        if self.shape is None or self._is_moved:
            return False
        losses = self._specs.losses
        mw = values["discharge"] - values.get("charge", 0.0)
        discharge_mw = np.maximum(mw, 0.0)
        charge_mw = discharge_mw - mw
        shed_for_mw = np.minimum(charge_mw, self._at_batteries(values, "unserved"))
        spilled_mw = np.minimum(discharge_mw, self._at_batteries(values, "surplus"))
        stored = values["stored"][:, 1:]
        unshed = stored - self._carried(losses.stored(shed_for_mw * self._hours))
        if self._has_floor:
            floors = self._specs.least_mwh - np.asarray(self.inputs["allowed sag"])[:, 1:]
            if max(values["sag"].max(), (floors - unshed).max()) > self._near_mwh / 10:
                gains = losses.stored((charge_mw - shed_for_mw + values.get("deployed down", 0.0)) * self._hours)
                self._lower_floors(floors, path=unshed, gains=gains)
                self._is_moved = True
        if self._closes:
            unspilled = stored + self._carried(losses.drawn(spilled_mw * self._hours))
            self._is_moved |= self._widen_closing(lowest=unshed, highest=unspilled)
        return self._is_moved

    def _at_batteries(self, values: Values, shortfall: str) -> Floats:
        mw = np.maximum(values.get(shortfall, np.zeros(len(self._hours))), 0.0)
        return mw if mw.ndim == 1 else mw[self._buses]

    def _carried(self, mwh: Floats) -> Floats:
        """What is left of these additions to the cells, after each interval."""
        total = mwh.copy()
        for t in range(1, len(self._hours)):
            total[:, t] += self._kept[:, t] * total[:, t - 1]
        return total

    def _lower_floors(self, floors: Floats, *, path: Floats, gains: Floats) -> None:
        """To a `path` that has these `gains`, as it would be had no discharge taken it under the minimum."""
        specs = self._specs
        reached = np.empty(path.shape)
        level = self._opening[:, 0]
        for t in range(len(self._hours)):
            undrawn = np.minimum(self._kept[:, t] * level + gains[:, t], specs.least_mwh[:, 0])
            reached[:, t] = level = np.maximum(path[:, t], undrawn)
        is_missed = reached < floors - self._near_mwh / 10
        self._set_floors(np.where(is_missed, reached - self._near_mwh / 2, floors))
        self._forbid_more_sag()

    def _forbid_more_sag(self) -> None:
        specs = self._specs
        self.inputs["most sag"] = np.where(specs.lowest_soc < specs.min_soc, self._near_mwh / 10, 0.0)

    def _widen_closing(self, *, lowest: Floats, highest: Floats) -> bool:
        """Let batteries close anywhere between these two paths too. Return whether any could not already."""
        room = 5 * self._near_mwh
        lowest = lowest[:, self._closes]
        highest = highest[:, self._closes]
        is_under = lowest < self.inputs["least closing"] - self._near_mwh
        is_over = highest > self.inputs["most closing"] + self._near_mwh
        self.inputs["least closing"] = np.where(is_under, lowest - room, self.inputs["least closing"])
        self.inputs["most closing"] = np.where(is_over, highest + room, self.inputs["most closing"])
        return bool((is_under | is_over).any())

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        if self._storage.inputs["max_discharge"] is not self._batteries.discharge_mw and shadows.other == "price_rule":
            shadows.other = "stored_energy"
