"""Laying out each auction: its intervals, the forecast for them, and the results of the auctions before it."""

from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats, Indices
from clearing.program.window import Horizon
from clearing.scale import Scale
from emulator.calendar import instant, local
from emulator.market.known.opening import Opening
from emulator.market.known.outlook import Outlook
from emulator.market.known.positions import Positions
from emulator.market.known.ramping import RampingProducts
from emulator.market.known.signal import Window
from emulator.market.known.world import World
from emulator.scenario.scenario import Scenario
from traces.events import ForecastUpdated


class _Layout(NamedTuple):
    """Where a window's intervals begin, counted in real-time intervals, their lengths, and how many are short."""

    starts: Indices
    hours: Floats
    short: int


@lru_cache(maxsize=1024)
def _layout(into_period: int, count: int, per_period: int, per_hour: int, fine: int) -> _Layout:
    """At least `fine` intervals are short. From the next day-ahead period on, each is one such period long."""
    short = min(fine + -(into_period + fine) % per_period, count)
    starts = np.array([*range(short), *range(short, count, per_period)])
    return _Layout(starts, np.diff(starts, append=count) / per_hour, short)


class AuctionInputs:
    """The `world` as far as it has been revealed, and the results of the auctions so far, which the books enter."""

    positions: Positions

    def __init__(self, scenario: Scenario, world: World, scale: Scale) -> None:
        rules = scenario.keys.real_time
        self.world = world
        self._scale = scale
        self._periods = scenario.periods
        self._per_period = self._periods.seconds // world.length
        self._window = round(rules.window_hours * world.per_hour)
        self._fine = max(1, round(rules.fine_hours * world.per_hour))
        self._counts_days = any(unit.max_cycles_per_day for unit in scenario.batteries)
        self._hides_prices = scenario.keys.day_ahead.storage_bids != "cycles"
        self._has_day_ahead = scenario.has_day_ahead
        self._horizon_days = scenario.keys.day_ahead.horizon_days
        self._carries_charge = scenario.keys.day_ahead.storage_balance == "horizon"
        self._ramping = RampingProducts.of(scenario)
        self.last_mw: Floats | None = None
        self.last_price: Floats | None = None

    def day_ahead(self, now: int, day: date) -> Opening:
        """The auction whose gate closes at the instant `now`. `day` binds, and any after it are advisory."""
        world = self.world
        per_period = self._per_period
        midnights = (instant(day + timedelta(days), world.zone) for days in range(self._horizon_days + 1))
        first, *ends = (self._periods.index(midnight, world.start) for midnight in midnights)
        world.publish(now, day)
        count = min(ends[-1], world.horizon // per_period) - first
        starts = np.arange(count) * per_period
        outlook = world.day_ahead(first * per_period, count * per_period).coarser(starts)
        outlook.demand_mw = self._scale.tidy_mw(outlook.demand_mw)
        hours = np.full(count, self._periods.hours)
        if self._ramping:
            self._ramping.add_to(outlook, hours)
        time = local(now, world.zone)
        starts = first * per_period + starts
        return Opening(
            market="day_ahead",
            time=time,
            stamp=time.isoformat(),
            start=local(self._periods.start(first, world.start), world.zone),
            hours=hours,
            starts=starts,
            periods=first + np.arange(count),
            binding=ends[0] - first,
            horizon=Horizon(tuple(sorted({min(end - first, count) for end in ends})), self._carries_charge),
            positions=self.positions if first else None,
            today=self._rest_of_day(now, first * per_period) if first else None,
            outlook=outlook,
            new_day=world.begin_days(starts) if self._counts_days else None,
            last_mw=self.last_mw,
            last_price=self.last_price,
        )

    def as_batteries_expect(self, opening: Opening) -> Opening:
        """A day-ahead auction as the batteries see it.

        Unless the operator optimises their cycles for them, a forecast takes the place of any given prices.
        """
        if not self._hides_prices:
            return opening
        day = opening.start.date()
        per_period = self._per_period
        count = len(opening.hours) * per_period
        outlook = replace(opening.outlook)
        if outlook.grid_price is not None:
            outlook.grid_price = self.world.prices_before_gate(day, count).reshape(-1, per_period).mean(1)
        if outlook.reserves is not None:
            outlook.reserves = outlook.reserves.copy()
            for row, prices in self.world.reserve_prices_from_earlier_days(day, count).items():
                outlook.reserves[row] = prices.reshape(-1, per_period).mean(1)
        return replace(opening, outlook=outlook)

    def real_time(self, interval: int, within_schedules: bool, in_advance: bool = False) -> Opening:
        """The window that begins with `interval`. If `within_schedules`, it ends where the day-ahead ones do.

        `in_advance`, it is the window as bidders expect it, before the actuals of its first interval are known.
        """
        world = self.world
        per_period = self._per_period
        now = world.start_of(interval)
        world.publish(now)
        end = world.horizon
        if within_schedules and self._has_day_ahead:
            end = min(end, self.positions.end * per_period)
        count = min(self._window, end - interval)
        window, starts, hours = self._laid_out(interval, count)
        if self._ramping:
            outlook = self._with_ramps(self._ramping, window, starts, in_advance)
        else:
            outlook = world.real_time(window, in_advance).coarser(starts)
        starts = interval + starts
        periods = starts if per_period == 1 else starts // per_period
        time = local(now, world.zone)
        day_ahead_mw, day_ahead_price = self.positions.during(periods)
        if not self._has_day_ahead:
            day_ahead_price[:] = world.usual_prices(interval, count, starts - interval)
        return Opening(
            market="real_time",
            time=time,
            stamp=time.isoformat(),
            start=time,
            hours=hours,
            starts=starts,
            periods=periods,
            outlook=outlook,
            new_day=world.begin_days(starts) if self._counts_days else None,
            positions=self.positions,
            day_ahead_mw=day_ahead_mw,
            day_ahead_price=day_ahead_price,
            demand_forecast_mw=None if self._has_day_ahead else world.loads.forecast_mw(interval),
            day_ahead_congestion=self.positions.congestion_during(periods) if in_advance else None,
            last_mw=self.last_mw,
            last_price=self.last_price,
        )

    def _with_ramps(self, ramping: RampingProducts, window: Window, starts: Indices, in_advance: bool) -> Outlook:
        """The forecast goes on for one interval after the window, where there is one, to give the last its ramp."""
        span = window.span
        count = span.stop - span.start
        more = min(count - starts.item(-1), self.world.horizon - span.stop)
        longer = window._replace(span=slice(span.start, span.stop + more))
        if window.periods_from == span.stop:
            longer = longer._replace(periods_from=longer.span.stop)
        every = np.append(starts, count) if more else starts
        outlook = self.world.real_time(longer, in_advance).coarser(every)
        ramping.add_to(outlook, np.diff(every, append=count + more) / self.world.per_hour)
        return outlook.first(len(starts))

    def _laid_out(self, first: int, count: int) -> tuple[Window, Indices, Floats]:
        """A window over `count` real-time intervals, where its own intervals begin among those, and their hours."""
        per_period = self._per_period
        starts, hours, short = _layout(first % per_period, count, per_period, self.world.per_hour, self._fine)
        return Window(slice(first, first + count), first + short, per_period), starts, hours

    def _rest_of_day(self, now: int, midnight: int) -> Opening:
        """The forecast of each real-time interval, from the one that holds the instant `now` up to `midnight`."""
        world = self.world
        first = (now - world.start) // world.length
        return self._interval_by_interval(now, first, world.day_ahead(first, midnight - first))

    def _interval_by_interval(self, now: int, first: int, outlook: Outlook) -> Opening:
        """An auction at the instant `now` over each real-time interval of an `outlook` that begins with `first`."""
        world = self.world
        starts = first + np.arange(len(outlook.demand_mw))
        time = local(now, world.zone)
        return Opening(
            market="real_time",
            time=time,
            stamp=time.isoformat(),
            start=local(world.start_of(first), world.zone),
            hours=np.full(len(starts), 1 / world.per_hour),
            starts=starts,
            periods=starts // self._per_period,
            outlook=outlook,
            new_day=world.begin_days(starts),
        )

    def price_window(self, interval: int) -> tuple[Floats, Floats]:
        """The given prices of the real-time window that begins with `interval`, and the length of each in hours."""
        world = self.world
        window, starts, hours = self._laid_out(interval, min(self._window, world.horizon - interval))
        prices = world.real_time(window).grid_price
        assert prices is not None
        return np.add.reduceat(prices, starts) / (hours * world.per_hour), hours

    def positions_during(self, first: int, end: int) -> tuple[Floats, Floats]:
        """The units' day-ahead positions and prices in some real-time intervals, as each one's opening has them."""
        mw, price = self.positions.during(np.arange(first, end) // self._per_period)
        if not self._has_day_ahead:
            price[:] = self.world.usual_prices(first, end - first, np.arange(end - first))
        return mw, price

    def hindsight(self) -> Opening:
        """The whole run as one auction in which every actual is known, which is what the planner clears."""
        opening = self._interval_by_interval(self.world.start, 0, self.world.hindsight())
        if self._ramping:
            self._ramping.add_to(opening.outlook, opening.hours)
        return opening

    def forecast_event(self, opening: Opening) -> ForecastUpdated:
        """The demand that an auction is about to clear. In real time it is rounded, as advisory figures are."""
        demand = opening.outlook.demand_mw
        scale = self._scale
        if opening.market == "day_ahead":
            return ForecastUpdated(opening.stamp, "day_ahead", demand.tolist())
        error = round(demand.item(0) - self.world.loads.forecast_mw(opening.starts.item(0)), 6 + scale.mw_digits)
        return ForecastUpdated(opening.stamp, "real_time", scale.tidy_mw(demand, 3).tolist(), error)
