"""Postings for a trace that was written before events had them."""

import numpy as np

from clearing.settlement.postings import Postings
from traces.events import DaySettled, Event, Header, RealTimeCleared
from traces.settling import Settler
from traces.times import BindingGates


class OldPostings:
    """Give it each event in order. Payments are settled again, and a day's true costs are posted at its end."""

    def __init__(self, header: Header) -> None:
        self._names = [unit.name for unit in header.units]
        self._settler = Settler.of(header)
        self._gates = BindingGates(header)

    def add_to(self, event: Event) -> None:
        settler = self._settler
        self._gates.note(event)
        if isinstance(event, RealTimeCleared):
            gate, period = self._gates.binding(event)
            ahead = settler.day_ahead(gate, period) if gate else settler.nothing_traded()
            delivery = settler.delivery(event, ahead, settler.hourly_pay(gate) if gate else {})
            event.postings = settler.recorded(settler.settlement.settle(delivery))
        elif isinstance(event, DaySettled):
            accounts = [event.books.units[name] for name in self._names]
            postings = Postings()
            postings.post("cost", np.array([-account.wear for account in accounts]))
            postings.post("running_cost", np.array([-(account.running_cost or 0.0) for account in accounts]))
            postings.transfer("make_whole", np.array([account.make_whole or 0.0 for account in accounts]))
            event.postings = settler.recorded(postings)
