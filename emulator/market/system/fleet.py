"""All of a run's units, with its network and reserve products, and the window that their bids make."""

import operator
from dataclasses import dataclass, replace

import numpy as np

from clearing.arrays import Floats
from clearing.bids.cycle import CycleBid
from clearing.mechanisms.mechanism import BidContext, value_after
from clearing.program.generation import Generators, Room
from clearing.program.window import ClearingWindow
from emulator.market.known.opening import Opening
from emulator.market.known.positions import Positions
from emulator.market.system.batteries import BatteryGroup, BatteryOffers
from emulator.market.system.courses import Courses
from emulator.market.system.curves import GeneratorOffers
from emulator.market.system.generators import GeneratorGroup
from emulator.market.system.group import UnitGroup
from emulator.market.system.network import NetworkModel
from emulator.market.system.reserves import ReserveProducts
from emulator.market.system.volumes import Volumes
from emulator.scenario.scenario import Scenario
from emulator.scenario.size import scale_of
from participants.bidders.real_time import PriceOutlook
from participants.bidders.site import Site
from traces.header import NO_FUEL


@dataclass(slots=True)
class Offers:
    """Every bid in one auction. In real time, `context` is what the mechanism knew as the batteries bid."""

    generators: GeneratorOffers
    batteries: BatteryOffers
    context: BidContext | None = None


