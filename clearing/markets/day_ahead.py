"""The day-ahead market, which clears a binding day together with any advisory ones."""

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise, zip_longest

import numpy as np

from clearing.arrays import Floats
from clearing.bids.storage import StorageBid
from clearing.cycles.rainflow import half_cycle_depths
from clearing.markets.self_schedules import clear_schedules
from clearing.program.dispatch import clear
from clearing.program.schedule import Schedule
from clearing.program.steps import BySchedule
from clearing.program.storage import Ending
from clearing.program.window import ClearingWindow
from clearing.solving.solver import Solver

SHALLOWEST = 1e-5
"""An interior-point solver leaves noise in layers that are empty. A half-cycle under this depth is taken to be such
noise.
"""


@dataclass(frozen=True)
class Award:
    """A battery's binding day: its half-cycle depths ν, their prices θ, and the value of its energy at the prices λ."""

    depths: Floats
    prices: Floats
    prices_per_mwh: Floats
    energy_value: float

    @property
    def cycle_pay(self) -> float:
        return float(self.prices @ self.depths)


def carries_charge(window: ClearingWindow) -> bool:
    return window.horizon is not None and window.horizon.carries_charge


def day_ends(window: ClearingWindow, binding: int) -> tuple[int, ...]:
    """How many of the window's periods have passed at the end of each stretch over which batteries balance.

    That is each day, or the whole horizon. Cycles are counted apart in each.
    """
    if carries_charge(window):
        return (len(window.hours),)
    return window.horizon.day_ends if window.horizon else tuple(sorted({binding, len(window.hours)}))


def day_ending(window: ClearingWindow, form: type[StorageBid], ends: tuple[int, ...]) -> Ending:
    """A battery that names its own schedule also decides where that ends."""
    if carries_charge(window) and window.batteries.schedule_mw is None:
        return Ending(closes=ends, soc=window.batteries.specs.initial_soc, nearest=True)
    return Ending(closes=ends if form.returns_daily else ())


def clear_day_ahead(
    solver: Solver, window: ClearingWindow, binding: int, form: type[StorageBid]
) -> tuple[Schedule, list[Award]]:
    """Clear a window whose first `binding` periods are the binding day. The batteries' bids are of this `form`."""

    def cleared(days: ClearingWindow, ends: tuple[int, ...], priced: int) -> Schedule:
        storage_cost = form.storage_cost(days, ends)
        if isinstance(storage_cost, BySchedule):
            return clear_schedules(solver, days, storage_cost, binding=priced)
        return clear(solver, days, storage_cost, day_ending(days, form, ends), binding=priced)

    ends = day_ends(window, binding)
    is_tied = window.ramps is not None or window.statuses is not None or window.batteries.specs.leaks
    if form.returns_daily and not is_tied and len(ends) > 1:
        # Nothing ties the days together, and several small problems solve faster than one large one.
        days = (cleared(window.part(start, end), (end - start,), end - start) for start, end in pairwise((0, *ends)))
        schedule = reduce(Schedule.followed_by, days)
    else:
        schedule = cleared(window, ends, binding)
    cycles = {} if carries_charge(window) else schedule.cycles  # Cycles that span days have no price for one day.
    awards = []
    prices_met = window.prices_of(schedule)[1] * np.ones(schedule.storage_mw.shape)
    for unit, energy_mwh in enumerate(window.batteries.specs.energy_mwh[:, 0]):
        counted = np.array(half_cycle_depths([window.batteries.soc[unit, 0], *schedule.soc[unit, :binding]]))
        depths, prices = cycles.get(unit, (counted, np.zeros_like(counted)))
        # In a battery that is tiny beside the market, the solver's tolerance can pass for a cycle.
        excess = depths - np.pad(counted, (0, len(depths)))[: len(depths)]
        is_noise = (excess > SHALLOWEST) & (depths * energy_mwh < window.scale.near_mw)
        real = (depths > SHALLOWEST) & ~is_noise & (np.arange(len(depths)) < len(counted))
        energy_value = float(prices_met[unit, :binding] @ (schedule.storage_mw[unit] * window.hours)[:binding])
        awards.append(Award(depths[real], prices[real], prices[real] / energy_mwh, energy_value))
    return schedule, awards


def is_uniform(awards: list[Award], price_scale: float = 1.0) -> bool:
    """Whether the n-th deepest half-cycle has one price per MWh for every battery, to 0.1% of the dearest."""
    ranks = list(zip_longest(*(award.prices_per_mwh for award in awards), fillvalue=0.0))
    return all(max(rank) - min(rank) <= 1e-3 * max(ranks[0]) + 1e-4 * price_scale for rank in ranks)
