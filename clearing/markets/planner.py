"""The social planner: perfect foresight over a whole run, with true costs and true wear."""

from dataclasses import dataclass

import numpy as np

from clearing.arrays import Floats
from clearing.cycles.rainflow import half_cycle_depths
from clearing.markets.settlement import social_cost
from clearing.program.dispatch import clear
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.wear import ByCycles, ByTangents
from clearing.program.window import Window
from clearing.solving.solver import Solver

EXACT_SIZE = 20_000
"""The most intervals × layers × batteries that are solved exactly."""

TANGENT_SIZE = 215_000
"""Longer runs get as many tangents as fit in this many intervals × tangents × batteries, from 8 to 48."""


@dataclass(frozen=True)
class Plan:
    """The least social cost lies between the bounds, which meet when the plan is exact.

    `upper_bound` is the true cost of `schedule`. `wear` and `profit` go by battery, at the planner's prices.
    """

    lower_bound: float
    upper_bound: float
    schedule: Schedule
    wear: Floats
    profit: Floats


class Planner:
    """Plans one run for any end state. The `window` holds the actuals and truthful cycle bids."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._pricing: ByCycles | ByTangents = window.by_cycles()
        size = len(window.hours) * len(self._pricing.units)
        if size * self._pricing.layers > EXACT_SIZE:
            self._pricing = self._tangents(min(max(TANGENT_SIZE // size, 8), 48))

    def periodic(self) -> Plan:
        return self._plan(self._window.batteries.soc)

    def free(self) -> Plan:
        return self._plan(None)

    def matched(self, final_soc: list[float]) -> Plan:
        """The best schedule that ends where a given run did."""
        return self._plan(np.array(final_soc).reshape(-1, 1))

    def _plan(self, final_soc: Floats | None) -> Plan:
        window, batteries = self._window, self._window.batteries
        closes = () if final_soc is None else (len(window.hours),)
        schedule = clear(Solver(keep=False), window, self._pricing, Ending(0.0, closes, final_soc), binding=0)
        wear = batteries.slope[:, 0] / 2 * [np.square(depths).sum() for depths in self._depths(schedule)]
        generation = window.generators.supply.hourly_cost(schedule.generation_mw) @ window.hours
        cost = social_cost(
            generation.sum() + wear.sum(),
            float(schedule.unserved_mw @ window.hours),
            float(schedule.surplus_mw @ window.hours),
            window.price_floor,
            window.price_cap,
        )
        profit = schedule.storage_mw @ (schedule.price * window.hours) - wear
        return Plan(min(schedule.least_cost, cost), cost, schedule, wear, profit)

    def _depths(self, schedule: Schedule) -> list[list[float]]:
        paths = np.hstack([self._window.batteries.soc, schedule.soc])
        return [half_cycle_depths(path) for path in paths.tolist()]

    def _tangents(self, count: int) -> ByTangents:
        """Tangents up to each battery's deepest cycle in a rough plan, closer together among shallow ones."""
        batteries = self._window.batteries
        energy = batteries.cells.energy_mwh
        usable = (batteries.cells.max_soc - batteries.cells.min_soc) * energy

        def at(depths_mwh: Floats) -> ByTangents:
            return ByTangents(self._pricing.units, tuple(map(tuple, depths_mwh.tolist())))

        rough = clear(Solver(keep=False), self._window, at(usable * 0.25 ** np.arange(3, -1, -1)), binding=0)
        deepest = np.array([[max([*depths, 0.01])] for depths in self._depths(rough)]) * energy
        return at(np.minimum(1.5 * deepest, usable) * (np.arange(1, count + 1) / count) ** 2)
