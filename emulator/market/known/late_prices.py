"""A given real-time price that is published only after its interval, as an imbalance price is."""

from emulator.scenario.keys.units import GridKeys
from traces.events import RealTimeCleared


def settle_at_published(cleared: RealTimeCleared, published: float, floor: float, cap: float) -> None:
    """Put the `published` price in place of the forecast on which the interval was cleared.

    Behind a connection that is at its limit, the local price does not follow the grid's, and so it stays. Firm reserves
    can also drive it away, and it then keeps between the `floor` and the `cap`, or stays at the one that it is at.
    """
    assert cleared.grid_price is not None
    if GridKeys.name not in cleared.limits and floor < cleared.rt_price < cap:
        cleared.price_revision = min(
            max(published - cleared.grid_price, floor - cleared.rt_price), cap - cleared.rt_price
        )
        cleared.rt_price = round(cleared.rt_price + cleared.price_revision, 10)
        cleared.terms["late_price"] = [round(cleared.price_revision, 10)] * len(cleared.mw)
    cleared.grid_price = published
