"""Generators: each block of each offer runs between its bounds, at a·g + c·g²/2 an hour."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from clearing.arrays import Floats, clamp
from clearing.program.part import Part, Terms
from clearing.program.supply import Supply
from clearing.scale import Scale
from clearing.solving.sheet import Sheet

GeneratorLimit = Literal["max", "min", "ramp_up", "ramp_down"]


class Room(NamedTuple):
    """How much the batteries together could discharge before power is spilled, and charge before load is shed.

    Either is negative in an interval that would spill or shed even without them. On a network, `shed_mw` has a row for
    each battery, with the load that is expected to be shed where its charging would add to that.
    """

    discharge_mw: Floats
    charge_mw: Floats
    shed_mw: Floats | None = None

    def fitted(self, mw: Floats) -> Floats:
        """The batteries' flows `mw`, with those in one direction cut in proportion where they do not fit."""
        if self.shed_mw is not None:
            competing_mw = mw * (self.shed_mw > 0)
            shed_mw = self.shed_mw.max(axis=0)
            mw = mw - competing_mw + cut_flows(competing_mw, discharge_mw=0 * shed_mw, charge_mw=shed_mw)
        net_mw = mw.sum(axis=0)
        return cut_flows(mw, discharge_mw=net_mw - self.discharge_mw, charge_mw=-net_mw - self.charge_mw)


def cut_flows(mw: Floats, *, discharge_mw: Floats, charge_mw: Floats) -> Floats:
    """The batteries' flows `mw`, less so much of their discharge and of their charge, as far as they have any."""
    for sign, cut_mw in ((1, discharge_mw), (-1, charge_mw)):
        flows = np.maximum(sign * mw, 0.0)
        mw = mw - sign * flows * clamp(cut_mw / np.maximum(flows.sum(axis=0), 1e-12), 0.0, 1.0)
    return mw


