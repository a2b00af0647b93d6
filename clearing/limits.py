"""What units can do over a window. Every market and the planner clear within these limits."""

from dataclasses import dataclass, field, replace

import numpy as np

from clearing.arrays import Flags, Floats, Indices, clamp
from clearing.program.supply import Supply

TIGHT_MW = 1e-6
"""A unit this close to a limit is on it."""


@dataclass(slots=True)
class Ramps:
    """How far the generators `units` may rise and fall from each interval to the next.

    `down_mw` exceeds `up_mw` where capacity falls faster than the ramp. It may be used only to get under it.
    """

    units: Indices
    up_mw: Floats
    down_mw: Floats

    def slack(self, mw: Floats) -> tuple[Floats, Floats]:
        """How much further the schedule `mw` of all generators could rise, and fall, at each change."""
        change = np.diff(mw[self.units])
        return self.up_mw - change, self.down_mw + change


@dataclass(slots=True)
class Generators:
    """Offers and limits. The ramp from the last output is part of the first interval's bounds.

    Where any ramp limit applies, `unramped` has the bounds that there would be without.
    """

    supply: Supply
    lower_mw: Floats
    upper_mw: Floats
    ramps: Ramps | None = None
    unramped: "Generators | None" = None

    def block_bounds(self) -> tuple[Floats, Floats]:
        return self.supply.split(self.lower_mw), self.supply.split(self.upper_mw)

    def deliverable(self, mw: Floats) -> Floats:
        """The schedule `mw`, clipped to these limits from the first interval on."""
        clipped = clamp(mw, self.lower_mw, self.upper_mw)
        if (ramps := self.ramps) is not None:
            path, top = clipped[ramps.units], self.upper_mw[ramps.units]
            for t in reversed(range(mw.shape[1] - 1)):
                top[:, t] = np.minimum(top[:, t], top[:, t + 1] + ramps.down_mw[:, t])
            path = np.minimum(path, top)
            for t in range(mw.shape[1] - 1):
                reach = path[:, t] - ramps.down_mw[:, t], path[:, t] + ramps.up_mw[:, t]
                path[:, t + 1] = np.clip(path[:, t + 1], *reach)
            clipped[ramps.units] = path
        return clipped

    def can_serve(self, demand_mw: Floats) -> bool:
        """Whether their bounds leave room, with some to spare, for each interval's demand."""
        spare = np.minimum(demand_mw - self.lower_mw.sum(axis=0), self.upper_mw.sum(axis=0) - demand_mw)
        return bool((spare > 1e-3 * (demand_mw + 10)).all())

    def held_to_ramps(self, mw: Floats) -> "Generators | None":
        """Tighter limits, if the schedule `mw` falls faster than its ramp where no lost capacity forces it to.

        g[t] ≥ min(g[t−1] − ramp, capacity[t]) is not convex, so each such place gets the side that it is on.
        """
        if (ramps := self.ramps) is None or not (ramps.down_mw > ramps.up_mw).any():
            return None
        highest, path = self.deliverable(self.upper_mw)[ramps.units, 1:], mw[ramps.units]
        by_ramp, lower = path[:, :-1] - ramps.up_mw, self.lower_mw.copy()
        wrong = (path[:, 1:] < np.minimum(by_ramp, highest) - 10 * TIGHT_MW) & (ramps.down_mw > ramps.up_mw)
        wrong &= lower[ramps.units, 1:] < highest
        if not wrong.any():
            return None
        forced = by_ramp > highest
        lower[ramps.units, 1:] = np.where(wrong & forced, highest, lower[ramps.units, 1:])
        down = np.where(wrong & ~forced, ramps.up_mw, ramps.down_mw)
        return replace(self, lower_mw=lower, ramps=replace(ramps, down_mw=down))

    def ramp_bound(self, mw: Floats, tight_mw: float) -> Flags:
        """Where a ramp to or from a neighbouring interval holds a generator."""
        held = np.zeros(mw.shape, dtype=bool)
        if (ramps := self.ramps) is not None:
            tight = np.minimum(*ramps.slack(mw)) < tight_mw
            held[ramps.units, 1:] = tight
            held[ramps.units, :-1] |= tight
        return held


