"""Checks how far a day-ahead market looks, and the charge at which its batteries end the day or the horizon."""

from datetime import date, timedelta

from traces.audit.bids import after_leaking, must_close, offered_in
from traces.audit.checks import equal, require, within
from traces.audit.intervals import BindingIntervals
from traces.audit.physics import SOC
from traces.events import DayAheadCleared, Event, StorageInfo
from traces.times import seconds


class ClosingChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run = run
        self._header = run.header

    def check(self, event: Event) -> None:
        if not isinstance(event, DayAheadCleared):
            return
        header = self._header
        end = self._run.clock.instant(event.day, header.horizon_days)
        last_day = date.fromisoformat(event.day) + timedelta(header.horizon_days - 1)
        require(self._run.planned_until <= end, "order", f"the day-ahead schedule goes on after {last_day}")
        for unit in header.storage:
            if must_close(self._run.binding[0].bids[unit.name], header.carries_charge):
                self._closing(unit, event)

    def _closing(self, unit: StorageInfo, event: DayAheadCleared) -> None:
        """It may miss only on the side where standing idle would leave it, by no more, and for want of room."""
        start = event.cycles[unit.name].start_soc
        if self._header.carries_charge:
            count = len(event.price)
            target = unit.initial_soc
        else:
            count = len(self._run.binding)
            target = max(start, unit.min_soc)
        soc = event.soc[unit.name][count - 1]
        idle = after_leaking(unit, start, count * self._run.periods.hours)
        stretch = "horizon" if self._header.carries_charge else "day"
        what = f"{unit.name}'s state of charge as the day-ahead {stretch} ends"
        within(soc, min(target, idle), max(target, idle), 10 * SOC, "soc", what)
        if self._had_room(unit, event, count - 1, charging=soc < target):
            equal(soc, target, 10 * SOC + self._run.step_mw / unit.energy_mwh * (idle != target), "soc", what)

    def _had_room(self, unit: StorageInfo, event: DayAheadCleared, period: int, charging: bool) -> bool:
        """Whether the battery could surely have moved further in the last period, and a generator with it."""
        header = self._header
        run = self._run
        name = unit.name
        bids = run.binding[0].bids
        begins = run.periods.start(period, seconds(event.start))
        if header.buses or header.reserves or unit.max_cycles_per_day or bids[name].form != "cycle":
            return False
        if run.injections.cover(name, begins, run.periods.seconds) or abs(event.price[period]) > header.price_cap / 10:
            return False
        mw = event.mw[name][period]
        if charging:
            own_mw = min(unit.charge_mw, offered_in(bids[name].offered_charge_mw, period)) + mw
        else:
            own_mw = min(unit.discharge_mw, offered_in(bids[name].offered_mw, period)) - mw
        rooms = [
            min(each.max_mw, offered_in(bids[each.name].offered_mw, period)) - event.mw[each.name][period]
            if charging
            else event.mw[each.name][period] - each.min_mw
            for each in header.generators
            if not (each.renewable or each.committable or each.ramp_mw_per_hour is not None)
            and not run.injections.cover(each.name, begins, run.periods.seconds)
        ]
        return min(own_mw, max(rooms, default=0.0)) > run.step_mw
