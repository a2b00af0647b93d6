"""Naming the limit that holds a unit."""

from typing import Literal

import numpy as np

from clearing.arrays import Floats
from clearing.dispatch import Schedule
from clearing.limits import Batteries, Generators

NEAR_MW = 1e-4

GeneratorLimit = Literal["max", "min", "ramp_up", "ramp_down"]


def generator_limits_held(
    generators: Generators, mw: Floats, min_mw: Floats, offered_mw: Floats
) -> list[GeneratorLimit | None]:
    """For the first interval of the schedule `mw`. A ramp may be from the last interval or to the next."""
    held: list[GeneratorLimit | None] = []
    columns = (table[:, 0].tolist() for table in (mw, generators.lower_mw, generators.upper_mw, min_mw, offered_mw))
    for now, lower, upper, least, most in zip(*columns, strict=True):
        if now > upper - NEAR_MW and (now > lower + NEAR_MW or now <= most + NEAR_MW):
            held.append("max" if now > most - NEAR_MW else "ramp_up")
        elif now < lower + NEAR_MW:
            held.append("min" if now < least + NEAR_MW else "ramp_down")
        else:
            held.append(None)
    if (ramps := generators.ramps) is not None and mw.shape[1] > 1:
        up, down = (slack[:, 0] < NEAR_MW for slack in ramps.slack(mw))
        for row in np.flatnonzero(up | down):
            held[ramps.units[row]] = held[ramps.units[row]] or ("ramp_up" if up[row] else "ramp_down")
    return held


def battery_limit(
    batteries: Batteries, schedule: Schedule, unit: int, t: int
) -> Literal["power", "full", "empty"] | None:
    cells, soc, mw = batteries.cells, schedule.soc.item(unit, t), schedule.storage_mw.item(unit, t)
    near = NEAR_MW / cells.energy_mwh.item(unit)
    if soc > cells.max_soc.item(unit) - near:
        return "full"
    if soc < cells.min_soc.item(unit) + near:
        return "empty"
    within = NEAR_MW - batteries.charge_mw.item(unit, t) < mw < batteries.discharge_mw.item(unit, t) - NEAR_MW
    return None if within else "power"
