"""A column of bids, whose units differ by their form."""

from collections.abc import Mapping

from traces.bids import describe_bid, form_of
from traces.events import Bid
from traces.figures import Figures


def bid_column(bids: Mapping[str, Bid], figures: Figures) -> tuple[str, dict[str, str]]:
    """The column's heading, and each unit's cell. Unless every bid is priced by the MWh, each cell names its unit."""
    units = {name: form_of(bid).price_unit(figures) for name, bid in bids.items()}
    if all(unit == figures.price_unit for unit in units.values()):
        return f"bid {figures.price_unit}", {name: describe_bid(bid, figures) for name, bid in bids.items()}
    return "bid", {name: f"{describe_bid(bid, figures)} {units[name]}" for name, bid in bids.items()}
