"""What the two markets of a run share."""

from collections.abc import Mapping
from typing import Any

from clearing.arrays import Flags, Floats
from clearing.solving.solver import Solver
from emulator.market.bidding import Bidding
from emulator.market.books.books import Bookkeeper
from emulator.market.books.states import States
from emulator.market.books.uplift import Committed
from emulator.market.commitments import Commitments
from emulator.market.fleet import Fleet
from emulator.market.round import Offers
from emulator.market.world.world import World
from emulator.rules import Forecaster, StoragePayment
from emulator.scenario.scenario import Scenario
from participants import Battery, Strategy
from traces.events import Event


class Exchange:
    """`log` gathers events until the clock hands them on. `last_mw` and `last_price` are the latest that bound."""

    def __init__(self, scenario: Scenario, strategies: Mapping[str, Strategy], rules: Mapping[type, Any]) -> None:
        self.world, self.fleet = world, fleet = World(scenario, rules.get(Forecaster)), Fleet(scenario)
        self.bidding = Bidding(scenario, fleet, strategies)
        self.books = Bookkeeper(scenario, fleet, self.bidding.true_supply)
        self.states, self.solver = States(scenario, fleet), Solver(fleet.scale)
        hours = world.midnights[-1] // world.per_hour
        self.commitments = Commitments(scenario, fleet.committables, hours) if fleet.committables else None
        self.batteries = [unit for unit in scenario.units if isinstance(unit, Battery)]
        self.payment: StoragePayment | None = rules.get(StoragePayment)
        self.log: list[Event] = []
        self.last_mw: Floats | None = None
        self.last_price: Floats | None = None

    def committed(self, on: Flags | None, offers: Offers) -> Committed | None:
        if on is None or self.commitments is None:
            return None
        return Committed(on, offers.supply, self.commitments.charges(offers))
