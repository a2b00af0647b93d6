"""Wear and settlement, worked out again from prices, dispatch and states of charge."""

from collections import defaultdict
from itertools import zip_longest
from math import inf

from clearing.cycles.rainflow import RainflowCounter, half_cycle_depths
from traces.audit.checks import equal, require
from traces.events import (
    Books,
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    GeneratorInfo,
    Header,
    RealTimeCleared,
    RunEnded,
)
from traces.times import RunClock, seconds

Sums = defaultdict[tuple[str | None, str], float]
"""By unit, or None for the whole market, and by the name of a field of the books."""


def _hourly_cost(unit: GeneratorInfo, mw: float, grid_price: float | None) -> float:
    cost, start = unit.marginal_cost_slope * mw * mw / 2, 0.0
    if unit.grid:
        return cost + (grid_price or 0.0) * mw
    for end, price in [*unit.steps[:-1], (inf, unit.steps[-1][1] if unit.steps else unit.marginal_cost)]:
        cost, start = cost + price * max(min(mw, end) - start, 0.0), end
    return cost


class Money:
    def __init__(self, header: Header) -> None:
        self._header, self._clock = header, RunClock(header)
        self._generators = header.generators
        self._storage = {unit.name: unit for unit in header.storage}
        self._counters = {unit.name: RainflowCounter(unit.initial_soc) for unit in header.storage}
        self._soc = {unit.name: unit.initial_soc for unit in header.storage}
        self._cleared: list[DayAheadCleared] = []
        self._due: list[tuple[str, float, int]] = []
        self._day: Sums = defaultdict(float)
        self._run: Sums = defaultdict(float)
        self._turnover, self._money = 0.0, header.power_scale * header.price_scale
        self._money_shown = min(header.power_scale, 1) * min(header.price_scale, 1)
        self._end = self._clock.instant(header.start, header.days)

    def check(self, event: Event) -> None:
        if isinstance(event, CycleClosed):
            self._cycle(event)
            return
        if self._due:
            name, depth, _ = self._due[0]
            require(False, "wear", f"{name}'s cycle of depth {depth:.6g} was not reported")
        if isinstance(event, DayAheadCleared):
            self._awards(event)
        elif isinstance(event, RealTimeCleared):
            self._interval(event)
        elif isinstance(event, DaySettled):
            self._books(event.books, self._day)
            self._day.clear()
            del self._cleared[0]
        elif isinstance(event, RunEnded):
            self._books(event.books, self._run)

    def _cycle(self, event: CycleClosed) -> None:
        require(
            bool(self._due) and self._due[0][0] == event.unit,
            "wear",
            f"{event.unit}'s path closes no cycle here",
        )
        name, depth, halves = self._due.pop(0)
        equal(event.depth, depth, 1e-9, "wear", f"the depth of {name}'s cycle")
        equal(event.half_cycles, halves, 0, "wear", f"the number of half-cycles in {name}'s cycle")
        cost = halves * self._storage[name].wear_coefficient * depth**2 / 2
        equal(event.cost, cost, 1e-6 * (self._money + cost), "wear", f"the cost of {name}'s cycle")

    def _awards(self, event: DayAheadCleared) -> None:
        self._cleared.append(event)
        hours = event.binding_hours
        for name, award in event.cycles.items():
            counted = half_cycle_depths([award.start_soc, *event.soc[name][:hours]])
            for awarded, depth in zip_longest(award.depths, counted, fillvalue=0.0):
                equal(awarded, depth, 2e-4, "wear", f"a day-ahead half-cycle of {name}")
            pay = sum(price * depth for price, depth in zip(award.prices, award.depths, strict=True))
            equal(
                award.cycle_pay,
                pay,
                1e-4 * self._money + 1e-7 * sum(map(abs, award.prices)),
                "settlement",
                f"{name}'s cycle pay",
            )
            value = sum(price * mw for price, mw in zip(event.price[:hours], event.mw[name], strict=False))
            equal(
                award.energy_value,
                value,
                1e-3 * self._money + 1e-7 * self._header.power_scale * sum(map(abs, event.price)),
                "settlement",
                f"{name}'s energy value",
            )

    def _add(self, unit: str | None, field: str, amount: float) -> None:
        self._day[unit, field] += amount
        self._run[unit, field] += amount
        self._turnover += abs(amount)

    def _interval(self, event: RealTimeCleared) -> None:
        hours, cleared, start = event.hours, self._cleared[0], seconds(event.time)
        for name, mw in event.mw.items():
            ahead = event.da_price * event.da_mw[name] * hours
            if name in self._storage:
                pay = cleared.cycles[name].cycle_pay * hours / cleared.binding_hours
                self._add(name, "energy_value", ahead)
                self._add(name, "cycle_pay", pay)
                ahead = pay if self._header.storage_pay == "cycle" else ahead
            self._add(name, "da_revenue", ahead)
            self._add(name, "rt_revenue", event.rt_price * (mw - event.da_mw[name]) * hours)
            self._add(name, "output_mwh", max(mw, 0) * hours)
        for unit in self._generators:
            self._add(unit.name, "cost", _hourly_cost(unit, event.mw[unit.name], event.grid_price) * hours)
            if unit.renewable:
                self._add(unit.name, "curtailed_mwh", (event.available_mw[unit.name] - event.mw[unit.name]) * hours)
        for name, counter in self._counters.items():
            self._due += [(name, depth, 2) for depth in counter.add(event.soc[name])]
            wear = self._storage[name].wear_coefficient * counter.squared_depths / 2
            if per_mwh := self._storage[name].cost_per_mwh:
                self._add(name, "running_cost", per_mwh * max(event.mw[name], 0) * hours)
                wear += self._run[name, "running_cost"]
            self._add(name, "cost", wear - self._run[name, "cost"])
            self._add(name, "equivalent_full_cycles", abs(event.soc[name] - self._soc[name]) / 2)
        self._soc = event.soc
        if start + self._clock.length == self._end:
            self._due += [(name, depth, 1) for name, counter in self._counters.items() for depth in counter.open_depths]

        bought = event.forecast_mw - cleared.unserved_mw[(start - seconds(cleared.start)) // 3600]
        served = event.actual_mw - event.unserved_mw
        self._add(None, "load_payment", (event.da_price * bought + event.rt_price * (served - bought)) * hours)
        for field, mw in (
            ("served_mwh", served),
            ("unserved_mwh", event.unserved_mw),
            ("surplus_mwh", event.surplus_mw),
        ):
            self._add(None, field, mw * hours)
        for name, profit in event.profit.items():
            equal(
                profit,
                _profit(self._run, name),
                0.006 * self._money_shown + 1e-12 * self._turnover,
                "settlement",
                f"{name}'s running profit",
            )

    def _books(self, books: Books, sums: Sums) -> None:
        header, slack = self._header, 1e-5 * self._money + 1e-12 * self._turnover
        for (name, field), amount in list(sums.items()):
            check = "wear" if name in self._storage and field in ("cost", "equivalent_full_cycles") else "settlement"
            found = getattr(books if name is None else books.units[name], field)
            equal(found, amount, slack, check, field if name is None else f"{name}'s {field}")
        for name, account in books.units.items():
            equal(account.profit, _profit(sums, name), slack, "settlement", f"{name}'s profit")
        for name, unit in self._storage.items():
            equal(books.units[name].final_soc, self._soc[name], 1e-9, "soc", f"{name}'s final state of charge")
            if unit.capital_cost:
                equal(
                    books.units[name].life_used,
                    (sums[name, "cost"] - sums.get((name, "running_cost"), 0.0)) / unit.capital_cost,
                    1e-9,
                    "wear",
                    f"{name}'s life used",
                )
        revenue = sum(account.da_revenue + account.rt_revenue for account in books.units.values())
        equal(
            books.operator_surplus,
            books.load_payment - revenue,
            slack,
            "settlement",
            "the operator's surplus",
        )
        cost = sum(account.cost for account in books.units.values())
        cost += header.price_cap * books.unserved_mwh - header.price_floor * books.surplus_mwh
        equal(books.social_cost, cost, slack + 1e-12 * abs(cost), "settlement", "the social cost")


def _profit(sums: Sums, name: str) -> float:
    return sums[name, "da_revenue"] + sums[name, "rt_revenue"] - sums[name, "cost"]
