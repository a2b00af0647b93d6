"""The ledger's sums as events: closed cycles, running profit, and the books of a day or a run."""

from collections import deque
from copy import deepcopy

import numpy as np

from clearing.markets.costs import Costs
from clearing.markets.settlement import Delivery, Ledger, Totals, social_cost
from clearing.program.supply import Supply
from clearing.scale import Scale
from emulator.scenario.scenario import Scenario
from participants import Battery
from traces.events import Account, Books, CycleClosed, DayAheadCleared, Event


class Bookkeeper:
    def __init__(self, scenario: Scenario, true_supply: Supply, scale: Scale) -> None:
        self._scale = scale
        self._units = scenario.units
        self._names = [unit.name for unit in self._units]
        self._batteries = [unit for unit in self._units if isinstance(unit, Battery)]
        self._price_limits = scenario.price_limits
        per_mwh = np.array([unit.cost_per_mwh for unit in self._batteries])
        wear = np.array([unit.wear_coefficient for unit in self._batteries])
        self._costs = Costs(supply=true_supply, wear_coefficients=wear, per_mwh=per_mwh if per_mwh.any() else None)
        soc = [unit.initial_soc for unit in self._batteries]
        self._ledger = Ledger(self._costs, soc, scenario.keys.day_ahead.storage_pay == "cycle")
        self._scheduled: deque[float] = deque()
        self._settled = deepcopy(self._ledger.totals)

    def residues(self) -> tuple[tuple[float, ...], ...]:
        return tuple([counter.residue for counter in self._ledger.counters])

    def profits(self) -> dict[str, float]:
        return dict(zip(self._names, self._scale.tidy_money(self._ledger.profit, 2).tolist(), strict=True))

    def settle(self, time: str, delivery: Delivery) -> list[Event]:
        """Enter one binding interval, and return the cycles that it closed."""
        return [self._cycle(time, unit, depth, 2) for unit, depth in self._ledger.settle(delivery)]

    def schedule(self, cleared: DayAheadCleared) -> None:
        """Enter the true cost of a binding day-ahead day, which goes into that day's books."""
        hours, split = cleared.binding_hours, len(self._units) - len(self._batteries)
        mw = np.array([cleared.mw[name][:hours] for name in self._names]).reshape(-1, hours)
        paths = np.array([[award.start_soc, *cleared.soc[name][:hours]] for name, award in cleared.cycles.items()])
        grid_price = None if cleared.grid_price is None else np.array(cleared.grid_price[:hours])
        generation = float(self._costs.generation(mw[:split], grid_price).sum())
        self._scheduled.append(generation + self._costs.storage(mw[split:], paths))

    def open_cycles(self, time: str) -> list[Event]:
        counters = enumerate(self._ledger.counters)
        return [self._cycle(time, unit, depth, 1) for unit, counter in counters for depth in counter.open_depths]

    def _cycle(self, time: str, unit: int, depth: float, halves: int) -> CycleClosed:
        battery = self._batteries[unit]
        return CycleClosed(time, battery.name, depth, halves, halves * battery.wear_coefficient / 2 * depth**2)

    def close_day(self) -> Books:
        self._ledger.totals.day_ahead_cost += self._scheduled.popleft()
        day, self._settled = self._ledger.totals - self._settled, deepcopy(self._ledger.totals)
        return self._books(day)

    def close_run(self) -> Books:
        return self._books(self._ledger.totals)

    def _books(self, totals: Totals) -> Books:
        split, accounts = len(self._units) - len(self._batteries), {}
        parts = (totals.da_revenue, totals.rt_revenue, totals.cost, totals.output_mwh, totals.unused_mwh)
        for row, (unit, (ahead, adjusted, cost, output, unused)) in enumerate(
            zip(self._units, np.transpose(parts).tolist(), strict=True)
        ):
            account = accounts[unit.name] = Account(ahead, adjusted, cost, ahead + adjusted - cost, output)
            if isinstance(unit, Battery):
                account.final_soc = self._ledger.soc[row - split]
                account.cycle_pay = totals.cycle_pay.item(row - split)
                account.energy_value = totals.energy_value.item(row - split)
                account.equivalent_full_cycles = totals.travel.item(row - split) / 2
                account.life_used = unit.life_per_cycle / 2 * totals.squared_depths.item(row - split)
                account.running_cost = totals.running_cost.item(row - split) if unit.cost_per_mwh else None
            elif unit.renewable:
                account.curtailed_mwh = unused
        payment, unserved, surplus = totals.load_payment, totals.unserved_mwh, totals.surplus_mwh
        return Books(
            social_cost=social_cost(totals.cost.sum(), unserved, surplus, *self._price_limits),
            load_payment=payment,
            operator_surplus=payment - float(totals.da_revenue.sum() + totals.rt_revenue.sum()),
            served_mwh=totals.served_mwh,
            unserved_mwh=unserved,
            surplus_mwh=surplus,
            units=accounts,
            day_ahead_cost=totals.day_ahead_cost,
        )
