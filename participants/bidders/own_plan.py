"""A price-taking battery's own plan for a window, with exact rainflow wear, on a coarser forecast."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryAttributes, BatteryTable
from clearing.markets.price_taker import at_fixed_prices
from clearing.program.problem import Problem
from clearing.program.storage import Anchors, Batteries, Ending

if TYPE_CHECKING:
    from clearing.solving.solver import Solver

MOST_BLOCKS = 11
"""The time that a plan takes grows with the square of its length, and blocks beyond this many change a bid little."""

LEAST_KEPT = 0.01
"""Prices further ahead than it takes a battery to leak down to this share of its charge are discounted no further."""

_table = lru_cache(maxsize=1024)(lambda unit: BatteryTable([replace(unit, self_discharge_per_day=0.0)]))


class Blocks(NamedTuple):
    """A window as a few runs of intervals, each with its mean price, the MWh to discharge and charge, and its hours."""

    prices: Floats
    mwh: Floats
    hours: Floats

    @classmethod
    def of(cls, prices: Floats, mwh: Floats, hours: Floats, first: int) -> Self:
        """The `first` intervals are one block. Of the rest, neighbours are joined where that loses least, which is
        where their prices are close, they are short, and they are far ahead.
        """
        weights = hours[first:].tolist()
        means = prices[first:].tolist()
        edges = list(range(first, len(prices)))
        starts = hours.cumsum()[first - 1 : -1].tolist()

        def loss(at: int) -> float:
            joint = weights[at] * weights[at + 1] / (weights[at] + weights[at + 1])
            return float(abs(means[at] - means[at + 1]) * joint / (2 + starts[at + 1]))

        losses = [loss(at) for at in range(len(means) - 1)]
        while len(means) >= MOST_BLOCKS:
            at = losses.index(min(losses))
            weight = weights.pop(at + 1)
            weights[at] += weight
            mean = means.pop(at + 1)
            means[at] += (mean - means[at]) * weight / weights[at]
            del starts[at + 1], edges[at + 1], losses[at]
            for beside in range(max(at - 1, 0), min(at + 1, len(losses))):
                losses[beside] = loss(beside)
        standing = hours[:first].sum()
        price = prices[:first] @ hours[:first] / standing
        return cls(np.array([price, *means]), np.add.reduceat(mwh, [0, *edges], axis=1), np.array([standing, *weights]))


def own_plan(
    solver: "Solver",
    unit: BatteryAttributes,
    blocks: Blocks,
    *,
    soc: float,
    residue: tuple[float, ...],
    cost_per_mwh: float,
    ending: Ending,
) -> tuple[float, Floats]:
    """The MWh by which the charge rises in the first block, and the shadow price of power in each later one.

    The power limits are put on the connection, so a shadow price is the block's price unless they bind. Blocks
    differ in length from plan to plan, so self-discharge enters as a discount on later prices, and not as a loss.
    """
    count = len(blocks.prices)
    residue = residue or (soc,)
    ample = np.full((1, count), 2 * unit.energy_mwh)
    batteries = Batteries(
        specs=_table(unit),
        soc=np.array([[max(soc, unit.min_soc)]]),
        discharge_mw=ample,
        charge_mw=unit.losses.bought(ample),
        residues=(residue,),
        slope=np.array([[unit.wear_coefficient]]),
        cost_per_mwh=np.array([[cost_per_mwh]]) if cost_per_mwh else None,
    )
    kept = np.maximum(unit.kept(blocks.hours.cumsum() - blocks.hours.item(0)), LEAST_KEPT)
    connection_mw = np.maximum(blocks.mwh / kept, solver.scale.near_mw)
    window = at_fixed_prices(
        batteries, blocks.prices * kept, hours=np.ones(count), scale=solver.scale, connection_mw=connection_mw
    )
    last = kept.item(-1)
    if anchor := ending.anchors:
        anchor = Anchors((count,), anchor.soc / last, missing=anchor.missing * last, spare=anchor.spare * last)
    problem = Problem(solver, window, window.by_cycles(), Ending(ending.value * last, anchors=anchor))
    problem.solve()
    stored = problem.values["stored"]
    return stored.item(0, 1) - stored.item(0, 0), problem.values["price"][1:] / kept[1:]
