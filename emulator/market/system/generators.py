"""The units that bid a curve of price against output: generators, farms, the grid and flexible loads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.bids.supply import CurveBid
from clearing.program.commitment import CommitmentCosts
from clearing.program.generation import Generators
from clearing.program.ramps import Ramps, ramped, ramped_above
from clearing.program.schedule import Schedule
from clearing.program.supply import Block, Supply
from clearing.program.window import ClearingWindow
from clearing.scale import Scale
from clearing.settlement.postings import Postings
from emulator.market.known.opening import Opening
from emulator.market.system.commitments import Commitments
from emulator.market.system.group import BindingInterval, UnitGroup, column, recorded_limit
from emulator.market.system.usage import Usage
from participants import FlexibleLoad, Generator
from traces.events import Account, DayAheadCleared, Event, Limit
from traces.ledger import Ledger
from traces.periods import Periods


@dataclass(slots=True)
class GeneratorOffers:
    """The generators' bids in one auction, their curves as one `supply`, and the most that each offers."""

    bids: Sequence[CurveBid]
    supply: Supply
    offered_mw: Floats

    def commitment_costs(self, rows: Sequence[int]) -> CommitmentCosts:
        start, no_load = np.array([self.bids[row].commitment_costs() for row in rows], dtype=float).T.copy()
        return CommitmentCosts(start, no_load)


def _shares(grid: Generator) -> tuple[float, float]:
    """The limits on imports and on exports as shares of the larger, since an outage cuts both in proportion."""
    return grid.max_mw / (grid.rating_mw or 1.0), -grid.min_mw / (grid.rating_mw or 1.0)


