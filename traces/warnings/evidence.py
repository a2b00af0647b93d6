"""What the warnings need to know of a run's events. It sees every event of every run, so it has to be cheap."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from traces.bids import form_of
from traces.events import Bid, DayAheadCleared, Event, Header, NetworkState, RealTimeCleared, ReserveState
from traces.header import StorageInfo
from traces.times import BindingGates
from traces.warnings.before import offer_range

_SLACK = 1e-3
"""A price may pass an offer by this share of it without a warning. That is far more than a solver's error."""


def charge_gained(unit: StorageInfo, soc: float | None, mean_price: float) -> float:
    """What the rise in a battery's charge since the run began is worth. A fall is worth a negative amount.

    It is the energy that the battery could deliver, at the mean real-time price or at zero if that is negative.
    """
    rise = 0.0 if soc is None else soc - unit.initial_soc
    return rise * unit.energy_mwh * unit.discharge_efficiency * max(mean_price, 0.0)


@dataclass
class Occurrences:
    """How often something happened, when it first did, and the range and total of the amounts that it came with."""

    count: int = 0
    lowest: float = math.inf
    highest: float = -math.inf
    total: float = 0.0
    first: str = ""

    def add(self, value: float, time: str) -> None:
        self.count += 1
        self.total += value
        self.first = self.first or time
        self.lowest = min(self.lowest, value)
        self.highest = max(self.highest, value)


@dataclass
class MarketEvidence:
    """What went wrong in one of the two markets.

    `shed` and `spilled` have the prices at which load was shed or power was spilled. `beyond_offers` has any other
    price that no generator's offer explains. `shed_mwh` is the load shed at each bus, and `short` has the MW by which
    each reserve fell short. `unrefined` has the clearings whose price at a step could not be refined.
    `shed_while_secure` says whether any load was shed while a contingency bound.
    """

    shed: Occurrences = field(default_factory=Occurrences)
    spilled: Occurrences = field(default_factory=Occurrences)
    beyond_offers: Occurrences = field(default_factory=Occurrences)
    unrefined: Occurrences = field(default_factory=Occurrences)
    shed_mwh: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    short: defaultdict[str, Occurrences] = field(default_factory=lambda: defaultdict(Occurrences))
    shed_while_secure: bool = False


