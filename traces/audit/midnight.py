"""Checks that each day-ahead market starts from the charge that the batteries are heading for."""

from itertools import pairwise

from traces.audit.bids import after_leaking
from traces.audit.checks import within
from traces.audit.intervals import BindingIntervals
from traces.events import DayAheadCleared, Event, RealTimeCleared, StorageInfo
from traces.times import advisory_starts, seconds

SOC = 3e-5
"""Advisory states of charge are rounded to five decimals."""

_BIDS_FOR_ONE_INTERVAL = ("offer", "segment")


class MidnightChecks:
    """The charge is that of the newest real-time schedule, carried on along the day-ahead one if that stops sooner."""

    def __init__(self, run: BindingIntervals) -> None:
        self._run = run
        self._header = run.header
        self._today: DayAheadCleared | None = None
        self._newest: RealTimeCleared | None = None
        self._looks_ahead = True

    def check(self, event: Event) -> None:
        if isinstance(event, RealTimeCleared):
            self._newest = event
            bids = self._run.binding[0].bids
            self._looks_ahead = all(bids[name].form not in _BIDS_FOR_ONE_INTERVAL for name in event.soc)
        elif isinstance(event, DayAheadCleared):
            for unit in self._header.storage:
                what = f"{unit.name}'s state of charge as the day-ahead day begins"
                within(event.cycles[unit.name].start_soc, *self._expected(unit, seconds(event.start)), SOC, "soc", what)
            self._today = event

    def _expected(self, unit: StorageInfo, midnight: int) -> tuple[float, float]:
        """The least and the most charge that it could be. They differ only if the schedule may have been cut."""
        if self._today is None or self._newest is None:
            return unit.initial_soc, unit.initial_soc
        if self._is_moved_for_awards(unit):
            return 0.0 if unit.self_discharge_per_day else unit.min_soc, unit.max_soc
        start, soc = self._planned(unit.name, midnight)
        moves = self._scheduled_moves(unit, start, midnight)
        hours = self._header.interval_hours
        if self._may_be_cut(unit, start, midnight):
            falls = [min(move, 0.0) for move in moves]
            rises = [max(move, 0.0) for move in moves]
            return _along(unit, soc, falls, hours), _along(unit, soc, rises, hours)
        return (_along(unit, soc, moves, hours),) * 2

    def _is_moved_for_awards(self, unit: StorageInfo) -> bool:
        """A battery must begin the day with the charge that backed its last firm awards of the day before."""
        assert self._today is not None
        firm = (product.name for product in self._header.reserves if product.firm)
        return any(unit.name in self._today.reserves[name][-1].awards for name in firm)

    def _planned(self, name: str, midnight: int) -> tuple[int, float]:
        """The instant at which the newest real-time schedule stops, or midnight if sooner, and the charge then."""
        assert self._newest is not None
        event = self._newest
        end, soc = seconds(event.time) + self._run.clock.length, event.soc[name]
        if self._looks_ahead:
            for start, hours, later in zip(
                advisory_starts(event), event.advisory.hours, event.advisory.soc[name], strict=True
            ):
                if start < midnight:
                    end, soc = start + round(3600 * hours), later
        return end, soc

    def _scheduled_moves(self, unit: StorageInfo, start: int, midnight: int) -> list[float]:
        """What the day-ahead schedule's flows add to the charge, in each interval from `start` to midnight."""
        assert self._today is not None
        periods, length = self._run.periods, self._run.clock.length
        path = [self._today.cycles[unit.name].start_soc, *self._today.soc[unit.name]]
        moves = [after - after_leaking(unit, before, periods.hours) for before, after in pairwise(path)]
        places = (periods.index(moment, seconds(self._today.start)) for moment in range(start, midnight, length))
        return [moves[place] * length / periods.seconds for place in places]

    def _may_be_cut(self, unit: StorageInfo, start: int, midnight: int) -> bool:
        """Whether anything but its own charge could keep a battery from a schedule that the market had cleared."""
        header = self._header
        targets = ("actual", "forecast", *(each.name for each in header.units))
        forecasts = (header.demand, *header.renewables.values(), *header.zones.values())
        assert self._today is not None
        return (
            unit.max_cycles_per_day is not None
            or any(state.unserved_mw for state in self._today.network or ())
            or bool(header.traders)
            or any(product.deployed_share for product in header.reserves)
            or any(len(series.issues) > 1 for series in forecasts)
            or any(self._run.injections.cover(target, start, midnight - start) for target in targets)
        )


def _along(unit: StorageInfo, soc: float, moves: list[float], hours: float) -> float:
    for move in moves:
        left = after_leaking(unit, soc, hours)
        soc = min(max(left + move, min(unit.min_soc, left)), unit.max_soc)
    return soc
