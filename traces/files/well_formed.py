"""Checks on a trace's lines that their types cannot express, such as that lists have matching lengths.

Every line passes them as it is read, so code that reads a trace may rely on them.
"""

from collections.abc import Container, Iterable, Sized
from datetime import date, datetime
from itertools import chain
from math import hypot
from typing import Any

import msgspec

from traces.bids import form_of
from traces.events import (
    AdvisoryPrices,
    Bid,
    Books,
    Contingency,
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    Header,
    Injected,
    NetworkState,
    Postings,
    Prices,
    RealTimeCleared,
    ReserveState,
    RunEnded,
    Terms,
    Watched,
)
from traces.files.short_form import ShortForm
from traces.header import UNIT_RECORDS
from traces.times import zone_named

_EVENTS = msgspec.json.Decoder(Event)

_LARGEST = 1e100
"""No market has figures this large, and a product of two smaller ones cannot overflow."""


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(what)


def _check_time(text: str) -> None:
    moment = datetime.fromisoformat(text)
    _require(moment.tzinfo is not None and 1970 <= moment.year <= 9000, f"{text!r} is not a time with a UTC offset")


def _same_lengths(first: Sized, *others: Iterable[Sized]) -> None:
    _require(all(len(values) == len(first) for group in others for values in group), "its lists differ in length")


def _bounded(*groups: Iterable[float]) -> None:
    _require(hypot(*chain(*groups)) < _LARGEST, "a number in it is too large")


def _known(names: Iterable[str], known: Container[str], what: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"it names no such {what} as {name!r}")


def _check_scenario(keys: dict[str, Any]) -> None:
    """Check those parts of the header's scenario that readers of a trace quote."""
    rules = keys.get("real_time", {})
    sound = isinstance(rules, dict) and isinstance(rules.get("window_hours", 0), int | float)
    _require(sound, "its scenario's real_time is not a table of rules")
    for kind in (*UNIT_RECORDS, "renewable"):
        units = keys.get(kind, [])
        named = isinstance(units, list) and all(
            isinstance(unit, dict) and all(isinstance(unit.get(key, ""), str) for key in ("name", "strategy"))
            for unit in units
        )
        _require(named, f"its scenario's {kind} is not a list of units")


