"""The batteries of a run: their charge, their open cycles and their wear."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from clearing.arrays import Floats, clamp, tidy
from clearing.battery import BatteryTable
from clearing.bids.cycle import CycleBid
from clearing.bids.storage import StorageBid
from clearing.cycles.rainflow import RainflowCounter, half_cycle_depths
from clearing.markets.price_taker import at_fixed_prices
from clearing.mechanisms.mechanism import Cleared
from clearing.program.daily_cycles import DailyLimits
from clearing.program.generation import Room
from clearing.program.storage import Batteries
from clearing.program.window import ClearingWindow
from clearing.scale import Scale
from clearing.settlement.postings import Postings
from emulator.market.known.opening import Opening
from emulator.market.system.courses import Courses
from emulator.market.system.group import BindingInterval, UnitGroup, recorded_limit
from emulator.market.system.midnight import Plan, carried_to_midnight
from emulator.market.system.usage import Usage
from participants import Battery
from participants.bidders.real_time import PriceOutlook
from participants.bidders.site import Site
from traces.events import Account, CycleClosed, DayAheadCleared, Event, Limit, ReserveInfo, ReserveState
from traces.ledger import Ledger

_ON_SCHEDULE = 1e-5
"""A state of charge this near its schedule is on it. A day of cuts by rounding can add up to that."""


@dataclass(slots=True)
class BatteryOffers:
    """The batteries' bids in one auction, which share a `form`, and the most that each offers in each direction."""

    bids: Sequence[StorageBid]
    form: type[StorageBid]
    discharge_mw: Floats
    charge_mw: Floats


@dataclass(slots=True)
class _OpenFalls:
    """How far a leaking battery's charge has fallen in cycles that are still open, and what it discharged in those."""

    depth: float = 0.0
    discharged_mwh: float = 0.0

    def take(self, depth: float) -> float:
        """Close a fall of this depth, and return its share of the discharge. The rest of it leaked away."""
        mwh = self.discharged_mwh * depth / max(self.depth, depth)
        self.discharged_mwh -= mwh
        self.depth -= depth
        return mwh


