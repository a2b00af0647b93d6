"""A scenario as the planner sees it: with perfect foresight and true costs."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from clearing.markets.planner import Planner
from clearing.solving.sheet import SolverError
from emulator.calendar import local
from emulator.errors import InputError, RunError
from emulator.market.bidding import Bidding
from emulator.market.fleet import Fleet, column
from emulator.market.round import Round
from emulator.market.world.world import World
from emulator.scenario.scenario import Scenario


def planner_for(scenario: Scenario) -> Planner:
    world, fleet = World(scenario), Fleet(scenario)
    if fleet.committables:
        raise InputError("with unit commitment, a planner for the whole run is out of reach")
    outlook = world.hindsight()
    start, hours = local(world.start, world.zone), np.full(len(outlook.demand_mw), 1 / world.per_hour)
    known = Round(
        market="real_time",
        time=start,
        start=start,
        hours=hours,
        outlook=outlook,
        new_day=world.begin_days(np.arange(len(hours))),
        soc=fleet.initial_soc,
    )
    on = outlook.available_mw[: fleet.split] * np.ones(len(hours)) > 0
    standing_cost = float(column(scenario.units[: fleet.split], "no_load_cost")[:, 0] @ on @ hours)
    return Planner(fleet.window(known, Bidding(scenario, fleet, {}).collect(known)), standing_cost)


@contextmanager
def planning() -> Iterator[None]:
    """Report a solver's failure as the planner's."""
    try:
        yield
    except SolverError as error:
        raise RunError(f"the planner failed: {error}") from None
