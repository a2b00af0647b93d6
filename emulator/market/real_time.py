"""A real-time clearing: the forecast updates, units re-bid, a window clears, and its first interval binds."""

from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, Indices, tidy
from clearing.markets.settlement import Delivery
from clearing.mechanisms import MECHANISMS
from clearing.mechanisms.mechanism import Auction, Cleared
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.window import Window
from emulator.market.bidding import Offers, Round
from emulator.market.exchange import Exchange
from emulator.market.positions import Positions
from emulator.scenario.keys import RealTime
from traces.events import Advisory, ForecastUpdated, Limit, RealTimeCleared, Rounds


@lru_cache(maxsize=1024)
def _layout(past_hour: int, count: int, per_hour: int, fine: int) -> tuple[Indices, Floats]:
    """Where a window's intervals begin, counted in real-time intervals, and their lengths in hours.

    They are short for at least `fine` intervals, and from the next whole hour an hour long.
    """
    coarse = fine + -(past_hour + fine) % per_hour
    starts = np.array([*range(min(coarse, count)), *range(coarse, count, per_hour)])
    return starts, np.diff(starts, append=count) / per_hour


class _Turn(NamedTuple):
    """A window whose intervals begin at the run's intervals `starts`. Its first is `column` of the `positions`."""

    time: str
    starts: Indices
    known: Round
    positions: Positions
    column: int
    shown_mw: list[float]


