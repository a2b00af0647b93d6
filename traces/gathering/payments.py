"""What load has paid and the operator has kept, interval by interval. A trace's books have them only by the day."""

from traces.events import Books, DayAheadCleared, Header, NetworkState, RealTimeCleared
from traces.meter import reserve_pay, scheduled_deployment


def _two_settlements(da_price: float, rt_price: float, da_mw: float, mw: float) -> float:
    return da_price * da_mw + rt_price * (mw - da_mw)


class Payments:
    """Totals since the run began. Like the units' profits, they take in make-whole payments once a day is settled."""

    def __init__(self, header: Header) -> None:
        self._header = header
        rows = {bus.name: row for row, bus in enumerate(header.buses)}
        self._bus_of = {unit.name: rows.get(unit.bus or "", 0) for unit in header.units}
        self.load_paid = self.operator_kept = self.shed_cost = 0.0

    def add_interval(self, event: RealTimeCleared, day: DayAheadCleared | None, period: int) -> None:
        """Without a `day`, everything is settled at real-time prices."""
        if real := event.network:
            ahead = day.network[period] if day and day.network else real
            prices = ahead.price, real.price
            paid = sum(map(_two_settlements, *prices, self._served(ahead), self._served(real)))
        else:
            prices = [event.da_price or 0.0], [event.rt_price]
            bought = event.forecast_mw - day.unserved_mw[period] if day else 0.0
            paid = _two_settlements(prices[0][0], event.rt_price, bought, event.actual_mw - event.unserved_mw)
        earned = sum(
            _two_settlements(prices[0][bus], prices[1][bus], event.da_mw[name], event.mw[name])
            for name, bus in self._bus_of.items()
        )
        if day and (self._header.storage_pay != "energy" or "storage_pay" in self._header.own_rules):
            for name, award in day.cycles.items():
                pay = award.cycle_pay if award.own_pay is None else award.own_pay
                earned += pay / day.binding_hours - prices[0][self._bus_of[name]] * event.da_mw[name]
        self.operator_kept += (paid - earned) * event.hours
        for name, held in event.reserves.items():
            paid += reserve_pay(day.reserves[name][period] if day else None, held)
        for unit, mw in scheduled_deployment(self._header, day, period).items():
            paid += (prices[1][self._bus_of[unit]] - prices[0][self._bus_of[unit]]) * mw
        self.load_paid += paid * event.hours
        self.shed_cost += event.unserved_mw * event.hours * self._header.price_cap

    def add_day(self, books: Books) -> None:
        self.load_paid += sum(account.make_whole or 0.0 for account in books.units.values())

    def _served(self, state: NetworkState) -> list[float]:
        if not state.unserved_mw:
            return state.demand_mw
        buses = zip(self._header.buses, state.demand_mw, strict=True)
        return [mw - state.unserved_mw.get(bus.name, 0.0) for bus, mw in buses]
