"""A gate closure: bids are taken, the next two days clear, and the first of them binds."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, tidy
from clearing.markets.day_ahead import Award, clear_day_ahead, is_uniform
from clearing.markets.unit_commitment import commit
from clearing.program.commitment import Commitment as CommitmentPart
from clearing.program.schedule import Schedule
from clearing.program.window import Window
from emulator.calendar import HOUR, instant, local
from emulator.market.books.positions import Positions
from emulator.market.commitments import Commitments
from emulator.market.exchange import Exchange
from emulator.market.own_rules import pay_batteries
from emulator.market.round import Offers, Round
from traces.events import Commitment, CycleAward, DayAheadCleared, ForecastUpdated, GateClosed, Limit

_LIMIT_NAMES = {"power": "power limit", "full": "upper SoC limit", "empty": "lower SoC limit"}


class _Gate(NamedTuple):
    """The market for `day`, which is the `binding` hours from hour `first` of the run."""

    day: date
    first: int
    binding: int
    known: Round


class DayAheadMarket:
    positions: Positions

    def __init__(self, exchange: Exchange, commitment_gap: float) -> None:
        self._exchange, self._scale, self._gap = exchange, exchange.fleet.scale, commitment_gap
        self._ramp_from_mw: Floats | None = None

    def close_gate(self, now: datetime, day: date, soc: Floats, recorded: DayAheadCleared | None = None) -> None:
        """`soc` is where the batteries are expected to begin `day`. A `recorded` clearing is not solved again."""
        if recorded:
            soc = np.reshape([award.start_soc for award in recorded.cycles.values()], (-1, 1))
            self._exchange.states.watch(recorded.watched)
        gate = self._lay_out(now, day, soc)
        offers = self._collect_bids(gate.known)
        cleared = recorded or self._clear(gate, offers)
        self._take_positions(gate, offers, cleared)
        self._exchange.log.append(cleared)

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

    def _collect_bids(self, known: Round) -> Offers:
        bidding = self._exchange.bidding
        offers = bidding.collect(known)
        self._exchange.log += bidding.events(known, offers, known.time.isoformat())
        return offers

    def _clear(self, gate: _Gate, offers: Offers) -> DayAheadCleared:
        exchange = self._exchange
        window = exchange.fleet.window(gate.known, offers)
        if exchange.commitments:
            return self._commit(gate, offers, window, exchange.commitments)
        return self._event(gate, window, *clear_day_ahead(exchange.solver, window, gate.binding))

    def _commit(self, gate: _Gate, offers: Offers, free: Window, commitments: Commitments) -> DayAheadCleared:
        known, charges = gate.known, commitments.charges(offers)
        part = CommitmentPart(
            commitments.units,
            free.generators,
            status=commitments.ahead,
            charges=charges,
            available_mw=known.outlook.available_mw,
            last_mw=known.ramp_from_mw,
            scale=self._scale,
        )

        def fixed(on: Flags) -> tuple[Window, float]:
            window = self._exchange.fleet.recommitted(replace(known, on=on), offers)
            return window, float(charges.of(on, commitments.ahead.on, known.hours).sum())

        best, gap = commit(self._exchange.solver, free, part, fixed, binding_hours=gate.binding, gap=self._gap)
        cleared, on = self._event(gate, best.window, best.schedule, best.awards), best.on.astype(int).tolist()
        cleared.commitment = Commitment(on=dict(zip(commitments.names, on, strict=True)), gap=round(gap, 6))
        return cleared

    def _take_positions(self, gate: _Gate, offers: Offers, cleared: DayAheadCleared) -> None:
        exchange, on, standing_cost = self._exchange, None, 0.0
        taken = Positions.of(cleared, gate.first, exchange.fleet, exchange.states)
        self.positions = self.positions.then(taken) if gate.first else taken
        self._ramp_from_mw = taken.mw[: exchange.fleet.split, gate.binding - 1]
        if exchange.commitments and cleared.commitment:
            on = np.array([cleared.commitment.on[name] for name in exchange.commitments.names], dtype=bool)
            exchange.commitments.plan(gate.first, on, gate.binding)
        if uplift := exchange.books.uplift:
            standing_cost = uplift.schedule(taken, exchange.committed(on, offers), gate.known.outlook.available_mw)
        exchange.books.schedule(taken, standing_cost)

    def _cycles(self, gate: _Gate, window: Window, schedule: Schedule, awards: list[Award]) -> dict[str, CycleAward]:
        fleet, cycles = self._exchange.fleet, {}
        for unit, (name, award) in enumerate(zip(fleet.names[fleet.split :], awards, strict=True)):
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

    def _event(self, gate: _Gate, window: Window, schedule: Schedule, awards: list[Award]) -> DayAheadCleared:
        known, scale, states = gate.known, self._scale, self._exchange.states
        cycles, uniform = self._cycles(gate, window, schedule, awards), is_uniform(awards, scale.price)
        cleared = DayAheadCleared(
            time=known.time.isoformat(),
            day=gate.day.isoformat(),
            start=known.start.isoformat(),
            binding_hours=gate.binding,
            demand_mw=known.outlook.demand_mw.tolist(),
            price=scale.tidy_price(schedule.price).tolist(),
            unserved_mw=scale.tidy_missed(schedule.unserved_mw).tolist(),
            surplus_mw=scale.tidy_missed(schedule.surplus_mw).tolist(),
            mw=dict(zip(self._exchange.fleet.names, scale.tidy_mw(schedule.mw).tolist(), strict=True)),
            soc=dict(zip(cycles, tidy(schedule.soc).tolist(), strict=True)),
            cycles=cycles,
            uniform=uniform,
            why_not_uniform=None if uniform else _why_not_uniform(cycles),
            layers=schedule.layers,
            grid_price=None if known.outlook.grid_price is None else known.outlook.grid_price.tolist(),
            watched=states.newly_watched(),
        )
        if payment := self._exchange.payment:
            prices = scale.tidy_price(window.prices_of(schedule)[1] * np.ones(schedule.storage_mw.shape))
            pay_batteries(payment, cleared, self._exchange.batteries, prices)
        if schedule.nodal:
            cleared.network = [states.network(schedule.nodal, hour) for hour in range(gate.binding)]
        if schedule.reserved and window.reserves:
            hours = [states.reserves(schedule.reserved, window.reserves.wanted, hour) for hour in range(gate.binding)]
            cleared.reserves = {name: [products[name] for products in hours] for name in hours[0]}
        return cleared


def _why_not_uniform(cycles: dict[str, CycleAward]) -> str:
    bound = [
        f"{name} met its {' and '.join(_LIMIT_NAMES[limit] for limit in award.limits)}"
        for name, award in cycles.items()
        if award.limits
    ]
    return "; ".join(bound) or "no limit bound, but the batteries' losses, costs or places differ"