class RealTimeMarket:
    """It carries the units' states from each window to the next."""

    def __init__(self, rules: RealTime, exchange: Exchange) -> None:
        self._rules, self._exchange, self._scale = rules, exchange, exchange.bidding.scale
        self._mechanism = MECHANISMS[rules.mechanism]()
        self._names, self._split = exchange.bidding.names, exchange.bidding.split
        self._valued = rules.end_rule == "valued"
        self._window = round(rules.window_hours * exchange.world.per_hour)
        self._fine = max(1, round(rules.fine_hours * exchange.world.per_hour))
        self._soc = exchange.bidding.initial_soc
        self._drawn_mwh = None if exchange.bidding.daily_mwh is None else 0 * self._soc
        self._advised_soc: list[list[float]] = []
        self._expected: tuple[Indices, Floats] = (np.zeros(1, dtype=np.intp), self._soc)

    def expected_soc(self, interval: int) -> Floats:
        """Where the newest schedule has the batteries as `interval` begins, or at its end if it stops short."""
        starts, soc = self._expected
        return tidy(soc[:, [max(int(np.searchsorted(starts[: soc.shape[1]], interval)) - 1, 0)]], 10)

    def clear(self, now: datetime, interval: int, positions: Positions) -> None:
        turn = self._lay_out(now, interval, positions)
        offers = self._collect_bids(turn)
        auction = self._auction(turn.known, offers)
        cleared = self._mechanism.clear(auction)
        delivery = self._bind(turn, cleared.schedule)
        closed = self._exchange.books.settle(turn.time, delivery)
        self._emit(turn, delivery, cleared, self._limits(auction.window, offers, cleared))
        self._exchange.log += closed

    def _lay_out(self, now: datetime, interval: int, positions: Positions) -> _Turn:
        exchange, world, time = self._exchange, self._exchange.world, now.isoformat()
        per_hour = world.per_hour
        end = min(world.horizon, positions.end * per_hour) if self._mechanism.follows_day_ahead else world.horizon
        count = min(self._window, end - interval)
        starts, hours = _layout(interval % per_hour, count, per_hour, self._fine)
        outlook = world.real_time(interval, count).coarser(starts)
        demand = outlook.demand_mw
        starts = interval + starts
        da_mw, da_price = positions.during(starts // per_hour)
        known = Round(
            market="real_time",
            time=now,
            start=now,
            hours=hours,
            outlook=outlook,
            soc=self._soc,
            ramp_from_mw=None if exchange.last_mw is None else exchange.last_mw[: self._split],
            residues=exchange.books.residues(),
            day_ahead_mw=da_mw,
            day_ahead_price=da_price,
            last_mw=exchange.last_mw,
            last_price=exchange.last_price,
        )
        if self._drawn_mwh is not None:
            known.new_day = world.begin_days(starts)
            known.drawn_mwh = self._drawn_mwh = self._drawn_mwh * (not known.new_day[0])
        error = round(demand.item(0) - world.demand.forecast.item(interval), 6 + self._scale.mw_digits)
        exchange.log.append(ForecastUpdated(time, "real_time", shown := self._scale.tidy_mw(demand, 3).tolist(), error))
        return _Turn(time, starts, known, positions, interval // per_hour - positions.first, shown)

    def _collect_bids(self, turn: _Turn) -> Offers:
        bidding, mechanism = self._exchange.bidding, self._mechanism
        offers = bidding.collect(turn.known, mechanism, expect=self._valued or mechanism.needs_expected_prices)
        self._exchange.log += bidding.events(turn.known, offers, turn.time)
        return offers

    def _auction(self, known: Round, offers: Offers) -> Auction:
        assert known.day_ahead_mw is not None
        assert known.day_ahead_price is not None
        window, value = self._exchange.bidding.window(known, offers), 0.0
        if self._rules.stage_limits:
            window.batteries.hold_to_stage(known.day_ahead_mw[self._split :])
        if self._valued and offers.expected_price is not None:
            value = self._mechanism.end_value(window, offers.expected_price)
        return Auction(
            solver=self._exchange.solver,
            window=window,
            ending=Ending(value),
            advised_soc=self._advised_soc,
            day_ahead_mw=known.day_ahead_mw,
            day_ahead_price=known.day_ahead_price,
        )

    def _bind(self, turn: _Turn, schedule: Schedule) -> Delivery:
        """Move every unit through the window's first interval."""
        known, positions, column = turn.known, turn.positions, turn.column
        missed = schedule.unserved_mw[:1], schedule.surplus_mw[:1]
        binding = self._scale.tidy_mw(
            np.concatenate([schedule.generation_mw[:, 0], schedule.storage_mw[:, 0], *missed])
        )
        mw, (unserved, surplus) = binding[:-2], binding[-2:].tolist()
        price = round(schedule.price.item(0), 8 + self._scale.price_digits) + 0.0
        before, self._soc, self._expected = self._soc, tidy(schedule.soc[:, :1], 12), (turn.starts, schedule.soc)
        if self._drawn_mwh is not None:
            self._drawn_mwh = self._drawn_mwh + np.maximum(before - self._soc, 0.0) * self._exchange.bidding.energy_mwh
        self._exchange.last_mw, self._exchange.last_price = mw, price
        return Delivery(
            hours=known.hours.item(0),
            da_price=positions.price.item(column),
            rt_price=price,
            da_mw=positions.mw[:, column],
            mw=mw,
            available_mw=known.outlook.available_mw[:, 0],
            soc=self._soc[:, 0].tolist(),
            cycle_pay=positions.cycle_pay[:, column],
            da_served_mw=positions.served_mw.item(column),
            served_mw=known.outlook.demand_mw.item(0) - unserved,
            unserved_mw=unserved,
            surplus_mw=surplus,
            grid_price=None if known.outlook.grid_price is None else known.outlook.grid_price.item(0),
        )

    def _limits(self, window: Window, offers: Offers, cleared: Cleared) -> list[Limit | None]:
        """The limit that holds each unit in the binding interval."""
        schedule, split, near = cleared.schedule, self._split, self._scale.near_mw
        generation = schedule.generation_mw
        generators = window.generators.limits_held(
            generation, self._exchange.bidding.min_mw, offers.offered_mw[:split], near
        )
        if (grid := window.generators.supply.grid) is not None and generators[grid]:
            generators[grid] = "max" if generation.item(grid, 0) >= 0 else "min"
        if window.ramps:
            window.ramps.name_held(generation, generators, near)
        held: list[Limit | None] = [*generators]
        for unit in range(len(self._names) - split):
            limit: Limit | None = window.battery_limit(schedule, unit)
            if limit == "power":
                mw = schedule.storage_mw.item(unit, 0)
                if near - offers.charge_mw.item(unit, 0) < mw < offers.offered_mw.item(split + unit, 0) - near:
                    limit = "stage"
            held.append(limit or (cleared.held[unit] if cleared.held else None))
        return held

    def _setters(self, cleared: Cleared, limits: list[Limit | None]) -> list[str]:
        names, split, marginal = self._names, self._split, cleared.schedule.marginal[:, 0].tolist()
        setters = [name for name, free in zip(names, marginal, strict=False) if free]
        if setters or (cleared.rounds and cleared.rounds.outcome == "balanced"):
            return setters
        return [name for name, limit in zip(names[split:], limits[split:], strict=True) if not limit]

    def _advisory(self, turn: _Turn, schedule: Schedule) -> Advisory:
        steps = len(schedule.price)
        return Advisory(
            hours=turn.known.hours[1:steps].tolist(),
            demand_mw=turn.shown_mw[1:steps],
            price=self._scale.tidy_price(schedule.price[1:], 3).tolist(),
            mw=dict(zip(self._names, self._scale.tidy_mw(schedule.mw[:, 1:], 3).tolist(), strict=True)),
            soc=dict(zip(self._names[self._split :], tidy(schedule.soc[:, 1:], 5).tolist(), strict=True)),
        )

    def _rounds(self, cleared: Cleared) -> Rounds | None:
        if (rounds := cleared.rounds) is None:
            return None
        return Rounds(rounds.outcome, rounds.count, rounds.omega, dict(zip(self._names, rounds.shares, strict=False)))

    def _emit(self, turn: _Turn, delivery: Delivery, cleared: Cleared, limits: list[Limit | None]) -> None:
        names, advisory = self._names, self._advisory(turn, cleared.schedule)
        self._advised_soc = list(advisory.soc.values())
        self._exchange.log.append(
            RealTimeCleared(
                time=turn.time,
                hours=delivery.hours,
                forecast_mw=turn.positions.demand_mw.item(turn.column),
                actual_mw=turn.known.outlook.demand_mw.item(0),
                da_price=delivery.da_price,
                rt_price=delivery.rt_price,
                unserved_mw=delivery.unserved_mw,
                surplus_mw=delivery.surplus_mw,
                da_mw=dict(zip(names, delivery.da_mw.tolist(), strict=True)),
                mw=dict(zip(names, delivery.mw.tolist(), strict=True)),
                soc=dict(zip(names[self._split :], delivery.soc, strict=True)),
                available_mw=dict(zip(names, delivery.available_mw.tolist(), strict=True)),
                limits={name: limit for name, limit in zip(names, limits, strict=True) if limit},
                price_setters=[] if delivery.unserved_mw or delivery.surplus_mw else self._setters(cleared, limits),
                profit=self._exchange.books.profits(),
                advisory=advisory,
                rounds=self._rounds(cleared),
                grid_price=delivery.grid_price,
            )
        )
