"""Lost opportunity cost: what each unit would have gained by ignoring its dispatch, at its own real-time prices.

The prices are taken as fixed, and the unit has its true costs and its own limits. A battery ends at the charge where it
really ended, and a committable unit keeps its commitment. Its real dispatch is therefore one of its choices, and so the
cost is never negative.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from clearing.arrays import Flags
from clearing.markets.best_response import Opportunities, most_earnings
from clearing.program.supply import Supply
from clearing.solving.solver import Solver
from emulator.market.system.fleet import Fleet
from emulator.scenario.scenario import Scenario
from emulator.studies.planning import planner_alone
from traces.events import Account, Books, ByUnit, Event, Header, RealTimeCleared


class Dispatched:
    """A run's binding real-time results. Tables go by unit and interval, and those of reserves by product first.

    `prices` are those at which the units settled. Under `tlmp`, a battery would have sold `below` that price or bought
    `above` it, in any direction in which it did not run.
    """

    def __init__(self, header: Header) -> None:
        self._rows = {unit.name: row for row, unit in enumerate(header.units)}
        self._buses = list(header.unit_buses.values())
        self._products = {product.name: row for row, product in enumerate(header.reserves)}
        self._count = 0
        shape = len(header.units), header.intervals
        self.mw, self.available_mw, self.prices = np.zeros((3, *shape))
        self.below, self.above = np.zeros((2, *shape))
        self.soc = np.zeros((len(header.storage), header.intervals))
        self._has_directions = header.pricing == "tlmp"
        self._near_mw = 1e-3 * header.power_scale
        self.on: Flags = np.ones(shape, dtype=bool)
        self.awards_mw = np.zeros((len(header.reserves), *shape))
        self.reserve_prices = np.zeros(self.awards_mw.shape)

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, RealTimeCleared):
                t = self._count
                self._count += 1
                self.mw[:, t] = list(event.mw.values())
                self.soc[:, t] = list(event.soc.values())
                self.available_mw[:, t] = list(event.available_mw.values())
                self.prices[:, t] = np.take(event.bus_prices, self._buses)
                for name in event.off:
                    self.on[self._rows[name], t] = False
                for product, state in enumerate(event.reserves.values()):
                    self.reserve_prices[product, :, t] = state.price
                    for name, mw in state.awards.items():
                        self.awards_mw[product, self._rows[name], t] = mw
                if event.own_prices:
                    self._add_own(event.own_prices, t)
                if self._has_directions:
                    self._add_directions(event, t)

    def _add_directions(self, event: RealTimeCleared, t: int) -> None:
        for name, (selling, buying) in event.direction_prices.items():
            row = self._rows[name]
            self.below[row, t] = max(self.prices[row, t] - selling, 0.0) * (event.mw[name] <= self._near_mw)
            self.above[row, t] = max(buying - self.prices[row, t], 0.0) * (event.mw[name] >= -self._near_mw)

    def _add_own(self, own: ByUnit, t: int) -> None:
        for name, price in own.energy.items():
            self.prices[self._rows[name], t] = price
        for product, prices in own.awards.items():
            for name, price in prices.items():
                self.reserve_prices[self._products[product], self._rows[name], t] = price


Bounds = tuple[float, float]


def lost_opportunity_costs(scenario: Scenario, run: Dispatched, books: Books) -> dict[str, Bounds]:
    """A lower and an upper bound for each physical unit. They differ only for a battery whose plan is not exact."""
    return OneDispatch(scenario).lost(run, books)


class OneDispatch:
    """The lost opportunity costs of one dispatch at several sets of prices. A unit's own are solved for only once."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._fleet = Fleet(scenario)
        self._solver = Solver(self._fleet.scale)
        self._hours = scenario.inputs.demand.interval_minutes / 60
        self._known: dict[tuple[int, bytes], Bounds] = {}

    def lost(self, run: Dispatched, books: Books) -> dict[str, Bounds]:
        fleet = self._fleet
        bounds = {}
        for row, name in enumerate(fleet.names):
            if row == fleet.generators.grid or row in fleet.generators.traders.units:
                continue
            key = (
                row,
                np.vstack([run.prices[row], run.below[row], run.above[row], run.reserve_prices[:, row]]).tobytes(),
            )
            if key not in self._known:
                is_battery = row >= fleet.batteries.rows.start
                found = self._of_battery(run, row, books.units[name]) if is_battery else self._of_curve(run, row)
                least, most = fleet.scale.tidy_money(np.array(found), 2).tolist()
                self._known[key] = least, most
            bounds[name] = self._known[key]
        return bounds

    def _of_curve(self, run: Dispatched, row: int) -> Bounds:
        if not run.on[row].any():
            return 0.0, 0.0
        own = [number for number, product in enumerate(self._fleet.reserves.products) if row in product.generators]
        chances = _opportunities(self._fleet, row, run, own, self._hours)
        lost = most_earnings(self._solver, chances) - chances.earnings(run.mw[row], run.awards_mw[own, row])
        return lost, lost

    def _of_battery(self, run: Dispatched, row: int, account: Account) -> Bounds:
        prices = run.prices[row] + run.above[row]
        spreads = run.below[row] + run.above[row]
        reserve_prices = run.reserve_prices[:, row]
        revenue = prices @ run.mw[row] - spreads @ np.maximum(run.mw[row], 0.0)
        revenue += (reserve_prices * run.awards_mw[:, row]).sum()
        earned = float(revenue) * self._hours - account.cost
        planner = planner_alone(self._scenario, self._fleet.names[row], prices, reserve_prices, spreads)
        plan = planner.matched([account.final_soc or 0.0], run.soc[[row - self._fleet.batteries.rows.start]])
        return max(-plan.upper_bound - earned, 0.0), -plan.lower_bound - earned


def lost_fields(bounds: dict[str, Bounds]) -> dict[str, Any]:
    """As a study's result has them: each unit's upper bound, and how far those may be too high in all."""
    return {
        "lost_opportunity_cost": {name: most for name, (_, most) in bounds.items()},
        "lost_opportunity_gap": sum(most - least for least, most in bounds.values()),
    }


def _opportunities(fleet: Fleet, row: int, run: Dispatched, products: list[int], hours: float) -> Opportunities:
    """An outage overrides a unit's minimum and its ramp, so its limits are widened to take in what it really did."""
    group = fleet.generators
    mw = run.mw[row]
    on = run.on[row]
    costs = Supply([group.cost_bids[row].blocks()], fleet.scale)
    available = run.available_mw[row] * on
    lower = -available if costs.loads.size else np.minimum(group.min_mw[row], available)
    upper = 0 * available if costs.loads.size else available
    is_committable = group.physical("committable")[row]
    base = lower * is_committable
    ramp = group.ramp_mw_per_hour.item(row)
    change = np.diff(mw - base, prepend=0.0)
    rise = np.maximum(ramp * hours, change)
    if group.physical("initially_on")[row] or not is_committable:
        rise[0] = np.inf
    return Opportunities(
        costs=costs,
        hours=hours,
        prices=run.prices[row],
        lower_mw=np.minimum(lower, mw),
        upper_mw=np.maximum(upper, mw),
        base_mw=base,
        rise_mw=rise,
        fall_mw=np.maximum(ramp * hours, -change),
        ramp_mw_per_hour=ramp,
        products=tuple(fleet.reserves.products[number] for number in products),
        reserve_prices=run.reserve_prices[products, row] * on,
    )
