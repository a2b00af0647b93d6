"""Cycle-depth bids in real time too. This mechanism is not in the paper."""

from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism
from clearing.program.dispatch import clear_now


class Cycle(Mechanism):
    """The day-ahead market's program, with each battery's open cycles as history."""

    window_end = "valued"
    effort = 12

    def clear(self, auction: Auction) -> Cleared:
        return Cleared(clear_now(auction.solver, auction.window, auction.window.by_cycles(), auction.ending))
