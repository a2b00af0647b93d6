"""Settlement, worked out again from prices, dispatch, awards and states of charge."""

from collections import defaultdict, deque
from math import inf
from operator import mul
from typing import NamedTuple

from traces.audit.bids import area_under
from traces.audit.checks import equal, require, within
from traces.audit.costs import bid_cost, starts, true_cost, value_consumed
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.pricing.marginal import MarginalChecks
from traces.audit.wear import WearChecks
from traces.events import Books, DayAheadCleared, DaySettled, Event, NetworkState, RealTimeCleared, RunEnded

Sums = defaultdict[tuple[str | None, str], float]
"""Running totals. A key is a unit's name, or None for the whole market, with the name of a field of the books."""

_REVENUES = ("da_revenue", "rt_revenue", "reserve_revenue", "make_whole")
_WHERE_THEY_APPLY = ("running_cost", "reserve_revenue", "make_whole", "starts", "consumed_mwh")


class _Schedule(NamedTuple):
    """One day's binding day-ahead schedule.

    `cost` has bounds on its true cost, and `uncovered` each committable unit's bid cost less its day-ahead revenue.
    """

    cost: tuple[float, float]
    uncovered: dict[str, float]


class _Tally:
    """The sums of a day, or of the run."""

    def __init__(self) -> None:
        self.sums: Sums = defaultdict(float)
        self.line_rent: defaultdict[str, float] = defaultdict(float)
        self.day_ahead_cost = 0.0, 0.0

    def of(self, name: str | None, field: str) -> float:
        return self.sums.get((name, field), 0.0)

    def profit(self, name: str) -> float:
        return sum(self.of(name, field) for field in _REVENUES) - self.of(name, "cost")


def _day_ahead_revenue(name: str, period: Interval) -> float:
    """What a generator earns from energy and reserves in one day-ahead period."""
    reserves = sum(state.price * state.awards.get(name, 0.0) for state in period.reserves.values())
    return (period.prices[name] * period.mw[name] + reserves) * period.hours


