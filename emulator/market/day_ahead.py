"""A gate closure: bids are taken, the next two days clear, and the first of them binds."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from clearing.arrays import Floats, tidy
from clearing.day_ahead import clear_day_ahead, is_uniform
from clearing.holding import battery_limit
from clearing.solving.solver import Solver
from emulator.calendar import HOUR, instant, local
from emulator.market.bidding import Bidding, Round
from emulator.market.world import World
from traces.events import CycleAward, DayAheadCleared, Event, ForecastUpdated, GateClosed, Limit

_LIMIT_NAMES = {"power": "power limit", "full": "upper SoC limit", "empty": "lower SoC limit"}


@dataclass(slots=True)
class Positions:
    """The hours from hour `first` of the run that the day-ahead market has cleared or advised.

    `totals` has a row each for price, demand and load served. `cycle_pay` is each battery's for an hour.
    """

    first: int
    mw: Floats
    totals: Floats
    cycle_pay: Floats

    @property
    def end(self) -> int:
        return self.first + len(self.totals[0])

    def then(self, later: "Positions") -> "Positions":
        """These positions until `later` begins, of which a day is all that real time can still need."""
        first = max(self.first, later.first - 25)
        kept = slice(first - self.first, later.first - self.first)
        pairs = ((self.mw, later.mw), (self.totals, later.totals), (self.cycle_pay, later.cycle_pay))
        return Positions(first, *(np.hstack([before[:, kept], after]) for before, after in pairs))


class DayAheadMarket:
    def __init__(self, world: World, bidding: Bidding, solver: Solver, log: list[Event]) -> None:
        self._world, self._bidding, self._solver, self._log = world, bidding, solver, log
        self._names = bidding.names
        self._ramp_from_mw: Floats | None = None
        self.positions = Positions(0, np.empty((len(self._names), 0)), np.empty((3, 0)), bidding.initial_soc[:, :0])

    def close_gate(self, now: datetime, day: date, soc: Floats, last: tuple[Floats | None, float | None]) -> None:
        """`soc` is where the batteries are expected to begin `day`, and `last` the latest outputs and price."""
        world, split, time = self._world, self._bidding.split, now.isoformat()
        first, second, third = ((instant(day + timedelta(n), world.zone) - world.start) // HOUR for n in range(3))
        self._log.append(GateClosed(time, day.isoformat()))
        world.publish(int(now.timestamp()), day)
        count, binding = min(third, world.horizon // world.per_hour) - first, second - first
        demand, available = world.day_ahead(first * world.per_hour, count * world.per_hour)
        demand = tidy(demand.reshape(count, -1).mean(axis=1))
        if available.shape[1] > 1:
            available = available.reshape(len(available), count, -1).mean(axis=2)
        self._log.append(ForecastUpdated(time, "day_ahead", demand.tolist()))

        start = local(world.start + first * HOUR, world.zone)
        known = Round("day_ahead", now, start, np.ones(count), demand, available, soc, self._ramp_from_mw)
        known.last_mw, known.last_price = last
        offers = self._bidding.collect(known)
        self._log += self._bidding.events(offers, "day_ahead", time)
        schedule, awards = clear_day_ahead(self._solver, offers.window, binding)

        mw = tidy(np.vstack([schedule.generation_mw, schedule.storage_mw]))
        price, unserved, surplus = tidy(np.array([schedule.price, schedule.unserved_mw, schedule.surplus_mw]))
        pay = np.array([award.cycle_pay / binding for award in awards]).reshape(-1, 1) * np.ones(count)
        self.positions = self.positions.then(Positions(first, mw, np.array([price, demand, demand - unserved]), pay))
        self._ramp_from_mw = mw[:split, binding - 1]

        cycles = {}
        for unit, (name, award) in enumerate(zip(self._names[split:], awards, strict=True)):
            held: set[Limit | None] = {
                battery_limit(offers.window.batteries, schedule, unit, t) for t in range(binding)
            }
            cycles[name] = CycleAward(
                float(soc[unit, 0]),
                tidy(award.depths).tolist(),
                tidy(award.prices).tolist(),
                tidy(award.prices_per_mwh).tolist(),
                award.cycle_pay,
                award.energy_value,
                sorted(limit for limit in held if limit),
            )
        uniform = is_uniform(awards)
        self._log.append(
            DayAheadCleared(
                time=time,
                day=day.isoformat(),
                start=start.isoformat(),
                binding_hours=binding,
                demand_mw=demand.tolist(),
                price=price.tolist(),
                unserved_mw=unserved.tolist(),
                surplus_mw=surplus.tolist(),
                mw=dict(zip(self._names, mw.tolist(), strict=True)),
                soc=dict(zip(self._names[split:], tidy(schedule.soc).tolist(), strict=True)),
                cycles=cycles,
                uniform=uniform,
                why_not_uniform=None if uniform else _why_not_uniform(cycles),
                layers=schedule.layers,
            )
        )


def _why_not_uniform(cycles: dict[str, CycleAward]) -> str:
    bound = [
        f"{name} met its {' and '.join(_LIMIT_NAMES[limit] for limit in award.limits)}"
        for name, award in cycles.items()
        if award.limits
    ]
    return "; ".join(bound) or "no limit bound, but the batteries' losses differ"
