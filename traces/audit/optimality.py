"""What can be shown of a clearing's optimality without a solver."""

from math import inf
from typing import NamedTuple

from traces.audit.checks import MW, Shocks, require
from traces.events import Bid, DayAheadCleared, Event, GeneratorInfo, Header, RealTimeCleared, StorageInfo
from traces.times import seconds

PRICE = 0.02
"""How far an offer may be from the price, in a market of ordinary size."""

_ROUNDED = 20
"""Advisory outputs are rounded, so their ramps are judged this many times less closely."""


class _Place(NamedTuple):
    """A generator's output in one interval, the most that it offered, and its neighbours with the hours to each."""

    mw: float
    most_mw: float
    neighbours: list[tuple[float, float]]


def _asked(bid: Bid, mw: float) -> float:
    step = next(
        (price for end, price in (bid.steps or [])[:-1] if mw < end), bid.steps[-1][1] if bid.steps else bid.price
    )
    return (step or 0.0) + bid.slope * mw


class Optimality:
    def __init__(self, header: Header, shocks: Shocks) -> None:
        self._header, self._shocks, self._mw = header, shocks, MW * header.power_scale
        self._generators, self._storage = header.generators, header.storage
        self._bids: dict[str, Bid] = {}
        self._last_mw: dict[str, float] = {}
        self._last_da_mw: dict[str, float] = {}
        listed = header.scenario.get("generator")
        self._truthful = {
            keys.get("name")
            for keys in (listed if isinstance(listed, list) else [])
            if isinstance(keys, dict) and keys.get("strategy") == "truthful"
        }

    def check(self, event: Event) -> None:
        if isinstance(event, Bid):
            self._bids[event.unit] = event
        elif isinstance(event, DayAheadCleared):
            self._day_ahead(event)
        elif isinstance(event, RealTimeCleared):
            self._real_time(event)

    def _day_ahead(self, event: DayAheadCleared) -> None:
        """A bid says what is offered in the first hour. Later, only a truthful unit's rating can be relied on."""
        before, self._last_da_mw = (
            self._last_da_mw,
            {name: mw[event.binding_hours - 1] for name, mw in event.mw.items()},
        )
        for unit in self._generators:
            if unit.grid:
                continue
            path = [before.get(unit.name), *event.mw[unit.name], None]
            for hour, mw in enumerate(event.mw[unit.name][: event.binding_hours]):
                shocked = self._shocks.cover(unit.name, seconds(event.start) + 3600 * hour, 3600)
                most = unit.max_mw if unit.name in self._truthful and not shocked else -inf
                neighbours = [(other, 1.0) for other in (path[hour], path[hour + 2]) if other is not None]
                place = _Place(mw, most if hour else self._bids[unit.name].max_mw, neighbours)
                self._generator(unit, place, event.price[hour], f"in day-ahead hour {hour + 1}, ")

    def _real_time(self, event: RealTimeCleared) -> None:
        before, self._last_mw, ahead = self._last_mw, event.mw, event.advisory
        # Prices found in rounds follow the imbalance's shape over the whole window, and are no unit's marginal cost.
        if event.rounds is None or event.rounds.outcome == "fallback":
            for unit in self._generators:
                neighbours = [(before[unit.name], event.hours)] if before else []
                if ahead.hours:
                    neighbours.append((ahead.mw[unit.name][0], (event.hours + ahead.hours[0]) / 2))
                place = _Place(event.mw[unit.name], self._bids[unit.name].max_mw, neighbours)
                self._generator(unit, place, event.rt_price, "")
        if event.unserved_mw > self._mw and self._header.batteries_rebid:
            for battery in self._storage:
                self._battery(battery, event)

    def _generator(self, unit: GeneratorInfo, place: _Place, price: float, when: str) -> None:
        """No generator that was free to move would have gained by moving."""
        bid, step = self._bids[unit.name], _ROUNDED * self._mw
        lowest, highest = -place.most_mw if unit.grid else unit.min_mw, place.most_mw
        if unit.ramp_mw_per_hour is not None:
            for other, hours in place.neighbours:
                reach = unit.ramp_mw_per_hour * hours
                lowest, highest = max(lowest, other - reach), min(highest, other + reach)
        slack = PRICE * self._header.price_scale + 1e-6 * abs(price)
        for way, word, room in ((1, "more", highest - place.mw), (-1, "less", place.mw - lowest)):
            if room > 2 * step and way * (price - (asked := _asked(bid, place.mw + way * step))) > slack:
                gain = f"{unit.name} asked {asked:.6g} at a price of {price:.6g}"
                require(False, "optimality", f"{when}{gain}, and was free to make {word} than {place.mw:.6g} MW")

    def _battery(self, unit: StorageInfo, event: RealTimeCleared) -> None:
        """No load was shed beside a battery that could have served it, unless it may have asked more than the cap."""
        bid, mw = self._bids[unit.name], event.mw[unit.name]
        most = max(bid.max_mw + min(event.da_mw[unit.name], 0), 0) if self._header.stage_limits else bid.max_mw
        stored = (event.soc[unit.name] - unit.min_soc) * unit.energy_mwh
        spare = min(most - mw, stored * unit.discharge_efficiency / event.hours)
        if bid.form == "power":
            dearest = bid.slope * max(mw, 0.0)
        else:
            dearest = 2 * bid.slope * (unit.max_soc - unit.min_soc) / unit.energy_mwh / unit.discharge_efficiency
        require(
            spare <= _ROUNDED * self._mw or dearest >= self._header.price_cap,
            "optimality",
            f"{event.unserved_mw:.6g} MW of load was shed while {unit.name} had {spare:.6g} MW to spare",
        )
