"""What passes between the view and a market that waits for a person's bids."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from traces.events import Bid, Market
from traces.files.writer import TraceWriter


class Dials(NamedTuple):
    """How a bid differs from the truthful one: costs marked up and power withheld in percent, and prices shifted."""

    markup: float = 0.0
    shift: float = 0.0
    withheld: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Turn:
    """A bid that is due at the instant `time`. Lists have a value for each interval from the instant `start`.

    The first `binding` of them will be settled. `prices` are those that the unit expects, and may be empty. `bid` gives
    the bid that some dials would make, and a shift has no effect on it unless it `can_shift`. A battery that is `held`
    must keep to its day-ahead schedule.
    """

    market: Market
    time: int
    start: int
    hours: list[float]
    binding: int
    prices: list[float]
    demand_mw: list[float]
    day_ahead_mw: float | None
    soc: float | None
    held: bool
    can_shift: bool
    bid: Callable[[Dials], Bid]


@dataclass(frozen=True, kw_only=True)
class Score:
    """The unit's `profit_with_charge` as it was played and with truthful bids, and what the play cost society.

    `foresight` is the most that it could have made by knowing the real-time prices in advance. Unless it was a
    `price_taker`, that figure takes as fixed some prices that its own bids moved.
    """

    played: float
    truthful: float
    foresight: float
    price_taker: bool
    cost_to_society: float


class Table(Protocol):
    """A market that appends to a trace, and stops whenever one unit must bid. No call may block the event loop."""

    def begin(self, writer: TraceWriter) -> None: ...

    async def play(self, dials: Dials | None) -> Turn | None:
        """Bid for the turn that is due, if there are `dials`, and run on to the next, or to the run's end."""
        ...

    async def score(self) -> Score: ...


class Playable(Protocol):
    """A game that has not begun. `introduced` says whether it opens on a page that explains it."""

    @property
    def unit(self) -> str: ...

    @property
    def introduced(self) -> bool: ...

    def open(self) -> AbstractContextManager[Table]:
        """This refuses bad input before there is any trace."""
        ...
