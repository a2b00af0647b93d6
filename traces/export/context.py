"""What a row of an exported table needs to know beyond its own event."""

from traces.events import Event, Header, NetworkState, RealTimeCleared, ReserveState
from traces.times import BindingGates, RunClock


class RowContext:
    """Follows a trace, so that a real-time interval can be set beside what the day-ahead market cleared for it.

    The day-ahead values are None only if the trace has lost the line that held them.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self.clock = RunClock(header)
        self.names = header.names
        self.bus_of = {unit.name: unit.bus for unit in header.units}
        self.products = {
            direction: [product.name for product in header.reserves if product.direction == direction]
            for direction in ("up", "down")
        }
        self.unit_buses = header.unit_buses
        self.line_rows = {line.name: row for row, line in enumerate(header.lines)}
        self._gates = BindingGates(header)

    def note(self, event: Event) -> None:
        self._gates.note(event)

    def price_at(self, state: NetworkState | None, unit: str) -> float | None:
        """The price at the unit's bus."""
        return state.price[self.unit_buses[unit]] if state else None

    def network_ahead(self, event: RealTimeCleared) -> NetworkState | None:
        gate, period = self._gates.binding(event)
        return gate.network[period] if gate and gate.network else None

    def reserve_ahead(self, event: RealTimeCleared, product: str) -> ReserveState | None:
        gate, period = self._gates.binding(event)
        return gate.reserves[product][period] if gate else None
