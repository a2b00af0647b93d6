"""A scenario as the planner sees it: with perfect foresight and true costs."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from clearing.markets.planner import Planner
from clearing.solving.sheet import SolverError
from emulator.errors import InputError, RunError
from emulator.market.known.auction_inputs import AuctionInputs
from emulator.market.known.world import World
from emulator.market.system.fleet import Fleet
from emulator.scenario.scenario import Scenario


def planner_for(scenario: Scenario) -> Planner:
    fleet = Fleet(scenario)
    if fleet.generators.commitments:
        raise InputError("with unit commitment, a planner for the whole run is out of reach")
    opening = AuctionInputs(scenario, World(scenario), fleet.scale).hindsight()
    opening.soc = fleet.batteries.specs.initial_soc
    on = opening.outlook.available_mw[fleet.generators.rows] * np.ones(len(opening.hours)) > 0
    no_load_cost = float(fleet.generators.physical("no_load_cost") @ on @ opening.hours)
    return Planner(fleet.window(opening, fleet.truthful_offers(opening)), no_load_cost)


@contextmanager
def planning() -> Iterator[None]:
    """Report a solver's failure as the planner's."""
    try:
        yield
    except SolverError as error:
        raise RunError(f"the planner failed: {error}") from None