class LineChecker:
    """Checks a header when it is made, and then each event against that header. A fault raises ValueError."""

    def __init__(self, header: Header) -> None:
        self.short_form = ShortForm(header)
        self._units = {unit.name for unit in header.units}
        self._kinds = {
            unit.name: kind for kind, record in UNIT_RECORDS.items() for unit in header.units if type(unit) is record
        }
        self._storage = {unit.name for unit in header.storage}
        self._buses, self._lines = {bus.name for bus in header.buses}, {line.name for line in header.lines}
        self._periods, self._has_day_ahead = header.periods, header.has_day_ahead
        self._products = {product.name for product in header.reserves}
        self._committable = {unit.name for unit in header.generators if unit.committable}
        _check_time(f"{date.fromisoformat(header.start)}T{header.gate_closure}Z")
        zone_named(header.timezone)
        _require(len(self._units) == len(header.units), "two units share a name")
        _require(header.interval_minutes in (60, 30, 15, 5), "its interval is not 60, 30, 15 or 5 minutes")
        fits = self._periods.minutes in (60, 30, 15) and self._periods.minutes >= header.interval_minutes
        _require(fits, "its day-ahead period is not 60, 30 or 15 minutes, or is shorter than its interval")
        _require(header.days > 0 and header.intervals > 0, "it has no intervals")
        for unit in header.storage:
            sizes = unit.energy_mwh, unit.discharge_mw, unit.charge_efficiency, unit.discharge_efficiency
            _require(min(sizes) > 0, f"{unit.name!r} has a size or an efficiency that is not positive")
            _require(0 <= unit.self_discharge_per_day < 1, f"{unit.name!r} has a self-discharge that is not a share")
        _require(all(unit.steps for unit in header.flexible_loads), "a flexible load has no steps")
        self._system(header)
        _check_scenario(header.scenario)

    def _system(self, header: Header) -> None:
        for what, names, items in (
            ("buses", self._buses, header.buses),
            ("lines", self._lines, header.lines),
            ("reserves", self._products, header.reserves),
        ):
            _require(len(names) == len(items), f"two {what} share a name")
        _require(min(header.power_scale, header.price_scale) > 0, "a scale is not positive")
        _known((end for line in header.lines for end in (line.from_bus, line.to_bus)), self._buses, "bus")
        _known((unit.bus or "" for unit in header.units if self._buses), self._buses, "bus")
        _require(
            not any(line.shift for line in header.lines if line.reactance == 0), "a line of zero reactance shifts phase"
        )
        _known(header.contingencies, self._lines, "line")
        _known(header.renewables, self._units - self._storage, "generator")
        _known(header.reserve_series, self._products, "reserve")

    def read(self, line: bytes) -> Event:
        event: Event = _EVENTS.decode(line)
        if isinstance(event, RealTimeCleared):
            _bounded(*event.advisory.mw.values())
            self.short_form.lengthen(event)
        self.check(event)
        return event

    def check(self, event: Event) -> None:
        if isinstance(event, Bid | CycleClosed):
            _require(
                event.unit in (self._units if isinstance(event, Bid) else self._storage),
                "it names no such unit",
            )
        _check_time(event.time)
        if isinstance(event, Bid):
            self._bid(event)
        if isinstance(event, RealTimeCleared):
            ahead = event.advisory
            self._by_unit((event.da_mw, event.mw, event.available_mw, event.profit, ahead.mw), (event.soc, ahead.soc))
            _same_lengths(ahead.hours, (ahead.demand_mw, ahead.price), ahead.mw.values(), ahead.soc.values())
            _require(
                all(0 < hours <= 1 for hours in (event.hours, *ahead.hours)),
                "an interval is not up to an hour long",
            )
            _bounded((event.forecast_mw, event.actual_mw, event.da_price or 0.0, event.rt_price))
            _require(
                (event.da_price is not None) == self._has_day_ahead, "its day-ahead price does not suit the header"
            )
            _same_lengths(ahead.hours, event.advisory_farms_mw.values())
            _bounded((event.unserved_mw, event.surplus_mw), ahead.demand_mw, ahead.price)
            _bounded(*event.advisory_farms_mw.values())
            _bounded(*(each.values() for each in (event.mw, event.da_mw, event.soc, event.available_mw, event.profit)))
            _bounded(*ahead.soc.values())
            self._networks([event.network] if event.network else [], 1, event.watched)
            self._reserves({name: [state] for name, state in event.reserves.items()}, 1)
            _known((*event.off, *event.started), self._committable, "committable unit")
            _known((*event.limits, *event.price_setters, *event.farm_forecast_mw), self._units, "unit")
            _bounded(event.farm_forecast_mw.values())
            _require(all(hours > 0 for hours in event.started.values()), "a start adds no hours")
            self._postings(event.postings)
            self._prices([event.terms], event.advisory_prices, ahead.price)
            self._marginal(event.marginal, binding=1, advisory=ahead.price)
            self._for_pricing(event)
        elif isinstance(event, DayAheadCleared):
            _check_time(event.start)
            date.fromisoformat(event.day)
            self._by_unit((event.mw,), (event.soc, event.cycles))
            _same_lengths(
                event.price,
                (event.demand_mw, event.unserved_mw, event.surplus_mw),
                event.mw.values(),
                event.soc.values(),
                event.farm_forecast_mw.values(),
            )
            _known(event.farm_forecast_mw, self._units, "unit")
            binding = self._periods.count(event.binding_hours)
            _require(0 < binding <= len(event.price), "it does not hold its binding hours")
            for award in event.cycles.values():
                _same_lengths(award.depths, (award.prices, award.prices_per_mwh))
            _same_lengths(event.price, [] if event.grid_price is None else [event.grid_price])
            _bounded(event.price, event.demand_mw, *event.mw.values(), *event.soc.values())
            self._networks(event.network or [], binding, event.watched)
            self._reserves(event.reserves, binding)
            self._statuses(event)
            self._prices(event.terms, event.advisory_prices, event.price[binding:])
            self._marginal(event.marginal, binding=binding, advisory=event.price[binding:])
        elif isinstance(event, DaySettled | RunEnded):
            self._books(event.books)
            if isinstance(event, DaySettled):
                date.fromisoformat(event.day)
                self._postings(event.postings)
        elif isinstance(event, Injected):
            _check_time(event.start)
            _check_time(event.end)
            _known(event.units, self._units, "unit")

    def _postings(self, postings: Postings) -> None:
        _same_lengths(self._units, postings.units.values())
        _known(postings.line_rent, self._lines, "line")

    def _prices(self, terms: list[Terms], advised: AdvisoryPrices | None, system_price: list[float]) -> None:
        for each in terms:
            _same_lengths(self._units, each.values())
        if advised:
            _known(advised.energy_price, self._buses, "bus")
            _known(advised.shadow_price, self._lines, "line")
            _same_lengths(system_price, advised.energy_price.values(), advised.shadow_price.values())
            self._contingencies(advised.contingencies)
            _same_lengths(system_price, (each.shadow_price for each in advised.contingencies))

    def _marginal(self, prices: Prices | None, binding: int, advisory: list[float]) -> None:
        if prices is None:
            return
        _require(len(prices.price) == binding + len(advisory), "its marginal prices are not those of its intervals")
        _require(prices.reserve_price.keys() == self._products, "its marginal prices are not the header's reserves'")
        _same_lengths(range(binding), prices.reserve_price.values())
        _same_lengths(range(binding if self._buses else 0), (prices.bus_price, prices.shadow_price))
        _same_lengths(self._buses, prices.bus_price)
        _known(chain(*prices.shadow_price), self._lines, "line")
        _bounded(prices.price, *prices.bus_price)
        _same_lengths(prices.bus_price, filter(None, [prices.contingencies]))
        self._contingencies(chain(*prices.contingencies))
        self._prices([], prices.advisory_prices, advisory)

    def _for_pricing(self, event: RealTimeCleared) -> None:
        buses = range(len(self._buses) or 1)
        for amounts in filter(None, (event.own_prices, event.backing)):
            _known(amounts.awards, self._products, "reserve")
            _known(chain(amounts.energy, *amounts.awards.values()), self._units, "unit")
            _bounded(amounts.energy.values())
        _known(event.direction_prices, self._storage, "battery")
        if event.load_prices is not None:
            _same_lengths(buses, [event.load_prices])
        if loads := event.advisory_loads:
            _same_lengths(buses, [loads.served_mw])
            _same_lengths(self._lines, [loads.flow_mw])
            _same_lengths(event.advisory.hours, loads.served_mw, loads.flow_mw, loads.surplus_mw.values())
            _known(loads.surplus_mw, self._buses, "bus")

    def _bid(self, bid: Bid) -> None:
        form = form_of(bid)
        _require(self._kinds[bid.unit] == form.kind, f"{bid.unit!r} cannot make a bid of the form {bid.form!r}")
        for name in form.needs:
            _require(bool(getattr(bid, name)), f"a bid of the form {bid.form!r} has no {name}")
        _require([] not in (bid.offered_mw, bid.offered_charge_mw), "a bid's list of limits is empty")

    def _networks(self, states: list[NetworkState], count: int, watched: Watched) -> None:
        _require(len(states) == (count if self._buses else 0), "its network is not the header's")
        for limit in watched:
            _known([limit] if isinstance(limit, str) else limit, self._lines, "line")
        for state in states:
            _same_lengths(self._buses, (state.price, state.demand_mw))
            _same_lengths(self._lines, (state.flow_mw,))
            _bounded(state.price, state.demand_mw, state.flow_mw, state.shadow_price.values())
            _known((*state.unserved_mw, *state.surplus_mw), self._buses, "bus")
            _known((*state.shadow_price, *state.limit_share), self._lines, "line")
            _require(all(share >= 0 for share in state.limit_share.values()), "a line's limit is negative")
            self._contingencies(state.contingencies)
            _bounded(each.shadow_price for each in state.contingencies)

    def _contingencies(self, contingencies: Iterable[Contingency]) -> None:
        for each in contingencies:
            _known((each.line, each.lost), self._lines, "line")
            _bounded([each.factor])

    def _reserves(self, products: dict[str, list[ReserveState]], count: int) -> None:
        _require(products.keys() == self._products, "its reserves are not the header's")
        for states in products.values():
            _require(len(states) == count, "its reserves are not those of its binding hours")
            _known((name for state in states for name in state.awards), self._units, "unit")

    def _statuses(self, event: DayAheadCleared) -> None:
        statuses = event.commitment.on if event.commitment else {}
        _require(statuses.keys() == self._committable, "its committable units are not the header's")
        _same_lengths(event.price, statuses.values())
        _require(all({*on} <= {0, 1} for on in statuses.values()), "a unit's status is not 0 or 1")

    def _books(self, books: Books) -> None:
        self._by_unit((books.units,), ())
        _known(books.line_rent, self._lines, "line")

    def _by_unit(self, of_units: Iterable[Iterable[str]], of_storage: Iterable[Iterable[str]]) -> None:
        agree = all(self._units == set(names) for names in of_units) and all(
            self._storage == set(names) for names in of_storage
        )
        _require(agree, "its units are not the header's")
