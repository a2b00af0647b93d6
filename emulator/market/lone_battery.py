"""A shorter route through real time, for one battery that takes given prices.

Between two gates nothing new is published, so the battery's moves follow from the prices alone, and a whole stretch of
intervals can be traded and settled at once. It goes in the log as one `Stretch`, which gives the ordinary events if
they are wanted. Gates clear as in any run. So does any interval that this route cannot decide, such as one with tied
prices. A test holds the results to those of the general route.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from clearing.program.arbitrage import Trades, first_thresholds
from clearing.program.price_takers import TIE
from emulator.calendar import instant
from emulator.market.clock import Phase, Process, Simulation
from emulator.scenario.scenario import Scenario
from participants.participant import checked
from participants.spikes.trader import Trader

Rule = Callable[[int, float], float | None]
"""From an interval's place in a stretch and the state of charge before it, to that after it. None is undecided."""


def is_lone_battery(scenario: Scenario) -> bool:
    """Whether this route can run the scenario."""
    keys = scenario.keys
    rules = scenario.keys.real_time
    if len(scenario.units) != 2 or not (keys.prices and scenario.batteries) or keys.has_demand:
        return False
    if keys.bus or keys.reserve or keys.inject or scenario.recipe.live or keys.own_rules or rules.stage_limits:
        return False
    grid = scenario.generators[0]
    battery = scenario.batteries[0]
    strategy = keys.storage[0].strategy
    has_room = grid.max_mw > 1.01 * battery.charge_mw and -grid.min_mw > 1.01 * battery.discharge_mw
    if grid.marginal_cost_slope or not has_room or battery.max_cycles_per_day or keys.day_ahead.storage_pay != "energy":
        return False
    if battery.self_discharge_per_day or (keys.follows_scheduled_charge and rules.mechanism != "hold"):
        return False
    if keys.prices.published_late and strategy == "spikes":
        return False
    if keys.prices.forecasts and rules.mechanism != "hold":  # An issue may come at any time between two gates.
        return False
    if keys.storage[0].strategy_options or strategy not in ("truthful", "spikes"):
        return False
    return rules.mechanism == "hold" or (
        rules.mechanism == "cycle" and (strategy == "spikes" or not battery.wear_coefficient)
    )


