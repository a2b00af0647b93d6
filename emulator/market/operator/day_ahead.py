"""Clearing the day-ahead market: units are committed, its days are dispatched and priced, and the first one binds."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from clearing.arrays import Flags, Floats, tidy
from clearing.markets.day_ahead import Award, clear_day_ahead, is_uniform
from clearing.markets.terms import price_terms
from clearing.markets.unit_commitment import commit
from clearing.program.commitment import UnitCommitment
from clearing.program.schedule import Schedule
from clearing.program.window import ClearingWindow
from clearing.settlement.pricing import Need
from clearing.solving.solver import Solver
from emulator.market.known.opening import Opening
from emulator.market.operator.relaxed_prices import repriced
from emulator.market.operator.terms import recorded_terms
from emulator.market.system.commitments import Commitments
from emulator.market.system.fleet import Fleet, Offers
from emulator.own_rules import pay_batteries
from emulator.rules import StoragePayment
from traces.events import Commitment, CycleAward, DayAheadCleared, Limit

_LIMIT_NAMES = {"power": "power limit", "full": "upper SoC limit", "empty": "lower SoC limit"}


class DayAheadMarket:
    """`payment` is a user's rule for what batteries are paid, if there is one."""

    def __init__(
        self,
        fleet: Fleet,
        solver: Solver,
        commitment_gap: float,
        payment: StoragePayment | None,
        needs: Collection[Need],
    ) -> None:
        self._fleet = fleet
        self._scale = fleet.scale
        self._solver = solver
        self._gap = commitment_gap
        self._payment = payment
        self._needs = needs

    def recall(self, opening: Opening, recorded: DayAheadCleared) -> None:
        """Restore what a recorded clearing started from and found, in place of solving it."""
        opening.soc = np.reshape([award.start_soc for award in recorded.cycles.values()], (-1, 1))
        if self._fleet.network:
            self._fleet.network.open_gate()
            self._fleet.network.watch(recorded.watched)

    def clear(self, opening: Opening, offers: Offers) -> DayAheadCleared:
        if self._fleet.network:
            self._fleet.network.open_gate()
        if commitments := self._fleet.generators.commitments:
            cleared = self._commit(opening, offers, commitments)
        else:
            window = self._fleet.window(opening, offers)
            schedule, awards = clear_day_ahead(self._solver, window, opening.binding, offers.batteries.form)
            cleared = self._event(opening, window, schedule, awards)
        if self._payment:
            prices = self._battery_prices(cleared, opening.binding)
            pay_batteries(self._payment, cleared, self._fleet.batteries.units, prices, opening.binding)
        return cleared

    def _battery_prices(self, cleared: DayAheadCleared, binding: int) -> Floats:
        """The published price at each battery's bus, in each binding period."""
        fleet = self._fleet
        buses = fleet.network.unit_bus[fleet.batteries.rows] if fleet.network else [0] * len(cleared.soc)
        return np.array([[cleared.price_at(bus, period) for period in range(binding)] for bus in buses])

    def _relaxed(
        self, opening: Opening, offers: Offers, window: ClearingWindow, cleared: DayAheadCleared
    ) -> DayAheadCleared:
        """The clearing at the prices of this `window`, in which the units' statuses are free to be anything."""
        binding = opening.binding
        form = offers.batteries.form
        cleared = repriced(self._fleet, cleared, lambda: clear_day_ahead(self._solver, window, binding, form)[0])
        for (name, award), prices in zip(cleared.cycles.items(), self._battery_prices(cleared, binding), strict=True):
            award.energy_value = float(prices @ cleared.mw[name][:binding]) * opening.hours.item(0)
        return cleared

    def _commit(self, opening: Opening, offers: Offers, commitments: Commitments) -> DayAheadCleared:
        free, costs = self._fleet.window(opening, offers), offers.generators.commitment_costs(commitments.rows)
        part = UnitCommitment(
            commitments.units,
            free.generators,
            status=commitments.ahead,
            charges=costs,
            available_mw=opening.outlook.available_mw,
            last_mw=opening.ramp_from_mw,
            period_hours=opening.hours.item(0),
            scale=self._scale,
        )

        def fixed(on: Flags) -> tuple[ClearingWindow, float]:
            window = self._fleet.window(replace(opening, on=on), offers)
            return window, float(costs.of(on, commitments.ahead.on, opening.hours).sum())

        form = offers.batteries.form
        best, gap = commit(self._solver, free, part, fixed, binding=opening.binding, form=form, gap=self._gap)
        cleared = self._event(replace(opening, on=best.on), best.window, best.schedule, best.awards)
        cleared.commitment = Commitment(
            on=dict(zip(commitments.names, best.on.astype(int).tolist(), strict=True)),
            gap=round(gap, 6),
            gap_cost=self._scale.tidy_money(np.array(round(gap, 6) * abs(best.cost)), 2).item(),
        )
        if "relaxation" in self._needs:
            return self._relaxed(opening, offers, replace(free, statuses=part), cleared)
        return cleared

    def _cycles(
        self, opening: Opening, window: ClearingWindow, schedule: Schedule, awards: list[Award]
    ) -> dict[str, CycleAward]:
        cycles = {}
        for unit, (name, award) in enumerate(zip(self._fleet.batteries.names, awards, strict=True)):
            held: set[Limit | None] = {
                window.batteries.limit_held(schedule, unit, t, self._scale.near_mw) for t in range(opening.binding)
            }
            cycles[name] = CycleAward(
                start_soc=opening.soc.item(unit),
                depths=tidy(award.depths).tolist(),
                prices=self._scale.tidy_money(award.prices).tolist(),
                prices_per_mwh=self._scale.tidy_price(award.prices_per_mwh).tolist(),
                cycle_pay=award.cycle_pay,
                energy_value=award.energy_value,
                limits=sorted(limit for limit in held if limit),
            )
        return cycles

    def _event(
        self, opening: Opening, window: ClearingWindow, schedule: Schedule, awards: list[Award]
    ) -> DayAheadCleared:
        fleet, scale, outlook, binding = self._fleet, self._scale, opening.outlook, range(opening.binding)
        cycles, uniform = self._cycles(opening, window, schedule, awards), is_uniform(awards, scale.price)
        cleared = DayAheadCleared(
            time=opening.stamp,
            day=opening.start.date().isoformat(),
            start=opening.start.isoformat(),
            binding_hours=round(opening.binding * opening.hours.item(0)),
            demand_mw=outlook.demand_mw.tolist(),
            price=scale.tidy_price(schedule.price).tolist(),
            unserved_mw=scale.tidy_missed(schedule.unserved_mw).tolist(),
            surplus_mw=scale.tidy_missed(schedule.surplus_mw).tolist(),
            mw=dict(zip(fleet.names, scale.tidy_mw(schedule.mw).tolist(), strict=True)),
            soc=dict(zip(cycles, tidy(schedule.soc).tolist(), strict=True)),
            cycles=cycles,
            uniform=uniform,
            why_not_uniform=None if uniform else _why_not_uniform(cycles),
            layers=schedule.layers,
            unrefined_price=schedule.unrefined_price,
            grid_price=None if outlook.grid_price is None else outlook.grid_price.tolist(),
            farm_forecast_mw={name: outlook.available_mw[row].tolist() for name, row in fleet.farms.items()},
        )
        for period in binding:
            terms = price_terms(window, schedule, period, fleet.generators.off(opening.on, period))
            cleared.terms.append(recorded_terms(terms, scale))
        if fleet.network and schedule.nodal:
            cleared.network = [fleet.network.record(schedule.nodal, period) for period in binding]
            cleared.watched = fleet.network.newly_watched()
            cleared.advisory_prices = fleet.network.advisory_prices(schedule, first=opening.binding)
        if schedule.reserved and window.reserves:
            periods = [fleet.reserves.record(schedule.reserved, window.reserves.wanted, period) for period in binding]
            cleared.reserves = {name: [products[name] for products in periods] for name in periods[0]}
        return cleared


def _why_not_uniform(cycles: dict[str, CycleAward]) -> str:
    bound = [
        f"{name} met its {' and '.join(_LIMIT_NAMES[limit] for limit in award.limits)}"
        for name, award in cycles.items()
        if award.limits
    ]
    return "; ".join(bound) or "no limit bound, but the batteries' losses, costs or places differ"
