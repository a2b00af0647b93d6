"""Settling each auction's result, and closing the books of a day or of the run."""

from collections import deque
from copy import deepcopy

import numpy as np

from clearing.arrays import Floats
from clearing.markets.settlement import Delivery, Ledger, Totals, social_cost
from clearing.program.reserves import deployed
from emulator.market.books.no_day_ahead import nothing_cleared
from emulator.market.books.stretch import Stretch
from emulator.market.books.uplift import Uplift
from emulator.market.known.knowledge import Knowledge
from emulator.market.known.opening import Opening
from emulator.market.known.positions import Positions
from emulator.market.system.fleet import Fleet, Offers
from emulator.market.system.group import BindingInterval, UnitGroup
from emulator.scenario.scenario import Scenario
from traces.events import Account, Books, DayAheadCleared, DaySettled, Event, RealTimeCleared, RunEnded

_LONGEST_DAY_HOURS = 25


class Bookkeeper:
    """It works from the events alone, so a recorded clearing is settled exactly as a solved one is."""

    def __init__(self, scenario: Scenario, fleet: Fleet, known: Knowledge) -> None:
        self._fleet, self._known, self._periods = fleet, known, scenario.periods
        self._lines = [line.name for line in scenario.lines]
        self._providers = {name for product in scenario.reserves for name in product.units}
        self._ledger = Ledger(len(fleet.names), len(self._lines))
        has_fixed_costs = any(unit.committable or unit.no_load_cost for unit in fleet.generators.units)
        self._uplift = Uplift(fleet.generators, self._ledger) if has_fixed_costs else None
        self._day_ahead_costs: deque[float] = deque()
        self._settled = deepcopy(self._ledger.totals)
        self._has_day_ahead = scenario.has_day_ahead
        if not self._has_day_ahead:
            known.positions = self._positions(nothing_cleared(scenario), first=0, binding=1)

    def enter_day_ahead(self, opening: Opening, offers: Offers, cleared: DayAheadCleared) -> None:
        """Open each unit's position, and keep the true cost of the binding schedule for that day's books."""
        known, taken = self._known, self._positions(cleared, opening.periods.item(0), opening.binding)
        kept = self._periods.count(_LONGEST_DAY_HOURS)
        known.positions = known.positions.then(taken, kept) if taken.first else taken
        cost = self._uplift.schedule(opening, offers.generators, cleared, taken) if self._uplift else 0.0
        for group in self._fleet.groups:
            cost += group.schedule(opening, cleared, taken.mw[group.rows, : opening.binding])
        self._day_ahead_costs.append(cost)

    def _positions(self, cleared: DayAheadCleared, first: int, binding: int) -> Positions:
        fleet, count = self._fleet, len(cleared.price)
        price = np.tile(cleared.price, (len(fleet.names) if fleet.network else 1, 1))
        if fleet.network and cleared.network:
            price[:, :binding] = np.array([state.price for state in cleared.network]).T[fleet.network.unit_bus]
        awards = np.zeros((len(cleared.reserves), len(fleet.names), count))
        for period, products in enumerate(zip(*cleared.reserves.values(), strict=True)):
            awards[:, :, period] = fleet.reserves.result(products).awards_mw
        return Positions(
            first=first,
            advisory=first + binding,
            sources=[(cleared, period) for period in range(count)],
            mw=np.array([cleared.mw[name] for name in fleet.names]).reshape(-1, count),
            unit_price=price,
            awards_mw=awards,
            surplus_mw=np.array(cleared.surplus_mw),
        )

    def enter_real_time(self, opening: Opening, offers: Offers, cleared: RealTimeCleared) -> list[Event]:
        """Settle a binding interval and add the running profits to its event. Return the cycles that it closed."""
        known, fleet, ledger = self._known, self._fleet, self._ledger
        interval = self._binding_interval(opening, cleared)
        delivery, closed = interval.delivery, []
        known.last_mw = delivery.mw
        known.last_price = (
            delivery.nodal[1].price[delivery.unit_bus] if delivery.nodal else np.array([cleared.rt_price])
        )
        da_pay = delivery.da_value
        for group in fleet.groups:
            closed += group.deliver(interval, ledger.totals, da_pay)
        ledger.settle(delivery, da_pay)
        if cleared.reserves or self._uplift:
            self._settle_beyond_energy(interval, offers, known.last_price)
        known.last_price = known.last_price - cleared.price_revision  # A price that is published late is still unknown.
        cleared.profit = dict(zip(fleet.names, fleet.scale.tidy_money(ledger.profit, 2).tolist(), strict=True))
        if (grid := fleet.generators.grid) is not None:
            site_cost = self._social_cost(ledger.totals) - ledger.totals.cost.item(grid)
            cleared.site_cost = round(site_cost, 2 + fleet.scale.mw_digits + fleet.scale.price_digits) + 0.0
        return closed

    def enter_stretch(self, first: int, path: list[float], prices: Floats) -> Stretch:
        """Settle the intervals from `first` in which a lone battery, paid for energy, went along a `path` of charge.

        The grid, in the first row, is on the other side of each of its trades.
        """
        known, batteries, totals = self._known, self._fleet.batteries, self._ledger.totals
        end, hours, moves = first + len(path) - 1, 1 / known.world.per_hour, np.diff(path)
        mw = (moves / (batteries.specs.soc_per_mwh(moves > 0) * -hours))[0]
        positions, da_price = known.positions_during(first, end)
        da_mw, sides = positions[1], np.array([-hours, hours])
        totals.da_revenue += sides * (da_mw @ da_price[0])
        totals.rt_revenue += sides * ((mw - da_mw) @ prices)
        totals.cost[0] -= hours * (mw @ prices)
        totals.output_mwh[0] -= hours * np.minimum(mw, 0.0).sum()
        totals.energy_value[1] += hours * (da_mw @ da_price[0])
        day, _ = known.positions.source(first * known.world.length // self._periods.seconds)
        totals.cycle_pay[1] += day.cycles[batteries.names[0]].cycle_pay / day.binding_hours * hours * len(mw)
        batteries.follow(path, hours * float(np.maximum(mw, 0.0).sum()), totals)
        known.last_mw, known.last_price = np.array([-mw[-1], mw[-1]]), prices[-1:]
        return Stretch(hours, prices, mw, da_mw, path[1:])

    def _binding_interval(self, opening: Opening, cleared: RealTimeCleared) -> BindingInterval:
        assert opening.day_ahead_mw is not None
        network, (day, period) = self._fleet.network, self._known.positions.source(opening.periods.item(0))
        delivery = Delivery(
            hours=cleared.hours,
            da_price=cleared.da_price or 0.0,
            rt_price=cleared.rt_price,
            da_mw=opening.day_ahead_mw[:, 0],
            mw=np.array(list(cleared.mw.values())),
            available_mw=opening.outlook.available_mw[:, 0],
            da_served_mw=day.demand_mw[period] - day.unserved_mw[period],
            served_mw=cleared.actual_mw - cleared.unserved_mw,
            unserved_mw=cleared.unserved_mw,
            surplus_mw=cleared.surplus_mw,
        )
        if network and cleared.network and day.network:
            delivery.nodal = network.result(day.network[period]), network.result(cleared.network)
            delivery.unit_bus = network.unit_bus
        return BindingInterval(opening, cleared, day, period, delivery)

    def _settle_beyond_energy(self, interval: BindingInterval, offers: Offers, prices: Floats) -> None:
        """Settle reserves, and then make-whole payments, which are net of all that a unit earned in real time."""
        delivery, reserves = interval.delivery, self._fleet.reserves
        revenue = (delivery.mw - delivery.da_mw) * prices * delivery.hours
        if interval.cleared.reserves:
            ahead = reserves.result(states[interval.period] for states in interval.day.reserves.values())
            real = reserves.result(interval.cleared.reserves.values())
            revenue += self._ledger.settle_reserves(reserves.products, ahead, real, delivery.hours)
            if any(product.deployed_share for product in reserves.products):
                self._ledger.settle_deployment(delivery, deployed(reserves.products, ahead.awards_mw).net)
        if self._uplift:
            self._uplift.deliver(interval, offers.generators, revenue)

    def close_day(self, time: str, day: str) -> DaySettled:
        totals = self._ledger.totals
        if self._has_day_ahead:
            totals.day_ahead_cost += self._day_ahead_costs.popleft()
            if self._uplift:
                self._uplift.close_day()
        today, self._settled = totals - self._settled, deepcopy(totals)
        return DaySettled(time, day, self._books(today))

    def close_run(self, time: str, day: str) -> list[Event]:
        """The events that end a run whose last day is `day`."""
        own = [event for group in self._fleet.groups for event in group.close_run(time)]
        return [*own, self.close_day(time, day), RunEnded(time, self._books(self._ledger.totals))]

    def _social_cost(self, totals: Totals) -> float:
        running_cost = totals.cost.sum() + totals.reserve_cost
        return social_cost(running_cost, totals.unserved_mwh, totals.surplus_mwh, self._fleet.floor, self._fleet.cap)

    def _books(self, totals: Totals) -> Books:
        revenue: Floats = totals.da_revenue + totals.rt_revenue + totals.reserve_revenue + totals.make_whole
        unserved, surplus, fleet = totals.unserved_mwh, totals.surplus_mwh, self._fleet
        rents = zip(self._lines, totals.line_rent.tolist(), strict=True)
        return Books(
            social_cost=self._social_cost(totals),
            load_payment=totals.load_payment,
            operator_surplus=totals.load_payment - float(revenue.sum()),
            served_mwh=totals.served_mwh,
            unserved_mwh=unserved,
            surplus_mwh=surplus,
            units={
                name: self._account(group, unit, totals, revenue)
                for group in fleet.groups
                for unit, name in enumerate(group.names)
            },
            day_ahead_cost=totals.day_ahead_cost if self._has_day_ahead else None,
            congestion_rent=totals.congestion_rent,
            line_rent={line: rent for line, rent in rents if rent},
            reserve_cost=totals.reserve_cost,
        )

    def _account(self, group: UnitGroup, unit: int, totals: Totals, revenue: Floats) -> Account:
        row = group.rows.start + unit
        account = Account(
            da_revenue=totals.da_revenue.item(row),
            rt_revenue=totals.rt_revenue.item(row),
            cost=totals.cost.item(row),
            profit=revenue.item(row) - totals.cost.item(row),
            output_mwh=totals.output_mwh.item(row),
            reserve_revenue=totals.reserve_revenue.item(row) if group.names[unit] in self._providers else None,
        )
        group.complete(account, unit, totals)
        return account