class LoneBattery(Simulation):
    def __init__(self, scenario: Scenario) -> None:
        self._unit = unit = scenario.batteries[0]
        self._learns = scenario.keys.storage[0].strategy == "spikes" and scenario.keys.real_time.mechanism != "hold"
        super().__init__(scenario, [unit.name] if self._learns else [], {})
        assert scenario.inputs.prices is not None
        self._prices = scenario.inputs.prices.actual_mw
        self._trader: Trader | None = None
        hours = 1 / self._world.per_hour
        self._most_fall = unit.losses.drawn(unit.discharge_mw * hours) / unit.energy_mwh
        self._most_rise = unit.losses.stored(unit.charge_mw * hours) / unit.energy_mwh

    def advance(self) -> None:
        """Run on until there is something in the log, and bid for the battery on the way."""
        while not (self.log or self.over) or self.views:
            super().advance()
            for name, view in self.views.items():
                bid = view.truthful
                if view.market == "real_time":
                    self._trader = self._trader or Trader(self._unit, view)
                    bid = checked(self._trader.bid(view), view)
                self.submit({name: bid})

    def _real_time_clearings(self) -> Process:
        world = self._world
        closure = self._scenario.keys.day_ahead.gate_closure
        for day, (midnight, end) in zip(self._days, pairwise(world.midnights), strict=True):
            gate = min((instant(day, world.zone, closure) - world.start) // world.length, end - 1)
            yield from self._stretch(midnight, gate)
            # The schedule of the last window before a gate says where that gate's day starts from.
            yield from self._real_time_interval(gate)
            yield from self._stretch(gate + 1, end)

    def _stretch(self, first: int, end: int) -> Process:
        if first == end:
            return
        yield self._until(self._world.start_of(first), Phase.REAL_TIME)
        self._world.publish(self._world.start_of(first))
        rule = self._rule(first, end)
        path = [self._fleet.batteries.soc.item(0)]
        for interval in range(first, end):
            if (soc := rule(interval - first, path[-1])) is None:
                self._settle(interval, path)
                yield from self._real_time_interval(interval)
                path = [self._fleet.batteries.soc.item(0)]
            else:
                path.append(round(soc, 12))
        self._settle(end, path)

    def _settle(self, end: int, path: list[float]) -> None:
        """Enter the intervals before `end` in which the battery went along this `path`."""
        if (first := end - len(path) + 1) < end:
            self.log.append(self._books.enter_stretch(first, path, self._prices[first:end]))

    def _rule(self, first: int, end: int) -> Rule:
        if not self._scenario.has_day_ahead and first < self._world.midnights[1]:
            return lambda *_: None  # The forecast of a first day may change with every price.
        if self._mechanism.is_baseline:
            return self._holding(first, end)
        return self._learning(first, end) if self._learns else self._by_forecast(first, end)

    def _moved(self, soc: float, rise: float) -> float:
        unit = self._unit
        return min(max(soc + min(max(rise, -self._most_fall), self._most_rise), unit.min_soc), unit.max_soc)

    def _holding(self, first: int, end: int) -> Rule:
        mw, _ = self._inputs.positions_during(first, end)
        rises = self._fleet.batteries.specs.soc_moves(mw[1:], 1 / self._world.per_hour)[0].tolist()
        return lambda place, soc: self._moved(soc, rises[place])

    def _learning(self, first: int, end: int) -> Rule:
        prices = self._prices[first:end].tolist()
        usual = self._inputs.positions_during(first, end)[1]
        day_ahead = usual[0].tolist()
        cycles = self._fleet.batteries.open_cycles(0)

        def rule(place: int, soc: float) -> float | None:
            cycles.add(soc)
            if self._trader is None or not self._trader.has_plan(first + place):
                return None
            rise = self._trader.best_rise(first + place, prices[place], day_ahead[place], soc, cycles.residue)
            return self._moved(soc, rise)

        return rule

    def _by_forecast(self, first: int, end: int) -> Rule:
        """In each window the battery discharges down to one level, or charges up to another."""
        unit = self._unit
        windows = [self._inputs.price_window(interval) for interval in range(first, end)]
        prices, hours = np.zeros((2, max(len(lengths) for _, lengths in windows), len(windows)))
        for place, (values, lengths) in enumerate(windows):
            prices[: len(values), place] = values
            hours[: len(values), place] = lengths
        valued = self._scenario.keys.real_time.end_rule == "valued"
        value = np.maximum((prices * hours).sum(axis=0) / hours.sum(axis=0), 0.0) * valued
        trades = Trades.at(
            prices,
            losses=unit.losses,
            cost_per_mwh=unit.cost_bid().cost_per_mwh,
            discharge_mwh=unit.discharge_mw * hours,
            charge_mwh=unit.charge_mw * hours,
        )

        def thresholds(nudge: float) -> list[list[float]]:
            usable_mwh = (unit.max_soc - unit.min_soc) * unit.energy_mwh
            mwh = first_thresholds(trades, end_value=value, capacity_mwh=usable_mwh, nudge=nudge)
            levels: list[list[float]] = (unit.min_soc + mwh / unit.energy_mwh).T.tolist()
            return levels

        # A tie shows as a range of best levels. Where losses pay, the choice is not one of levels at all.
        lowest = thresholds(TIE * self._fleet.scale.price)
        highest = thresholds(-TIE * self._fleet.scale.price)
        is_plain = (((trades.earns > trades.costs) & (hours > 0)).sum(axis=0) == 0).tolist()

        def rule(place: int, soc: float) -> float | None:
            one, other = (
                self._moved(soc, max(min(soc, floor), ceiling) - soc)
                for floor, ceiling in (lowest[place], highest[place])
            )
            return one if is_plain[place] and abs(one - other) < 1e-12 else None

        return rule
