"""A column of bids, whose units differ by their form."""

from collections.abc import Mapping

from traces.events import Bid
from traces.figures import Figures
from traces.narration import describe_bid


def bid_column(bids: Mapping[str, Bid], figures: Figures) -> tuple[str, dict[str, str]]:
    """Its heading, and each unit's cell. A cycle bid is for a unit of depth, so beside one each bid has its unit."""
    if all(bid.form != "cycle" for bid in bids.values()):
        return f"bid {figures.price_unit}", {name: describe_bid(bid, figures) for name, bid in bids.items()}
    units = {False: figures.price_unit, True: f"{figures.currency}/depth"}
    return "bid", {name: f"{describe_bid(bid, figures)} {units[bid.form == 'cycle']}" for name, bid in bids.items()}
