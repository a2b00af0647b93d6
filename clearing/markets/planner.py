"""The social planner: perfect foresight over a whole run, with true costs and true wear."""

from dataclasses import dataclass, replace

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.cycles.rainflow import half_cycle_depths
from clearing.markets.arbitrage_plan import arbitrage_schedule
from clearing.program.directions import Directions
from clearing.program.dispatch import clear, solved
from clearing.program.problem import Problem
from clearing.program.reserves import deployed, reserve_cost
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.wear import ByTangents
from clearing.program.window import ClearingWindow
from clearing.solving.sheet import Values
from clearing.solving.solver import Solver

EXACT_SIZE = 15_000
"""The largest sum, over the batteries, of the squared number of their turns. Up to there the exact program is quicker.
"""

TANGENT_SIZE = 215_000
FEWEST_TANGENTS = 8
MOST_TANGENTS = 48
"""Longer runs get as many tangents as fit in this many intervals × tangents × batteries."""

INTEGER_SIZE = 200
INTEGER_ROUNDS = 3
INTEGER_NODES = 200
"""The most intervals × batteries whose directions are chosen by a mixed-integer program, and the work that it gets."""

CLOSE = 0.5
"""Bounds this near, in a market of ordinary size, print as one figure."""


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

    def beside(self, other: "Plan") -> "Plan":
        """The cheaper schedule of the two, with the higher lower bound."""
        best = min(self, other, key=lambda plan: plan.upper_bound)
        return replace(best, lower_bound=min(max(self.lower_bound, other.lower_bound), best.upper_bound))


