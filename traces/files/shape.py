"""What the types cannot say of a well-formed line. Whatever reads a trace may rely on it."""

from collections.abc import Iterable, Sized
from datetime import date, datetime

from traces.events import (
    Bid,
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    Header,
    Injected,
    RealTimeCleared,
    RunEnded,
)
from traces.times import zone_named


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(what)


def _check_time(text: str) -> None:
    moment = datetime.fromisoformat(text)
    _require(moment.tzinfo is not None and 1970 <= moment.year <= 9000, f"{text!r} is not a time with a UTC offset")


def _same_lengths(first: Sized, *others: Iterable[Sized]) -> None:
    _require(all(len(values) == len(first) for group in others for values in group), "its lists differ in length")


class Shape:
    """Raises ValueError for a header, and then for an event, that is not well formed."""

    def __init__(self, header: Header) -> None:
        self._units = {unit.name for unit in header.units}
        self._storage = {unit.name for unit in header.storage}
        _check_time(f"{date.fromisoformat(header.start)}T{header.gate_closure}Z")
        zone_named(header.timezone)
        _require(len(self._units) == len(header.units), "two units share a name")
        _require(header.interval_minutes in (60, 30, 15, 5), "its interval is not 60, 30, 15 or 5 minutes")
        _require(header.days > 0 and header.intervals > 0, "it has no intervals")
        for unit in header.storage:
            sizes = unit.energy_mwh, unit.discharge_mw, unit.charge_efficiency, unit.discharge_efficiency
            _require(min(sizes) > 0, f"{unit.name!r} has a size or an efficiency that is not positive")

    def check(self, event: Event) -> None:
        if isinstance(event, Bid | CycleClosed):
            _require(
                event.unit in (self._units if isinstance(event, Bid) else self._storage),
                "it names no such unit",
            )
        _check_time(event.time)
        if isinstance(event, RealTimeCleared):
            ahead = event.advisory
            self._by_unit((event.da_mw, event.mw, event.available_mw, event.profit, ahead.mw), (event.soc, ahead.soc))
            _same_lengths(ahead.hours, (ahead.demand_mw, ahead.price), ahead.mw.values(), ahead.soc.values())
            _require(
                all(0 < hours <= 1 for hours in (event.hours, *ahead.hours)),
                "an interval is not up to an hour long",
            )
        elif isinstance(event, DayAheadCleared):
            _check_time(event.start)
            date.fromisoformat(event.day)
            self._by_unit((event.mw,), (event.soc, event.cycles))
            _same_lengths(
                event.price,
                (event.demand_mw, event.unserved_mw, event.surplus_mw),
                event.mw.values(),
                event.soc.values(),
            )
            _require(0 < event.binding_hours <= len(event.price), "it does not hold its binding hours")
            for award in event.cycles.values():
                _same_lengths(award.depths, (award.prices, award.prices_per_mwh))
        elif isinstance(event, DaySettled | RunEnded):
            self._by_unit((event.books.units,), ())
        elif isinstance(event, Injected):
            _check_time(event.start)
            _check_time(event.end)

    def _by_unit(self, of_units: Iterable[Iterable[str]], of_storage: Iterable[Iterable[str]]) -> None:
        agree = all(self._units == set(names) for names in of_units) and all(
            self._storage == set(names) for names in of_storage
        )
        _require(agree, "its units are not the header's")
