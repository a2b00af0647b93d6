"""Checks that the postings add up to the running profits and to the books, which the audit works out for itself."""

from collections import defaultdict

from traces.audit.checks import equal
from traces.audit.intervals import BindingIntervals, Interval
from traces.events import Books, DaySettled, Event, Postings, RealTimeCleared

_NOT_PAID = ("shed_load", "spill", "reserve_shortage", "sold_reserves")


class PostingChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run = run
        self._names = [unit.name for unit in run.header.units]
        self._cent = 0.01 * run.header.power_scale * run.header.price_scale
        self._profit = dict.fromkeys(self._names, 0.0)
        self._today: defaultdict[tuple[str, str | None], float] = defaultdict(float)

    def check(self, event: Event) -> None:
        if isinstance(event, RealTimeCleared):
            self._add(event.postings)
            for name, profit in event.profit.items():
                self._equal(self._profit[name], profit, f"the sum of {name}'s postings")
            if grid := self._run.header.meter:
                self._meter(event.postings, self._run.binding[0], grid)
        elif isinstance(event, DaySettled):
            self._add(event.postings)
            self._books(event.books)
            self._today.clear()

    def _equal(self, posted: float, expected: float, what: str) -> None:
        equal(posted, expected, self._cent + 1e-9 * abs(expected), "settlement", what)

    def _add(self, postings: Postings) -> None:
        """The sums go by kind of account and by unit, where None stands for load."""
        for account, amounts in postings.units.items():
            kind = "reserves" if "/" in account else account
            for name, amount in zip(self._names, amounts, strict=True):
                self._profit[name] += amount
                self._today[kind, name] += amount
        for account, amount in postings.load.items():
            self._today["not paid" if account in _NOT_PAID else "paid", None] += amount

    def _books(self, books: Books) -> None:
        today = self._today
        for name, account in books.units.items():
            stated = {
                "day_ahead": account.da_revenue,
                "real_time": account.rt_revenue,
                "reserves": account.reserve_revenue or 0.0,
                "make_whole": account.make_whole or 0.0,
                "cost": -account.wear,
                "running_cost": -(account.running_cost or 0.0),
            }
            for kind, amount in stated.items():
                self._equal(today[kind, name], amount, f"the day's postings to {name} for {kind}")
        self._equal(today["paid", None], -books.load_payment, "the day's postings of load's payments")
        costs = sum(account.cost for account in books.units.values())
        self._equal(today["not paid", None], costs - books.social_cost, "the day's postings of penalties")

    def _meter(self, postings: Postings, now: Interval, grid: str) -> None:
        ahead = now.day_ahead
        assert ahead is not None
        sold_mw = -ahead.mw[grid] - sum(delivered - taken for delivered, taken in ahead.deployed.values())
        for market, price, mw in (
            ("day_ahead", ahead.grid_price, sold_mw),
            ("real_time", now.grid_price, -now.mw[grid] - sold_mw),
        ):
            self._equal(
                postings.meter.get(market, 0.0), (price or 0.0) * mw * now.hours, f"the meter's {market} posting"
            )
