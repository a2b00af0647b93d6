"""Cycle-depth bids in real time too. This mechanism is not in the paper."""

from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism
from clearing.program.dispatch import clear_now
from clearing.program.wear import ByCycles


class Cycle(Mechanism):
    """The day-ahead market's program, with each battery's open cycles as history."""

    window_end = "valued"
    effort = 12

    def clear(self, auction: Auction) -> Cleared:
        window = auction.window
        pricing = ByCycles.after(window.batteries, auction.advised_soc, len(window.hours)) or window.by_cycles()
        return Cleared(clear_now(auction.solver, window, pricing, auction.ending))
