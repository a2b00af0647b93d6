"""Settling each auction's result, and closing the books of a day or of the run."""

from collections import deque
from functools import partial
from operator import add

import numpy as np

from clearing.arrays import Floats
from clearing.settlement.delivery import Delivery, Stage
from clearing.settlement.postings import Postings
from clearing.settlement.pricing import PricingRule
from clearing.settlement.rules.marginal import MarginalPrices
from emulator.market.books.advice import Advice
from emulator.market.books.uplift import Uplift
from emulator.market.known.auction_inputs import AuctionInputs
from emulator.market.known.opening import Opening
from emulator.market.known.positions import Positions, Source
from emulator.market.system.fleet import Fleet, Offers
from emulator.market.system.group import BindingInterval
from emulator.market.system.usage import Usage
from emulator.scenario.scenario import Scenario
from traces import events
from traces.events import Account, Books, DayAheadCleared, DaySettled, Event, RealTimeCleared, RunEnded
from traces.ledger import Ledger
from traces.repricing import as_dispatched, prices_of
from traces.settling import Settler
from traces.stretch import Stretch

_LONGEST_DAY_HOURS = 25


class Bookkeeper:
    """It works from the events alone, so a recorded clearing is settled exactly as a solved one is."""

    def __init__(self, scenario: Scenario, fleet: Fleet, inputs: AuctionInputs, rule: PricingRule) -> None:
        self._fleet = fleet
        self._advice = Advice(scenario) if "advice" in rule.needs else None
        self._has_other_prices = type(rule) is not MarginalPrices
        self._inputs = inputs
        self._periods = scenario.periods
        self._has_day_ahead = scenario.has_day_ahead
        self._products = [product.name for product in scenario.reserves]
        self._providers = {name for product in scenario.reserves for name in product.units}
        self._settler = Settler(
            units=scenario.units,
            buses=scenario.buses,
            lines=scenario.lines,
            reserves=scenario.reserves,
            price_limits=scenario.price_limits,
            paid_for_energy=scenario.keys.day_ahead.storage_pay == "energy",
            meter=next((unit.name for unit in scenario.generators if unit.grid and not unit.marginal_cost_slope), None),
            # The books sum the postings as they are recorded, so a year's rounding must stay far under a cent.
            digits=10 + fleet.scale.mw_digits + fleet.scale.price_digits,
            rule=rule,
        )
        count = len(fleet.names)
        self._run = Ledger(count)
        self._earlier_profit = self._run.profit
        self._today = Ledger(count)
        self._earlier_usage = Usage.zero(count)
        self._usage = Usage.zero(count)
        has_fixed_costs = any(unit.committable or unit.no_load_cost for unit in scenario.generators)
        self._uplift = Uplift(fleet.generators, count, self._products) if has_fixed_costs else None
        self._day_ahead_costs: deque[float] = deque()
        if not self._has_day_ahead:
            nothing = self._settler.nothing_cleared({unit.name: unit.initial_soc for unit in scenario.batteries})
            inputs.positions = self._positions(nothing, first=0, binding=1)

    def enter_day_ahead(self, opening: Opening, offers: Offers, cleared: DayAheadCleared) -> None:
        """Open each unit's position, and keep the true cost of the binding schedule for that day's books."""
        inputs = self._inputs
        taken = self._positions(cleared, opening.periods.item(0), opening.binding)
        kept = self._periods.count(_LONGEST_DAY_HOURS)
        inputs.positions = inputs.positions.then(taken, kept) if taken.first else taken
        cost = self._uplift.schedule(opening, offers.generators, cleared, taken) if self._uplift else 0.0
        for group in self._fleet.groups:
            cost += group.schedule(opening, cleared, taken.mw[group.rows, : opening.binding])
        self._day_ahead_costs.append(cost)

    def _positions(self, cleared: DayAheadCleared, first: int, binding: int) -> Positions:
        fleet, count = self._fleet, len(cleared.price)
        stages = [self._settler.day_ahead(cleared, period) for period in range(binding)]
        price = np.tile(cleared.price, (len(fleet.names) if fleet.network else 1, 1))
        congestion = np.zeros(price.shape)
        if fleet.network:
            buses = self._settler.unit_bus
            price[:, :binding] = np.transpose([stage.price for stage in stages])[buses]
            marginal = prices_of(as_dispatched(cleared))
            congestion[:, :binding] = np.transpose(marginal.bus_price)[buses] - marginal.price[:binding]
        awards = np.zeros((len(cleared.reserves), len(fleet.names), count))
        if cleared.reserves:
            awards[:, :, :binding] = np.stack([stage.awards_mw for stage in stages], axis=2)
        hourly_pay = self._settler.hourly_pay(cleared)
        return Positions(
            first=first,
            advisory=first + binding,
            sources=[Source(cleared, period, stages[min(period, binding - 1)], hourly_pay) for period in range(count)],
            mw=np.array([cleared.mw[name] for name in fleet.names]).reshape(-1, count),
            unit_price=price,
            congestion=congestion,
            awards_mw=awards,
            surplus_mw=np.array(cleared.surplus_mw),
            unserved_mw=np.array(cleared.unserved_mw),
        )

    def enter_real_time(self, opening: Opening, offers: Offers, cleared: RealTimeCleared) -> list[Event]:
        """Settle a binding interval, and add its postings and the running profits to its event.

        Return the cycles that it closed.
        """
        inputs, fleet, usage = self._inputs, self._fleet, self._usage
        source = inputs.positions.source(opening.periods.item(0))
        delivery = self._settler.delivery(cleared, source.stage, source.hourly_pay)
        if self._advice:
            now = opening.starts.item(0)
            delivery.advised = self._advice.take(now)
            per_period = self._periods.seconds // inputs.world.length
            self._advice.note(now, cleared, cleared_until=inputs.positions.advisory * per_period)
        trades = self._settler.rule.trades(delivery)
        postings = self._settler.settlement.posted(delivery, trades)
        if self._has_other_prices:
            self._settler.note_prices(cleared, delivery.real, trades[-1])
        interval = BindingInterval(opening, cleared, source.event, source.period, delivery)
        closed = [event for group in fleet.groups for event in group.deliver(interval, usage, postings)]
        if self._uplift:
            self._uplift.deliver(interval, offers.generators, usage, postings)
        usage.served_mwh += (cleared.actual_mw - cleared.unserved_mw) * cleared.hours
        usage.unserved_mwh += cleared.unserved_mw * cleared.hours
        usage.surplus_mwh += cleared.surplus_mw * cleared.hours
        cleared.postings = self._post(postings)
        digits = 2 + fleet.scale.mw_digits + fleet.scale.price_digits
        cleared.profit = {name: round(own, digits) + 0.0 for name, own in zip(fleet.names, self._profit(), strict=True)}
        inputs.last_mw = delivery.real.mw
        prices = delivery.real.price[delivery.unit_bus] if fleet.network else delivery.real.price
        inputs.last_price = prices - cleared.price_revision  # A price that is published late is still unknown.
        return closed

    def _profit(self) -> list[float]:
        """Each unit's, since the run began."""
        return list(map(add, self._earlier_profit, self._today.profit))

    def _post(self, postings: Postings) -> events.Postings:
        recorded = self._settler.recorded(postings)
        self._today.add(recorded)
        return recorded

    def enter_stretch(self, first: int, path: list[float], prices: Floats) -> Stretch:
        """Settle the intervals from `first` in which a lone battery, paid for energy, went along a `path` of charge.

        The grid, in the first row, is on the other side of each of its trades.
        """
        inputs, batteries, usage = self._inputs, self._fleet.batteries, self._usage
        hours = 1 / inputs.world.per_hour
        rises = np.diff(path)
        mw = batteries.specs.output_mw(rises, hours)[0]
        positions_mw, da_prices = inputs.positions_during(first, first + len(mw))
        no_load = np.zeros((1, len(mw)))
        delivery = Delivery(
            hours=hours,
            ahead=Stage(mw=positions_mw, price=da_prices, served_mw=no_load, grid_price=da_prices[0]),
            real=Stage(mw=np.array([-mw, mw]), price=prices[None], served_mw=no_load, grid_price=prices),
            unit_bus=self._settler.unit_bus,
        )
        postings = self._settler.settlement.settle(delivery)
        day = inputs.positions.source(first * inputs.world.length // self._periods.seconds).event
        usage.output_mwh[0] -= hours * np.minimum(mw, 0.0).sum()
        usage.energy_value[1] += postings.units["day_ahead"][1].sum()
        usage.cycle_pay[1] += day.cycles[batteries.names[0]].cycle_pay / day.binding_hours * hours * len(mw)
        wear, running_cost, cycles = batteries.follow(path, hours * np.maximum(mw, 0.0), usage)
        postings.post("cost", np.array([hours * mw * prices, -wear]))
        postings.post("running_cost", np.array([no_load[0], -running_cost]))
        inputs.last_mw = delivery.real.mw[:, -1]
        inputs.last_price = prices[-1:]
        return Stretch(
            first=first,
            prices=prices,
            day_ahead_prices=da_prices[0] if self._has_day_ahead else None,
            mw=mw,
            day_ahead_mw=positions_mw[1],
            soc=path[1:],
            profit_before=self._profit(),
            settled=postings,
            total=self._post(postings.over_time(partial(np.sum, axis=-1))),
            cycles=cycles,
        )

    def close_day(self, time: str, day: str) -> DaySettled:
        postings = events.Postings()
        if self._has_day_ahead:
            self._usage.day_ahead_cost = self._day_ahead_costs.popleft()
            if self._uplift:
                postings = self._post(self._uplift.close_day(self._today))
        settled = DaySettled(time, day, self._books(self._today, self._usage), postings)
        self._run.add(self._today)
        self._earlier_profit = self._run.profit
        self._earlier_usage += self._usage
        self._today = Ledger(len(self._fleet.names))
        self._usage = Usage.zero(len(self._fleet.names))
        return settled

    def close_run(self, time: str, day: str) -> list[Event]:
        """The events that end a run whose last day is `day`."""
        own = [event for group in self._fleet.groups for event in group.close_run(time)]
        return [*own, self.close_day(time, day), RunEnded(time, self._books(self._run, self._earlier_usage))]

    def _books(self, ledger: Ledger, usage: Usage) -> Books:
        accounts = [
            Account(da_revenue=ahead, rt_revenue=real, cost=cost, profit=profit, output_mwh=output_mwh)
            for ahead, real, cost, profit, output_mwh in zip(
                ledger.balance(["day_ahead"]),
                ledger.balance(["real_time"]),
                ledger.cost,
                ledger.profit,
                usage.output_mwh.tolist(),
                strict=True,
            )
        ]
        units = dict(zip(self._fleet.names, accounts, strict=True))
        for name, revenue in zip(units, ledger.reserve_revenue(self._products), strict=True):
            units[name].reserve_revenue = revenue if name in self._providers else None
        for group in self._fleet.groups:
            group.complete(accounts[group.rows], ledger, usage)
        return Books(
            social_cost=ledger.social_cost,
            load_payment=ledger.load_payment,
            operator_surplus=ledger.operator_surplus,
            served_mwh=usage.served_mwh,
            unserved_mwh=usage.unserved_mwh,
            surplus_mwh=usage.surplus_mwh,
            units=units,
            day_ahead_cost=usage.day_ahead_cost if self._has_day_ahead else None,
            congestion_rent=ledger.congestion_rent,
            line_rent={line.name: rent for line in self._settler.lines if (rent := ledger.line_rent.get(line.name))},
            reserve_cost=ledger.reserve_cost,
        )
