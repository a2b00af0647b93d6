"""Three dials that turn a truthful bid of any form into another valid one."""

from typing import NamedTuple

from clearing.bids.bid import Bid
from clearing.bids.storage import StorageBid
from participants.strategies import Withholding
from participants.view import View


class Adjustment(NamedTuple):
    """Costs are overstated by `markup` percent, prices then move by `shift` a MWh, and `withheld` percent of the unit's
    power stays out of the market. With all three at zero, the bid is the truthful one.
    """

    markup: float = 0.0
    shift: float = 0.0
    withheld: float = 0.0

    def bid(self, view: View) -> Bid:
        bid = Withholding(self.withheld).bid(view) if self.withheld else view.truthful
        if self.markup:
            bid = bid.marked_up(self.markup)
        if self.shift and not _returns_daily(view):
            bid = bid.shifted(self.shift, view.end_value)
        return bid


def can_shift(view: View) -> bool:
    """Whether the bid has any price to move."""
    return not _returns_daily(view) and view.truthful.shifted(1.0) is not view.truthful


def _returns_daily(view: View) -> bool:
    """Whether the operator brings a battery back to its opening charge, so that a value of charge would be ignored."""
    return view.market == "day_ahead" and isinstance(view.truthful, StorageBid) and view.truthful.returns_daily
