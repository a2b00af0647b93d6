"""A gate closure: bids are taken, the next two days clear, and the first of them binds."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, tidy
from clearing.markets.day_ahead import Award, clear_day_ahead, is_uniform
from clearing.program.schedule import Schedule
from clearing.program.window import Window
from emulator.calendar import HOUR, instant, local
from emulator.market.bidding import Round
from emulator.market.exchange import Exchange
from emulator.market.positions import Positions
from traces.events import CycleAward, DayAheadCleared, ForecastUpdated, GateClosed, Limit

_LIMIT_NAMES = {"power": "power limit", "full": "upper SoC limit", "empty": "lower SoC limit"}


class _Gate(NamedTuple):
    """The market for `day`, which is the `binding` hours from hour `first` of the run."""

    day: date
    first: int
    binding: int
    known: Round


class DayAheadMarket:
    positions: Positions

    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._scale = exchange, exchange.bidding.scale
        self._ramp_from_mw: Floats | None = None

    def close_gate(self, now: datetime, day: date, soc: Floats) -> None:
        """`soc` is where the batteries are expected to begin `day`."""
        gate = self._lay_out(now, day, soc)
        window = self._collect_bids(gate.known)
        schedule, awards = clear_day_ahead(self._exchange.solver, window, gate.binding)
        self._take_positions(gate, schedule, awards)
        self._emit(gate, schedule, self._cycles(gate, window, schedule, awards), is_uniform(awards, self._scale.price))

    def _lay_out(self, now: datetime, day: date, soc: Floats) -> _Gate:
        exchange, world = self._exchange, self._exchange.world
        first, second, third = ((instant(day + timedelta(n), world.zone) - world.start) // HOUR for n in range(3))
        world.publish(int(now.timestamp()), day)
        count = min(third, world.horizon // world.per_hour) - first
        starts = np.arange(count) * world.per_hour
        outlook = world.day_ahead(first * world.per_hour, count * world.per_hour).coarser(starts)
        outlook.demand_mw = self._scale.tidy_mw(outlook.demand_mw)
        known = Round(
            market="day_ahead",
            time=now,
            start=local(world.start + first * HOUR, world.zone),
            hours=np.ones(count),
            outlook=outlook,
            new_day=world.begin_days(first * world.per_hour + starts),
            soc=soc,
            ramp_from_mw=self._ramp_from_mw,
            last_mw=exchange.last_mw,
            last_price=exchange.last_price,
        )
        exchange.log.append(GateClosed(now.isoformat(), day.isoformat()))
        exchange.log.append(ForecastUpdated(now.isoformat(), "day_ahead", known.outlook.demand_mw.tolist()))
        return _Gate(day, first, second - first, known)

    def _collect_bids(self, known: Round) -> Window:
        bidding = self._exchange.bidding
        offers = bidding.collect(known)
        self._exchange.log += bidding.events(known, offers, known.time.isoformat())
        return bidding.window(known, offers)

    def _take_positions(self, gate: _Gate, schedule: Schedule, awards: list[Award]) -> None:
        demand, pay = gate.known.outlook.demand_mw, [award.cycle_pay / gate.binding for award in awards]
        taken = Positions(
            first=gate.first,
            mw=self._scale.tidy_mw(schedule.mw),
            price=self._scale.tidy_price(schedule.price),
            demand_mw=demand,
            served_mw=demand - self._scale.tidy_mw(schedule.unserved_mw),
            cycle_pay=np.reshape(pay, (-1, 1)) * gate.known.hours,
        )
        self.positions = self.positions.then(taken) if gate.first else taken
        self._ramp_from_mw = taken.mw[: self._exchange.bidding.split, gate.binding - 1]

    def _cycles(self, gate: _Gate, window: Window, schedule: Schedule, awards: list[Award]) -> dict[str, CycleAward]:
        bidding, cycles = self._exchange.bidding, {}
        for unit, (name, award) in enumerate(zip(bidding.names[bidding.split :], awards, strict=True)):
            held: set[Limit | None] = {
                window.batteries.limit_held(schedule, unit, t, self._scale.near_mw) for t in range(gate.binding)
            }
            cycles[name] = CycleAward(
                start_soc=gate.known.soc.item(unit),
                depths=tidy(award.depths).tolist(),
                prices=self._scale.tidy_money(award.prices).tolist(),
                prices_per_mwh=self._scale.tidy_price(award.prices_per_mwh).tolist(),
                cycle_pay=award.cycle_pay,
                energy_value=award.energy_value,
                limits=sorted(limit for limit in held if limit),
            )
        return cycles

    def _emit(self, gate: _Gate, schedule: Schedule, cycles: dict[str, CycleAward], uniform: bool) -> None:
        known = gate.known
        event = DayAheadCleared(
            time=known.time.isoformat(),
            day=gate.day.isoformat(),
            start=known.start.isoformat(),
            binding_hours=gate.binding,
            demand_mw=known.outlook.demand_mw.tolist(),
            price=self._scale.tidy_price(schedule.price).tolist(),
            unserved_mw=self._scale.tidy_mw(schedule.unserved_mw).tolist(),
            surplus_mw=self._scale.tidy_mw(schedule.surplus_mw).tolist(),
            mw=dict(zip(self._exchange.bidding.names, self._scale.tidy_mw(schedule.mw).tolist(), strict=True)),
            soc=dict(zip(cycles, tidy(schedule.soc).tolist(), strict=True)),
            cycles=cycles,
            uniform=uniform,
            why_not_uniform=None if uniform else _why_not_uniform(cycles),
            layers=schedule.layers,
            grid_price=None if known.outlook.grid_price is None else known.outlook.grid_price.tolist(),
        )
        self._exchange.log.append(event)
        self._exchange.books.schedule(event)


def _why_not_uniform(cycles: dict[str, CycleAward]) -> str:
    bound = [
        f"{name} met its {' and '.join(_LIMIT_NAMES[limit] for limit in award.limits)}"
        for name, award in cycles.items()
        if award.limits
    ]
    return "; ".join(bound) or "no limit bound, but the batteries' losses differ"
