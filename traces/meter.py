"""The cash at a site's meter.

A site's owner trades its net export with the grid at the given prices, in two settlements. The price that clears behind
a full connection only guides the dispatch, so the units' own accounts do not show what the owner is paid.
"""

from dataclasses import dataclass

from traces.events import DayAheadCleared, DaySettled, Event, Header, Postings, RealTimeCleared
from traces.ledger import Ledger


def is_site(header: Header) -> bool:
    """Whether load, or units other than batteries, stand behind a metered connection."""
    has_other_units = len(header.units) > len(header.storage) + 1
    return bool(header.meter) and (has_other_units or any(header.demand_mw))


@dataclass(frozen=True, kw_only=True)
class MeterDay:
    """One day's revenues, net of purchases, and its `costs`: the units' own, and the penalties for any shortfall.

    `premium` is the part of the revenues that the day-ahead position gained against real-time prices. `reserves` has
    the revenue from each product that is sold at a given price.
    """

    day_ahead: float
    real_time: float
    premium: float
    reserves: dict[str, float]
    costs: float

    @property
    def result(self) -> float:
        return self.day_ahead + self.real_time + sum(self.reserves.values()) - self.costs


class Meter:
    """Follows the events of a run that has a `meter`. `days` has each day that has been settled.

    `has_local_price` says whether a unit has yet met any price but the given one. From then on the units' own accounts
    are not what the owner is paid.
    """

    def __init__(self, header: Header) -> None:
        self._header = header
        self._grid = header.names.index(header.meter or "")
        self._sold = [product.name for product in header.reserves if product.priced]
        self._ledger = Ledger(len(header.units))
        self.days: dict[str, MeterDay] = {}
        self.result = 0.0
        self.has_local_price = False

    @property
    def so_far(self) -> float:
        """The result up to the newest interval, where `result` covers the settled days."""
        return self.result + self._today().result

    def post(self, postings: Postings) -> None:
        self._ledger.add(postings)

    def add(self, event: Event) -> None:
        if isinstance(event, RealTimeCleared):
            self.post(event.postings)
            self._note_prices(event.grid_price or 0.0, event.bus_prices)
        elif isinstance(event, DayAheadCleared) and event.grid_price:
            for period in range(self._header.periods.count(event.binding_hours)):
                prices = event.network[period].price if event.network else [event.price[period]]
                self._note_prices(event.grid_price[period], prices)
        elif isinstance(event, DaySettled):
            self.post(event.postings)
            self.days[event.day] = today = self._today()
            self.result += today.result
            self._ledger = Ledger(len(self._header.units))

    def _today(self) -> MeterDay:
        """The grid's true cost is the site's import at the real-time price, and so is no cost of the site's units."""
        ledger = self._ledger
        costs = ledger.cost
        day_ahead = ledger.meter["day_ahead"]
        real_time = ledger.meter["real_time"]
        return MeterDay(
            day_ahead=day_ahead,
            real_time=real_time,
            premium=day_ahead + real_time + costs[self._grid],
            reserves={name: sum(ledger.reserve_revenue([name])) for name in self._sold},
            costs=sum(costs) - costs[self._grid] + ledger.penalties,
        )

    def _note_prices(self, given: float, prices: list[float]) -> None:
        self.has_local_price |= max(max(prices) - given, given - min(prices)) > 1e-3 * self._header.price_scale