class SettlementChecks:
    """Keeps its own books, and compares them with each running profit, each day's books and the run's."""

    def __init__(self, run: BindingIntervals, wear: WearChecks, pricing: MarginalChecks) -> None:
        self._intervals = run
        self._wear = wear
        self._pricing = pricing
        self._header = header = run.header
        self._generators, self._storage = header.generators, {unit.name: unit for unit in header.storage}
        self._committable, self._loads = header.committable, header.flexible_loads
        self._lines = {line.name: row for row, line in enumerate(header.lines)}
        self._soc = {unit.name: unit.initial_soc for unit in header.storage}
        self._schedules: deque[_Schedule] = deque()
        self._uncovered: defaultdict[str, float] = defaultdict(float)
        self._day, self._run = _Tally(), _Tally()
        self._turnover, self._money = 0.0, header.power_scale * header.price_scale
        self._money_shown = min(header.power_scale, 1) * min(header.price_scale, 1)

    def check(self, event: Event) -> None:
        binding = self._intervals.binding
        if isinstance(event, DayAheadCleared):
            self._awards(event, binding)
            self._schedule(event, binding)
        elif isinstance(event, RealTimeCleared) and (ahead := binding[0].day_ahead):
            self._units(binding[0], ahead)
            self._load(binding[0], ahead)
            slack = 0.006 * self._money_shown + 1e-12 * self._turnover
            for name, profit in event.profit.items():
                equal(profit, self._run.profit(name), slack, "settlement", f"{name}'s running profit")
        elif isinstance(event, DaySettled):
            self._close_day()
            self._books(event.books, self._day)
            self._day = _Tally()
        elif isinstance(event, RunEnded):
            self._books(event.books, self._run)

    def _add(self, unit: str | None, field: str, amount: float) -> None:
        self._day.sums[unit, field] += amount
        self._run.sums[unit, field] += amount
        self._turnover += abs(amount)

    def _awards(self, event: DayAheadCleared, periods: list[Interval]) -> None:
        """Check each battery's cycle pay, and the value of its day-ahead schedule at energy prices."""
        own = "storage_pay" in self._header.own_rules
        for name, award in event.cycles.items():
            what = f"{name} has {'no' if own else 'a'} payment by a user's rule, against the header's rules"
            require((award.own_pay is not None) == own, "settlement", what)
            slack = 1e-4 * self._money + 1e-7 * sum(map(abs, award.prices))
            equal(
                award.cycle_pay, sum(map(mul, award.prices, award.depths)), slack, "settlement", f"{name}'s cycle pay"
            )
            value = sum(each.prices[name] * each.mw[name] * each.hours for each in periods)
            price_hours = sum(abs(each.prices[name]) * each.hours for each in periods)
            slack = 1e-3 * self._money + 2e-7 * self._header.power_scale * price_hours
            equal(award.energy_value, value, slack, "settlement", f"{name}'s energy value")

    def _schedule(self, event: DayAheadCleared, periods: list[Interval]) -> None:
        """Keep what settling the day will need: its day-ahead cost, and the basis of its make-whole payments."""
        storage = self._wear.scheduled(event)
        for name, battery in self._storage.items():
            storage += battery.cost_per_mwh * sum(each.flows(name)[0] * each.hours for each in periods)
        consumed = sum(value_consumed(unit, each) for unit in self._loads for each in periods)
        costs = [true_cost(unit, each) for unit in self._generators for each in periods]
        uncovered = {
            unit.name: sum(bid_cost(unit, each) - _day_ahead_revenue(unit.name, each) for each in periods)
            for unit in self._committable
        }
        least, most = (storage - consumed + sum(cost[end] for cost in costs) for end in (0, 1))
        self._schedules.append(_Schedule((least, most), uncovered))

    def _units(self, now: Interval, ahead: Interval) -> None:
        """Enter each unit's revenue and cost for a real-time interval, which settles against the period `ahead`."""
        hours = now.hours
        extra = self._pricing.extra
        adjusted = {}
        for name, mw in now.mw.items():
            value = ahead.prices[name] * ahead.mw[name] * hours
            if name in self._storage:
                self._add(name, "energy_value", value)
                award, share = ahead.cycles[name], hours / ahead.hours_in_day
                self._add(name, "cycle_pay", award.cycle_pay * share)
                if self._header.storage_pay != "energy":
                    value = (award.cycle_pay if award.own_pay is None else award.own_pay) * share
            adjusted[name] = now.prices[name] * (mw - ahead.mw[name]) * hours + extra.energy.get(name, 0.0)
            self._add(name, "da_revenue", value)
            self._add(name, "rt_revenue", adjusted[name])
            self._add(name, "output_mwh", now.flows(name)[0] * hours)
        for name, (delivered, taken) in ahead.deployed.items():  # That part of a schedule is sold only in real time.
            self._pay(name, "da_revenue", -ahead.prices[name] * (delivered - taken) * hours)
            self._pay(name, "rt_revenue", now.prices[name] * (delivered - taken) * hours)
        for name, amount in extra.reserves.items():
            self._add(name, "reserve_revenue", amount)
        for product in self._header.reserves:
            before, state = ahead.reserves[product.name], now.reserves[product.name]
            for name in before.awards | state.awards:
                held = before.awards.get(name, 0.0)
                change = state.price * (state.awards.get(name, 0.0) - held) * hours
                adjusted[name] += change
                self._pay(name, "reserve_revenue", before.price * held * hours + change)
            sold = state.price * now.awarded_mw(product.name)
            short = area_under([*product.shortage_steps, (inf, product.shortage_price)], 0.0, state.short_mw)
            self._add(None, "reserve_cost", (-sold if product.priced else short) * hours)
        for unit in self._generators:
            self._add(unit.name, "cost", true_cost(unit, now)[0])
            if unit.renewable:
                self._add(unit.name, "curtailed_mwh", (now.available[unit.name][0] - now.mw[unit.name]) * hours)
        for load in self._loads:
            self._add(load.name, "cost", -value_consumed(load, now))
            self._add(load.name, "consumed_mwh", -now.mw[load.name] * hours)
        for unit in self._committable:
            self._add(unit.name, "starts", starts(unit, now))
            if unit.name in ahead.off and unit.name not in now.off:
                self._uncovered[unit.name] += bid_cost(unit, now) - adjusted[unit.name]
        for name, battery in self._storage.items():
            if battery.cost_per_mwh:
                self._add(name, "running_cost", battery.cost_per_mwh * now.flows(name)[0] * hours)
            self._add(
                name, "cost", self._wear.so_far(name) + self._run.of(name, "running_cost") - self._run.of(name, "cost")
            )
            self._add(name, "equivalent_full_cycles", abs(now.soc[name] - now.soc_before[name]) / 2)
        self._soc = now.soc

    def _pay(self, unit: str, field: str, amount: float) -> None:
        """Enter a payment to a unit that is charged to load."""
        self._add(unit, field, amount)
        self._add(None, "load_payment", amount)

    def _load(self, now: Interval, ahead: Interval) -> None:
        served, hours = now.demand_mw - now.unserved_mw, now.hours
        self._add(None, "served_mwh", served * hours)
        self._add(None, "unserved_mwh", now.unserved_mw * hours)
        self._add(None, "surplus_mwh", now.surplus_mw * hours)
        extra = self._pricing.extra
        self._add(None, "load_payment", extra.load)
        if now.network and ahead.network:
            self._add(None, "congestion_rent", extra.congestion_rent)
            for tally in (self._day, self._run):
                for line, amount in extra.line_rent.items():
                    tally.line_rent[line] += amount
            # Two stages: the day-ahead amounts at their prices, and the real-time ones less those at the new prices.
            for sign, priced, amounts in ((1, ahead, ahead), (1, now, now), (-1, now, ahead)):
                self._at_buses(sign * hours, priced, amounts)
        else:
            bought = ahead.demand_mw - ahead.unserved_mw
            self._add(None, "load_payment", (ahead.price * bought + now.price * (served - bought)) * hours)

    def _at_buses(self, hours: float, priced: Interval, amounts: Interval) -> None:
        """Enter load's payment and the congestion rent for one interval's quantities at another interval's prices.

        In the rent, surplus power counts as withdrawn at its bus.
        """
        assert priced.network is not None
        assert amounts.network is not None
        prices, state = priced.network, amounts.network
        paid = sum(map(mul, prices.price, state.demand_mw)) - self._worth(prices, state.unserved_mw)
        earned = sum(priced.prices[name] * mw for name, mw in amounts.mw.items())
        self._add(None, "load_payment", paid * hours)
        self._add(None, "congestion_rent", (paid + self._worth(prices, state.surplus_mw) - earned) * hours)
        for line, price in prices.shadow_price.items():
            for tally in (self._day, self._run):
                tally.line_rent[line] += price * state.flow_mw[self._lines[line]] * hours
        for each in prices.contingencies:
            mw = state.flow_mw[self._lines[each.line]] + each.factor * state.flow_mw[self._lines[each.lost]]
            for tally in (self._day, self._run):
                tally.line_rent[each.line] += each.shadow_price * mw * hours

    def _worth(self, prices: NetworkState, by_bus: dict[str, float]) -> float:
        return sum(prices.price[self._intervals.buses[bus]] * mw for bus, mw in by_bus.items())

    def _close_day(self) -> None:
        """A unit is made whole for its day-ahead schedule, and separately for the intervals that real time added."""
        if not self._header.has_day_ahead:
            return
        schedule = self._schedules.popleft()
        for name, uncovered in schedule.uncovered.items():
            self._pay(name, "make_whole", max(uncovered, 0.0) + max(self._uncovered.pop(name, 0.0), 0.0))
        for tally in (self._day, self._run):
            tally.day_ahead_cost = (
                tally.day_ahead_cost[0] + schedule.cost[0],
                tally.day_ahead_cost[1] + schedule.cost[1],
            )

    def _books(self, books: Books, tally: _Tally) -> None:
        header, slack = self._header, 1e-5 * self._money + 1e-12 * self._turnover
        for (name, field), amount in tally.sums.items():
            check = "wear" if name in self._storage and field in ("cost", "equivalent_full_cycles") else "settlement"
            found = getattr(books if name is None else books.units[name], field)
            equal(found, amount, slack, check, field if name is None else f"{name}'s {field}")
        for field in ("congestion_rent", "reserve_cost"):
            equal(getattr(books, field), tally.of(None, field), slack, "settlement", field)
        for line in books.line_rent | tally.line_rent:
            equal(books.line_rent.get(line, 0.0), tally.line_rent[line], slack, "settlement", f"line {line}'s rent")
        for name, account in books.units.items():
            for field in _WHERE_THEY_APPLY:
                equal(getattr(account, field) or 0.0, tally.of(name, field), slack, "settlement", f"{name}'s {field}")
            equal(account.profit, tally.profit(name), slack, "settlement", f"{name}'s profit")
        for name, unit in self._storage.items():
            equal(books.units[name].final_soc, self._soc[name], 1e-9, "soc", f"{name}'s final state of charge")
            if unit.capital_cost:
                wear = tally.of(name, "cost") - tally.of(name, "running_cost")
                equal(books.units[name].life_used, wear / unit.capital_cost, 1e-9, "wear", f"{name}'s life used")
        revenue = sum(getattr(account, field) or 0.0 for account in books.units.values() for field in _REVENUES)
        equal(books.operator_surplus, books.load_payment - revenue, slack, "settlement", "the operator's surplus")
        cost = sum(account.cost for account in books.units.values()) + books.reserve_cost
        cost += header.price_cap * books.unserved_mwh - header.price_floor * books.surplus_mwh
        equal(books.social_cost, cost, slack + 1e-12 * abs(cost), "settlement", "the social cost")
        if books.day_ahead_cost is not None:
            within(books.day_ahead_cost, *tally.day_ahead_cost, slack, "settlement", "the day-ahead cost")
        elif header.version > 1 and header.has_day_ahead:
            equal(None, tally.day_ahead_cost[0], slack, "settlement", "the day-ahead cost")