@dataclass
class Generators:
    """Offers, and the bounds on each one's output."""

    supply: Supply
    lower_mw: Floats
    upper_mw: Floats

    @classmethod
    def offering(
        cls, supply: Supply, count: int, *, min_mw: Floats, available_mw: Floats, offered_mw: Floats
    ) -> "Generators":
        """The units' bounds in `count` intervals, before any ramp limit. An outage overrides a unit's minimum.

        A flexible load's output is negative, so it runs from minus what it offered to take up to zero.
        """
        lower = np.empty((len(min_mw), count))
        lower[:] = np.minimum(min_mw, available_mw)
        upper = np.maximum(lower, offered_mw)
        if (loads := supply.loads).size:
            lower[loads] = -offered_mw[loads]
            upper[loads] = 0.0
        return cls(supply, lower, upper)

    def connect(self, grid_price: Floats, beside_mw: float, shares: tuple[float, float] = (1.0, 1.0)) -> None:
        """Give the grid its prices, and let it sell and buy these `shares` of its available power.

        A huge limit would harm the solver's accuracy, so the connection is cut to a size that still never binds: twice
        the other generators' capacity and `beside_mw` of load and storage.
        """
        grid = self.supply.grid
        self.supply = self.supply.at(grid_price)
        limit = self.upper_mw[grid].copy()
        self.upper_mw[grid] = 0.0
        if self.supply.loads.size:
            beside_mw -= self.lower_mw[self.supply.loads].sum(axis=0).min()
        ample_mw = 2 * (self.upper_mw.sum(axis=0).max() + beside_mw)
        self.upper_mw[grid] = np.minimum(shares[0] * limit, ample_mw)
        self.lower_mw[grid] = -np.minimum(shares[1] * limit, ample_mw)

    def connection_may_bind(self, demand_mw: Floats, discharge_mw: Floats, charge_mw: Floats) -> bool:
        """Whether the site could ask more of the grid than it can carry, with batteries of these total ratings."""
        if (grid := self.supply.grid) is None:
            return False
        most_export = self.upper_mw.sum(axis=0) - self.upper_mw[grid] + discharge_mw - demand_mw
        most_import = demand_mw + charge_mw - (self.lower_mw.sum(axis=0) - self.lower_mw[grid])
        excess = np.maximum(most_export + self.lower_mw[grid], most_import - self.upper_mw[grid])
        return bool((excess > 1e-9 * (discharge_mw + np.abs(demand_mw))).any())

    def room(self, demand_mw: Floats) -> Room:
        return Room(demand_mw - self.lower_mw.sum(axis=0), self.upper_mw.sum(axis=0) - demand_mw)

    def merit_prices(self, demand_mw: Floats, floor: float, cap: float) -> Floats:
        """The cost of the last MWh when they alone serve each interval, cheapest first."""
        return self.supply.merit_prices(demand_mw, *self._distinct_bounds, floor, cap)

    @cached_property
    def _distinct_bounds(self) -> tuple[Floats, Floats]:
        lower = self.lower_mw
        upper = self.upper_mw
        steady = self.supply.is_steady and (lower == lower[:, :1]).all() and (upper == upper[:, :1]).all()
        return (lower[:, :1], upper[:, :1]) if steady else (lower, upper)

    @cached_property
    def _always_servable(self) -> tuple[float, float]:
        """A range of demand that they can serve in every interval."""
        least = float(self.lower_mw.sum(axis=0).max())
        most = float(self.upper_mw.sum(axis=0).min())
        return least + 1e-3 * abs(least), most - 1e-3 * abs(most)

    def part(self, span: slice) -> "Generators":
        return Generators(self.supply.part(span), self.lower_mw[:, span], self.upper_mw[:, span])

    def block_bounds(self) -> tuple[Floats, Floats]:
        return self.supply.split(self.lower_mw), self.supply.split(self.upper_mw)

    def can_serve(self, demand_mw: Floats, scale: Scale) -> bool:
        """Whether their bounds leave room, with some to spare, for each interval's demand."""
        least, most = self._always_servable
        spare = 0.01 * scale.mw
        demand = demand_mw.tolist()
        return (least + spare < min(demand) and max(demand) < most - spare) or self._serves_each(demand_mw, spare)

    def _serves_each(self, demand_mw: Floats, spare_mw: float) -> bool:
        room = self.room(demand_mw)
        return bool((np.minimum(room.discharge_mw, room.charge_mw) > 1e-3 * np.abs(demand_mw) + spare_mw).all())

    def offer_range(self) -> tuple[float, float]:
        """The lowest and the highest price at which any generator offers power. Without any, both are zero."""
        lower, upper = self.block_bounds()
        supply = self.supply
        if not (offering := (upper != 0) | (lower != 0)).any():
            return 0.0, 0.0
        first = supply.price + supply.slope * np.minimum(lower, 0.0)
        last = supply.price + supply.slope * upper
        return float(first[offering].min()), float(last[offering].max())

    def within_prices(self, mw: Floats, floor: float, cap: float) -> "Generators":
        """A copy in which offers beyond the floor or the cap stay at their outputs `mw` in the first interval."""
        lower = self.lower_mw.copy()
        upper = self.upper_mw.copy()
        lower[:, 0] = np.maximum(lower[:, 0], np.minimum(mw, self.supply.offered_at(floor, strictly=True)[:, 0]))
        upper[:, 0] = np.minimum(upper[:, 0], np.maximum(mw, self.supply.offered_at(cap, strictly=False)[:, 0]))
        return Generators(self.supply, lower, upper)

    def limits_held(self, mw: Floats, min_mw: Floats, offered_mw: Floats, near: float) -> list[GeneratorLimit | None]:
        """The limit, if any, that holds each generator in the first interval of the schedule `mw`.

        A bound that lies inside a unit's range comes from its ramp since the previous interval.
        """
        held: list[GeneratorLimit | None] = []
        columns = (table[:, 0].tolist() for table in (mw, self.lower_mw, self.upper_mw, min_mw, offered_mw))
        for now, lower, upper, least, most in zip(*columns, strict=True):
            if now > upper - near and (now > lower + near or now <= most + near):
                held.append("max" if now > most - near else "ramp_up")
            elif now < lower + near:
                held.append("min" if now < least + near else "ramp_down")
            else:
                held.append(None)
        return held


class _Blocks(NamedTuple):
    blocks: int

    def write(self, sheet: Sheet, terms: Terms) -> None:
        shape = self.blocks, len(terms.hours)
        terms.blocks = blocks = sheet.variable("blocks", *shape)
        sheet.require("capacity", blocks >= sheet.input("lower", *shape), blocks <= sheet.input("upper", *shape))
        sheet.pay_each("block_price", blocks)
        sheet.pay_squares("block_slope", blocks)
        terms.supplied.append(sheet.cp.sum(blocks, axis=0))


class Generation(Part):
    def __init__(self, generators: Generators, hours: Floats) -> None:
        supply = generators.supply
        self.shape = _Blocks(len(supply.owner)) if len(supply.owner) else None
        self.inputs = {"block_price": supply.price * hours, "block_slope": supply.slope * hours}
        self.bound(generators)

    def bound(self, generators: Generators) -> None:
        self.generators = generators
        self.lower, self.upper = self.inputs["lower"], self.inputs["upper"] = generators.block_bounds()

    def blocks(self, values: dict[str, Floats]) -> Floats:
        return values.get("blocks", self.lower)