class Fleet:
    """`groups` has the units by kind, in the order of `scenario.units`. `farms` has each farm's row."""

    def __init__(self, scenario: Scenario) -> None:
        self.names, self.scale = [unit.name for unit in scenario.units], scale_of(scenario)
        self.farms = {unit.name: row for row, unit in enumerate(scenario.generators) if unit.renewable}
        self.farms_by_fuel: dict[str, list[int]] = {}
        for row in self.farms.values():
            self.farms_by_fuel.setdefault(scenario.generators[row].fuel or NO_FUEL, []).append(row)
        self.floor, self.cap = scenario.price_limits
        demand, periods = scenario.inputs.demand, scenario.periods
        run_periods = demand.midnights[-1] * demand.interval_minutes // periods.minutes
        self.generators = GeneratorGroup(
            scenario.generators,
            [*scenario.flexible_loads, *scenario.traders],
            scale=self.scale,
            price_limits=scenario.price_limits,
            periods=periods,
            run_periods=run_periods,
        )
        courses = (
            Courses(scenario, self.scale) if scenario.keys.follows_scheduled_charge and scenario.batteries else None
        )
        self.batteries = BatteryGroup(scenario.batteries, self.generators.rows.stop, scenario.reserves, courses)
        self._newest: tuple[tuple[object, ...], Generators] | None = None
        self.groups: tuple[UnitGroup, ...] = self.generators, self.batteries
        self.network = NetworkModel(scenario, self.scale) if scenario.buses else None
        self.reserves = ReserveProducts(
            scenario.reserves, self.generators, self.batteries, self.scale, periods, Volumes(scenario)
        )

    def open(self, opening: Opening) -> Opening:
        """The opening, with every unit's state filled in."""
        for group in self.groups:
            group.open(opening)
        if today := opening.today:
            assert opening.positions is not None
            opening.soc = self.batteries.at_midnight(today, self._room(today, opening.positions))
        self.reserves.open(opening)
        return opening

    def _room(self, today: Opening, positions: Positions) -> Room:
        """What the other units leave the batteries for the rest of the day."""
        generators = self._unramped(today, self.generators.offers(today, self.generators.cost_bids))
        room = generators.room(today.outlook.demand_mw)
        room = room._replace(discharge_mw=room.discharge_mw + positions.surplus_during(today.periods))
        if not self.network:
            return room
        _, price = positions.during(today.periods)
        is_at_cap = price[self.batteries.rows] > self.cap * (1 - 1e-6)
        return room._replace(shed_mw=is_at_cap * positions.unserved_during(today.periods))

    def truthful_offers(self, opening: Opening) -> Offers:
        """Every unit's true costs, which is what the planner clears."""
        bids = self.batteries.cost_bids
        batteries = self.batteries.offers(opening, bids, CycleBid)
        return Offers(self.generators.offers(opening, self.generators.cost_bids), batteries)

    def expected_prices(self, opening: Opening, offers: GeneratorOffers) -> Floats:
        """The paper's λ̂: the prices at which the generators' bids alone would serve the forecast, in merit order."""
        return self._unramped(opening, offers).merit_prices(opening.outlook.demand_mw, self.floor, self.cap)

    def battery_outlooks(self, opening: Opening, offers: GeneratorOffers) -> list[PriceOutlook]:
        """What each truthful battery expects of a real-time window.

        Its prices are the merit order's for the forecast net of all the batteries' day-ahead schedules, since storage
        narrows the spread that it trades on. On a network, each bus adds its day-ahead congestion. Behind a connection
        that may limit it, it expects the given prices instead, for as much as there is room to trade.
        """
        assert opening.day_ahead_mw is not None
        generators, rows = self._unramped(opening, offers), self.batteries.rows
        sites = self.sites(opening, offers)
        net_mw = opening.outlook.demand_mw - opening.day_ahead_mw[rows].sum(axis=0)
        prices = sites[0].local_price if sites else generators.merit_prices(net_mw, self.floor, self.cap)
        congestion = opening.day_ahead_congestion
        by_battery = prices + (np.zeros(opening.soc.shape) if congestion is None else congestion[rows])
        return self.batteries.outlooks(opening, by_battery, value_after(generators, prices, opening.hours), sites)

    def sites(self, opening: Opening, offers: GeneratorOffers) -> list[Site]:
        """Each battery's room behind the connection to the grid, or nothing if that cannot limit them."""
        if self.generators.grid is None:
            return []
        generators = self._unramped(opening, offers)
        if not self._connection_may_bind(opening, generators):
            return []
        site = Site.of(generators, opening.outlook.demand_mw, self.floor, self.cap)
        return site.shared(*self.batteries.available(opening))

    def as_batteries_plan(self, expected: Opening, offers: GeneratorOffers, prices: Floats) -> ClearingWindow:
        """A day-ahead auction as the batteries would plan it for themselves, with their true costs.

        They take these `prices` as fixed, unless a connection may limit them. They then plan the whole site.
        """
        window = self.batteries.at_fixed_prices(expected, prices, self.scale)
        generators = self._unramped(expected, offers)
        if is_limited := self._connection_may_bind(expected, generators):
            demand_mw = expected.outlook.demand_mw
            window = replace(
                window, demand_mw=demand_mw, generators=generators, price_floor=self.floor, price_cap=self.cap
            )
        window.reserves = self.reserves.as_sold_by_batteries(expected, window, behind_limit=is_limited)
        return window

    def _unramped(self, opening: Opening, offers: GeneratorOffers) -> Generators:
        """The bidders and the operator each ask for these in one auction, so the newest are kept."""
        sources = offers, opening.outlook, opening.outlook.grid_price, opening.on
        if self._newest is None or not all(map(operator.is_, sources, self._newest[0])):
            self._newest = sources, self._bounds(opening, offers)
        return self._newest[1]

    def _bounds(self, opening: Opening, offers: GeneratorOffers) -> Generators:
        bounds = self.generators.bounds(opening, offers)
        outlook = opening.outlook
        if outlook.grid_price is not None:
            demand = outlook.demand_mw if outlook.bus_demand_mw is None else np.abs(outlook.bus_demand_mw).sum(axis=0)
            beside_mw = np.abs(demand).max() + self.batteries.swing_mw(opening) + self.scale.mw
            bounds.connect(outlook.grid_price, beside_mw, self.generators.grid_shares)
        return bounds

    def _connection_may_bind(self, opening: Opening, generators: Generators) -> bool:
        if self.generators.grid is None:
            return False
        discharge_mw, charge_mw = (mw.sum(axis=0) for mw in self.batteries.available(opening))
        return generators.connection_may_bind(opening.outlook.demand_mw, discharge_mw, charge_mw)

    def window(self, opening: Opening, offers: Offers) -> ClearingWindow:
        """What the operator clears: the bids, within what each unit can do under the opening's commitment."""
        outlook, unramped = opening.outlook, self._unramped(opening, offers.generators)
        generators, ramps = self.generators.ramped(opening, unramped)
        window = ClearingWindow(
            hours=opening.hours,
            demand_mw=outlook.demand_mw,
            generators=generators,
            ramps=ramps,
            batteries=self.batteries.in_window(opening, offers.batteries),
            daily=self.batteries.daily_limits(opening),
            price_floor=self.floor,
            price_cap=self.cap,
            scale=self.scale,
            horizon=opening.horizon,
        )
        if self.network:
            window.network = self.network.in_window(outlook, self.generators.rows, self.batteries.rows)
        if outlook.reserves is not None:
            window.reserves = self.reserves.in_window(opening, unramped, generators)
            window.reserves.behind_limit = self._connection_may_bind(opening, unramped)
            window.reserves.must_offer(window.batteries, opening.hours.item(0))
        return window
