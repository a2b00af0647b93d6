"""Settling the clearings of a run from their events alone, so that a recorded one is settled as a solved one is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from clearing.arrays import Floats, Indices, tidy
from clearing.settlement.delivery import BackingCost, Delivery, Stage
from clearing.settlement.postings import Postings, ReserveTerms, Settlement
from clearing.settlement.pricing import PricingRule, Trade
from clearing.settlement.rules.marginal import MarginalPrices
from traces import events
from traces.events import ByUnit, CycleAward, DayAheadCleared, NetworkState, RealTimeCleared, ReserveState
from traces.header import BusInfo, Header, LineInfo, ReserveInfo
from traces.names import Names


class _Placed(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def bus(self) -> str | None: ...


@dataclass(frozen=True, kw_only=True)
class Settler:
    """Unless batteries are `paid_for_energy`, their day-ahead pay is for cycles, or is what a user's rule gave.

    `meter` names the grid if a site trades with it at given prices. Money is recorded to so many `digits`.
    """

    units: Sequence[_Placed]
    buses: Sequence[BusInfo]
    lines: Sequence[LineInfo]
    reserves: Sequence[ReserveInfo]
    price_limits: tuple[float, float]
    paid_for_energy: bool
    meter: str | None
    digits: int
    rule: PricingRule = field(default_factory=MarginalPrices)

    @classmethod
    def of(cls, header: Header) -> Self:
        """For a run that was settled at marginal prices."""
        return cls(
            units=header.units,
            buses=header.buses,
            lines=header.lines,
            reserves=header.reserves,
            price_limits=(header.price_floor, header.price_cap),
            paid_for_energy=header.storage_pay == "energy" and "storage_pay" not in header.own_rules,
            meter=header.meter,
            digits=12,
        )

    @cached_property
    def _names(self) -> tuple[Names, Names, Names]:
        units, buses, lines = (Names(each.name for each in kind) for kind in (self.units, self.buses, self.lines))
        return units, buses, lines

    @cached_property
    def unit_bus(self) -> Indices:
        rows = self._names[1].rows
        return np.array([rows.get(unit.bus or "", 0) for unit in self.units], dtype=np.intp)

    @cached_property
    def settlement(self) -> Settlement:
        products = [
            ReserveTerms(
                name=product.name,
                shortage_price=None if product.priced else product.shortage_price,
                deployed=product.deployed_mw(1.0),
                shortage_steps=product.shortage_steps,
            )
            for product in self.reserves
        ]
        floor, cap = self.price_limits
        grid = None if self.meter is None else self._names[0].rows[self.meter]
        return Settlement(rule=self.rule, price_floor=floor, price_cap=cap, products=products, grid=grid)

    def day_ahead(self, event: DayAheadCleared, period: int) -> Stage:
        """One binding period of a day-ahead clearing."""
        stage = Stage(
            mw=np.array([event.mw[name][period] for name in self._names[0].names]),
            price=np.array([event.price[period]]),
            served_mw=np.array([event.demand_mw[period] - event.unserved_mw[period]]),
            grid_price=event.grid_price[period] if event.grid_price else None,
            terms=event.terms[period] if event.terms else {},
        )
        reserves = {name: states[period] for name, states in event.reserves.items()}
        return self._completed(stage, event.network[period] if event.network else None, reserves)

    def nothing_cleared(self, initial_soc: dict[str, float]) -> DayAheadCleared:
        """What real time settles against where there is no day-ahead market, for batteries that start so charged.

        Its one period stands for every period. It is never written to a trace.
        """
        at_buses = [0.0] * len(self.buses)
        network = NetworkState(price=at_buses, demand_mw=at_buses, flow_mw=[0.0] * len(self.lines))
        return DayAheadCleared(
            time="",
            day="",
            start="",
            binding_hours=24,
            demand_mw=[0.0],
            price=[0.0],
            unserved_mw=[0.0],
            surplus_mw=[0.0],
            mw={unit.name: [0.0] for unit in self.units},
            soc={name: [soc] for name, soc in initial_soc.items()},
            cycles={name: CycleAward(soc, [], [], [], 0.0, 0.0, []) for name, soc in initial_soc.items()},
            uniform=True,
            why_not_uniform=None,
            layers=0,
            network=[network] if self.buses else None,
            reserves={product.name: [ReserveState(price=0.0)] for product in self.reserves},
        )

    def hourly_pay(self, event: DayAheadCleared) -> dict[int, float]:
        """By row, the batteries' day-ahead pay spread evenly over the day, unless they are paid for their energy."""
        if self.paid_for_energy:
            return {}
        rows = self._names[0].rows
        return {
            rows[name]: (award.cycle_pay if award.own_pay is None else award.own_pay) / event.binding_hours
            for name, award in event.cycles.items()
        }

    def delivery(self, event: RealTimeCleared, ahead: Stage, hourly_pay: dict[int, float]) -> Delivery:
        real = Stage(
            mw=np.array([event.mw[name] for name in self._names[0].names]),
            price=np.array([event.rt_price]),
            served_mw=np.array([event.actual_mw - event.unserved_mw]),
            unserved_mw=event.unserved_mw,
            surplus_mw=event.surplus_mw,
            grid_price=event.grid_price,
            terms=event.terms,
        )
        real = self._completed(real, event.network, event.reserves)
        delivery = Delivery(
            time=event.time, hours=event.hours, ahead=ahead, real=real, unit_bus=self.unit_bus, hourly_pay=hourly_pay
        )
        if backing := event.backing:
            units = self._names[0]
            awards = [units.dense(backing.awards.get(product.name, {})) for product in self.reserves]
            delivery.backing = BackingCost(units.dense(backing.energy), np.array(awards))
        return delivery

    def note_prices(self, event: RealTimeCleared, real: Stage, binding: Trade) -> None:
        """Enter in the event those prices of its `binding` trade that are not the published ones."""
        names = self._names[0].names

        def others(own: Floats, published: Floats) -> dict[str, float]:
            return {names[row]: round(own.item(row), self.digits) for row in np.flatnonzero(own != published).tolist()}

        prices = ByUnit(energy=others(binding.unit_price, real.price[self.unit_bus]))
        if binding.award_price is not None:
            for product, own, published in zip(self.reserves, binding.award_price, real.reserve_price, strict=True):
                if differing := others(own, published):
                    prices.awards[product.name] = differing
        event.own_prices = prices if prices.energy or prices.awards else None
        event.load_prices = binding.load_price.tolist() if (binding.load_price != real.price).any() else None

    def _completed(self, stage: Stage, network: NetworkState | None, reserves: dict[str, ReserveState]) -> Stage:
        units, buses, lines = self._names
        if network:
            stage.price = np.array(network.price)
            stage.served_mw = network.demand_mw - buses.dense(network.unserved_mw)
            stage.surplus_at_buses_mw = buses.dense(network.surplus_mw)
            stage.flow_mw = np.array(network.flow_mw)
            stage.shadow_price = lines.dense(network.shadow_price)
            stage.contingencies = [{lines.contingency(each): each.shadow_price for each in network.contingencies}]
        if reserves:
            states = [reserves[product.name] for product in self.reserves]
            stage.reserve_price = np.array([state.price for state in states])
            stage.short_mw = np.array([state.short_mw for state in states])
            stage.awards_mw = np.array([units.dense(state.awards) for state in states])
        return stage

    def recorded(self, postings: Postings) -> events.Postings:
        """One interval's postings as its event has them, which is rounded and without the accounts that are empty."""
        digits = self.digits

        def amounts(accounts: dict[str, Floats | float]) -> dict[str, float]:
            return {account: amount for account, exact in accounts.items() if (amount := round(float(exact), digits))}

        by_unit = tidy(np.array(list(postings.units.values())), digits).tolist()
        return events.Postings(
            units={account: own for account, own in zip(postings.units, by_unit, strict=True) if any(own)},
            load=amounts(postings.load),
            meter=amounts(postings.meter) if postings.meter else {},
            congestion_rent=round(postings.congestion_rent, digits) + 0.0,
            line_rent={} if postings.line_rent is None else self._names[2].sparse(tidy(postings.line_rent, digits)),
        )
