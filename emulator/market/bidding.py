"""Collecting every unit's bid."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from clearing.arrays import Floats
from clearing.bids import CycleBid, PowerBid, StorageBid, SupplyBid
from clearing.mechanisms.mechanism import Mechanism, Prospect
from clearing.program.supply import Supply
from emulator.data.noise import random_stream
from emulator.errors import RunError
from emulator.market.fleet import Fleet
from emulator.market.round import Offers, Round
from emulator.scenario.scenario import Scenario
from participants import Strategy, View
from participants.participant import BidError, Participant
from participants.view import Bid
from traces import events


class Bidding:
    def __init__(self, scenario: Scenario, fleet: Fleet, strategies: Mapping[str, Strategy]) -> None:
        self.participants = [Participant(unit, strategies.get(unit.name, Strategy())) for unit in scenario.units]
        self._fleet, self.split = fleet, fleet.split
        self._streams = [random_stream(scenario.keys.seed, f"unit {unit.name}") for unit in scenario.units]
        self._strategic = [row for row, participant in enumerate(self.participants) if not participant.is_truthful]
        self._costs = [participant.cost for participant in self.participants]
        self.true_supply = self._supply = self._supply_of(self._costs)
        self._curves = self._curves_of(self._costs)

    def _supply_of(self, bids: list[Bid]) -> Supply:
        return Supply(cast(list[SupplyBid], bids[: self.split]), self._fleet.scale, self._fleet.grid)

    def _curves_of(self, bids: list[Bid]) -> list[object]:
        return [(bid.price, bid.slope, bid.steps) for bid in bids if isinstance(bid, SupplyBid)]

    def collect(self, known: Round, mechanism: Mechanism | None = None, expect: bool = False) -> Offers:
        """Generators bid first, so that batteries can be told the expected prices λ̂ that their offers give.

        Batteries bid in the form that a real-time `mechanism` takes, or else cycle depths. `expect` asks for λ̂.
        """
        split, available, bids = self.split, known.outlook.available_mw, self._costs.copy()
        offered = available
        if self._strategic:
            available = available * np.ones(len(known.hours))
            offered = available.copy()
            self._ask_generators(known, bids, offered)
        fleet = self._fleet
        offers = Offers(
            bids=bids,
            offered_mw=offered,
            charge_mw=available[split:] * fleet.charge_ratio,
            supply=self._supply,
            generators=fleet.generators(known, self._supply, offered),
        )
        if expect or (self._strategic and split < len(bids)):
            offers.expected_price = offers.generators.merit_prices(known.outlook.demand_mw, fleet.floor, fleet.cap)
        if mechanism:
            offers.prospect = Prospect(
                time=known.time,
                hours=known.hours,
                demand_mw=known.outlook.demand_mw,
                expected_price=offers.expected_price,
                energy_mwh=fleet.cells.energy_mwh,
                soc=known.soc,
                day_ahead_mw=known.day_ahead_mw,
            )
        self._ask_batteries(known, offers, mechanism)
        return offers

    def _ask_generators(self, known: Round, bids: list[Bid], offered_mw: Floats) -> None:
        for row in self._strategic:
            if row < self.split:
                bid = bids[row] = cast(SupplyBid, self._ask(row, known, bids[row], None))
                offered_mw[row] = bid.max_mw
        if (curves := self._curves_of(bids)) != self._curves:
            self._curves, self._supply = curves, self._supply_of(bids)

    def _ask_batteries(self, known: Round, offers: Offers, mechanism: Mechanism | None) -> None:
        bids, expected = offers.bids, offers.expected_price
        for battery, row in enumerate(range(self.split, len(bids))):
            if mechanism and offers.prospect:
                bids[row] = mechanism.truthful_bid(battery, cast(CycleBid, bids[row]), offers.prospect)
            if not self.participants[row].is_truthful:
                bids[row] = self._ask(row, known, bids[row], expected, held=bool(mechanism and mechanism.is_baseline))
                storage = cast(StorageBid, bids[row])
                offers.offered_mw[row], offers.charge_mw[battery] = storage.discharge_mw, storage.charge_mw

    def _ask(self, row: int, known: Round, truthful: Bid, expected: Floats | None, held: bool = False) -> Bid:
        participant, battery, prices = self.participants[row], row - self.split, known.day_ahead_price
        view = View(
            market=known.market,
            time=known.time,
            start=known.start,
            unit=participant.unit,
            truthful=truthful,
            hours=known.hours,
            demand_mw=known.outlook.demand_mw,
            available_mw=known.outlook.available_mw[row] * np.ones(len(known.hours)),
            expected_price=expected,
            day_ahead_mw=None if known.day_ahead_mw is None else known.day_ahead_mw[row],
            day_ahead_price=None if prices is None else prices[row % len(prices)],
            last_mw=None if known.last_mw is None else float(known.last_mw[row]),
            last_price=None if known.last_price is None else known.last_price.item(row % len(known.last_price)),
            soc=float(known.soc[battery, 0]) if battery >= 0 else None,
            residue=known.residues[battery] if battery >= 0 and known.residues else (),
            random=self._streams[row],
            drawn_mwh=known.drawn_mwh.item(battery) if battery >= 0 and known.drawn_mwh is not None else 0.0,
            held=held,
        )
        try:
            return participant.bid(view)
        except BidError as error:
            raise RunError(f"the strategy of {participant.unit.name!r} {error}") from error

    def events(self, known: Round, offers: Offers, time: str) -> list[events.Event]:
        most, charge = offers.offered_mw[:, 0].tolist(), offers.charge_mw[:, 0].tolist()
        made: list[events.Event] = []
        for row, (name, bid) in enumerate(zip(self._fleet.names, offers.bids, strict=True)):
            event = events.Bid(
                time=time, market=known.market, unit=name, form="supply", slope=bid.slope, max_mw=most[row]
            )
            if isinstance(bid, SupplyBid):
                event.price, event.steps = bid.price, list(bid.steps) or None
                event.start_cost, event.no_load_cost = bid.start_cost, bid.no_load_cost
            else:
                event.form = "power" if isinstance(bid, PowerBid) else "cycle"
                event.max_charge_mw = charge[row - self.split]
                event.cost_per_mwh, event.charge_value = bid.cost_per_mwh, bid.charge_value
            if row == self._fleet.grid and known.outlook.grid_price is not None:
                event.price = known.outlook.grid_price.item(0)
            made.append(event)
        return made
