"""The bids that real markets take: stepped offers, and values by segment of charge. Neither is in the paper."""

from itertools import accumulate

from clearing.bids.offer import OfferBid
from clearing.bids.segment import SegmentBid
from clearing.mechanisms.mechanism import Auction, Cleared, RealTimeMechanism
from clearing.program.schedule import Schedule
from clearing.program.window import ClearingWindow


class _Stepped(RealTimeMechanism):
    """Each battery forecasts prices for itself, and the operator only minimises the cost of the bids."""

    bids_in_advance = True
    effort = 9

    def clear(self, auction: Auction) -> Cleared:
        schedule = super().clear(auction).schedule
        units = range(len(schedule.storage_mw))
        return Cleared(
            schedule, ["step" if _is_between_steps(auction.window, schedule, unit) else None for unit in units]
        )


def _is_between_steps(window: ClearingWindow, schedule: Schedule, unit: int) -> bool:
    """Whether a battery's binding output is at the end of a step, where none of its prices is the market's."""
    assert window.batteries.steps is not None
    mw = schedule.storage_mw.item(unit, 0)
    ends = accumulate(window.batteries.steps[mw < 0].width_mw[unit, :, 0].tolist(), initial=0.0)
    return any(abs(abs(mw) - end) < window.scale.near_mw for end in ends)


class Offers(_Stepped):
    form = OfferBid


class Segments(_Stepped):
    form = SegmentBid
