"""From a window to its schedule: fill in the model, and solve until the answer is exact and physical."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from clearing.arrays import Flags, Floats, clamp
from clearing.cycles.layers import has_room, opened_layers, tangent_steps
from clearing.cycles.rainflow import live_residue
from clearing.limits import TIGHT_MW, Window
from clearing.model import ByCycles, ByPower, ByTangents, Dispatch
from clearing.prices import Respond, last_mwh_prices, share_ties
from clearing.solving.response import LARGEST_RESPONSE, Response
from clearing.solving.solver import Solution, Solver


@dataclass(slots=True)
class Schedule:
    """A clearing's answer. `marginal` marks where a generator's own offer is the price.

    `cycles` has, for each battery priced by cycles, the depths and prices of its first period. `least_cost`
    is the optimum before any unit was held to one side of a limit that is not convex, so no physical
    schedule costs less.
    """

    generation_mw: Floats
    storage_mw: Floats
    soc: Floats
    unserved_mw: Floats
    surplus_mw: Floats
    price: Floats
    marginal: Flags
    least_cost: float = 0.0
    layers: int = 0
    cycles: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    def followed_by(self, later: "Schedule") -> "Schedule":
        tables = ("generation_mw", "storage_mw", "soc", "unserved_mw", "surplus_mw", "price", "marginal")
        joined: dict[str, Any] = {name: np.hstack([getattr(self, name), getattr(later, name)]) for name in tables}
        return replace(self, **joined, least_cost=self.least_cost + later.least_cost)


def _longest(ends: tuple[int, ...]) -> int:
    return max(end - start for start, end in pairwise((0, *ends)))


def by_cycles(window: Window, ends: tuple[int, ...]) -> ByCycles:
    """Cycle pricing with a first guess at the layers. A battery that asks nothing needs none.

    The guess is a half-cycle for each rise and fall of net demand and of the history, and two to spare.
    """
    net = window.demand_mw - window.generators.upper_mw.sum(axis=0)
    turns = 0
    for period in np.split(net, ends[:-1]):
        moves = np.diff(period)
        rising = moves[np.abs(moves) > TIGHT_MW] > 0
        turns = max(turns, int(np.count_nonzero(rising[1:] != rising[:-1])))
    history = max((len(live_residue(path)) - 1 for path in window.batteries.residues), default=0)
    layers = min(turns + 3, _longest(ends)) + history
    return ByCycles(tuple(np.flatnonzero(window.batteries.slope).tolist()), ends, layers)


def clear(
    solver: Solver,
    window: Window,
    pricing: ByPower | ByCycles | ByTangents,
    *,
    end_value: float = 0.0,
    binding: int = 1,
    closes: tuple[int, ...] = (),
    closing_soc: Floats | None = None,
) -> Schedule:
    """Clear a window, whose first `binding` intervals will be settled.

    Energy left at its end is worth `end_value` a MWh. After each number of intervals in `closes`, batteries
    stand at `closing_soc`, or else where they began.
    """
    problem = _Problem(solver, window, pricing, end_value, closes, closing_soc)
    problem.solve_exactly()
    least_cost = problem.optimum.cost
    while problem.forbid_burning() or problem.forbid_plunging():
        problem.solve_exactly()

    values, batteries, supply = problem.values, window.batteries, window.generators.supply
    price, marginal = last_mwh_prices(problem, binding)
    blocks, unserved, surplus = share_ties(problem.window, values)
    storage = values.get("discharge", batteries.discharge_mw)
    if "charge" in values:
        storage = storage - values["charge"]
    storage = clamp(storage, -batteries.charge_mw, batteries.discharge_mw)
    soc = batteries.soc_path(storage, window.hours)
    schedule = Schedule(supply.join(blocks), storage, soc, unserved, surplus, price, marginal, least_cost)
    if isinstance(pricing := problem.model.pricing, ByCycles):
        schedule.layers = pricing.layers
        for unit in pricing.units:
            energy = batteries.cells.energy_mwh[unit, 0]
            schedule.cycles[unit] = (
                values[f"depths {unit} 0"] / energy,
                values[f"cycle_price {unit} 0"] * energy,
            )
    return schedule


class _Problem:
    """A window as a model and its inputs. Once it is solved, `values` has its optimum, with prices in $/MWh."""

    def __init__(
        self,
        solver: Solver,
        window: Window,
        pricing: ByPower | ByCycles | ByTangents,
        end_value: float,
        closes: tuple[int, ...],
        closing_soc: Floats | None,
    ) -> None:
        hours, generators, batteries = window.hours, window.generators, window.batteries
        supply, cells = generators.supply, batteries.cells
        self.solver, self.window = solver, window
        lower, upper = generators.block_bounds()
        holding_cost = np.zeros(len(hours) + 1)
        holding_cost[-1] = -min(end_value, window.price_cap * (1 - 1e-6))  # never shed load just to store it
        self.inputs: dict[str, Floats | float] = {
            "demand": window.demand_mw,
            "sheddable": np.maximum(window.demand_mw, 1e-3),
            "unserved_cost": window.price_cap * hours,
            "surplus_cost": -window.price_floor * hours,
            "lower": lower,
            "upper": upper,
            "block_price": supply.price * hours,
            "block_slope": supply.slope * hours,
            "max_discharge": batteries.discharge_mw,
            "max_charge": batteries.charge_mw,
            "power_slope": batteries.slope * hours,
            "opening": batteries.soc * cells.energy_mwh,
            "least_stored": cells.min_soc * cells.energy_mwh,
            "most_stored": cells.max_soc * cells.energy_mwh,
            "holding_cost": holding_cost,
        }
        if closes:
            self.inputs["closing"] = (batteries.soc if closing_soc is None else closing_soc) * cells.energy_mwh
        for unit in () if isinstance(pricing, ByPower) else pricing.units:
            slope = self.inputs[f"cycle_slope {unit}"] = batteries.slope.item(unit) / cells.energy_mwh.item(unit) ** 2
            if isinstance(pricing, ByTangents):
                self.inputs[f"travel_cost {unit}"] = (
                    slope * tangent_steps(np.array(pricing.depths_mwh[unit]))[0][:, None]
                )
        ramped: tuple[tuple[int, ...], ...] = ()
        if (ramps := generators.ramps) is not None:
            self.inputs |= {"ramp_up": ramps.up_mw, "ramp_down": ramps.down_mw}
            ramped = tuple(supply.blocks_of[unit] for unit in ramps.units)
        # Where the generators alone have room to serve the load, the model has an answer without shortfalls.
        shortfalls = ramps is not None or closing_soc is not None or not generators.can_serve(window.demand_mw)
        self.model = Dispatch(
            tuple(hours.tolist()), len(supply.owner), ramped, cells.efficiencies, closes, pricing, shortfalls
        )

    def _priced(self, solution: Solution) -> dict[str, Floats]:
        values = solution.values | {"price": solution.values["price"] / self.window.hours}
        if not self.model.shortfalls:
            values["unserved"] = values["surplus"] = np.zeros(len(self.window.hours))
        return values

    def _solve(self) -> None:
        self.optimum, window = self.solver.solve(self.model, self.inputs), self.window
        self.values = self._priced(self.optimum)
        prices = self.values["price"].tolist()
        if not (self.model.shortfalls or window.price_floor <= min(prices) <= max(prices) <= window.price_cap):
            self.model = self.model._replace(shortfalls=True)
            self._solve()

    def solve_exactly(self) -> None:
        """Solve, with more layers each time until every battery has some to spare."""
        batteries = self.window.batteries
        while isinstance(pricing := self.model.pricing, ByCycles):
            energy = batteries.cells.energy_mwh[:, 0]
            enough = {}
            for unit in pricing.units:
                residue = live_residue(batteries.residues[unit]) if batteries.residues else (0.0,)
                enough[unit] = _longest(pricing.ends) + len(residue) - 1
                self.inputs[f"opened {unit}"] = opened_layers(residue, pricing.layers) * energy[unit]
            self._solve()
            if all(
                has_room(self.values[f"depths {unit} {period}"] / energy[unit], enough[unit])
                for unit in pricing.units
                for period in range(len(pricing.ends))
            ):
                return
            more = pricing._replace(layers=pricing.layers + 2 * max(1, pricing.layers // 6))
            self.model = self.model._replace(pricing=more)
        self._solve()

    def nudged(self, change_mw: Floats) -> dict[str, Floats]:
        return self._priced(self.solver.solve(self.model, self.inputs | {"demand": self.window.demand_mw + change_mw}))

    def responses(self, tight_mw: float) -> Respond:
        """A model too large for the simplex method, as a long plan is, takes a tiny finite step instead."""
        if len(self.optimum.point) <= LARGEST_RESPONSE:
            response = Response(self.solver.direct(self.model), self.inputs, self.optimum, "price", tight_mw)
            return lambda change_mw: self._priced(response.to(change_mw))

        def stepped(change_mw: Floats) -> dict[str, Floats]:
            values = self.nudged(change_mw * 10 * tight_mw)
            return values | {"surplus": values["surplus"] / (10 * tight_mw)}

        return stepped

    def forbid_burning(self) -> bool:
        """Hold each battery that both charges and discharges to the way its charge moves. Say if any did."""
        if "charge" not in self.values:
            return False
        charge, discharge = self.values["charge"], self.values["discharge"]
        cells = self.window.batteries.cells
        wasted = np.minimum(charge, discharge) * (1 / cells.discharge_efficiency - cells.charge_efficiency)
        most_in, most_out = self.inputs["max_charge"], self.inputs["max_discharge"]
        burning = (wasted > 1e-8 * cells.energy_mwh) & (np.minimum(most_in, most_out) > 0)
        if not burning.any():
            return False
        falling = np.diff(self.values["stored"]) < -TIGHT_MW
        self.inputs["max_charge"] = np.where(burning & falling, 0.0, most_in)
        self.inputs["max_discharge"] = np.where(burning & ~falling, 0.0, most_out)
        return True

    def forbid_plunging(self) -> bool:
        """Tighten the ramp of each generator that used a loss of capacity to fall further. Say if any did."""
        generators = self.window.generators
        tighter = generators.ramps and generators.held_to_ramps(generators.supply.join(self.values["blocks"]))
        if not tighter or not tighter.ramps:
            return False
        self.window = replace(self.window, generators=tighter)
        self.inputs |= {"lower": tighter.block_bounds()[0], "ramp_down": tighter.ramps.down_mw}
        return True