class Evidence:
    """The evidence of both markets, with each day's commitment gap in `gaps` and their sum in money in `gap_cost`.

    `ignored_values` has the batteries that bid a `charge_value` a day ahead, and `missed_awards` the MW of each
    firm reserve that units failed to keep. `cut_schedules` has the MWh that the day-ahead market cut from each period
    of a battery's own schedule. Where there are contingencies, `outages` has each set of lines that was out of service,
    with the time at which it first was.

    `cheapest` and `dearest` are the ends of the range of the generators' costs and bids so far. The range is unbounded
    where a price outside it is ordinary: with given prices, a network, reserves, relaxed prices or a user's own
    mechanism.
    """

    def __init__(self, header: Header) -> None:
        self.day_ahead = MarketEvidence()
        self.real_time = MarketEvidence()
        self.intervals = self.in_rounds = self.fallbacks = 0
        offers = [price for unit in header.generators for price in offer_range(unit)]
        self.cheapest = min(offers, default=math.inf)
        self.dearest = max(offers, default=-math.inf)
        self.gaps: dict[str, float] = {}
        self.gap_cost: float | None = None
        self.outages: dict[frozenset[str], str] = {}
        self.ignored_values: dict[str, None] = {}
        self.missed_awards = {product.name: Occurrences() for product in header.reserves if product.firm}
        self._curves_mw = {product.name: product.curve_mw for product in header.reserves}
        self._gates = BindingGates(header)
        self._is_metered = bool(header.meter)
        self._header = header
        self._schedules: dict[str, list[float]] = {}
        self.cut_schedules: defaultdict[str, Occurrences] = defaultdict(Occurrences)
        is_relaxed = header.pricing == "relaxed" and header.committable
        if header.prices or header.buses or header.reserves or is_relaxed or "mechanism" in header.own_rules:
            self.cheapest = -math.inf
            self.dearest = math.inf
        self._batteries = frozenset(unit.name for unit in header.storage)
        self._price_scale = header.price_scale
        self._least_mw = 1e-4 * header.power_scale
        self._price_sum = 0.0
        self._periods = header.periods

    @property
    def mean_price(self) -> float:
        """The mean real-time price, which at a meter is that of the given prices."""
        return self._price_sum / max(self.intervals, 1)

    def add_plain_intervals(self, prices: list[float]) -> None:
        """Count real-time intervals that have no event, and in which nothing went wrong."""
        self.intervals += len(prices)
        self._price_sum += sum(prices)

    def add(self, event: Event) -> None:
        if isinstance(event, Bid):
            if prices := form_of(event).offer_range(event):
                self.cheapest = min(self.cheapest, prices[0])
                self.dearest = max(self.dearest, prices[1])
            elif event.schedule is not None:
                self._schedules[event.unit] = event.schedule
            elif event.charge_value is not None and event.market == "day_ahead":
                self.ignored_values[event.unit] = None
        elif isinstance(event, RealTimeCleared):
            self._interval(event)
        elif isinstance(event, DayAheadCleared):
            self._gates.note(event)
            self._day(event)
            self._cuts(event)

    def _cuts(self, event: DayAheadCleared) -> None:
        for period in range(self._periods.count(event.binding_hours)) if self._schedules else ():
            for name, asked_mw in self._schedules.items():
                awards = ((each, event.reserves[each.name][period].awards) for each in self._header.reserves)
                deployed_mw = sum(product.deployed_mw(held.get(name, 0.0)) for product, held in awards)
                cut_mw = abs(asked_mw[period] - event.mw[name][period] + deployed_mw)
                if cut_mw > 10 * self._least_mw:
                    self.cut_schedules[name].add(cut_mw * self._periods.hours, event.day)

    def _beyond_offers(self, price: float) -> bool:
        if self.cheapest <= price <= self.dearest or self.cheapest > self.dearest:
            return False
        return max(self.cheapest - price, price - self.dearest) > _SLACK * max(abs(price), self._price_scale)

    def _interval(self, event: RealTimeCleared) -> None:
        """A price beyond the generators' offers is explained if a battery's own offer set it.

        That cannot be so where the rounds of the `unaware` mechanism converged, since their prices follow no offer.
        """
        market = self.real_time
        price = event.rt_price
        outcome = event.outcome
        self.intervals += 1
        self.in_rounds += outcome is not None
        self.fallbacks += outcome == "fallback"
        self._price_sum += event.grid_price if self._is_metered and event.grid_price is not None else price
        if event.unrefined_price:
            market.unrefined.add(price, event.time)
        self._shed_at_buses(market, event.network, event.hours)
        if self._header.contingencies and event.network and (out := event.network.lines_out):
            self.outages.setdefault(frozenset(out), event.time)
        for name, state in event.reserves.items():
            self._shortage(market, name, state, event.time)
        if self.missed_awards:
            self._firm_awards(event)
        if event.unserved_mw > 0:
            market.shed.add(price, event.time)
        elif event.surplus_mw > 0:
            market.spilled.add(price, event.time)
        elif self._beyond_offers(price) and (outcome == "converged" or not self._set_by_battery(event)):
            market.beyond_offers.add(price, event.time)

    def _firm_awards(self, event: RealTimeCleared) -> None:
        gate, period = self._gates.binding(event)
        for name, missed in self.missed_awards.items():
            sold = gate.reserves[name][period].awarded_mw if gate else 0.0
            if (mw := sold - event.reserves[name].awarded_mw) > 100 * self._least_mw:
                missed.add(mw, event.time)

    def _shed_at_buses(self, market: MarketEvidence, state: NetworkState | None, hours: float) -> None:
        if state and state.unserved_mw:
            market.shed_while_secure |= bool(state.contingencies)
            for bus, mw in state.unserved_mw.items():
                market.shed_mwh[bus] += mw * hours

    def _shortage(self, market: MarketEvidence, product: str, state: ReserveState, time: str) -> None:
        """A shortfall within the steps of a demand curve is an ordinary price."""
        if state.short_mw > self._curves_mw[product] + self._least_mw:
            market.short[product].add(state.short_mw, time)

    def _set_by_battery(self, event: RealTimeCleared) -> bool:
        if event.outcome == "balanced":
            return any(abs(event.da_mw[name]) > self._least_mw for name in self._batteries)
        return not self._batteries.isdisjoint(event.price_setters)

    def _day(self, event: DayAheadCleared) -> None:
        """The day-ahead market does not record who set a price, so any battery that trades is taken to have set it."""
        if event.commitment:
            self.gaps[event.day] = event.commitment.gap
            if event.commitment.gap_cost is not None:
                self.gap_cost = (self.gap_cost or 0.0) + event.commitment.gap_cost
        if event.unrefined_price:
            self.day_ahead.unrefined.add(event.price[0], event.day)
        for network in event.network or ():
            self._shed_at_buses(self.day_ahead, network, self._periods.hours)
        for name, states in event.reserves.items():
            for state in states:
                self._shortage(self.day_ahead, name, state, event.day)
        for period, price in enumerate(event.price[: self._periods.count(event.binding_hours)]):
            if event.unserved_mw[period] > 0:
                self.day_ahead.shed.add(price, event.day)
            elif event.surplus_mw[period] > 0:
                self.day_ahead.spilled.add(price, event.day)
            elif self._beyond_offers(price) and all(
                abs(event.mw[name][period]) <= self._least_mw for name in self._batteries
            ):
                self.day_ahead.beyond_offers.add(price, event.day)
