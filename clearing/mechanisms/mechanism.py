"""What a real-time mechanism is."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from clearing.arrays import Floats, clamp
from clearing.bids.cycle import CycleBid
from clearing.bids.storage import StorageBid
from clearing.program.dispatch import clear_now
from clearing.program.generation import Generators
from clearing.program.schedule import Schedule
from clearing.program.storage import Ending
from clearing.program.window import ClearingWindow

if TYPE_CHECKING:
    from clearing.solving.solver import Solver


class BidContext(NamedTuple):
    """What a mechanism may use to turn a battery's true cost into its truthful bid.

    `energy_mwh` and `soc` have a row for each battery, and `day_ahead_mw` has one for every unit.
    """

    time: datetime
    hours: Floats
    demand_mw: Floats
    expected_price: Floats | None
    energy_mwh: Floats
    soc: Floats
    day_ahead_mw: Floats | None


@dataclass(slots=True, kw_only=True)
class Auction:
    """One real-time window with its bids, ready to clear. The day-ahead tables have a row for every unit.

    `valued` says whether charge left at the window's end has a value. `advised_soc` has the path that the previous
    window advised for each battery from now on.
    """

    solver: "Solver"
    window: ClearingWindow
    ending: Ending
    day_ahead_mw: Floats
    day_ahead_price: Floats
    day_ahead_awards: Floats | None = None
    day_ahead_surplus_mw: Floats | float = 0.0
    context: BidContext | None = None
    valued: bool = False
    advised_soc: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class RoundsResult:
    """How the rounds of an `unaware` clearing ended. `shares` has each unit's share of the imbalance."""

    outcome: Literal["converged", "balanced", "fallback"]
    count: int
    omega: float | None = None
    shares: tuple[float, ...] = ()


@dataclass(slots=True)
class Cleared:
    """`held` says for each battery what rule of the mechanism keeps it from setting the price, if any does."""

    schedule: Schedule
    held: Sequence[Literal["pattern", "held", "step"] | None] = ()
    rounds: RoundsResult | None = None


def value_after(generators: Generators, expected_price: Floats, hours: Floats) -> float:
    """What a MWh is worth after a window: the mean expected price, or zero if that is negative.

    Each price is first clipped to the range of the generators' offers, so that a forecast at the cap does not make
    batteries hoard their charge, nor one at the floor make them dump it.
    """
    return max(float(clamp(expected_price, *generators.offer_range()) @ hours / hours.sum()), 0.0)


class RealTimeMechanism:
    """What batteries bid in real time, how far the window looks, how its end is valued and how it clears.

    It keeps nothing from one window to the next, since a run that resumes has not cleared the earlier ones.
    """

    form: type[StorageBid] = CycleBid
    """The form of bid that it takes from batteries."""

    window_end: ClassVar[Literal["free", "valued"]] = "free"
    """Whether charge left at the end of a window has a value, unless the scenario says otherwise."""

    follows_day_ahead: ClassVar[bool] = False
    """Whether it starts from the day-ahead schedules, and so can look no further than they go."""

    bids_in_advance: ClassVar[bool] = False
    """Whether bids are sent before the binding interval's actuals are known, and may stand for several intervals.

    Such bids carry their own opportunity cost, so the window's end has no value, and they need not look beyond the
    binding interval. A truthful battery works its own out from a forecast, so `truthful_bid` is not asked for one.
    """

    needs_expected_prices: ClassVar[bool] = False
    """Whether its truthful bids depend on the expected prices λ̂, which are otherwise worked out only if needed."""

    papers_market_only: ClassVar[str | None] = None
    """Why it cannot clear with given prices, a network, commitment or reserves, if it cannot."""

    is_baseline: ClassVar[bool] = False
    """Whether `compare` sets it apart, as what the others should beat."""

    effort: ClassVar[int] = 2
    """Roughly how long a run takes, where one without storage takes 1."""

    def truthful_bid(self, battery: int, cost: CycleBid, context: BidContext) -> StorageBid:
        """A battery's true `cost`, in the form of bid that this mechanism takes."""
        return cost

    def end_value(self, window: ClearingWindow, expected_price: Floats) -> float:
        """What a MWh left stored is worth at a valued end."""
        return value_after(window.ramps.unramped if window.ramps else window.generators, expected_price, window.hours)

    def clear(self, auction: Auction) -> Cleared:
        """Unless a mechanism says otherwise, the operator minimises the window's bid cost."""
        storage_cost = self.form.storage_cost(auction.window, advised_soc=auction.advised_soc)
        return Cleared(clear_now(auction.solver, auction.window, storage_cost, auction.ending))
