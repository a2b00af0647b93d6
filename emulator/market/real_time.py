"""A real-time clearing: the forecast updates, units re-bid, a window clears, and its first interval binds."""

from datetime import datetime
from functools import lru_cache

import numpy as np

from clearing.arrays import Floats, Indices, tidy
from clearing.dispatch import Schedule
from clearing.holding import NEAR_MW, battery_limit, generator_limits_held
from clearing.mechanisms.unaware import Outcome, clear_unaware
from clearing.real_time import clear_aware, clear_cycle, clear_hold
from clearing.solving.solver import Solver
from emulator.market.bidding import Bidding, Offers, Round
from emulator.market.books import Bookkeeper
from emulator.market.day_ahead import Positions
from emulator.market.world import World
from emulator.scenario.keys import RealTime
from traces.events import Advisory, Event, ForecastUpdated, Limit, RealTimeCleared, Rounds


@lru_cache(maxsize=1024)
def _layout(past_hour: int, count: int, per_hour: int, fine: int) -> tuple[Indices, Floats]:
    """Where a window's intervals begin, counted in real-time intervals, and their lengths in hours.

    They are short for at least `fine` intervals, and from the next whole hour an hour long.
    """
    coarse = fine + -(past_hour + fine) % per_hour
    starts = np.array([*range(min(coarse, count)), *range(coarse, count, per_hour)])
    return starts, np.diff(starts, append=count) / per_hour


