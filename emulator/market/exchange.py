"""What the two markets of a run share."""

from dataclasses import dataclass, field

from clearing.arrays import Floats
from clearing.solving.solver import Solver
from emulator.market.bidding import Bidding
from emulator.market.books import Bookkeeper
from emulator.market.world import World
from traces.events import Event


@dataclass(slots=True, kw_only=True)
class Exchange:
    """`log` gathers events until the clock hands them on. `last_mw` and `last_price` are the latest that bound."""

    world: World
    bidding: Bidding
    books: Bookkeeper
    solver: Solver
    log: list[Event] = field(default_factory=list)
    last_mw: Floats | None = None
    last_price: float | None = None
