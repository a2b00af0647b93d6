"""The intervals in which a price spike, a shortage or a line's congestion begins."""

from collections import deque
from statistics import median

from traces.events import Header, RealTimeCleared
from traces.figures import Figures

SPIKE = "price spike"
SHORTAGE = "shortage"
FULL_LINE = "binding line"


class Landmarks:
    """Give `add` each interval in order. `frames` has the beginnings of each kind.

    A spike is a price at any bus that is half as much again as the median of the day before. Where that median is near
    zero, it must rise by a quarter of the market's usual price. A run's first price is held to the day-ahead one.
    """

    def __init__(self, header: Header, figures: Figures) -> None:
        self.frames: dict[str, list[int]] = {SPIKE: [], SHORTAGE: [], FULL_LINE: []}
        self._per_hour = 60 // header.interval_minutes
        self._least_rise = figures.usual_price / 4
        self._least_price = 1e-4 * header.price_scale
        self._prices: deque[float] = deque(maxlen=24 * self._per_hour)
        self._usual = 0.0
        self._present: dict[str, set[str]] = {kind: set() for kind in self.frames}

    def add(self, frame: int, event: RealTimeCleared) -> None:
        if not self._prices:
            self._usual = event.rt_price if event.da_price is None else max(event.da_price, 0.0)
        elif frame % self._per_hour == 0:
            self._usual = median(self._prices)
        self._prices.append(event.rt_price)
        is_spike = max(event.bus_prices) > self._usual + max(abs(self._usual) / 2, self._least_rise)
        short = {f"reserve {name}" for name, state in event.reserves.items() if state.short_mw > 0}
        shadow_prices = event.network.limit_prices if event.network else {}
        full = {name for name, price in shadow_prices.items() if abs(price) > self._least_price}
        present = {
            SPIKE: {"price"} if is_spike else set(),
            SHORTAGE: short | {"load"} if event.unserved_mw > 0 else short,
            FULL_LINE: full,
        }
        for kind, names in present.items():
            if names - self._present[kind]:
                self.frames[kind].append(frame)
        self._present = present
