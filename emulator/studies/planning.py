"""A scenario as the planner sees it: with perfect foresight and true costs."""

import numpy as np

from clearing.markets.planner import Planner
from emulator.calendar import local
from emulator.market.bidding import Bidding, Round
from emulator.market.world import World
from emulator.scenario.scenario import Scenario


def planner_for(scenario: Scenario) -> Planner:
    world, truthful = World(scenario), Bidding(scenario, {})
    demand, available = world.hindsight()
    start, hours = local(world.start, world.zone), np.full(len(demand), 1 / world.per_hour)
    known = Round(
        market="real_time",
        time=start,
        start=start,
        hours=hours,
        demand_mw=demand,
        available_mw=available,
        soc=truthful.initial_soc,
    )
    return Planner(truthful.window(known, truthful.collect(known)))
