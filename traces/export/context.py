"""What a row needs beyond its own event."""

from traces.events import DayAheadCleared, Event, Header, NetworkState, RealTimeCleared, ReserveState
from traces.times import RunClock, seconds


class Context:
    """What was cleared a day ahead for an interval is missing only where a trace has lost that line."""

    def __init__(self, header: Header) -> None:
        self.header, self.clock = header, RunClock(header)
        self.bus_of = {unit.name: unit.bus for unit in header.units}
        self.products = {
            direction: [product.name for product in header.reserves if product.direction == direction]
            for direction in ("up", "down")
        }
        self._rows = {bus.name: row for row, bus in enumerate(header.buses)}
        self._gates: list[DayAheadCleared] = []

    def note(self, event: Event) -> None:
        if isinstance(event, DayAheadCleared):
            self._gates = [*self._gates[-1:], event]

    def price_at(self, state: NetworkState | None, unit: str) -> float | None:
        return state.price[self._rows.get(self.bus_of[unit] or "", 0)] if state else None

    def network_ahead(self, event: RealTimeCleared) -> NetworkState | None:
        gate, hour = self._ahead(event)
        return gate.network[hour] if gate and gate.network else None

    def reserve_ahead(self, event: RealTimeCleared, product: str) -> ReserveState | None:
        gate, hour = self._ahead(event)
        return gate.reserves[product][hour] if gate else None

    def _ahead(self, event: RealTimeCleared) -> tuple[DayAheadCleared | None, int]:
        for gate in self._gates:
            if 0 <= (hour := (seconds(event.time) - seconds(gate.start)) // 3600) < gate.binding_hours:
                return gate, hour
        return None, 0