class Planner:
    """Plans one run, for any final state of charge. The `window` holds the actuals and truthful cycle bids.

    `no_load_cost` is the generators' cost of being on, which no schedule can change.
    """

    def __init__(self, window: ClearingWindow, no_load_cost: float = 0.0) -> None:
        self._no_load_cost = no_load_cost
        self._window = window
        self._solver = Solver(window.scale, keep=window.batteries.charge_mw.size <= INTEGER_SIZE and not window.network)
        self._wear_cost = window.by_cycles()
        self._units = tuple(np.flatnonzero(window.batteries.slope).tolist())
        if window.reserves:  # They move the charge whatever the price does.
            self._wear_cost = self._wear_cost._replace(every_step=True)
        whole = slice(0, len(window.hours))
        turns = [
            whole.stop if window.reserves else len(self._wear_cost.spans(window.batteries, unit, whole))
            for unit in self._units
        ]
        if np.square(turns).sum() > (EXACT_SIZE // 2 if window.reserves else EXACT_SIZE):
            few = self._wear_cost._replace(tangents_mwh=self._usable_mwh * 0.25 ** np.arange(3, -1, -1))
            rough = clear(self._solver, window, few, binding=0)
            most = MOST_TANGENTS // 2 if window.reserves else MOST_TANGENTS
            count = min(max(TANGENT_SIZE // (len(window.hours) * len(turns)), FEWEST_TANGENTS), most)
            self._wear_cost = few._replace(advised=rough.soc.tolist(), tangents_mwh=self._spread(rough, count))

    def periodic(self, sunk_soc: Floats | None = None) -> Plan:
        return self._plan(self._window.batteries.soc, sunk_soc)

    def free(self, sunk_soc: Floats | None = None) -> Plan:
        return self._plan(None, sunk_soc)

    def matched(self, final_soc: list[float], sunk_soc: Floats | None = None) -> Plan:
        """The best schedule that ends where a given run did.

        A leaking battery can sink under its minimum in a shortage, which spares it dear purchases. `sunk_soc` has the
        lowest state of charge of any run after each interval. The plan may sink as far, so that it bounds them all.
        """
        return self._plan(np.array(final_soc).reshape(-1, 1), sunk_soc)

    def _plan(self, final_soc: Floats | None, sunk_soc: Floats | None) -> Plan:
        """The shorter route is enough where it is exact, or where the run is too long for the general one to be."""
        window = self._window
        if (schedule := arbitrage_schedule(window, final_soc)) is not None:
            plan = self._costed(schedule)
            is_exact = plan.upper_bound - plan.lower_bound < 1e-6 * window.scale.mw * window.scale.price
            if is_exact or window.batteries.charge_mw.size > INTEGER_SIZE:
                return plan
        ending = Ending(closes=() if final_soc is None else (len(window.hours),), soc=final_soc, sunk_soc=sunk_soc)
        problem = Problem(self._solver, window, self._wear_cost, ending)
        plan = self._costed(solved(problem, binding=0))
        if not window.batteries.specs.losses.any or not self._burning(problem.relaxed).any():
            return plan
        if window.reserves and window.reserves.deploys:  # The tighter limits below would rule out real schedules.
            return plan
        problem = Problem(
            self._solver, window, self._wear_cost, ending, extra=[Directions(window.batteries, window.scale)]
        )
        plan = plan.beside(self._costed(solved(problem, binding=0)))
        return (
            self._with_directions(plan, ending, problem.relaxed)
            if window.batteries.charge_mw.size <= INTEGER_SIZE
            else plan
        )

    def _burning(self, values: Values) -> Flags:
        return self._window.batteries.specs.burning(values["charge"], values["discharge"])

    def _with_directions(self, plan: Plan, ending: Ending, relaxed: Values) -> Plan:
        """Choose directions in a mixed-integer program. Each round has tangents at the last one's schedule too."""
        window = self._window
        chosen = self._burning(relaxed) | (window.prices_of(plan.schedule)[1] < 0) | (relaxed["price"] < 0)
        depths = np.hstack([self._spread(plan.schedule, 12), self._deepest_kinds(plan.schedule)])
        near = [relaxed]
        close = CLOSE * window.scale.mw * window.scale.price
        for _ in range(INTEGER_ROUNDS):
            if not chosen.any() or plan.upper_bound - plan.lower_bound < close:
                break
            directions = Directions(window.batteries, window.scale, chosen)
            tangents = ByTangents(self._units, self._wear_cost.ends, np.sort(depths, axis=1))
            problem = Problem(self._solver, window, tangents, ending, extra=[directions], integer=True)
            if not (
                found := self._solver.integer(*problem.assemble(), near).solve(
                    gap=1e-9, nodes=INTEGER_NODES, for_bound=True
                )
            ):
                break
            out, into = directions.settled(found.values)
            held = replace(window, batteries=replace(window.batteries, discharge_mw=out, charge_mw=into))
            problem = Problem(self._solver, held, self._wear_cost, ending)
            schedule = solved(problem, binding=0)
            plan = plan.beside(replace(self._costed(schedule), lower_bound=found.bound + self._no_load_cost))
            if found.cost - found.bound > close:
                break  # the search was cut short, and more tangents would not finish it
            burning = self._burning(found.values)
            kinds = self._deepest_kinds(schedule)
            has_new_depth = np.abs(kinds[:, :, None] - depths[:, None]).min(axis=2).max() > window.scale.near_mw
            if not (has_new_depth or (burning & ~chosen).any() or window.generators.supply.slope.any()):
                break  # the next round would be the same program
            chosen = chosen | burning
            depths = np.hstack([depths, kinds])
            near = [*near, problem.values]
        return plan

    def _costed(self, schedule: Schedule) -> Plan:
        window = self._window
        wear = window.batteries.slope[:, 0] / 2 * [np.square(depths).sum() for depths in self._depths(schedule)]
        per_mwh = 0.0 if window.batteries.cost_per_mwh is None else window.batteries.cost_per_mwh
        discharge_mw = np.maximum(schedule.storage_mw, 0.0)
        specs = window.batteries.specs
        if window.reserves and window.reserves.deploys and schedule.reserved:
            called = deployed(window.reserves.products, schedule.reserved.awards_mw[:, window.battery_rows])
            discharge_mw = called.discharge_mw(schedule.storage_mw)
        running = specs.cost_per_mwh * discharge_mw @ window.hours
        wear += (per_mwh - specs.cost_per_mwh) * discharge_mw @ window.hours  # A true bid adds any linear wear.
        generation = window.generators.supply.hourly_cost(schedule.generation_mw) @ window.hours
        penalties = (window.price_cap * schedule.unserved_mw - window.price_floor * schedule.surplus_mw) @ window.hours
        cost = float(generation.sum() + wear.sum() + running.sum() + penalties)
        profit = (schedule.storage_mw * window.prices_of(schedule)[1]) @ window.hours - wear - running
        if window.reserves and (reserved := schedule.reserved):
            cost += float(reserve_cost(window.reserves.products, reserved) @ window.hours)
            profit += (reserved.price[:, None] * reserved.awards_mw).sum(axis=0)[window.battery_rows] @ window.hours
        return Plan(
            min(schedule.least_cost, cost) + self._no_load_cost, cost + self._no_load_cost, schedule, wear, profit
        )

    def _depths(self, schedule: Schedule) -> list[list[float]]:
        paths = np.hstack([self._window.batteries.soc, schedule.soc])
        return [half_cycle_depths(path) for path in paths.tolist()]

    @property
    def _usable_mwh(self) -> Floats:
        specs = self._window.batteries.specs
        return (specs.max_soc - specs.min_soc) * specs.energy_mwh

    def _spread(self, rough: Schedule, count: int) -> Floats:
        """Depths up to each battery's deepest cycle in a `rough` plan, closer together among shallow ones."""
        deepest = np.array([[max([*depths, 0.01])] for depths in self._depths(rough)])
        reach = np.minimum(1.5 * deepest * self._window.batteries.specs.energy_mwh, self._usable_mwh)
        depths: Floats = reach * (np.arange(1, count + 1) / count) ** 2
        return depths

    def _deepest_kinds(self, schedule: Schedule) -> Floats:
        """Each battery's four deepest distinct depths, in MWh."""
        kinds = [np.resize(np.unique(np.round([*depths, 0.0], 6))[-4:], 4) for depths in self._depths(schedule)]
        return np.array(kinds, dtype=np.float64) * self._window.batteries.specs.energy_mwh