class GeneratorGroup(UnitGroup):
    """`commitments` is there if any unit is committable, and `grid` is the row of the grid under given prices.

    Flexible loads come after the generators. Their output is negative, and their cost is minus the value of what they
    take. They bid no more than just under the price `cap`, so that no firm load is shed to serve them.
    """

    def __init__(
        self,
        generators: Sequence[Generator],
        loads: Sequence[FlexibleLoad],
        scale: Scale,
        cap: float,
        periods: Periods,
        run_periods: int,
    ) -> None:
        units: list[Generator | FlexibleLoad] = [*generators, *loads]
        super().__init__(units, first_row=0)
        self.units, self._scale, self._cap = units, scale, cap
        self._loads = range(len(generators), len(units))
        self.grid = next((row for row, unit in enumerate(units) if unit.grid), None)
        self.grid_shares = next((_shares(unit) for unit in generators if unit.grid), (1.0, 1.0))
        self.cost_bids: Sequence[CurveBid] = [unit.cost_bid() for unit in units]
        self._curves = [bid.blocks() for bid in self.cost_bids]
        self._true_supply = self._bid_supply = Supply(self._curves, scale, self.grid)
        self.min_mw, self.max_mw = column(units, "min_mw"), column(units, "rating_mw")[:, 0]
        self.committed_min_mw = self.min_mw * column(units, "committable")
        self.ramp_mw_per_hour = np.array([unit.ramp_mw_per_hour or np.inf for unit in units])
        self._has_ramps = bool(np.isfinite(self.ramp_mw_per_hour).any())
        self._has_farms = any(unit.renewable for unit in units)
        committable = any(unit.committable for unit in units)
        self.commitments = Commitments(generators, periods, run_periods, scale) if committable else None
        self._scheduled_mw: Floats | None = None
        self._constant_bounds: dict[int, Generators] = {}

    def open(self, opening: Opening) -> None:
        """A day ahead, ramps start from the end of the previous binding day. In real time, from the latest output."""
        if opening.market == "day_ahead":
            opening.ramp_from_mw = self._scheduled_mw
            return
        opening.ramp_from_mw = None if opening.last_mw is None else opening.last_mw[self.rows]
        if self.commitments:
            opening.on, opening.hours_to_stop = self.commitments.statuses(opening)

    def offers(self, opening: Opening, bids: Sequence[CurveBid]) -> GeneratorOffers:
        available = opening.outlook.available_mw[self.rows]
        if bids is self.cost_bids:
            return GeneratorOffers(bids, self._true_supply, available)
        offered = available * np.ones(len(opening.hours))
        for row, bid in enumerate(bids):
            if bid.max_mw is not None:
                offered[row] = np.minimum(bid.max_mw, offered[row])
        curves = [bid.blocks() for bid in bids]
        for row in self._loads:
            curves[row] = tuple(map(self._under_the_cap, curves[row]))
        if curves != self._curves:
            self._curves, self._bid_supply = curves, Supply(curves, self._scale, self.grid)
        return GeneratorOffers(bids, self._bid_supply, offered)

    def _under_the_cap(self, block: Block) -> Block:
        most = self._cap * (1 - 1e-6)
        return block if block.price < most else block._replace(price=most, slope=0.0)

    def records(self, opening: Opening, offers: GeneratorOffers) -> Iterator[dict[str, Any]]:
        """Each unit's fields of its `Bid` event."""
        for row, (bid, mw) in enumerate(zip(offers.bids, offers.offered_mw[:, 0].tolist(), strict=True)):
            record = bid.record()
            record["form"], record["max_mw"] = bid.form, mw
            if bid.max_mw is not None:
                record["offered_mw"] = recorded_limit(offers.offered_mw[row], opening.outlook.available_mw[row])
            if row == self.grid and opening.outlook.grid_price is not None:
                record["price"] = opening.outlook.grid_price.item(0)
            yield record

    def bounds(self, opening: Opening, offers: GeneratorOffers) -> Generators:
        """Their bounds under the opening's commitment, before any ramp limit."""
        outlook, count = opening.outlook, len(opening.hours)
        # With truthful bids and no outage, farm, grid or commitment, every window of one length has the same bounds.
        is_constant = offers.offered_mw.shape[1] == 1 < count and self.grid is None and self.commitments is None
        if is_constant and count in self._constant_bounds:
            return self._constant_bounds[count]
        available = outlook.available_mw[self.rows]
        bounds = Generators.offering(
            offers.supply, count, min_mw=self.min_mw, available_mw=available, offered_mw=offers.offered_mw
        )
        if self.commitments:
            bounds.lower_mw[self.commitments.rows] *= False if opening.on is None else opening.on
            bounds.upper_mw[self.commitments.rows] *= True if opening.on is None else opening.on
        if is_constant:
            self._constant_bounds[count] = bounds
        return bounds

    def ramped(self, opening: Opening, bounds: Generators) -> tuple[Generators, Ramps | None]:
        """The bounds with the ramp from the previous interval in them, and the ramp limits within the window."""
        if not self._has_ramps:
            return bounds, None
        available, ramps, last = opening.outlook.available_mw[self.rows], self.ramp_mw_per_hour, opening.ramp_from_mw
        if self.commitments is None or opening.on is None:
            if self.commitments:  # Until they are committed, their ramps are a part of the integer program.
                ramps = np.where(np.isin(np.arange(len(ramps)), self.commitments.rows), np.inf, ramps)
            return ramped(
                bounds, opening.hours, min_mw=self.min_mw, available_mw=available, ramp_mw_per_hour=ramps, last_mw=last
            )
        least, off = self.committed_min_mw, np.zeros(bounds.lower_mw.shape, dtype=bool)
        off[self.commitments.rows] = ~opening.on
        ceiling = np.full(off.shape, np.inf)
        ceiling[self.commitments.rows] = self.commitments.ceilings_mw(opening)
        return ramped_above(
            bounds,
            opening.hours,
            base_mw=least * ~off,
            off=off,
            ceiling_mw=ceiling,
            min_mw=self.min_mw - least,
            available_mw=np.maximum(available - least, 0.0),
            ramp_mw_per_hour=ramps,
            last_mw=None if last is None else np.where(least[:, 0] > 0, np.maximum(last - least[:, 0], 0.0), last),
        )

    def limits_held(
        self, opening: Opening, offers: GeneratorOffers, window: ClearingWindow, schedule: Schedule
    ) -> list[Limit | None]:
        """The limit, if any, that holds each unit in the binding interval."""
        mw, near = schedule.generation_mw, self._scale.near_mw
        held = window.generators.limits_held(mw, self.min_mw, offers.offered_mw, near)
        if self.grid is not None and held[self.grid]:
            is_importing = mw.item(self.grid, 0) > window.generators.upper_mw.item(self.grid, 0) - near
            held[self.grid] = "max" if is_importing else "min"
        for row in self._loads:
            taken = -mw.item(row, 0)
            held[row] = "max" if taken > offers.offered_mw.item(row, 0) - near else "min" if taken < near else None
        if self.commitments and opening.hours_to_stop is not None:
            for unit in np.flatnonzero(self.commitments.is_falling(opening, mw[:, 0], offers.offered_mw[:, 0])):
                held[self.commitments.rows[unit]] = "ramp_down"
        if window.ramps:
            window.ramps.name_held(mw, held, near)
        return [*held]

    def off(self, on: Flags | None, t: int) -> dict[int, str]:
        """The rows of the committable units that are not `on` in interval `t`, each with the name of that rule."""
        if on is None or self.commitments is None:
            return {}
        return {row: "off" for row, is_on in zip(self.commitments.rows, on[:, t].tolist(), strict=True) if not is_on}

    def _hourly_cost(self, mw: Floats, grid_price: Floats | float | None) -> Floats:
        supply = self._true_supply if grid_price is None else self._true_supply.at(grid_price)
        return supply.hourly_cost(mw)

    def schedule(self, opening: Opening, cleared: DayAheadCleared, mw: Floats) -> float:
        self._scheduled_mw = mw[:, -1]
        if self.commitments and cleared.commitment:
            self.commitments.plan(opening, self.commitments.statuses_in(cleared.commitment))
        grid_price = None if cleared.grid_price is None else np.array(cleared.grid_price[: opening.binding])
        return float(self._hourly_cost(mw, grid_price).sum()) * opening.hours.item(0)

    def deliver(self, interval: BindingInterval, usage: Usage, postings: Postings) -> list[Event]:
        rows, on, hours = self.rows, interval.opening.on, interval.delivery.hours
        mw = interval.delivery.real.mw[rows]
        self._post_costs(postings, "cost", self._hourly_cost(mw[:, None], interval.cleared.grid_price)[:, 0] * hours)
        usage.output_mwh[rows] += np.maximum(mw * hours, 0.0)
        if self._has_farms:
            usage.unused_mwh[rows] += (interval.opening.outlook.available_mw[rows, 0] - mw) * hours
        for row in self._loads:
            usage.consumed_mwh[row] -= mw[row] * hours
        if self.commitments and on is not None:
            self.commitments.advance(on[:, 0], hours)
        return []

    def complete(self, accounts: Sequence[Account], ledger: Ledger, usage: Usage) -> None:
        make_whole = ledger.balance(["make_whole"])
        for row, (unit, account) in enumerate(zip(self.units, accounts, strict=True)):
            if unit.renewable:
                account.curtailed_mwh = usage.unused_mwh.item(row)
            elif unit.committable:
                account.make_whole = make_whole[row]
                account.starts = round(usage.starts.item(row))
            elif row in self._loads:
                account.consumed_mwh = usage.consumed_mwh.item(row)
