"""A real-time window's schedule as its event."""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Indices, tidy
from clearing.mechanisms.mechanism import Cleared
from clearing.program.schedule import Schedule
from clearing.program.window import Window
from emulator.market.books.positions import Positions
from emulator.market.exchange import Exchange
from emulator.market.round import Offers, Round
from traces.events import Advisory, DayAheadCleared, Limit, RealTimeCleared, Rounds


class Turn(NamedTuple):
    """A window whose intervals begin at the run's intervals `starts`, in its hours `clock_hours`."""

    time: str
    starts: Indices
    clock_hours: Indices
    known: Round
    positions: Positions
    shown_mw: list[float]

    @property
    def column(self) -> int:
        """The binding interval's place among the positions."""
        return int(self.clock_hours[0]) - self.positions.first

    @property
    def ahead(self) -> tuple[DayAheadCleared, int]:
        """The binding interval's day-ahead event, and its hour there."""
        return self.positions.sources[self.column]


class Reporter:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._fleet, self._scale = exchange, exchange.fleet, exchange.fleet.scale
        self._names, self._batteries = self._fleet.names, self._fleet.names[self._fleet.split :]

    def event(self, turn: Turn, offers: Offers, window: Window, cleared: Cleared) -> RealTimeCleared:
        """All but the running profits, which come of settling it."""
        names, schedule, known, scale, (day, hour) = self._names, cleared.schedule, turn.known, self._scale, turn.ahead
        mw, limits, outlook = schedule.mw, self._limits(offers, window, cleared), known.outlook
        missed = schedule.unserved_mw.item(0), schedule.surplus_mw.item(0)
        unserved, surplus = scale.tidy_missed(np.array(missed)).tolist() if any(missed) else (0.0, 0.0)
        event = RealTimeCleared(
            time=turn.time,
            hours=known.hours.item(0),
            forecast_mw=day.demand_mw[hour],
            actual_mw=outlook.demand_mw.item(0),
            da_price=day.price[hour],
            rt_price=round(schedule.price.item(0), 8 + scale.price_digits) + 0.0,
            unserved_mw=unserved,
            surplus_mw=surplus,
            da_mw={name: day.mw[name][hour] for name in names},
            mw=dict(zip(names, scale.tidy_mw(mw[:, 0]).tolist(), strict=True)),
            soc={name: round(schedule.soc.item(row, 0), 12) + 0.0 for row, name in enumerate(self._batteries)},
            available_mw=dict(zip(names, outlook.available_mw[:, 0].tolist(), strict=True)),
            limits={name: limit for name, limit in zip(names, limits, strict=True) if limit},
            price_setters=[] if unserved or surplus else self._setters(cleared, limits),
            profit={},
            advisory=Advisory(
                hours=known.hours[1:].tolist(),
                demand_mw=turn.shown_mw[1:],
                price=scale.tidy_price(schedule.price[1:], 3).tolist(),
                mw=dict(zip(names, scale.tidy_mw(mw[:, 1:], 3).tolist(), strict=True)),
                soc=dict(zip(self._batteries, tidy(schedule.soc[:, 1:], 5).tolist(), strict=True)),
            ),
            grid_price=None if outlook.grid_price is None else outlook.grid_price.item(0),
        )
        if rounds := cleared.rounds:
            shares = dict(zip(names, rounds.shares, strict=False))
            event.rounds = Rounds(rounds.outcome, rounds.count, rounds.omega, shares)
        states, commitments = self._exchange.states, self._exchange.commitments
        if schedule.nodal:
            event.network, event.watched = states.network(schedule.nodal, 0), states.newly_watched()
        if schedule.reserved and outlook.reserves is not None:
            event.reserves = states.reserves(schedule.reserved, outlook.reserves, 0)
        if known.on is not None and commitments:
            event.off = [name for name, on in zip(commitments.names, known.on[:, 0], strict=True) if not on]
            event.limits |= dict.fromkeys(event.off, "off")
        return event

    def _limits(self, offers: Offers, window: Window, cleared: Cleared) -> list[Limit | None]:
        """The limit that holds each unit in the binding interval."""
        schedule, split, near = cleared.schedule, self._fleet.split, self._scale.near_mw
        generation = schedule.generation_mw
        generators = window.generators.limits_held(generation, self._fleet.min_mw, offers.offered_mw[:split], near)
        if (grid := self._fleet.grid) is not None and generators[grid]:
            generators[grid] = "max" if generation.item(grid, 0) >= 0 else "min"
        if window.ramps:
            window.ramps.name_held(generation, generators, near)
        held: list[Limit | None] = [*generators]
        for unit in range(len(self._batteries)):
            limit: Limit | None = window.battery_limit(schedule, unit)
            if limit == "power":
                mw = schedule.storage_mw.item(unit, 0)
                if near - offers.charge_mw.item(unit, 0) < mw < offers.offered_mw.item(split + unit, 0) - near:
                    limit = "stage"
            held.append(limit or (cleared.held[unit] if cleared.held else None))
        for unit in _crowded(window, schedule):
            held[unit] = held[unit] or "reserve"
        return held

    def _setters(self, cleared: Cleared, limits: list[Limit | None]) -> list[str]:
        marginal = cleared.schedule.marginal[:, 0].tolist()
        setters = [name for name, free in zip(self._names, marginal, strict=False) if free]
        if setters or (cleared.rounds and cleared.rounds.outcome == "balanced"):
            return setters
        return [name for name, limit in zip(self._batteries, limits[self._fleet.split :], strict=True) if not limit]


def _crowded(window: Window, schedule: Schedule) -> list[int]:
    """The units whose awards take up all their room in one direction."""
    if window.reserves is None or schedule.reserved is None:
        return []
    bounds, batteries, mw = window.reserves.bounds, window.batteries, schedule.mw[:, 0]
    up, awards = np.array([product.up for product in window.reserves.products]), schedule.reserved.awards_mw[:, :, 0]
    above = np.append(bounds.upper_mw[:, 0], batteries.discharge_mw[:, 0]) - mw - awards[up].sum(axis=0)
    below = mw - np.append(bounds.lower_mw[:, 0], -batteries.charge_mw[:, 0]) - awards[~up].sum(axis=0)
    return list(np.flatnonzero(np.minimum(above, below) < window.scale.near_mw).tolist())
