"""Starting fast units in real time, where that lowers the window's bid cost."""

from dataclasses import dataclass, field, replace

import numpy as np

from clearing.arrays import Flags
from clearing.mechanisms.mechanism import Auction, Cleared, RealTimeMechanism
from emulator.market.known.opening import Opening
from emulator.market.system.commitments import Commitments, Start
from emulator.market.system.curves import GeneratorOffers
from emulator.market.system.fleet import Fleet, Offers

FRUITLESS = 3
"""Each trial takes a clearing, so the search for savings stops once this many starts have not helped."""


@dataclass
class Trials:
    """The hours for which each unit was committed, and the units that were tried in vain."""

    started: dict[str, int] = field(default_factory=dict)
    declined: list[str] = field(default_factory=list)


class FastStarts:
    def __init__(self, fleet: Fleet, commitments: Commitments, mechanism: RealTimeMechanism) -> None:
        self._fleet, self._commitments, self._mechanism = fleet, commitments, mechanism

    def improve(self, opening: Opening, offers: Offers, auction: Auction, cleared: Cleared) -> tuple[Cleared, Trials]:
        """Try one unit at a time, and return the best clearing.

        Each start that is kept changes the opening's commitment and the auction's window.
        """
        commitments, scale, trials = self._commitments, self._fleet.scale, Trials()
        costs, fruitless = offers.generators.commitment_costs(commitments.rows), 0

        def cost(on: Flags, answer: Cleared) -> float:
            return answer.schedule.least_cost + float(costs.of(on, commitments.now.on, opening.hours).sum())

        while opening.on is not None:
            due, savings = self._worth_trying(opening, offers.generators, auction, cleared)
            starts = [*due, *savings] if fruitless < FRUITLESS else due
            if not (
                start := next((each for each in starts if commitments.names[each.unit] not in trials.declined), None)
            ):
                break
            on, hours_to_stop = commitments.statuses(opening, start)
            window = self._fleet.window(replace(opening, on=on, hours_to_stop=hours_to_stop), offers)
            window.batteries = auction.window.batteries
            answer = self._mechanism.clear(replace(auction, window=window))
            if cost(on, answer) < cost(opening.on, cleared) - 1e-4 * scale.mw * scale.price:
                commitments.add(start, opening)
                opening.on, opening.hours_to_stop, auction.window, cleared = on, hours_to_stop, window, answer
                trials.started[commitments.names[start.unit]] = start.hours
            else:
                trials.declined.append(commitments.names[start.unit])
                fruitless += start in savings
        return cleared, trials

    def _worth_trying(
        self, opening: Opening, offers: GeneratorOffers, auction: Auction, cleared: Cleared
    ) -> tuple[list[Start], list[Start]]:
        """The starts that must be tried, and those that might only save money. Each list has the widest margin first.

        A unit's margin is the price at its bus, less its average cost at full output with its start. A unit must be
        tried if a coming stop holds it down and it would gain by staying on. While load is shed, so must every idle
        one whose first MW is cheaper than the price.
        """
        assert opening.on is not None
        commitments, schedule, on = self._commitments, cleared.schedule, opening.on[:, 0]
        units, now, rows = commitments.units, commitments.now, commitments.rows
        prices = (auction.window.prices_of(schedule)[0][:, 0] * np.ones(len(offers.bids)))[rows]
        costs, full = offers.commitment_costs(rows), offers.offered_mw[:, :1]
        stay = np.where(now.on | on, 1.0, np.maximum(units.up_hours, 1.0))
        hourly = offers.supply.hourly_cost(full)[rows, 0] + costs.no_load + costs.start * ~(now.on | on) / stay
        margin = prices - hourly / np.maximum(full[rows, 0], 1e-12)
        is_shedding = schedule.unserved_mw.item(0) > self._fleet.scale.near_mw / 2
        serves = is_shedding & (prices > [offers.bids[row].blocks()[0].price for row in rows])
        idle = ~on & units.able(full)[:, 0] & (now.on | (now.locked(units) <= 0))
        falling = commitments.is_falling(opening, schedule.generation_mw[:, 0], full[:, 0])
        due, savings = list[Start](), list[Start]()
        for unit in np.argsort(-margin, kind="stable").tolist():
            if not commitments.is_fast[unit] or not (serves[unit] or margin[unit] > 0):
                continue
            if falling[unit]:
                due.append(commitments.extension(unit, opening))
            elif idle[unit]:
                (due if is_shedding else savings).append(commitments.start(unit, opening, int(stay[unit])))
        return due, savings
