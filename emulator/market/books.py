"""The ledger's sums as events: closed cycles, running profit, and the books of a day or a run."""

from copy import deepcopy

import numpy as np

from clearing.markets.settlement import Delivery, Ledger, Totals, social_cost
from clearing.program.supply import Supply
from clearing.scale import Scale
from emulator.scenario.scenario import Scenario
from participants import Battery
from participants.units import WEAR_PER_CAPITAL
from traces.events import Account, Books, CycleClosed, Event


class Bookkeeper:
    def __init__(self, scenario: Scenario, true_supply: Supply, scale: Scale) -> None:
        self._scale = scale
        self._units = scenario.units
        self._names = [unit.name for unit in self._units]
        self._batteries = [unit for unit in self._units if isinstance(unit, Battery)]
        self._price_limits = scenario.keys.market.price_floor, scenario.price_cap
        soc = [unit.initial_soc for unit in self._batteries]
        wear = np.array([unit.wear_coefficient for unit in self._batteries])
        self._ledger = Ledger(true_supply, wear, soc, scenario.keys.day_ahead.storage_pay == "cycle")
        self._settled = deepcopy(self._ledger.totals)

    def residues(self) -> tuple[tuple[float, ...], ...]:
        return tuple([counter.residue for counter in self._ledger.counters])

    def profits(self) -> dict[str, float]:
        return dict(zip(self._names, self._scale.tidy_money(self._ledger.profit, 2).tolist(), strict=True))

    def settle(self, time: str, delivery: Delivery) -> list[Event]:
        """Enter one binding interval, and return the cycles that it closed."""
        return [self._cycle(time, unit, depth, 2) for unit, depth in self._ledger.settle(delivery)]

    def open_cycles(self, time: str) -> list[Event]:
        counters = enumerate(self._ledger.counters)
        return [self._cycle(time, unit, depth, 1) for unit, counter in counters for depth in counter.open_depths]

    def _cycle(self, time: str, unit: int, depth: float, halves: int) -> CycleClosed:
        battery = self._batteries[unit]
        return CycleClosed(time, battery.name, depth, halves, halves * battery.wear_coefficient / 2 * depth**2)

    def close_day(self) -> Books:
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
                account.life_used = WEAR_PER_CAPITAL / 2 * totals.squared_depths.item(row - split)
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
        )
