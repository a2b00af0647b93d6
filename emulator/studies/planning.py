"""A scenario as the planner sees it: with perfect foresight and true costs."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from clearing.markets.planner import Planner
from clearing.solving.sheet import SolverError
from emulator.calendar import local
from emulator.errors import RunError
from emulator.market.bidding import Bidding, Round
from emulator.market.world import World
from emulator.scenario.scenario import Scenario


def planner_for(scenario: Scenario) -> Planner:
    world, truthful = World(scenario), Bidding(scenario, {})
    outlook = world.hindsight()
    start, hours = local(world.start, world.zone), np.full(len(outlook.demand_mw), 1 / world.per_hour)
    known = Round(
        market="real_time",
        time=start,
        start=start,
        hours=hours,
        outlook=outlook,
        new_day=world.begin_days(np.arange(len(hours))),
        soc=truthful.initial_soc,
    )
    return Planner(truthful.window(known, truthful.collect(known)))


@contextmanager
def planning() -> Iterator[None]:
    """Report a solver's failure as the planner's."""
    try:
        yield
    except SolverError as error:
        raise RunError(f"the planner failed: {error}") from None
