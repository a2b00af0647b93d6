"""All of a run's units, with its network and reserve products, and the window that their bids make."""

from dataclasses import dataclass

import numpy as np

from clearing.arrays import Floats
from clearing.bids.cycle import CycleBid
from clearing.mechanisms.mechanism import BidContext, value_after
from clearing.program.generation import Generators
from clearing.program.window import ClearingWindow
from emulator.market.known.opening import Opening
from emulator.market.system.batteries import BatteryGroup, BatteryOffers
from emulator.market.system.generators import GeneratorGroup, GeneratorOffers
from emulator.market.system.group import UnitGroup
from emulator.market.system.network import NetworkModel
from emulator.market.system.reserves import ReserveProducts
from emulator.market.system.volumes import Volumes
from emulator.scenario.scenario import Scenario
from emulator.scenario.size import scale_of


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
        self.floor, self.cap = scenario.price_limits
        demand, periods = scenario.inputs.demand, scenario.periods
        run_periods = demand.midnights[-1] * demand.interval_minutes // periods.minutes
        self.generators = GeneratorGroup(
            scenario.generators, scenario.flexible_loads, self.scale, self.cap, periods, run_periods
        )
        paid_for_energy = scenario.keys.day_ahead.storage_pay == "energy"
        self.batteries = BatteryGroup(scenario.batteries, self.generators.rows.stop, paid_for_energy, scenario.reserves)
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
            generators = self._unramped(today, self.generators.offers(today, self.generators.cost_bids))
            opening.soc = self.batteries.at_midnight(today, generators.room(today.outlook.demand_mw))
        self.reserves.open(opening)
        return opening

    def truthful_offers(self, opening: Opening) -> Offers:
        """Every unit's true costs, which is what the planner clears."""
        bids = self.batteries.cost_bids
        batteries = self.batteries.offers(opening, bids, CycleBid)
        return Offers(self.generators.offers(opening, self.generators.cost_bids), batteries)

    def expected_prices(self, opening: Opening, offers: GeneratorOffers) -> Floats:
        """The paper's λ̂: the prices at which the generators' bids alone would serve the forecast, in merit order."""
        return self._unramped(opening, offers).merit_prices(opening.outlook.demand_mw, self.floor, self.cap)

    def battery_prices(self, opening: Opening, offers: GeneratorOffers) -> tuple[Floats, float]:
        """The prices that truthful batteries expect in a window, with a row for each, and the value of a MWh after it.

        They are the merit order's prices for the forecast net of all the batteries' day-ahead schedules, since storage
        narrows the spread that it trades on. On a network, each bus adds its day-ahead congestion.
        """
        assert opening.day_ahead_mw is not None
        generators, rows = self._unramped(opening, offers), self.batteries.rows
        net_mw = opening.outlook.demand_mw - opening.day_ahead_mw[rows].sum(axis=0)
        prices = generators.merit_prices(net_mw, self.floor, self.cap)
        congestion = opening.day_ahead_congestion
        by_battery = prices + (np.zeros(opening.soc.shape) if congestion is None else congestion[rows])
        return by_battery, value_after(generators, prices, opening.hours)

    def _unramped(self, opening: Opening, offers: GeneratorOffers) -> Generators:
        bounds, outlook = self.generators.bounds(opening, offers), opening.outlook
        if outlook.grid_price is not None:
            demand = outlook.demand_mw if outlook.bus_demand_mw is None else np.abs(outlook.bus_demand_mw).sum(axis=0)
            beside_mw = np.abs(demand).max() + self.batteries.swing_mw(opening) + self.scale.mw
            bounds.connect(outlook.grid_price, beside_mw, self.generators.grid_shares)
        return bounds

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
        )
        if self.network:
            window.network = self.network.in_window(outlook, self.generators.rows, self.batteries.rows)
        if outlook.reserves is not None:
            window.reserves = self.reserves.in_window(opening, unramped, generators)
            window.reserves.must_offer(window.batteries, opening.hours.item(0))
        return window