def generator_limits(
    supply: Supply,
    hours: Floats,
    *,
    min_mw: Floats,
    available_mw: Floats,
    offered_mw: Floats,
    ramp_mw_per_hour: Floats | None,
    last_mw: Floats | None,
) -> Generators:
    """Bounds and ramps for a window. `min_mw` is a column, and a ramp of infinity is no limit.

    An outage overrides both the minimum and the ramp down. A unit that returns climbs to its minimum at
    its ramp rate, and one that offers less than it is running at comes down no faster than that.
    """
    lower = np.empty((len(min_mw), len(hours)))
    lower[:] = np.minimum(min_mw, available_mw)
    upper = np.maximum(lower, offered_mw)
    if ramp_mw_per_hour is None:
        return Generators(supply, lower, upper)
    highest = available_mw.max(axis=1) if last_mw is None else np.maximum(available_mw.max(axis=1), last_mw)
    units = np.flatnonzero(ramp_mw_per_hour * hours[0] < highest)
    if not units.size:
        return Generators(supply, lower, upper)

    unramped = Generators(supply, np.minimum(min_mw, available_mw) * np.ones(len(hours)), upper.copy())
    # Outputs are means over intervals, so a ramp has the time from one's middle to the next one's.
    reach = ramp_mw_per_hour[units, None] * np.concatenate([hours[:1], (hours[:-1] + hours[1:]) / 2])
    available, least = np.broadcast_to(available_mw, lower.shape)[units], min_mw[units, 0]
    lowest = lower[units]
    outages = bool((available < least[:, None]).any())
    before = lowest[:, 0] if last_mw is None else last_mw[units]
    for t in range(last_mw is None, len(hours)):
        if not outages and (before == least).all():
            break
        before = np.minimum(np.clip(least, before - reach[:, t], before + reach[:, t]), available[:, t])
        lowest[:, t] = before
    lower[units] = lowest
    if last_mw is not None:
        upper[units, 0] = np.minimum(upper[units, 0], last_mw[units] + reach[:, 0])
    np.maximum(upper, lower, out=upper)
    falls = np.maximum(reach[:, 1:], -np.diff(available))
    return Generators(supply, lower, upper, Ramps(units, reach[:, 1:], falls) if len(hours) > 1 else None, unramped)


@dataclass(frozen=True, slots=True)
class Cells:
    """What never changes about the batteries, each as a column."""

    energy_mwh: Floats
    min_soc: Floats
    max_soc: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    efficiencies: tuple[tuple[float, float], ...] = field(init=False)

    def __post_init__(self) -> None:
        pairs = np.hstack([self.charge_efficiency, self.discharge_efficiency]).tolist()
        object.__setattr__(self, "efficiencies", tuple(map(tuple, pairs)))

    def soc_per_mwh(self, charging: Flags) -> Floats:
        """The fall in state of charge for each MWh delivered, which is negative energy when `charging`."""
        return np.where(charging, self.charge_efficiency, 1 / self.discharge_efficiency) / self.energy_mwh

    def soc_moves(self, mw: Floats, hours: Floats | float) -> Floats:
        """x[t] − x[t−1] = (η_c·charge − discharge/η_d)·Δ/E"""
        moves: Floats = self.soc_per_mwh(mw < 0) * mw * -hours
        return moves


@dataclass(slots=True)
class Batteries:
    """Offers, limits and states. `slope` and `soc` are columns, and `residues` the open turning points."""

    cells: Cells
    slope: Floats
    soc: Floats
    discharge_mw: Floats
    charge_mw: Floats
    residues: tuple[tuple[float, ...], ...] = ()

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


@dataclass(slots=True)
class Window:
    """One clearing's intervals, demand, units and price limits."""

    hours: Floats
    demand_mw: Floats
    generators: Generators
    batteries: Batteries
    price_floor: float
    price_cap: float

    def part(self, start: int, end: int) -> "Window":
        """Some of the intervals on their own: without the ramps between them, and from the same states."""
        generators, batteries, span = self.generators, self.batteries, slice(start, end)
        return replace(
            self,
            hours=self.hours[span],
            demand_mw=self.demand_mw[span],
            generators=Generators(generators.supply, generators.lower_mw[:, span], generators.upper_mw[:, span]),
            batteries=replace(
                batteries, discharge_mw=batteries.discharge_mw[:, span], charge_mw=batteries.charge_mw[:, span]
            ),
        )
