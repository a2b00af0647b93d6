"""Ramp limits: how far a generator may rise and fall from each interval to the next."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, Indices, clamp
from clearing.program.generation import Generation, GeneratorLimit, Generators
from clearing.program.part import Part, Terms
from clearing.program.shadows import Shadows
from clearing.scale import Scale
from clearing.solving.sheet import Duals, Sheet, Values


@dataclass(slots=True)
class Ramps:
    """How far the generators in rows `units` may rise and fall between the window's intervals.

    `down_mw` exceeds the ordinary `steady_down_mw` where an outage cuts capacity faster than the ramp. A unit may use
    the excess only to get under its new capacity. `unramped` has every generator's bounds without ramps.
    """

    units: Indices
    up_mw: Floats
    down_mw: Floats
    steady_down_mw: Floats
    unramped: Generators

    def slack(self, mw: Floats) -> tuple[Floats, Floats]:
        """How much further the schedule `mw` of all generators could rise, and fall, at each change."""
        change = np.diff(mw[self.units])
        return self.up_mw - change, self.down_mw + change

    def name_held(self, mw: Floats, held: list[GeneratorLimit | None], near_mw: float) -> None:
        """Add to `held` the ramps that are met between the first two intervals."""
        if mw.shape[1] > 1:
            up, down = (slack[:, 0] < near_mw for slack in self.slack(mw))
            for row in np.flatnonzero(up | down):
                held[self.units[row]] = held[self.units[row]] or ("ramp_up" if up[row] else "ramp_down")


def ramped(
    generators: Generators,
    hours: Floats,
    *,
    min_mw: Floats,
    available_mw: Floats,
    ramp_mw_per_hour: Floats,
    last_mw: Floats | None,
) -> tuple[Generators, Ramps | None]:
    """The generators' bounds with the ramp from `last_mw` in them, and their ramps within the window.

    `min_mw` is a column, and a ramp of infinity is no limit. An outage overrides the ramp down. A unit that
    returns climbs to its minimum at its ramp rate, and one that offers less than it is running at comes down
    no faster than that.
    """
    highest = available_mw.max(axis=1) if last_mw is None else np.maximum(available_mw.max(axis=1), last_mw)
    units = np.flatnonzero(ramp_mw_per_hour * hours[0] < highest)
    if not units.size:
        return generators, None

    lower = generators.lower_mw.copy()
    upper = generators.upper_mw.copy()
    # Outputs are means over intervals, so a ramp has the time from one's middle to the next one's.
    reach = ramp_mw_per_hour[units, None] * np.concatenate([hours[:1], (hours[:-1] + hours[1:]) / 2])
    available = np.broadcast_to(available_mw, lower.shape)[units]
    least = min_mw[units, 0]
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
    return Generators(generators.supply, lower, upper), Ramps(units, reach[:, 1:], falls, reach[:, 1:], generators)


def ramped_above(
    generators: Generators,
    hours: Floats,
    *,
    base_mw: Floats,
    off: Flags,
    ceiling_mw: Floats,
    min_mw: Floats,
    available_mw: Floats,
    ramp_mw_per_hour: Floats,
    last_mw: Floats | None,
) -> tuple[Generators, Ramps | None]:
    """The same for output above `base_mw`, which is a committed unit's minimum. The other powers are above it too.

    A unit that is to go `off` comes down in time, unless an outage stops it. `ceiling_mw` limits output for the sake of
    a start or a stop that the window's own ramp limits do not see.
    """
    above = Generators(generators.supply, generators.lower_mw - base_mw, generators.upper_mw - base_mw)
    limits = {"min_mw": min_mw, "available_mw": available_mw, "ramp_mw_per_hour": ramp_mw_per_hour}
    above, ramps = ramped(above, hours, **limits, last_mw=last_mw)
    if ramps is None:
        return generators, None
    stopped = np.logical_or.accumulate(off, axis=1)
    lower = np.where(stopped, 0.0, above.lower_mw)
    upper = np.where(off, 0.0, above.upper_mw)
    upper = np.where(stopped & ~off, generators.upper_mw - base_mw, upper)
    upper = np.maximum(np.minimum(upper, ceiling_mw), lower)
    shift = np.diff(base_mw[ramps.units])
    falls = np.maximum(ramps.down_mw, -np.diff(lower[ramps.units]) * off[ramps.units, 1:])
    steady = np.where(off[ramps.units, 1:], falls, ramps.steady_down_mw)
    shifted = Ramps(ramps.units, ramps.up_mw + shift, falls - shift, steady - shift, generators)
    return Generators(generators.supply, lower + base_mw, upper + base_mw), shifted


def deliverable(generators: Generators, ramps: Ramps | None, mw: Floats) -> Floats:
    """The schedule `mw`, clipped to these limits from the first interval on."""
    clipped = clamp(mw, generators.lower_mw, generators.upper_mw)
    if ramps is not None:
        path = clipped[ramps.units]
        top = generators.upper_mw[ramps.units]
        for t in reversed(range(mw.shape[1] - 1)):
            top[:, t] = np.minimum(top[:, t], top[:, t + 1] + ramps.down_mw[:, t])
        path = np.minimum(path, top)
        for t in range(mw.shape[1] - 1):
            reach = path[:, t] - ramps.down_mw[:, t], path[:, t] + ramps.up_mw[:, t]
            path[:, t + 1] = np.clip(path[:, t + 1], *reach)
        clipped[ramps.units] = path
    return clipped


class _Ramped(NamedTuple):
    """The blocks of each generator that has a ramp limit."""

    owned: tuple[tuple[int, ...], ...]

    def write(self, sheet: Sheet, terms: Terms) -> None:
        blocks = terms.blocks
        change = sheet.sums(self.owned, blocks.shape[0]) @ (blocks[:, 1:] - blocks[:, :-1])
        sheet.require(
            "ramp", change <= sheet.input("ramp_up", *change.shape), -change <= sheet.input("ramp_down", *change.shape)
        )


class RampLimits(Part):
    def __init__(self, ramps: Ramps, generation: Generation, hours: Floats, scale: Scale) -> None:
        self.ramps = ramps
        self._generation = generation
        self._hours = hours
        self._tight_mw = scale.tight_mw
        self._has_moved_bounds = False
        blocks_of = generation.generators.supply.blocks_of
        self.shape = _Ramped(tuple(blocks_of[unit] for unit in ramps.units)) if ramps.up_mw.size else None
        self.inputs = {"ramp_up": ramps.up_mw, "ramp_down": ramps.down_mw}

    def enforce_nonconvex_limits(self, values: Values) -> bool:
        """g[t] ≥ min(g[t−1] − ramp, capacity[t]) is not convex.

        Wherever a unit used a loss of capacity to fall further than that, it gets the side that it is on.
        """
        ramps = self.ramps
        generators = self._generation.generators
        if not (ramps.down_mw > ramps.steady_down_mw).any():
            return False
        highest = deliverable(generators, ramps, generators.upper_mw)[ramps.units, 1:]
        path = generators.supply.join(values["blocks"])[ramps.units]
        by_ramp = path[:, :-1] - ramps.steady_down_mw
        lower = generators.lower_mw.copy()
        wrong = (path[:, 1:] < np.minimum(by_ramp, highest) - 10 * self._tight_mw) & (
            ramps.down_mw > ramps.steady_down_mw
        )
        wrong &= lower[ramps.units, 1:] < highest
        if not wrong.any():
            return False
        forced = by_ramp > highest
        lower[ramps.units, 1:] = np.where(wrong & forced, highest, lower[ramps.units, 1:])
        self._generation.bound(replace(generators, lower_mw=lower))
        self._has_moved_bounds = True
        self.ramps = replace(ramps, down_mw=np.where(wrong & ~forced, ramps.steady_down_mw, ramps.down_mw))
        self.inputs["ramp_down"] = self.ramps.down_mw
        return True

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        """More output makes the ramp into its interval steeper, and the ramp out of it less steep."""
        if self.shape is None:
            return
        rising, falling = duals("ramp")
        net = rising - falling
        amounts = np.zeros(self._generation.generators.lower_mw.shape)
        amounts[self.ramps.units, 1:] = net
        amounts[self.ramps.units, :-1] -= net
        shadows.generators["ramp"] = amounts / self._hours
        if self._has_moved_bounds:
            shadows.other = "ramp"

    def constrained_generators(self, generation_mw: Floats, tight_mw: float) -> Flags:
        held = np.zeros(generation_mw.shape, dtype=bool)
        tight = np.minimum(*self.ramps.slack(generation_mw)) < tight_mw
        held[self.ramps.units, 1:] = tight
        held[self.ramps.units, :-1] |= tight
        return held

    def violated_intervals(self, generation_mw: Floats) -> Flags:
        generators = self._generation.generators
        room = np.minimum(generation_mw - generators.lower_mw, generators.upper_mw - generation_mw)
        steep = (np.minimum(*self.ramps.slack(generation_mw)) < -self._tight_mw / 10).any(axis=0)
        broken: Flags = (room < -self._tight_mw / 10).any(axis=0) | np.append(steep, False) | np.insert(steep, 0, False)
        return broken
