"""The charge that day-ahead schedules plan for batteries that balance over the horizon, and what it is worth.

It is worked out from the recorded clearings alone, so it suits every form of bid, and a resumed run has the same.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryTable
from clearing.program.storage import Anchors, Batteries
from clearing.scale import Scale
from emulator.market.known.opening import Opening
from emulator.scenario.scenario import Scenario
from traces.bus_prices import BusPrices
from traces.events import DayAheadCleared
from traces.repricing import as_dispatched

MARGIN = 0.01
"""A departure from the schedule must gain this share of the charge's worth, so that a tie does not drain a store."""


class _Course(NamedTuple):
    """One schedule from period number `first`. Its tables are those of `Anchors`, as each period begins and ends.

    `missing` and `spare` are the `highest` and the `lowest` worth of a MWh, widened by some leeway.
    """

    first: int
    soc: Floats
    missing: Floats
    spare: Floats
    highest: Floats
    lowest: Floats

    @property
    def end(self) -> int:
        return self.first + len(self.soc.T) - 1

    def at(self, period: float) -> tuple[Floats, Floats, Floats]:
        """The tables' columns at a time that is counted in periods from the start of the run."""
        place = int(period) - self.first
        later = self.soc[:, min(place + 1, self.end - self.first)]
        soc = self.soc[:, place] + period % 1 * (later - self.soc[:, place])
        return soc, self.missing[:, place], self.spare[:, place]

    def handover(self, later: "_Course") -> tuple[Floats, Floats]:
        """It has no leeway, since a MWh that is missing at midnight is charged that at the window's end too."""
        place = later.first - self.first
        more = np.maximum(self.highest[:, place] - later.highest[:, 0], 0.0)
        less = np.maximum(later.lowest[:, 0] - self.lowest[:, place], 0.0)
        return more, less


class Courses:
    """Today's schedule and, once its gate has closed, tomorrow's."""

    def __init__(self, scenario: Scenario, scale: Scale) -> None:
        batteries = scenario.batteries
        buses = {bus.name: row for row, bus in enumerate(scenario.buses)}
        self._specs = specs = BatteryTable(batteries)
        self._scale = scale
        self._limits = scenario.price_limits
        self._interval_hours = scenario.inputs.demand.interval_minutes / 60
        self._per_period = round(scenario.periods.hours / self._interval_hours)
        self._bus_prices = BusPrices(scenario) if buses else None
        self._buses = [buses.get(unit.bus or "", 0) for unit in batteries]
        self._costs = specs.cost_per_mwh + specs.linear_wear_per_mwh
        self._wear = np.array([[unit.wear_coefficient / unit.energy_mwh] for unit in batteries])
        self._lowest_soc = specs.initial_soc
        self._highest_soc = specs.initial_soc
        self._courses: deque[_Course] = deque(maxlen=2)

    def add(self, opening: Opening, cleared: DayAheadCleared, batteries: Batteries) -> None:
        """Take in a clearing, in which the `batteries` had these opening states and this much power."""
        soc = np.hstack([batteries.soc, list(cleared.soc.values())])
        mw = np.array([cleared.mw[name] for name in cleared.soc])
        margins = self._margins(batteries, soc=soc, mw=mw, prices=self._prices(cleared), hours=opening.hours)
        self._lowest_soc = np.minimum(self._lowest_soc, soc.min(axis=1, keepdims=True))
        self._highest_soc = np.maximum(self._highest_soc, soc.max(axis=1, keepdims=True))
        # A window sees only part of a long cycle, so it may put the wear of a MWh that much higher or lower.
        wear = 2 * self._wear * (self._highest_soc - self._lowest_soc)
        leeway = wear + MARGIN * (np.abs(margins).max(axis=0) + self._scale.money)
        least, most = (self._specs.losses.delivered(np.full(soc.shape, limit)) for limit in self._limits)
        highest = margins.max(axis=0)
        lowest = margins.min(axis=0)
        missing = np.clip(highest + leeway, least, most)
        spare = np.clip(lowest - leeway, least, most)
        self._courses.append(_Course(opening.periods.item(0), soc, missing, spare, highest, lowest))

    def _prices(self, cleared: DayAheadCleared) -> Floats:
        """At each battery's bus. They are the marginal ones, so that no pricing rule changes the dispatch."""
        event = as_dispatched(cleared)
        if self._bus_prices is None or event.network is None:
            return np.tile(event.price, (len(self._buses), 1))
        prices = np.transpose([state.price for state in event.network])
        if len(event.price) > len(event.network):
            prices = np.hstack([prices, self._bus_prices.advisory(event)])
        return prices[self._buses]

    def _margins(self, batteries: Batteries, *, soc: Floats, mw: Floats, prices: Floats, hours: Floats) -> Floats:
        """Two tables: the cheapest way to make up a missing MWh in the rest of a schedule, and the best use of a spare.

        Either changes one later trade, before the battery is empty or full. Failing that, a missing MWh has the
        schedule's dearest price, and a spare one its cheapest.
        """
        specs = self._specs
        near = 10 * self._scale.near_mw
        earns = specs.losses.earns(prices, self._costs)
        costs = specs.losses.costs(prices)
        dearest = np.maximum(earns, costs).max(axis=1, keepdims=True)
        cheapest = np.minimum(earns, costs).min(axis=1, keepdims=True)
        to_make_up = np.where(mw > near, earns, np.where(mw > near - batteries.charge_mw, costs, dearest))
        to_use = np.where(mw < -near, costs, np.where(mw < batteries.discharge_mw - near, earns, cheapest))
        has_charge = (soc - specs.min_soc) * specs.energy_mwh > near
        has_room = (specs.max_soc - soc) * specs.energy_mwh > near
        kept = specs.kept(hours)
        missing = dearest * np.ones(soc.shape)
        spare = cheapest * np.ones(soc.shape)
        for t in reversed(range(len(hours))):
            later = np.where(has_charge[:, t + 1], missing[:, t + 1], np.inf)
            missing[:, t] = kept[:, t] * np.minimum(to_make_up[:, t], later)
            later = np.where(has_room[:, t + 1], spare[:, t + 1], -np.inf)
            spare[:, t] = kept[:, t] * np.maximum(to_use[:, t], later)
        return np.array([missing, spare])

    def anchors(self, opening: Opening) -> Anchors:
        """For a real-time window: where tomorrow's schedule takes over, and where the window or the schedules end."""
        now = opening.starts.item(0)
        ends = (now + np.rint(opening.hours.cumsum() / self._interval_hours)) / self._per_period
        newest = self._courses[-1]
        last = min(ends.item(-1), newest.end)
        handover = None
        if last <= newest.first:
            points = {last: self._courses[0].at(last)}
        elif now < newest.first * self._per_period:
            _, missing, spare = self._courses[0].at(newest.first)
            points = {newest.first: (newest.soc[:, 0], missing, spare), last: newest.at(last)}
            handover = self._courses[0].handover(newest)
        else:
            points = {last: newest.at(last)}
        after = tuple(int(np.searchsorted(ends, period)) + 1 for period in points)
        soc, missing, spare = np.stack(list(points.values()), axis=2)
        return Anchors(after, soc, missing, spare, handover)
