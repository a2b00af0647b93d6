"""The day-ahead market: supply functions and cycle-depth bids over a binding and an advisory day."""

from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.rainflow import half_cycle_depths
from clearing.program.dispatch import clear
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.window import Window
from clearing.solving.solver import Solver

SHALLOWEST = 1e-5
"""An interior-point solver leaves a little in empty layers: those under this depth, or past the last half-cycle."""


@dataclass(frozen=True)
class Award:
    """A battery's binding day: its half-cycle depths ν, their prices θ, and its energy at the prices λ."""

    depths: Floats
    prices: Floats
    prices_per_mwh: Floats
    energy_value: float

    @property
    def cycle_pay(self) -> float:
        return float(self.prices @ self.depths)


def _clear_days(solver: Solver, window: Window, ends: tuple[int, ...]) -> Schedule:
    return clear(solver, window, window.by_cycles(ends), Ending(closes=ends), binding=ends[0])


def clear_day_ahead(solver: Solver, window: Window, binding_hours: int) -> tuple[Schedule, list[Award]]:
    """Cycles are counted for each day apart, and each day ends at the state of charge it began with."""
    ends = tuple(sorted({binding_hours, len(window.hours)}))
    if window.ramps is None and len(ends) == 2:
        # Only ramps tie the days together, and two small problems solve faster than one large one.
        first, second = (_clear_days(solver, window.part(*span), (span[1] - span[0],)) for span in pairwise((0, *ends)))
        schedule = first.followed_by(second)
    else:
        schedule = _clear_days(solver, window, ends)
    awards, prices_met = [], window.prices_of(schedule)[1] * np.ones(schedule.storage_mw.shape)
    for unit, energy_mwh in enumerate(window.batteries.cells.energy_mwh[:, 0]):
        counted = np.array(half_cycle_depths([window.batteries.soc[unit, 0], *schedule.soc[unit, :binding_hours]]))
        depths, prices = schedule.cycles.get(unit, (counted, np.zeros_like(counted)))
        real = (depths > SHALLOWEST) & (np.arange(len(depths)) < len(counted))
        energy_value = float(prices_met[unit, :binding_hours] @ schedule.storage_mw[unit, :binding_hours])
        awards.append(Award(depths[real], prices[real], prices[real] / energy_mwh, energy_value))
    return schedule, awards


def is_uniform(awards: list[Award], price_scale: float = 1.0) -> bool:
    """Whether the n-th deepest half-cycle has one price per MWh for every battery, to 0.1% of the dearest."""
    ranks = list(zip_longest(*(award.prices_per_mwh for award in awards), fillvalue=0.0))
    return all(max(rank) - min(rank) <= 1e-3 * max(ranks[0]) + 1e-4 * price_scale for rank in ranks)
