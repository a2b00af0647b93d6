"""The cash at a site's meter.

A site's owner trades its net export with the grid at the given prices, in two settlements. The price that clears behind
a full connection only guides the dispatch, so the units' own accounts do not show what the owner is paid.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from traces.events import DayAheadCleared, DaySettled, Event, Header, NetworkState, RealTimeCleared, ReserveState
from traces.times import BindingGates


def is_metered(header: Header) -> bool:
    """Whether the run is on given prices that no trade moves."""
    return any(unit.grid and not unit.marginal_cost_slope for unit in header.generators)


def is_site(header: Header) -> bool:
    """Whether load, or units other than batteries, stand behind a metered connection."""
    has_other_units = len(header.units) > len(header.storage) + 1
    return is_metered(header) and (has_other_units or any(header.demand.actual_mw[: header.intervals]))


@dataclass
class MeterDay:
    """One day's revenues, net of purchases, and its `costs`: the units' own, and the penalties for any shortfall.

    `premium` is the part of the revenues that the day-ahead position gained against real-time prices. `reserves` has
    the revenue from each product that is sold at a given price.
    """

    day_ahead: float = 0.0
    real_time: float = 0.0
    premium: float = 0.0
    reserves: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    costs: float = 0.0

    @property
    def result(self) -> float:
        return self.day_ahead + self.real_time + sum(self.reserves.values()) - self.costs


def reserve_pay(ahead: ReserveState | None, now: ReserveState, unit: str | None = None) -> float:
    """What an hour of one product pays a unit, or all units: the day-ahead award, and real time's change from it."""

    def held(state: ReserveState) -> float:
        return sum(state.awards.values()) if unit is None else state.awards.get(unit, 0.0)

    return now.price * held(now) + ((ahead.price - now.price) * held(ahead) if ahead else 0.0)


def scheduled_deployment(header: Header, gate: DayAheadCleared | None, period: int) -> dict[str, float]:
    """The MW of each battery's day-ahead schedule that is deployed reserve, and so is not sold a day ahead."""
    mw: dict[str, float] = {}
    for product in header.reserves:
        if gate and product.deployed_share:
            share = product.deployed_share if product.direction == "up" else -product.deployed_share
            for unit, award in gate.reserves[product.name][period].awards.items():
                mw[unit] = mw.get(unit, 0.0) + share * award
    return mw


class Meter:
    """Follows the events of a run that `is_metered`. `days` has each day that has been settled.

    `has_local_price` says whether a unit has yet met any price but the given one. From then on the units' own accounts
    are not what the owner is paid. `so_far` is the result up to the newest interval.
    """

    def __init__(self, header: Header) -> None:
        self._header = header
        self._grid = next(unit.name for unit in header.generators if unit.grid)
        self._sold = [product.name for product in header.reserves if product.priced]
        self._gates, self._today = BindingGates(header), MeterDay()
        self.days: dict[str, MeterDay] = {}
        self.has_local_price = False
        self.so_far = 0.0
        self._before_today = 0.0

    @property
    def result(self) -> float:
        return sum(day.result for day in self.days.values())

    def add(self, event: Event) -> None:
        self._gates.note(event)
        if isinstance(event, RealTimeCleared):
            self._trade(event)
            if event.site_cost is not None:  # Without it, as in an older trace, the result moves only at midnight.
                self.so_far = self._before_today + self._today.result - event.site_cost
        elif isinstance(event, DaySettled):
            self._before_today += self._today.result
            self._today.costs += event.books.social_cost - event.books.units[self._grid].cost
            self.days[event.day] = self._today
            self._today = MeterDay()
            self.so_far = self.result

    def _note_prices(self, given: float, price: float, network: NetworkState | None) -> None:
        prices = network.price if network else [price]
        self.has_local_price |= max(max(prices) - given, given - min(prices)) > 1e-3 * self._header.price_scale

    def _trade(self, event: RealTimeCleared) -> None:
        today, (gate, period), price = self._today, self._gates.binding(event), event.grid_price or 0.0
        deployed_mw = sum(scheduled_deployment(self._header, gate, period).values())
        exported, scheduled = (
            -event.mw[self._grid] * event.hours,
            -(event.da_mw[self._grid] + deployed_mw) * event.hours,
        )
        self._note_prices(price, event.rt_price, event.network)
        if gate and gate.grid_price:
            self._note_prices(
                gate.grid_price[period], gate.price[period], gate.network[period] if gate.network else None
            )
            today.day_ahead += gate.grid_price[period] * scheduled
            today.premium += (gate.grid_price[period] - price) * scheduled
        today.real_time += price * (exported - scheduled)
        for name in self._sold:
            state = event.reserves[name]
            today.reserves[name] += reserve_pay(gate.reserves[name][period] if gate else None, state) * event.hours
            # The social cost is net of these sales, and here they are revenue instead.
            today.costs += reserve_pay(None, state) * event.hours
