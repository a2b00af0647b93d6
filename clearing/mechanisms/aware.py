"""Day-ahead-aware supply functions (Theorem 4)."""

from clearing.bids import CycleBid, PowerBid, aware_slope
from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism, Prospect
from clearing.program.dispatch import clear_now
from clearing.program.wear import ByPower


class Aware(Mechanism):
    """Bids are g_r = α(λ − a) − g_d and u_r = βλ − u_d, so day-ahead positions drop out.

    The operator minimises Σ Δ·(a·g + c·g²/2 + u²/(2β)) over total dispatch.
    """

    needs_expected_prices = True

    def truthful_bid(self, battery: int, cost: CycleBid, prospect: Prospect) -> PowerBid:
        assert prospect.expected_price is not None
        slope = aware_slope(prospect.expected_price, prospect.hours, prospect.energy_mwh.item(battery), cost.slope)
        return PowerBid(slope=slope, cost_per_mwh=cost.cost_per_mwh)

    def clear(self, auction: Auction) -> Cleared:
        return Cleared(clear_now(auction.solver, auction.window, ByPower(), auction.ending))
