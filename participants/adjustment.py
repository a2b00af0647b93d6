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
        if self.shift and can_shift(view):
            bid = bid.shifted(self.shift, view.end_value)
        return bid


def can_shift(view: View) -> bool:
    """Whether the bid has prices to move. Charge has none where the operator brings it back to where it began."""
    truthful = view.truthful
    if view.market == "day_ahead" and isinstance(truthful, StorageBid) and truthful.returns_daily:
        return False
    return truthful.shifted(1.0) is not truthful
