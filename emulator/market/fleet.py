"""A scenario's units, network and reserve products as arrays, and the windows that their offers make."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from clearing.arrays import Floats
from clearing.bids import StorageBid
from clearing.program.commitment import Committables
from clearing.program.daily_cycles import DailyLimits
from clearing.program.generation import Generators
from clearing.program.network import Network
from clearing.program.ramps import Ramps, ramped, ramped_above
from clearing.program.reserves import Product, Reserves
from clearing.program.storage import Batteries, Cells
from clearing.program.supply import Supply
from clearing.program.window import Window
from clearing.topology import Topology
from emulator.errors import InputError
from emulator.market.round import Offers, Round
from emulator.scenario.scenario import Scenario
from emulator.scenario.size import scale_of
from participants import Battery, Generator


def column(units: Sequence[Any], name: str) -> Floats:
    return np.array([getattr(unit, name) for unit in units], dtype=float).reshape(-1, 1)


class Fleet:
    """The first `split` units are generators, and the rest batteries."""

    def __init__(self, scenario: Scenario) -> None:
        self.names, self.scale = [unit.name for unit in scenario.units], scale_of(scenario)
        generators = [unit for unit in scenario.units if isinstance(unit, Generator)]
        batteries = [unit for unit in scenario.units if isinstance(unit, Battery)]
        self.split, (self.floor, self.cap) = len(generators), scenario.price_limits
        self.min_mw, self._max_mw = column(generators, "min_mw"), column(generators, "max_mw")[:, 0]
        self._ramps = np.array([unit.ramp_mw_per_hour or np.inf for unit in generators])
        self._has_ramps = bool(np.isfinite(self._ramps).any())
        self.grid = next((row for row, unit in enumerate(generators) if unit.grid), None)
        self.committables = self._committables(generators)
        self._while_on_mw = self.min_mw * column(generators, "committable")
        self._steady: dict[int, Generators] = {}

        parts = ("energy_mwh", "min_soc", "max_soc", "charge_efficiency", "discharge_efficiency")
        self.cells = Cells(*(column(batteries, part) for part in parts))
        self.initial_soc = column(batteries, "initial_soc")
        self.charge_ratio = column(batteries, "charge_mw") / column(batteries, "discharge_mw")
        cycles = np.reshape([unit.max_cycles_per_day or np.inf for unit in batteries], (-1, 1))
        self.daily_mwh = cycles * self.cells.energy_mwh if np.isfinite(cycles).any() else None

        buses = {bus.name: row for row, bus in enumerate(scenario.buses)}
        self.topology = _topology(scenario, buses) if buses else None
        self.unit_bus = np.array([buses[unit.bus] if unit.bus else 0 for unit in scenario.units if buses], np.intp)
        rows = {name: row for row, name in enumerate(self.names)}
        self.products = tuple(
            Product(
                up=product.direction == "up",
                minutes=product.minutes,
                hours=product.hours,
                units=tuple(sorted(rows[name] for name in product.units if name in rows)),
                shortage_price=None if product.priced else product.shortage_price,
            )
            for product in scenario.reserves
        )

    def _committables(self, generators: list[Generator]) -> Committables | None:
        if not (rows := np.flatnonzero([unit.committable for unit in generators])).size:
            return None
        return Committables(
            units=rows,
            min_mw=self.min_mw[rows, 0],
            max_mw=self._max_mw[rows],
            ramp_mw_per_hour=self._ramps[rows],
            up_hours=np.ceil(column(generators, "min_up_hours")[rows, 0]),
            down_hours=np.ceil(column(generators, "min_down_hours")[rows, 0]),
        )

    def generators(self, known: Round, supply: Supply, offered_mw: Floats) -> Generators:
        """Their bounds before any ramp limit, which are kept from the last window if nothing about them varies."""
        outlook, count = known.outlook, len(known.hours)
        steady = offered_mw.shape[1] == 1 < count and self.grid is None and self.committables is None
        if steady and count in self._steady:
            return self._steady[count]
        available, offered = outlook.available_mw[: self.split], offered_mw[: self.split]
        generators = Generators.offering(supply, count, min_mw=self.min_mw, available_mw=available, offered_mw=offered)
        if self.committables:
            generators.lower_mw[self.committables.units] *= False if known.on is None else known.on
            generators.upper_mw[self.committables.units] *= True if known.on is None else known.on
        if outlook.grid_price is not None:
            storage_mw = outlook.available_mw[self.split :].max(axis=1) @ (1 + self.charge_ratio[:, 0])
            demand = outlook.demand_mw if outlook.bus_demand_mw is None else np.abs(outlook.bus_demand_mw).sum(axis=0)
            generators.connect(outlook.grid_price, beside_mw=np.abs(demand).max() + storage_mw + self.scale.mw)
        if steady:
            self._steady[count] = generators
        return generators

    def recommitted(self, known: Round, offers: Offers) -> Window:
        """The window of the same offers, now that `known` has another commitment."""
        return self.window(known, replace(offers, generators=self.generators(known, offers.supply, offers.offered_mw)))

    def window(self, known: Round, offers: Offers) -> Window:
        """What the operator clears: the bids, within what each unit can do."""
        generators, ramps = self._ramped(known, offers.generators) if self._has_ramps else (offers.generators, None)
        outlook = known.outlook
        window = Window(
            hours=known.hours,
            demand_mw=outlook.demand_mw,
            generators=generators,
            ramps=ramps,
            batteries=self._batteries(known, offers),
            price_floor=self.floor,
            price_cap=self.cap,
            scale=self.scale,
        )
        if self.daily_mwh is not None and known.new_day is not None:
            drawn = 0 * known.soc if known.drawn_mwh is None else known.drawn_mwh
            window.daily = DailyLimits(most_mwh=self.daily_mwh, drawn_mwh=drawn, new_day=known.new_day)
        if self.topology and outlook.bus_demand_mw is not None and outlook.limit_share is not None:
            window.network = Network(
                topology=self.topology,
                generator_bus=self.unit_bus[: self.split],
                battery_bus=self.unit_bus[self.split :],
                demand_mw=outlook.bus_demand_mw,
                limit_share=outlook.limit_share,
            )
        if outlook.reserves is not None:
            lower = np.minimum(generators.lower_mw, offers.generators.lower_mw)
            upper = np.maximum(generators.upper_mw, offers.generators.upper_mw)
            ratings = np.maximum(self._max_mw, outlook.available_mw[: self.split].max(axis=1))
            window.reserves = Reserves(
                products=self.products,
                wanted=outlook.reserves,
                bounds=Generators(generators.supply, lower, upper),
                ratings_mw=tuple(ratings.tolist()),
                spans_mw=tuple((ratings - self._while_on_mw[:, 0]).tolist()),
                ramp_mw_per_hour=tuple(self._ramps.tolist()),
            )
        return window

    def _ramped(self, known: Round, generators: Generators) -> tuple[Generators, Ramps | None]:
        min_mw, available, ramps = self.min_mw, known.outlook.available_mw[: self.split], self._ramps
        last = known.ramp_from_mw
        if self.committables is None or known.on is None:
            if self.committables:  # the commitment's own part has their ramps
                ramps = np.where(np.isin(np.arange(self.split), self.committables.units), np.inf, ramps)
            return ramped(
                generators, known.hours, min_mw=min_mw, available_mw=available, ramp_mw_per_hour=ramps, last_mw=last
            )
        least, off = self._while_on_mw, np.zeros(generators.lower_mw.shape, dtype=bool)
        off[self.committables.units] = ~known.on
        return ramped_above(
            generators,
            known.hours,
            base_mw=least * ~off,
            off=off,
            min_mw=min_mw - least,
            available_mw=np.maximum(available - least, 0.0),
            ramp_mw_per_hour=ramps,
            last_mw=None if last is None else np.where(least[:, 0] > 0, np.maximum(last - least[:, 0], 0.0), last),
        )

    def _batteries(self, known: Round, offers: Offers) -> Batteries:
        each, bids = np.ones(len(known.hours)), cast(list[StorageBid], offers.bids[self.split :])
        batteries = Batteries(
            cells=self.cells,
            slope=column(bids, "slope"),
            soc=known.soc,
            discharge_mw=offers.offered_mw[self.split :] * each,
            charge_mw=offers.charge_mw * each,
            residues=known.residues,
        )
        for unit, bid in enumerate(bids):
            if bid.cost_per_mwh and batteries.cost_per_mwh is None:
                batteries.cost_per_mwh = column(bids, "cost_per_mwh")
            if bid.charge_value is not None:
                batteries.charge_value[unit] = bid.charge_value
        return batteries


def _topology(scenario: Scenario, buses: dict[str, int]) -> Topology:
    lines = scenario.lines
    limits = [(-np.inf if line.min_mw is None else line.min_mw, line.max_mw or np.inf) for line in lines]
    try:
        return Topology(
            len(buses),
            ends=np.array([(buses[line.from_bus], buses[line.to_bus]) for line in lines], dtype=np.intp).reshape(-1, 2),
            reactance=np.array([line.reactance or np.nan for line in lines]),
            shift=column(lines, "shift")[:, 0],
            limits_mw=np.array(limits).reshape(-1, 2),
        )
    except RuntimeError:
        raise InputError(
            "the lines' reactances cancel out, so that flows are not defined. See the negative ones"
        ) from None
