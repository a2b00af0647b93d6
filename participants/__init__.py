"""Units and their strategies: what a unit is and knows goes in, and a bid comes out."""

from clearing.bids.cycle import CycleBid
from clearing.bids.power import PowerBid
from clearing.bids.supply import SupplyBid
from participants.strategies import MarkUp, Spikes, Strategy, Withholding
from participants.units import Battery, Generator
from participants.view import View

__all__ = [
    "Battery",
    "CycleBid",
    "Generator",
    "MarkUp",
    "PowerBid",
    "Spikes",
    "Strategy",
    "SupplyBid",
    "View",
    "Withholding",
]
