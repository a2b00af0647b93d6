"""Day-ahead-aware supply functions (Theorem 4)."""

from clearing.arrays import Floats
from clearing.bids import CycleBid, PowerBid, aware_slope
from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism
from clearing.program.dispatch import clear_now
from clearing.program.wear import ByPower


class Aware(Mechanism):
    """Bids are g_r = α(λ − a) − g_d and u_r = βλ − u_d, so day-ahead positions drop out.

    The operator minimises Σ Δ·(a·g + c·g²/2 + u²/(2β)) over total dispatch.
    """

    needs_expected_prices = True

    def truthful_bid(self, cost: CycleBid, energy_mwh: float, hours: Floats, expected_price: Floats | None) -> PowerBid:
        assert expected_price is not None
        return PowerBid(
            slope=aware_slope(expected_price, hours, energy_mwh, cost.slope), cost_per_mwh=cost.cost_per_mwh
        )

    def clear(self, auction: Auction) -> Cleared:
        return Cleared(clear_now(auction.solver, auction.window, ByPower(), auction.ending))
