"""Many real-time intervals of one battery that takes given prices, as one record with a column for each field."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from clearing.arrays import Floats
from clearing.settlement import postings
from traces.events import Advisory, Bid, CycleClosed, Event, ForecastUpdated, Header, Postings, RealTimeCleared
from traces.settling import Settler
from traces.times import RunClock


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """The run's intervals from number `first`, in which the grid is on the other side of the battery's every trade.

    `soc` is the charge after each interval. `settled` has their postings, with a last axis of time, and `total` sums
    those. `profit_before` is each unit's when the stretch begins. `cycles` has the depth and the cost of each cycle
    that closed, after its interval's place in the stretch.
    """

    first: int
    prices: Floats
    day_ahead_prices: Floats | None
    mw: Floats
    day_ahead_mw: Floats
    soc: list[float]
    settled: postings.Postings
    total: Postings
    profit_before: list[float]
    cycles: list[tuple[int, float, float]]

    def events(self, header: Header) -> Iterator[Event]:
        """The same intervals as ordinary events.

        No window was cleared for them, so they have no advisory schedule, and the battery's bid is its true cost.
        """
        settler = Settler.of(header)
        clock = RunClock(header)
        grid, battery = header.units
        hours = header.interval_minutes / 60
        (unit,) = header.storage
        cost_per_mwh = unit.cost_per_mwh + unit.attributes().linear_wear_per_mwh
        profits = np.sum(list(self.settled.units.values()), axis=0).cumsum(axis=1).T + self.profit_before
        for place, (price, mw, ahead) in enumerate(
            zip(self.prices.tolist(), self.mw.tolist(), self.day_ahead_mw.tolist(), strict=True)
        ):
            time = clock.local(clock.start_of(self.first + place)).isoformat()
            ask = cost_per_mwh if mw > 0 and header.batteries_rebid else 0.0
            yield ForecastUpdated(time, "real_time", [0.0], 0.0)
            yield Bid(time, "real_time", grid.name, "supply", 0.0, grid.rating_mw, price)
            yield Bid(
                time,
                "real_time",
                battery.name,
                "cycle",
                unit.wear_coefficient,
                unit.discharge_mw,
                max_charge_mw=unit.charge_mw,
                cost_per_mwh=cost_per_mwh,
            )
            yield RealTimeCleared(
                time=time,
                hours=hours,
                forecast_mw=0.0,
                actual_mw=0.0,
                da_price=None if self.day_ahead_prices is None else self.day_ahead_prices.item(place),
                rt_price=price,
                unserved_mw=0.0,
                surplus_mw=0.0,
                da_mw={grid.name: -ahead, battery.name: ahead},
                mw={grid.name: -mw, battery.name: mw},
                soc={battery.name: self.soc[place]},
                available_mw={each.name: each.rating_mw for each in header.units},
                limits={},
                price_setters=[grid.name],
                profit={grid.name: profits.item(place, 0), battery.name: profits.item(place, 1)},
                advisory=Advisory([], [], [], {grid.name: [], battery.name: []}, {battery.name: []}),
                grid_price=price,
                postings=settler.recorded(self.settled.over_time(partial(np.take, indices=place, axis=-1))),
                terms={"bid": [price, ask], "stored_energy" if header.batteries_rebid else "hold": [0.0, price - ask]},
            )
            yield from (
                CycleClosed(time, battery.name, depth, 2, cost) for at, depth, cost in self.cycles if at == place
            )
