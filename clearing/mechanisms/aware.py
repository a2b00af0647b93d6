"""Day-ahead-aware supply functions (Theorem 4)."""

from clearing.bids.cycle import CycleBid
from clearing.bids.power import PowerBid, aware_slope
from clearing.mechanisms.mechanism import BidContext, RealTimeMechanism


class Aware(RealTimeMechanism):
    """Bids are g_r = α(λ − a) − g_d and u_r = βλ − u_d, so day-ahead positions drop out.

    The operator minimises Σ Δ·(a·g + c·g²/2 + u²/(2β)) over total dispatch.
    """

    form = PowerBid
    needs_expected_prices = True

    def truthful_bid(self, battery: int, cost: CycleBid, context: BidContext) -> PowerBid:
        assert context.expected_price is not None
        slope = aware_slope(context.expected_price, context.hours, context.energy_mwh.item(battery), cost.slope)
        return PowerBid(slope=slope, cost_per_mwh=cost.cost_per_mwh)
