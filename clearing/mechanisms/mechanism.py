"""What a real-time mechanism is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from clearing.arrays import Floats, clamp
from clearing.bids import CycleBid, PowerBid
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.window import Window

if TYPE_CHECKING:
    from clearing.solving.solver import Solver


class Prospect(NamedTuple):
    """What batteries know as they bid. `energy_mwh` and `soc` are columns, and `day_ahead_mw` goes by unit."""

    time: datetime
    hours: Floats
    demand_mw: Floats
    expected_price: Floats | None
    energy_mwh: Floats
    soc: Floats
    day_ahead_mw: Floats | None


@dataclass(slots=True, kw_only=True)
class Auction:
    """One real-time window with its bids. `day_ahead_mw` has a row for each generator and then for each battery.

    `advised_soc` has the path that the last window advised for each battery from now on.
    """

    solver: "Solver"
    window: Window
    ending: Ending
    day_ahead_mw: Floats
    day_ahead_price: Floats
    day_ahead_awards: Floats | None = None
    prospect: Prospect | None = None
    valued: bool = False
    advised_soc: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class Rounds:
    """How a clearing in rounds ended. `shares` go by generators, then batteries."""

    outcome: Literal["converged", "balanced", "fallback"]
    count: int
    omega: float | None = None
    shares: tuple[float, ...] = ()


@dataclass(slots=True)
class Cleared:
    """`held` says for each battery what rule of the mechanism keeps it from setting the price, if any does."""

    schedule: Schedule
    held: Sequence[Literal["pattern", "held"] | None] = ()
    rounds: Rounds | None = None


class Mechanism(ABC):
    """What batteries bid in real time, how far the window looks, how its end is valued and how it clears.

    It keeps nothing from one window to the next, since a run that resumes has not cleared the earlier ones.
    """

    window_end: ClassVar[Literal["free", "valued"]] = "free"
    """Unless the scenario says otherwise."""

    follows_day_ahead: ClassVar[bool] = False
    """Whether it starts from the day-ahead schedules, and so can look no further than they go."""

    needs_expected_prices: ClassVar[bool] = False
    """Whether its prospect has them even when nothing else needs them."""

    papers_market_only: ClassVar[str | None] = None
    """Why it cannot clear with given prices, a network, commitment or reserves, if it cannot."""

    is_baseline: ClassVar[bool] = False
    """Whether `compare` sets it apart, as what the others should beat."""

    effort: ClassVar[int] = 2
    """Roughly how long a run takes, where one without storage takes 1."""

    def truthful_bid(self, battery: int, cost: CycleBid, prospect: Prospect) -> CycleBid | PowerBid:
        """A battery's true `cost`, in the form of bid that this mechanism takes."""
        return cost

    def end_value(self, window: Window, expected_price: Floats) -> float:
        """What a MWh left stored is worth at a valued end: the mean expected price, and never less than nothing.

        Prices count only as far as the offers go, so the cap is no reason to hoard, nor the floor one to dump.
        """
        generators = window.ramps.unramped if window.ramps else window.generators
        return max(float(clamp(expected_price, *generators.offer_range()) @ window.hours / window.hours.sum()), 0.0)

    @abstractmethod
    def clear(self, auction: Auction) -> Cleared: ...
