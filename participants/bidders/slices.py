"""What a MWh in a battery's cells is worth, worked backwards from a forecast of prices.

Under rainflow wear a battery is a stack of thin slices. A half-cycle that has reached depth ν is moving slice ν, and
each MWh of that slice costs b·ν/E to move, in or out. A full slice is worth what it can be sold for or kept for,
whichever is more, and never more than it costs to fill. Power ties the slices together: one that is sold at full
power only displaces a deeper one. That is exact without wear, when a slice is a level of charge, and an estimate
with it.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryAttributes
from clearing.cycles.rainflow import live_residue
from participants.bidders.moves import CELLS, IN, MIDDLES, OUT, Move, Moves

RATION = 0.5
"""A daily cycle limit has an opportunity cost, taken as this share of the margin on the best trade that it rules out.

The share is under one because not every such trade would have fitted the battery's other limits.
"""


def both_ways(unit: BatteryAttributes, discharge: Floats) -> Floats:
    """A row of what a battery can discharge, and a row of what it can then charge, which is in proportion."""
    return np.array([discharge, discharge * (unit.charge_mw / unit.discharge_mw)])


class Stack:
    """A battery as a stack of `count` slices.

    Depths are shares of its capacity, and values are for a MWh in its cells.
    """

    def __init__(self, unit: BatteryAttributes, count: int) -> None:
        self.unit = unit
        self._thickness = (unit.max_soc - unit.min_soc) / count
        self.depths = (np.arange(count) + 0.5) * self._thickness
        self.wear_slope = unit.wear_coefficient / unit.energy_mwh
        self._wear = self.wear_slope * self.depths
        self._losses = unit.losses

    def in_cells(self, mwh: Floats) -> Floats:
        """From a row of MWh discharged and a row of MWh charged, what leaves the cells and what enters them."""
        return np.array([self._losses.drawn(mwh[0]), self._losses.stored(mwh[1])])

    def reach(self, available_mwh: float, drawn_mwh: float) -> tuple[float, float]:
        """The most that can leave the cells and enter them, while the battery could discharge `available_mwh`.

        It has drawn `drawn_mwh` of any daily limit.
        """
        unit = self.unit
        left_mwh = (unit.max_cycles_per_day or np.inf) * unit.energy_mwh - drawn_mwh
        charge_mwh = available_mwh * (unit.charge_mw / unit.discharge_mw)
        return min(self._losses.drawn(available_mwh), left_mwh), self._losses.stored(charge_mwh)

    def deepest_move_mwh(self, prices: Floats, end_value: float) -> float:
        """No slice deeper than this is worth its wear to move at any of these prices."""
        listed = prices.tolist()
        unit = self.unit
        earns = self._losses.earns(max(listed), cost_per_mwh=0.0)
        costs = self._losses.costs(min(listed))
        spread = max(earns - end_value, end_value - costs, 0.0)
        return float(min(spread / self.wear_slope, unit.max_soc - unit.min_soc) * unit.energy_mwh)

    def worth(
        self,
        at_end: Floats,
        prices: Floats,
        *,
        hours: Floats,
        cost: float,
        mwh: Floats | None,
        chances: Sequence[Floats] = (),
    ) -> list[Floats]:
        """The value of each slice before each of some intervals, and last of all its value `at_end` of them.

        `mwh` is the most that each can move `in_cells`, or None for no limit. `cost` is paid on each MWh discharged.

        With `chances`, prices are uncertain. `prices` and the values then have a column for each state of the market,
        and each interval has a matrix of the chances of its states, with a column for each state before it.
        """
        unit = self.unit
        count = len(self.depths)
        outs = ins = [count] * len(prices)
        if mwh is not None:  # Rounding the running total keeps a rating that is a fraction of a slice right on average.
            reach = np.rint(mwh.cumsum(axis=1) / (self._thickness * unit.energy_mwh)).astype(int)
            reach[:, 1:] -= reach[:, :-1].copy()
            outs, ins = reach.tolist()
        earns = self._losses.earns(prices, cost)
        costs = self._losses.costs(prices)
        wear = self._wear[:, None] if chances else self._wear
        deeper = self.wear_slope * self._thickness
        later = at_end
        values = [at_end]
        for step in reversed(range(len(prices))):
            now = np.maximum(later, earns[step] - wear if deeper else earns[step])
            np.minimum(now, costs[step] + wear if deeper else costs[step], out=now)
            if (out := outs[step]) < count:
                part = now[: count - out]
                np.minimum(part, later[out:] + out * deeper if deeper else later[out:], out=part)
            if (into := ins[step]) < count:
                part = now[into:]
                np.maximum(part, later[: count - into], out=part)
            if unit.self_discharge_per_day:
                now = self._before_leaking(now, unit.kept(hours.item(step)))
            values.append(later := now @ chances[step] if chances else now)
        return values[::-1]

    def _before_leaking(self, worth: Floats, kept: float) -> Floats:
        """Only the share `kept` of each slice is left to have this `worth`. Without wear, it also lies lower down."""
        if self.wear_slope:
            return kept * worth
        levels = kept * (self.unit.max_soc - self.depths)
        places = np.minimum((self.unit.max_soc - levels) / self._thickness - 0.5, len(levels) - 1)
        above = places.astype(int)
        below = np.minimum(above + 1, len(levels) - 1)
        lower_down: Floats = worth[above] + ((worth[below] - worth[above]).T * (places - above)).T
        return kept * lower_down

    def around(self, soc: float, *, missing: float, spare: float) -> Floats:
        """The slices' values, if a MWh under `soc` has the value `missing`, and one above it the value `spare`.

        With wear a slice is a depth of cycle and not a level of charge, so all have the mean.
        """
        share_under = np.clip((soc - (self.unit.max_soc - self.depths)) / self._thickness + 0.5, 0.0, 1.0)
        return spare + (missing - spare) * (np.full(len(self.depths), 0.5) if self.wear_slope else share_under)

    def rationing(self, prices: Floats, *, hours: Floats, mwh: Floats, cost: float) -> float:
        """The opportunity cost of the daily cycle limit, for each MWh discharged."""
        unit = self.unit
        if unit.max_cycles_per_day is None:
            return 0.0
        allowed = unit.max_cycles_per_day * unit.energy_mwh * hours.sum() / 24
        order = np.argsort(prices)
        dear, cheap = (
            prices[ranked].take(np.searchsorted(most[ranked].cumsum(), allowed, "right"), mode="clip")
            for most, ranked in zip(mwh, (order[::-1], order), strict=True)
        )
        wear = 2 * self.wear_slope * min(unit.max_cycles_per_day, 1.0)
        margin = dear - self._losses.ask(self._losses.costs(cheap) + wear, cost)
        return RATION * max(float(margin), 0.0)

    def moves(
        self,
        worth: Sequence[Floats],
        *,
        soc: float,
        residue: Sequence[float],
        hours: float,
        mwh: tuple[float, float],
        price: float,
        cost: float,
        wear_weight: float,
    ) -> Moves:
        """What the battery would give up or gain by moving up to `mwh` out of its cells, or into them.

        `worth` has the value of each slice after the one move, and after the other. `price` is what it expects
        during those `hours`, and `residue` has its open rainflow turning points.
        """
        move = partial(self._move, soc=soc, residue=self._live(soc, residue), wear_weight=wear_weight)
        out = move(OUT, worth[0], most_mwh=mwh[0], break_even=self._losses.earns(price, cost))
        into = move(IN, worth[1], most_mwh=mwh[1], break_even=self._losses.costs(price))
        return Moves(self.unit, soc=soc, hours=hours, out=out, into=into, cost_per_mwh=cost)

    def best_rise_mwh(
        self,
        worth: Floats,
        *,
        soc: float,
        residue: Sequence[float],
        mwh: tuple[float, float],
        price: float,
        cost: float,
        wear_weight: float,
    ) -> float:
        """The best of the `moves` at a price that is certain. A side is worked out only if its first part may pay."""
        unit = self.unit
        values = worth.tolist()
        earns = self._losses.earns(price, cost)
        costs = self._losses.costs(price)
        rise = gain = 0.0
        if not self.wear_slope:
            at = int((unit.max_soc - soc) / self._thickness)
            values = values[max(at - 2, 0) : at + 3]
        for direction, most_mwh, break_even, may_pay in (
            (OUT, mwh[0], earns, soc > unit.min_soc and earns > min(values)),
            (IN, mwh[1], costs, soc < unit.max_soc and costs < max(values)),
        ):
            if may_pay:
                live = self._live(soc, residue)
                move = self._move(
                    direction, worth, most_mwh, break_even, soc=soc, residue=live, wear_weight=wear_weight
                )
                if move.gain > gain:
                    rise = direction * move.mwh * move.best / CELLS
                    gain = move.gain
        return rise

    def after_leaking(self, soc: float, residue: Sequence[float], hours: float) -> tuple[float, Sequence[float]]:
        """The state of charge and the open turning points from which an interval's flows start."""
        if not self.unit.self_discharge_per_day:
            return soc, residue
        left = soc * self.unit.kept(hours)
        return left, (*(residue or (soc,)), left)

    def _live(self, soc: float, residue: Sequence[float]) -> Sequence[float]:
        return live_residue(residue or (soc,)) if self.wear_slope else ()

    def _move(
        self,
        direction: int,
        worth: Floats,
        most_mwh: float,
        break_even: float,
        *,
        soc: float,
        residue: Sequence[float],
        wear_weight: float,
    ) -> Move:
        unit = self.unit
        room = unit.max_soc - soc if direction == IN else soc - unit.min_soc
        most_mwh = max(min(most_mwh, room * unit.energy_mwh), 0.0)
        levels = soc + direction * most_mwh / unit.energy_mwh * MIDDLES
        values = np.interp(unit.max_soc - levels, self.depths, worth)
        if self.wear_slope:
            # With costly wear, the cycle's depth decides which slice moves. With none, the state of charge does.
            depths = depths_at(residue, levels, direction)
            values += wear_weight * (np.interp(depths, self.depths, worth) - values)
            values -= direction * self.wear_slope * depths
        values = (np.minimum if direction == IN else np.maximum).accumulate(values)
        gains = (values - break_even).cumsum()
        best = int(gains.argmax() if direction == IN else gains.argmin())
        gain = direction * gains.item(best) * most_mwh / CELLS
        return Move(most_mwh, values, best + 1, gain) if gain > 0 else Move(most_mwh, values, 0, 0.0)


def depths_at(residue: Sequence[float], levels: Floats, direction: int) -> Floats:
    """How deep the half-cycle is as the charge passes `levels`, moving one way from the end of its live `residue`."""
    points = list(residue)
    if len(points) > 1 and direction * (points[-1] - points[-2]) > 0:
        points.pop()
    depths = np.abs(levels - points[-1])
    while len(points) > 2 and direction * (levels.item(-1) - points[-2]) > 0:
        depths = np.where(direction * (levels - points[-2]) > 0, np.abs(levels - points[-3]), depths)
        del points[-2:]
    return depths
