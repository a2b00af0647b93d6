"""A real-time clearing: the forecast updates, units re-bid, a window clears, and its first interval binds."""

from datetime import datetime
from functools import lru_cache

import numpy as np

from clearing.arrays import Floats, Indices, tidy
from clearing.markets.settlement import Delivery
from clearing.mechanisms.mechanism import Auction, Mechanism
from clearing.program.storage import Ending
from emulator.market.books.positions import Positions
from emulator.market.commitments import Start
from emulator.market.exchange import Exchange
from emulator.market.fast_starts import FastStarts
from emulator.market.real_time_event import Reporter, Turn
from emulator.market.round import Offers, Round
from emulator.scenario.keys.root import RealTimeKeys
from traces.events import Event, ForecastUpdated, RealTimeCleared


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

    def __init__(self, rules: RealTimeKeys, mechanism: Mechanism, exchange: Exchange) -> None:
        self._rules, self._mechanism, self._exchange, self._fleet = rules, mechanism, exchange, exchange.fleet
        self._reporter, self._valued = Reporter(exchange), rules.end_rule == "valued"
        self._fast_starts = FastStarts(self._fleet, exchange.commitments, mechanism) if exchange.commitments else None
        self._window = round(rules.window_hours * exchange.world.per_hour)
        self._fine = max(1, round(rules.fine_hours * exchange.world.per_hour))
        self._soc = self._fleet.initial_soc
        self._drawn_mwh = None if self._fleet.daily_mwh is None else 0 * self._soc
        self._advised_soc: list[list[float]] = []
        self._expected: tuple[Indices, Floats] = (np.zeros(1, dtype=np.intp), self._soc)

    def expected_soc(self, interval: int) -> Floats:
        """Where the newest schedule has the batteries as `interval` begins, or at its end if it stops short."""
        starts, soc = self._expected
        return tidy(soc[:, [max(int(np.searchsorted(starts[: soc.shape[1]], interval)) - 1, 0)]], 10)

    def clear(
        self, now: datetime, interval: int, positions: Positions, recorded: RealTimeCleared | None = None
    ) -> None:
        """A `recorded` clearing is not solved again."""
        turn = self._lay_out(now, interval, positions)
        offers = self._collect_bids(turn)
        event = self._recall(turn, recorded) if recorded else self._clear(turn, offers)
        closed = self._settle(turn, offers, event)
        self._exchange.log += [event, *closed]

    def _lay_out(self, now: datetime, interval: int, positions: Positions) -> Turn:
        exchange, world, time, scale = self._exchange, self._exchange.world, now.isoformat(), self._fleet.scale
        per_hour = world.per_hour
        end = min(world.horizon, positions.end * per_hour) if self._mechanism.follows_day_ahead else world.horizon
        count = min(self._window, end - interval)
        starts, hours = _layout(interval % per_hour, count, per_hour, self._fine)
        outlook, starts = world.real_time(interval, count).coarser(starts), interval + starts
        clock_hours = starts if per_hour == 1 else starts // per_hour
        da_mw, da_price = positions.during(clock_hours)
        known = Round(
            market="real_time",
            time=now,
            start=now,
            hours=hours,
            outlook=outlook,
            soc=self._soc,
            ramp_from_mw=None if exchange.last_mw is None else exchange.last_mw[: self._fleet.split],
            residues=exchange.books.residues(),
            day_ahead_mw=da_mw,
            day_ahead_price=da_price,
            last_mw=exchange.last_mw,
            last_price=exchange.last_price,
        )
        if self._drawn_mwh is not None:
            known.new_day = world.begin_days(starts)
            known.drawn_mwh = self._drawn_mwh = self._drawn_mwh * (not known.new_day[0])
        if exchange.commitments:
            known.on = exchange.commitments.window(clock_hours, hours, outlook.available_mw)
        error = round(outlook.demand_mw.item(0) - world.loads.forecast_mw(interval), 6 + scale.mw_digits)
        shown = scale.tidy_mw(outlook.demand_mw, 3).tolist()
        exchange.log.append(ForecastUpdated(time, "real_time", shown, error))
        return Turn(time=time, starts=starts, clock_hours=clock_hours, known=known, positions=positions, shown_mw=shown)

    def _collect_bids(self, turn: Turn) -> Offers:
        bidding, mechanism = self._exchange.bidding, self._mechanism
        offers = bidding.collect(turn.known, mechanism, expect=self._valued or mechanism.needs_expected_prices)
        self._exchange.log += bidding.events(turn.known, offers, turn.time)
        return offers

    def _clear(self, turn: Turn, offers: Offers) -> RealTimeCleared:
        auction, started = self._auction(turn, offers), dict[str, int]()
        cleared = self._mechanism.clear(auction)
        if self._fast_starts:
            cleared, started = self._fast_starts.improve(turn, offers, auction, cleared)
        self._expected = turn.starts, cleared.schedule.soc
        event = self._reporter.event(turn, offers, auction.window, cleared)
        event.started = started
        return event

    def _auction(self, turn: Turn, offers: Offers) -> Auction:
        known, value, positions, awards = turn.known, 0.0, turn.positions, None
        assert known.day_ahead_mw is not None
        assert known.day_ahead_price is not None
        window = self._fleet.window(known, offers)
        if self._rules.stage_limits:
            window.batteries.hold_to_stage(known.day_ahead_mw[self._fleet.split :])
        if self._valued and offers.expected_price is not None:
            value = self._mechanism.end_value(window, offers.expected_price)
        if window.reserves:
            awards = positions.awards_mw.take(turn.clock_hours - positions.first, axis=2, mode="clip")
        return Auction(
            solver=self._exchange.solver,
            window=window,
            ending=Ending(value),
            day_ahead_mw=known.day_ahead_mw,
            day_ahead_price=known.day_ahead_price[0],
            day_ahead_awards=awards,
            prospect=offers.prospect,
            valued=self._valued,
            advised_soc=self._advised_soc,
        )

    def _recall(self, turn: Turn, recorded: RealTimeCleared) -> RealTimeCleared:
        self._exchange.states.watch(recorded.watched)
        if commitments := self._exchange.commitments:
            for name, hours in recorded.started.items():
                commitments.add(Start(commitments.names.index(name), hours), int(turn.clock_hours[0]))
            turn.known.on = np.array([[name not in recorded.off] for name in commitments.names])
        return recorded

    def _settle(self, turn: Turn, offers: Offers, event: RealTimeCleared) -> list[Event]:
        """Move every unit through the binding interval and enter it in the books. Return the cycles that it closed."""
        exchange, delivery = self._exchange, self._delivery(turn, event)
        before, self._soc = self._soc, np.array(delivery.soc)[:, None]
        if self._drawn_mwh is not None:
            self._drawn_mwh = self._drawn_mwh + np.maximum(before - self._soc, 0.0) * self._fleet.cells.energy_mwh
        self._advised_soc, exchange.last_mw = list(event.advisory.soc.values()), delivery.mw
        nodal = delivery.nodal
        exchange.last_price = nodal[1].price[self._fleet.unit_bus] if nodal else np.array([event.rt_price])
        closed = exchange.books.settle(turn.time, delivery)
        if event.reserves or exchange.books.uplift:
            self._settle_beyond_energy(turn, offers, event, delivery)
        event.profit = exchange.books.profits()
        return closed

    def _delivery(self, turn: Turn, event: RealTimeCleared) -> Delivery:
        column, states, (day, hour) = turn.column, self._exchange.states, turn.ahead
        delivery = Delivery(
            hours=event.hours,
            da_price=event.da_price,
            rt_price=event.rt_price,
            da_mw=turn.positions.mw[:, column],
            mw=np.array(list(event.mw.values())),
            available_mw=turn.known.outlook.available_mw[:, 0],
            soc=list(event.soc.values()),
            cycle_pay=turn.positions.cycle_pay[:, column],
            storage_pay=turn.positions.storage_pay[:, column],
            da_served_mw=event.forecast_mw - day.unserved_mw[hour],
            served_mw=event.actual_mw - event.unserved_mw,
            unserved_mw=event.unserved_mw,
            surplus_mw=event.surplus_mw,
            grid_price=event.grid_price,
        )
        if event.network and day.network:
            delivery.nodal = states.nodal(day.network[hour]), states.nodal(event.network)
            delivery.unit_bus = self._fleet.unit_bus
        return delivery

    def _settle_beyond_energy(self, turn: Turn, offers: Offers, event: RealTimeCleared, delivery: Delivery) -> None:
        exchange, on, (day, hour) = self._exchange, turn.known.on, turn.ahead
        assert exchange.last_price is not None
        revenue = (delivery.mw - delivery.da_mw) * exchange.last_price * event.hours
        if event.reserves:
            ahead = exchange.states.reserved(states[hour] for states in day.reserves.values())
            real = exchange.states.reserved(event.reserves.values())
            revenue += exchange.books.ledger.settle_reserves(self._fleet.products, ahead, real, event.hours)
        if exchange.books.uplift:
            ahead_on = np.array([own[hour] for own in day.commitment.on.values()] if day.commitment else [], dtype=bool)
            exchange.books.uplift.deliver(delivery, exchange.committed(on, offers), ahead_on, revenue)
        if exchange.commitments and on is not None:
            exchange.commitments.now = exchange.commitments.now.then(on[:, 0], event.hours)