class BatteryGroup(UnitGroup):
    def __init__(
        self, units: Sequence[Battery], first_row: int, products: Sequence[ReserveInfo], courses: Courses | None
    ) -> None:
        super().__init__(units, first_row)
        self._courses = courses
        self.units = units
        self.cost_bids = [unit.cost_bid() for unit in units]
        self.specs = specs = BatteryTable(units)
        self._charge_ratio = specs.charge_mw / specs.discharge_mw
        self._wear = np.array([unit.wear_coefficient for unit in units])
        self._deployed = [product for product in products if product.deployed_share]
        self._linear_wear = [unit.linear_wear_per_mwh for unit in units]
        daily_mwh = np.nan_to_num(specs.max_cycles_per_day, nan=np.inf) * specs.energy_mwh
        self._daily_mwh = daily_mwh if np.isfinite(daily_mwh).any() else None
        self._soc = specs.initial_soc
        self._drawn_mwh = None if self._daily_mwh is None else np.zeros(self._soc.shape)
        self._counters = [RainflowCounter(unit.initial_soc) for unit in units]
        self._squared_depths = [0.0] * len(units)
        self._open_falls = {row: _OpenFalls() for row, unit in enumerate(units) if unit.self_discharge_per_day}
        self._plan: Plan | None = None
        self._first_period = 0
        self._scheduled_soc = self._soc
        self._scheduled_mw = np.empty((2, len(units), 0))
        self.advised_soc: list[list[float]] = []

    @property
    def soc(self) -> Floats:
        """Each one's state of charge now, as a column."""
        return self._soc

    def open_cycles(self, unit: int) -> RainflowCounter:
        """A copy of one unit's rainflow count so far."""
        return deepcopy(self._counters[unit])

    def open(self, opening: Opening) -> None:
        """In the day-ahead market, `at_midnight` then replaces the present state of charge."""
        opening.soc = self._soc
        if opening.market == "day_ahead":
            return
        opening.residues = tuple([counter.residue for counter in self._counters])
        if self._courses:
            opening.anchors = self._courses.anchors(opening)
        if self._drawn_mwh is not None and opening.new_day is not None:
            opening.drawn_mwh = np.zeros(self._soc.shape) if opening.new_day[0] else self._drawn_mwh

    def expect(self, opening: Opening, soc: Floats) -> None:
        """Keep the states of charge of the newest real-time schedule, which may cover only the first intervals."""
        self._plan = Plan(opening, soc)

    def at_midnight(self, today: Opening, room: Room) -> Floats:
        """The charge from which the next day-ahead market starts. `room` is what the other units leave `today`."""
        if self._plan is None or not self.units:  # A resumed run has no plan, and recalls the charge in its place.
            return self._soc
        discharge_mw, charge_mw = self.available(today)
        batteries = Batteries(self.specs, self._soc, discharge_mw, charge_mw)
        net_mw, by_charge_mw = self._scheduled_mw[:, :, today.periods - self._first_period]
        scheduled_mw = by_charge_mw + room.fitted(net_mw) - net_mw
        daily = self.daily_limits(today)
        soc = tidy(carried_to_midnight(self._plan, today, batteries, daily, scheduled_mw), 10)
        # A battery that is on its schedule starts exactly there, so that rounding cannot decide a tie in the next day.
        return np.where(np.abs(soc - self._scheduled_soc) < _ON_SCHEDULE, self._scheduled_soc, soc)

    def view_fields(self, unit: int, opening: Opening) -> dict[str, Any]:
        return {
            "soc": opening.soc.item(unit),
            "residue": opening.residues[unit] if opening.residues else (),
            "drawn_mwh": 0.0 if opening.drawn_mwh is None else opening.drawn_mwh.item(unit),
        }

    def swing_mw(self, opening: Opening) -> float:
        """The most by which the batteries together could move, from full charging to full discharging."""
        return float(opening.outlook.available_mw[self.rows].max(axis=1) @ (1 + self._charge_ratio[:, 0]))

    def available(self, opening: Opening) -> tuple[Floats, Floats]:
        """What each could discharge and charge. An outage cuts both in proportion."""
        discharge = np.empty((len(self.units), len(opening.hours)))
        discharge[...] = opening.outlook.available_mw[self.rows]
        return discharge, discharge * self._charge_ratio

    def offers(self, opening: Opening, bids: Sequence[StorageBid], form: type[StorageBid]) -> BatteryOffers:
        discharge, charge = self.available(opening)
        for unit, bid in enumerate(bids):
            if bid.discharge_mw is not None:
                discharge[unit] = np.minimum(bid.discharge_mw, discharge[unit])
            if bid.charge_mw is not None:
                charge[unit] = np.minimum(bid.charge_mw, charge[unit])
        return BatteryOffers(bids, form, discharge, charge)

    def outlooks(self, opening: Opening, prices: Floats, end_value: float, sites: Sequence[Site]) -> list[PriceOutlook]:
        """What each unit expects of a real-time window, for whose binding intervals its bid will stand."""
        available = opening.outlook.available_mw[self.rows]
        anchors = opening.anchors
        return [
            PriceOutlook(
                unit=battery,
                hours=opening.hours,
                available_mw=available[unit],
                prices=prices[unit],
                end_value=end_value,
                standing=opening.binding,
                site=sites[unit] if sites else None,
                anchor=anchors
                and anchors.of(unit, bisect_left(anchors.after, opening.binding, hi=len(anchors.after) - 1)),
                **self.view_fields(unit, opening),
            )
            for unit, battery in enumerate(self.units)
        ]

    def at_fixed_prices(self, opening: Opening, prices: Floats, scale: Scale) -> ClearingWindow:
        """The auction as the batteries would plan it for themselves, with their true costs and these prices."""
        batteries = self.in_window(opening, self.offers(opening, self.cost_bids, CycleBid))
        daily = self.daily_limits(opening)
        return at_fixed_prices(
            batteries, prices, hours=opening.hours, scale=scale, daily=daily, horizon=opening.horizon
        )

    def records(self, opening: Opening, offers: BatteryOffers) -> Iterator[dict[str, Any]]:
        """Each unit's fields of its `Bid` event."""
        for unit, bid in enumerate(offers.bids):
            record = {"slope": 0.0} | bid.record()
            record["form"] = bid.form
            record["max_mw"] = offers.discharge_mw.item(unit, 0)
            record["max_charge_mw"] = offers.charge_mw.item(unit, 0)
            if bid.discharge_mw is not None or bid.charge_mw is not None:
                available = opening.outlook.available_mw[self.rows.start + unit]
                record["offered_mw"] = recorded_limit(offers.discharge_mw[unit], available)
                record["offered_charge_mw"] = recorded_limit(
                    offers.charge_mw[unit], available * self._charge_ratio[unit]
                )
            yield record

    def in_window(self, opening: Opening, offers: BatteryOffers) -> Batteries:
        batteries = Batteries(self.specs, opening.soc, offers.discharge_mw, offers.charge_mw, opening.residues)
        offers.form.enter(offers.bids, batteries, opening.hours)
        return batteries

    def daily_limits(self, opening: Opening) -> DailyLimits | None:
        if self._daily_mwh is None or opening.new_day is None:
            return None
        drawn = np.zeros(self._soc.shape) if opening.drawn_mwh is None else opening.drawn_mwh
        return DailyLimits(most_mwh=self._daily_mwh, drawn_mwh=drawn, new_day=opening.new_day)

    def limits_held(self, offers: BatteryOffers, window: ClearingWindow, cleared: Cleared) -> list[Limit | None]:
        """The limit, if any, that holds each unit in the binding interval."""
        held: list[Limit | None] = []
        for unit in range(len(self.units)):
            limit: Limit | None = window.battery_limit(cleared.schedule, unit)
            if limit == "power":
                mw = cleared.schedule.storage_mw.item(unit, 0)
                near = window.scale.near_mw
                if near - offers.charge_mw.item(unit, 0) < mw < offers.discharge_mw.item(unit, 0) - near:
                    limit = "stage"
            held.append(limit or (cleared.held[unit] if cleared.held else None))
        return held

    def schedule(self, opening: Opening, cleared: DayAheadCleared, mw: Floats) -> float:
        paths = [[award.start_soc, *cleared.soc[name][: opening.binding]] for name, award in cleared.cycles.items()]
        # The second flows are worked out from the charge, and so they include the losses of any deployed reserve.
        rises = self.specs.moves_along(np.reshape(paths, (-1, opening.binding + 1)), opening.hours.item(0))
        self._scheduled_mw = np.array([mw, self.specs.output_mw(rises, opening.hours.item(0))])
        self._first_period = opening.periods.item(0)
        last = np.reshape([path[-1] for path in paths], (-1, 1))
        self._scheduled_soc = clamp(last, self.specs.lowest_soc, self.specs.max_soc)
        if self._courses:
            starts = np.array([path[:1] for path in paths])
            self._courses.add(opening, cleared, Batteries(self.specs, starts, *self.available(opening)))
        squares = [sum(depth * depth for depth in half_cycle_depths(path)) for path in paths]
        discharge_mw = np.maximum(mw, 0.0)
        for period in range(opening.binding) if self._deployed else ():
            states = {name: each[period] for name, each in cleared.reserves.items()}
            discharge_mw[:, period] = [
                self._discharge_mw(name, own, states) for name, own in zip(self.names, mw[:, period], strict=True)
            ]
        per_mwh = [bid.cost_per_mwh for bid in self.cost_bids] @ discharge_mw.sum(axis=1) * opening.hours.item(0)
        return float(self._wear @ squares / 2 + per_mwh)

    def _discharge_mw(self, name: str, mw: float, reserves: Mapping[str, ReserveState]) -> float:
        """All that a battery discharges at the net output `mw`. Deployed reserve is a flow of its own."""
        called = {"up": 0.0, "down": 0.0}
        for product in self._deployed:
            called[product.direction] += product.deployed_share * reserves[product.name].awards.get(name, 0.0)
        return max(mw + called["down"], called["up"])

    def deliver(self, interval: BindingInterval, usage: Usage, postings: Postings) -> list[Event]:
        cleared = interval.cleared
        day = interval.day
        delivery = interval.delivery
        hours = interval.delivery.hours
        closed: list[Event] = []
        discharged_mwh: list[float] = []
        wear: list[float] = []
        running_costs: list[float] = []
        for unit, (battery, award) in enumerate(zip(self.units, day.cycles.values(), strict=True)):
            row = self.rows.start + unit
            price = delivery.ahead.price.item(delivery.unit_bus.item(row))
            usage.energy_value[row] += price * delivery.ahead.mw.item(row) * hours
            usage.cycle_pay[row] += award.cycle_pay / day.binding_hours * hours
            mwh = self._discharge_mw(battery.name, cleared.mw[battery.name], cleared.reserves) * hours
            soc = cleared.soc[battery.name]
            rise = cleared.soc[battery.name] - self._soc.item(unit)
            squared_depths, depths = self._count(unit, soc) if rise else (0.0, [])
            if falls := self._open_falls.get(unit):
                falls.depth += max(-rise, 0.0)
                falls.discharged_mwh += mwh
            closed += [self._cycle(cleared.time, unit, depth, 2, True) for depth in depths]
            usage.output_mwh[row] += mwh
            usage.soc_travel[row] += abs(rise)
            usage.squared_depths[row] += squared_depths
            discharged_mwh.append(mwh)
            wear.append(self._wear.item(unit) / 2 * squared_depths + self._linear_wear[unit] * mwh)
            running_costs.append(battery.cost_per_mwh * mwh)
        self._post_costs(postings, "cost", wear)
        if any(running_costs):
            self._post_costs(postings, "running_cost", running_costs)
        before = self._soc
        self._soc = np.array(list(cleared.soc.values()))[:, None]
        if (drawn := interval.opening.drawn_mwh) is not None:
            fall_mwh = np.maximum(self.specs.kept(hours) * before - self._soc, 0.0) * self.specs.energy_mwh
            drawn_mwh = self.specs.losses.drawn(np.reshape(discharged_mwh, (-1, 1)))
            self._drawn_mwh = drawn + (drawn_mwh if self._deployed else fall_mwh)
        self.advised_soc = list(cleared.advisory.soc.values())
        return closed

    def _count(self, unit: int, soc: float) -> tuple[float, Sequence[float]]:
        """Count a unit's move to `soc`. Return the rise in its Σν², and the depths of the cycles that it closed."""
        counter = self._counters[unit]
        before = self._squared_depths[unit]
        depths = counter.add(soc)
        self._squared_depths[unit] = counter.squared_depths
        return self._squared_depths[unit] - before, depths

    def follow(
        self, path: Sequence[float], discharged_mwh: Floats, usage: Usage
    ) -> tuple[Floats, Floats, list[tuple[int, float, float]]]:
        """Move a lone battery along a path of states of charge from its present one.

        Return each interval's wear and running cost, and the place, depth and cost of each cycle that closed.
        """
        row = self.rows.start
        rises = np.diff(path)
        squared_depths = np.zeros(len(rises))
        cycles = []
        moves = np.flatnonzero(rises).tolist()
        for place in moves:
            if self._wear.item(0) or place == moves[-1]:
                squared_depths[place], depths = self._count(0, path[place + 1])
            else:  # Depths that cost nothing need be summed only at the end.
                depths = self._counters[0].add(path[place + 1])
            cycles += [(place, depth, self._cycle("", 0, depth, 2, True).cost) for depth in depths]
        usage.output_mwh[row] += discharged_mwh.sum()
        usage.soc_travel[row] += np.abs(rises).sum()
        usage.squared_depths[row] += squared_depths.sum()
        self._soc = np.array([path[-1:]])
        self.advised_soc = []
        wear = self._wear.item(0) / 2 * squared_depths + self._linear_wear[0] * discharged_mwh
        return wear, self.units[0].cost_per_mwh * discharged_mwh, cycles

    def complete(self, accounts: Sequence[Account], ledger: Ledger, usage: Usage) -> None:
        running_costs = ledger.balance(["running_cost"])
        for unit, (battery, account) in enumerate(zip(self.units, accounts, strict=True)):
            row = self.rows.start + unit
            account.final_soc = self._soc.item(unit)
            account.cycle_pay = usage.cycle_pay.item(row)
            account.energy_value = usage.energy_value.item(row)
            account.equivalent_full_cycles = usage.soc_travel.item(row) / 2
            drawn = battery.losses.drawn(account.output_mwh) / battery.energy_mwh
            cycles = (
                battery.quadratic_share / 2 * usage.squared_depths.item(row) + (1 - battery.quadratic_share) * drawn
            )
            account.life_used = battery.life_per_cycle * cycles
            account.running_cost = 0.0 - running_costs[row] if battery.cost_per_mwh else None

    def close_run(self, time: str) -> list[Event]:
        """Each range that is still open counts as one half-cycle."""
        return [
            self._cycle(time, unit, abs(end - start), 1, end < start)
            for unit, counter in enumerate(self._counters)
            for start, end in pairwise(counter.residue)
        ]

    def _cycle(self, time: str, unit: int, depth: float, halves: int, discharges: bool) -> CycleClosed:
        """Linear wear falls on the half of a cycle in which the battery `discharges`."""
        battery = self.units[unit]
        cost = halves * self._wear.item(unit) / 2 * depth**2
        if discharges and (falls := self._open_falls.get(unit)):
            cost += self._linear_wear[unit] * falls.take(depth)
        elif discharges:
            cost += self._linear_wear[unit] * battery.losses.delivered(depth * battery.energy_mwh)
        return CycleClosed(time, battery.name, depth, halves, cost)
