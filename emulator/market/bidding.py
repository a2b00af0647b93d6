"""Collecting every unit's bid, and making one window of them for the operator to clear."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, cast

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.bids import CycleBid, PowerBid, StorageBid, SupplyBid
from clearing.mechanisms.mechanism import Mechanism
from clearing.program.daily_cycles import DailyLimits
from clearing.program.generation import Generators
from clearing.program.ramps import ramped
from clearing.program.storage import Batteries, Cells
from clearing.program.supply import Supply
from clearing.program.window import Window
from emulator.data.noise import random_stream
from emulator.errors import RunError
from emulator.market.world import Outlook
from emulator.scenario.scenario import Scenario
from emulator.scenario.size import scale_of
from participants import Battery, Generator, Strategy, View
from participants.participant import BidError, Participant
from participants.view import Bid
from traces import events


@dataclass(slots=True, kw_only=True)
class Round:
    """What is known as one market opens. Tables and lists go by unit, or by battery."""

    market: events.Market
    time: datetime
    start: datetime
    hours: Floats
    outlook: Outlook
    soc: Floats
    new_day: Flags | None = None
    drawn_mwh: Floats | None = None
    ramp_from_mw: Floats | None = None
    residues: tuple[tuple[float, ...], ...] = ()
    day_ahead_mw: Floats | None = None
    day_ahead_price: Floats | None = None
    last_mw: Floats | None = None
    last_price: float | None = None


@dataclass(slots=True, kw_only=True)
class Offers:
    """The bids, the most that they offer to deliver and to charge, and the expected prices λ̂ if any were needed.

    `generators` has the generators' offers before any ramp limit.
    """

    bids: list[Bid]
    offered_mw: Floats
    charge_mw: Floats
    generators: Generators
    expected_price: Floats | None = None


def _column(units: Sequence[Any], name: str) -> Floats:
    return np.array([getattr(unit, name) for unit in units], dtype=float).reshape(-1, 1)


class Bidding:
    """The first `split` units are generators, and the rest batteries."""

    def __init__(self, scenario: Scenario, strategies: Mapping[str, Strategy]) -> None:
        self.participants = [Participant(unit, strategies.get(unit.name, Strategy())) for unit in scenario.units]
        self.names = [unit.name for unit in scenario.units]
        generators = [unit for unit in scenario.units if isinstance(unit, Generator)]
        batteries = [unit for unit in scenario.units if isinstance(unit, Battery)]
        self.split, self.scale = len(generators), scale_of(scenario)
        self.min_mw = _column(generators, "min_mw")
        self.initial_soc = _column(batteries, "initial_soc")
        ramps = np.array([unit.ramp_mw_per_hour or np.inf for unit in generators])
        self._ramps = ramps if np.isfinite(ramps).any() else None
        parts = ("energy_mwh", "min_soc", "max_soc", "charge_efficiency", "discharge_efficiency")
        self._cells = Cells(*(_column(batteries, part) for part in parts))
        self.energy_mwh = self._cells.energy_mwh
        self._grid = next((row for row, unit in enumerate(generators) if unit.grid), None)
        cycles = np.reshape([unit.max_cycles_per_day or np.inf for unit in batteries], (-1, 1))
        self.daily_mwh = cycles * self._cells.energy_mwh if np.isfinite(cycles).any() else None
        self._charge_ratio = _column(batteries, "charge_mw") / _column(batteries, "discharge_mw")
        self._floor, self._cap = scenario.price_limits
        self._streams = [random_stream(scenario.keys.seed, f"unit {unit.name}") for unit in scenario.units]
        self._strategic = [row for row, participant in enumerate(self.participants) if not participant.is_truthful]
        self._costs = [participant.cost for participant in self.participants]
        self.true_supply = self._supply = Supply(
            cast(list[SupplyBid], self._costs[: self.split]), self.scale, self._grid
        )
        self._curves = self._curves_of(self._costs)
        self._steady: dict[int, Generators] = {}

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
        generators = self._generators(known, offered[:split])
        offers = Offers(
            bids=bids, offered_mw=offered, charge_mw=available[split:] * self._charge_ratio, generators=generators
        )
        if split < len(bids) and (expect or self._strategic):
            offers.expected_price = generators.merit_prices(known.outlook.demand_mw, self._floor, self._cap)
        self._ask_batteries(known, offers, mechanism)
        return offers

    def _ask_generators(self, known: Round, bids: list[Bid], offered_mw: Floats) -> None:
        for row in self._strategic:
            if row < self.split:
                bid = bids[row] = cast(SupplyBid, self._ask(row, known, bids[row], None))
                offered_mw[row] = bid.max_mw
        if (curves := self._curves_of(bids)) != self._curves:
            self._curves, self._supply = (
                curves,
                Supply(cast(list[SupplyBid], bids[: self.split]), self.scale, self._grid),
            )

    def _generators(self, known: Round, offered_mw: Floats) -> Generators:
        """They are kept from the last window if nothing about them varies."""
        outlook, count = known.outlook, len(known.hours)
        steady = outlook.available_mw.shape[1] == 1 < count and not self._strategic and self._grid is None
        if steady and count in self._steady:
            return self._steady[count]
        available = outlook.available_mw[: self.split]
        generators = Generators.offering(
            self._supply, count, min_mw=self.min_mw, available_mw=available, offered_mw=offered_mw
        )
        if outlook.grid_price is not None:
            storage_mw = outlook.available_mw[self.split :].max(axis=1) @ (1 + self._charge_ratio[:, 0])
            generators.connect(
                outlook.grid_price, beside_mw=np.abs(outlook.demand_mw).max() + storage_mw + self.scale.mw
            )
        if steady:
            self._steady[count] = generators
        return generators

    def _ask_batteries(self, known: Round, offers: Offers, mechanism: Mechanism | None) -> None:
        bids, expected = offers.bids, offers.expected_price
        for battery, row in enumerate(range(self.split, len(bids))):
            if mechanism:
                energy = self._cells.energy_mwh.item(battery)
                bids[row] = mechanism.truthful_bid(cast(CycleBid, bids[row]), energy, known.hours, expected)
            if not self.participants[row].is_truthful:
                bids[row] = self._ask(row, known, bids[row], expected)
                storage = cast(StorageBid, bids[row])
                offers.offered_mw[row], offers.charge_mw[battery] = storage.discharge_mw, storage.charge_mw

    def window(self, known: Round, offers: Offers) -> Window:
        """What the operator clears: the bids, within what each unit can do."""
        split, hours, available = self.split, known.hours, known.outlook.available_mw[: self.split]
        generators, ramps = offers.generators, None
        if self._ramps is not None:
            generators, ramps = ramped(
                generators,
                hours,
                min_mw=self.min_mw,
                available_mw=available,
                ramp_mw_per_hour=self._ramps,
                last_mw=known.ramp_from_mw,
            )
        each, bids = np.ones(len(hours)), cast(list[StorageBid], offers.bids[split:])
        batteries = Batteries(
            cells=self._cells,
            slope=_column(bids, "slope"),
            soc=known.soc,
            discharge_mw=offers.offered_mw[split:] * each,
            charge_mw=offers.charge_mw * each,
            residues=known.residues,
        )
        for unit, bid in enumerate(bids):
            if bid.cost_per_mwh and batteries.cost_per_mwh is None:
                batteries.cost_per_mwh = _column(bids, "cost_per_mwh")
            if bid.charge_value is not None:
                batteries.charge_value[unit] = bid.charge_value
        daily = None
        if self.daily_mwh is not None and known.new_day is not None:
            drawn = 0 * known.soc if known.drawn_mwh is None else known.drawn_mwh
            daily = DailyLimits(most_mwh=self.daily_mwh, drawn_mwh=drawn, new_day=known.new_day)
        return Window(
            hours=hours,
            demand_mw=known.outlook.demand_mw,
            generators=generators,
            ramps=ramps,
            batteries=batteries,
            price_floor=self._floor,
            price_cap=self._cap,
            scale=self.scale,
            daily=daily,
        )

    def _ask(self, row: int, known: Round, truthful: Bid, expected: Floats | None) -> Bid:
        participant, battery = self.participants[row], row - self.split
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
            day_ahead_price=known.day_ahead_price,
            last_mw=None if known.last_mw is None else float(known.last_mw[row]),
            last_price=known.last_price,
            soc=float(known.soc[battery, 0]) if battery >= 0 else None,
            residue=known.residues[battery] if battery >= 0 and known.residues else (),
            random=self._streams[row],
            drawn_mwh=known.drawn_mwh.item(battery) if battery >= 0 and known.drawn_mwh is not None else 0.0,
        )
        try:
            return participant.bid(view)
        except BidError as error:
            raise RunError(f"the strategy of {participant.unit.name!r} {error}") from error

    def events(self, known: Round, offers: Offers, time: str) -> list[events.Event]:
        most, charge = offers.offered_mw[:, 0].tolist(), offers.charge_mw[:, 0].tolist()
        made: list[events.Event] = []
        for row, (name, bid) in enumerate(zip(self.names, offers.bids, strict=True)):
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
            if row == self._grid and known.outlook.grid_price is not None:
                event.price = known.outlook.grid_price.item(0)
            made.append(event)
        return made
