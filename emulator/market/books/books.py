"""The ledger's sums as events: closed cycles, running profit, and the books of a day or a run."""

from collections import deque
from copy import deepcopy

import numpy as np

from clearing.arrays import Floats
from clearing.markets.costs import Costs
from clearing.markets.settlement import Delivery, Ledger, Totals, social_cost
from clearing.program.supply import Supply
from emulator.market.books.positions import Positions
from emulator.market.books.uplift import Uplift
from emulator.market.fleet import Fleet
from emulator.scenario.scenario import Scenario
from participants import Battery, Generator
from traces.events import Account, Books, CycleClosed, Event


class Bookkeeper:
    """`uplift` is there if any generator is committable or has a no-load cost."""

    def __init__(self, scenario: Scenario, fleet: Fleet, true_supply: Supply) -> None:
        self._units, self._fleet = scenario.units, fleet
        self._lines = [line.name for line in scenario.lines]
        self._providers = {name for product in scenario.reserves for name in product.units}
        self._batteries = [unit for unit in self._units if isinstance(unit, Battery)]
        per_mwh = np.array([unit.cost_per_mwh for unit in self._batteries])
        wear = np.array([unit.wear_coefficient for unit in self._batteries])
        farms = bool(scenario.keys.renewable)
        self._costs = Costs(
            curtails=farms, supply=true_supply, wear_coefficients=wear, per_mwh=per_mwh if per_mwh.any() else None
        )
        soc, pay_energy = fleet.initial_soc[:, 0].tolist(), scenario.keys.day_ahead.storage_pay == "energy"
        self.ledger = Ledger(self._costs, soc, pay_energy, len(self._lines))
        standing = any(isinstance(unit, Generator) and (unit.committable or unit.no_load_cost) for unit in self._units)
        self.uplift = Uplift(scenario, fleet, self.ledger) if standing else None
        self._scheduled: deque[float] = deque()
        self._settled = deepcopy(self.ledger.totals)

    def residues(self) -> tuple[tuple[float, ...], ...]:
        return tuple([counter.residue for counter in self.ledger.counters])

    def profits(self) -> dict[str, float]:
        return dict(zip(self._fleet.names, self._fleet.scale.tidy_money(self.ledger.profit, 2).tolist(), strict=True))

    def settle(self, time: str, delivery: Delivery) -> list[Event]:
        """Enter one binding interval, and return the cycles that it closed."""
        return [self._cycle(time, unit, depth, 2) for unit, depth in self.ledger.settle(delivery)]

    def schedule(self, taken: Positions, standing_cost: float) -> None:
        """Enter the true cost of a binding day-ahead day, which goes into that day's books."""
        cleared, split = taken.sources[0][0], self._fleet.split
        hours = cleared.binding_hours
        paths = np.array([[award.start_soc, *cleared.soc[name][:hours]] for name, award in cleared.cycles.items()])
        grid_price = None if cleared.grid_price is None else np.array(cleared.grid_price[:hours])
        generation = float(self._costs.generation(taken.mw[:split, :hours], grid_price).sum())
        self._scheduled.append(generation + standing_cost + self._costs.storage(taken.mw[split:, :hours], paths))

    def open_cycles(self, time: str) -> list[Event]:
        counters = enumerate(self.ledger.counters)
        return [self._cycle(time, unit, depth, 1) for unit, counter in counters for depth in counter.open_depths]

    def _cycle(self, time: str, unit: int, depth: float, halves: int) -> CycleClosed:
        battery = self._batteries[unit]
        return CycleClosed(time, battery.name, depth, halves, halves * battery.wear_coefficient / 2 * depth**2)

    def close_day(self) -> Books:
        self.ledger.totals.day_ahead_cost += self._scheduled.popleft()
        if self.uplift:
            self.uplift.close_day()
        day, self._settled = self.ledger.totals - self._settled, deepcopy(self.ledger.totals)
        return self._books(day)

    def close_run(self) -> Books:
        return self._books(self.ledger.totals)

    def _books(self, totals: Totals) -> Books:
        revenue: Floats = totals.da_revenue + totals.rt_revenue + totals.reserve_revenue + totals.make_whole
        unserved, surplus, fleet = totals.unserved_mwh, totals.surplus_mwh, self._fleet
        rents = zip(self._lines, totals.line_rent.tolist(), strict=True)
        return Books(
            social_cost=social_cost(totals.cost.sum() + totals.reserve_cost, unserved, surplus, fleet.floor, fleet.cap),
            load_payment=totals.load_payment,
            operator_surplus=totals.load_payment - float(revenue.sum()),
            served_mwh=totals.served_mwh,
            unserved_mwh=unserved,
            surplus_mwh=surplus,
            units={unit.name: self._account(totals, row, revenue.item(row)) for row, unit in enumerate(self._units)},
            day_ahead_cost=totals.day_ahead_cost,
            congestion_rent=totals.congestion_rent,
            line_rent={line: rent for line, rent in rents if rent},
            reserve_cost=totals.reserve_cost,
        )

    def _account(self, totals: Totals, row: int, revenue: float) -> Account:
        unit, battery = self._units[row], row - self._fleet.split
        account = Account(
            da_revenue=totals.da_revenue.item(row),
            rt_revenue=totals.rt_revenue.item(row),
            cost=totals.cost.item(row),
            profit=revenue - totals.cost.item(row),
            output_mwh=totals.output_mwh.item(row),
            reserve_revenue=totals.reserve_revenue.item(row) if unit.name in self._providers else None,
        )
        if isinstance(unit, Battery):
            account.final_soc = self.ledger.soc[battery]
            account.cycle_pay = totals.cycle_pay.item(battery)
            account.energy_value = totals.energy_value.item(battery)
            account.equivalent_full_cycles = totals.travel.item(battery) / 2
            account.life_used = unit.life_per_cycle / 2 * totals.squared_depths.item(battery)
            account.running_cost = totals.running_cost.item(battery) if unit.cost_per_mwh else None
        elif unit.renewable:
            account.curtailed_mwh = totals.unused_mwh.item(row)
        elif unit.committable:
            account.make_whole, account.starts = totals.make_whole.item(row), round(totals.starts.item(row))
        return account