class RealTimeMarket:
    """It carries the units' states from each window to the next."""

    def __init__(
        self,
        rules: RealTime,
        world: World,
        bidding: Bidding,
        solver: Solver,
        books: Bookkeeper,
        log: list[Event],
    ) -> None:
        self._rules, self._world, self._bidding, self._solver = rules, world, bidding, solver
        self._books, self._log = books, log
        self._names = bidding.names
        self._valued = rules.end_rule == "valued"
        self._window = round(rules.window_hours * world.per_hour)
        self._fine = max(1, round(rules.fine_hours * world.per_hour))
        self._soc = bidding.initial_soc
        self._expected: tuple[Indices, Floats] = (np.zeros(1, dtype=np.intp), self._soc)
        self.last: tuple[Floats | None, float | None] = (None, None)

    def expected_soc(self, interval: int) -> Floats:
        """Where the newest schedule has the batteries as `interval` begins, or at its end if it stops short."""
        starts, soc = self._expected
        return tidy(soc[:, [max(int(np.searchsorted(starts[: soc.shape[1]], interval)) - 1, 0)]], 10)

    def clear(self, now: datetime, interval: int, positions: Positions) -> None:
        world, rules, bidding, time = self._world, self._rules, self._bidding, now.isoformat()
        split, per_hour = bidding.split, world.per_hour
        # Two mechanisms start from day-ahead schedules, so they can see no further than those go.
        end = min(world.horizon, positions.end * per_hour) if rules.mechanism in ("unaware", "hold") else world.horizon
        count = min(self._window, end - interval)
        starts, hours = _layout(interval % per_hour, count, per_hour, self._fine)
        demand, available = world.real_time(interval, count)
        if len(starts) < count:
            demand = np.add.reduceat(demand, starts) / (hours * per_hour)
            if available.shape[1] > 1:
                available = np.add.reduceat(available, starts, axis=1) / (hours * per_hour)
        actual = demand.item(0)
        error = round(actual - world.demand.forecast.item(interval), 6)
        self._log.append(ForecastUpdated(time, "real_time", shown := tidy(demand, 3).tolist(), error))

        cleared = (interval + starts) // per_hour - positions.first
        da_mw, da_price = (
            positions.mw.take(cleared, axis=1, mode="clip"),
            positions.totals[0].take(cleared, mode="clip"),
        )
        if cleared[-1] >= positions.mw.shape[1]:
            beyond = cleared >= positions.mw.shape[1]
            da_mw[:, beyond], da_price[beyond] = 0.0, np.nan
        last_mw, last_price = self.last
        known = Round(
            "real_time", now, now, hours, demand, available, self._soc, None if last_mw is None else last_mw[:split],
            self._books.residues(), da_mw, da_price, last_mw, last_price,
        )  # fmt: skip
        offers = bidding.collect(known, aware=rules.mechanism == "aware", expect=self._valued)
        self._log += bidding.events(offers, "real_time", time)
        schedule, outcome = self._mechanism(offers, known, da_mw, da_price)

        table = np.concatenate(
            [
                schedule.generation_mw,
                schedule.storage_mw,
                [schedule.price, schedule.unserved_mw, schedule.surplus_mw],
            ]
        )
        binding = tidy(table[:, 0])
        mw, (price, unserved, surplus) = binding[:-3], binding[-3:].tolist()
        self._soc = tidy(schedule.soc[:, :1], 12)
        self._expected, self.last = (interval + starts, schedule.soc), (mw, price)

        names, soc, column = self._names, self._soc[:, 0].tolist(), cleared.item(0)
        ahead_price, forecast, ahead_served = positions.totals[:, column].tolist()
        closed = self._books.settle(
            time, hours.item(0), (ahead_price, price), (ahead_served, actual - unserved), (unserved, surplus),
            da_mw[:, 0], mw, available[:, 0], positions.cycle_pay[:, column], soc,
        )  # fmt: skip
        limits, setters = self._holds(offers, schedule, outcome)
        *advised_mw, advised_price = tidy(table[:-2, 1:], 3).tolist()
        steps = len(advised_price) + 1
        advisory = Advisory(
            hours[1:steps].tolist(),
            shown[1:steps],
            advised_price,
            dict(zip(names, advised_mw, strict=True)),
            dict(zip(names[split:], tidy(schedule.soc[:, 1:], 5).tolist(), strict=True)),
        )
        self._log.append(
            RealTimeCleared(
                time=time,
                hours=hours.item(0),
                forecast_mw=forecast,
                actual_mw=actual,
                da_price=ahead_price,
                rt_price=price,
                unserved_mw=unserved,
                surplus_mw=surplus,
                da_mw=dict(zip(names, da_mw[:, 0].tolist(), strict=True)),
                mw=dict(zip(names, mw.tolist(), strict=True)),
                soc=dict(zip(names[split:], soc, strict=True)),
                available_mw=dict(zip(names, available[:, 0].tolist(), strict=True)),
                limits=limits,
                price_setters=[] if unserved or surplus else setters,
                profit=self._books.profits(),
                advisory=advisory,
                rounds=Rounds(
                    outcome.kind, outcome.rounds, outcome.omega, dict(zip(names, outcome.shares, strict=False))
                )
                if outcome
                else None,
            )
        )
        self._log += closed

    def _mechanism(
        self, offers: Offers, known: Round, da_mw: Floats, da_price: Floats
    ) -> tuple[Schedule, Outcome | None]:
        window, solver, mechanism = offers.window, self._solver, self._rules.mechanism
        da_storage = da_mw[self._bidding.split :]
        if self._rules.stage_limits:
            window.batteries.hold_to_stage(da_storage)
        value = 0.0
        if self._valued and offers.expected_price is not None:
            value = float(offers.expected_price @ window.hours / window.hours.sum())
        if mechanism == "aware":
            return clear_aware(solver, window, value), None
        if mechanism == "cycle":
            window.batteries.residues = known.residues
            return clear_cycle(solver, window, value), None
        if mechanism == "hold":
            return clear_hold(solver, window, da_storage), None
        return clear_unaware(solver, window, da_mw, da_price, value)

    def _holds(self, offers: Offers, schedule: Schedule, outcome: Outcome | None) -> tuple[dict[str, Limit], list[str]]:
        """The limit that holds each unit in the binding interval, and the units that set its price."""
        window, split, names = offers.window, self._bidding.split, self._names
        held: list[Limit | None] = [
            *generator_limits_held(
                window.generators, schedule.generation_mw, self._bidding.min_mw, offers.offered_mw[:split]
            )
        ]
        for unit in range(len(names) - split):
            limit: Limit | None = battery_limit(window.batteries, schedule, unit, 0)
            if limit == "power":
                mw = schedule.storage_mw.item(unit, 0)
                if NEAR_MW - offers.charge_mw.item(unit, 0) < mw < offers.offered_mw.item(split + unit, 0) - NEAR_MW:
                    limit = "stage"
            if self._rules.mechanism == "hold":
                limit = limit or "held"
            elif outcome and outcome.held and outcome.held[split + unit]:
                limit = limit or "pattern"
            held.append(limit)
        setters = [name for name, free in zip(names, schedule.marginal[:, 0].tolist(), strict=False) if free]
        if not setters and not (outcome and outcome.kind == "balanced"):
            setters = [name for name, limit in zip(names[split:], held[split:], strict=True) if not limit]
        return {name: limit for name, limit in zip(names, held, strict=True) if limit}, setters
