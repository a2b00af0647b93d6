"""Starting fast units in real time, where that lowers the window's bid cost."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.mechanisms.mechanism import Auction, Cleared, RealTimeMechanism
from emulator.market.known.opening import Opening
from emulator.market.system.commitments import Commitments, Start
from emulator.market.system.fleet import Fleet, Offers
from emulator.market.system.generators import GeneratorOffers

FRUITLESS = 3
"""Each start that is tried takes a clearing, so the search stops once this many have not helped."""


class FastStarts:
    def __init__(self, fleet: Fleet, commitments: Commitments, mechanism: RealTimeMechanism) -> None:
        self._fleet, self._commitments, self._mechanism = fleet, commitments, mechanism

    def improve(
        self, opening: Opening, offers: Offers, auction: Auction, cleared: Cleared
    ) -> tuple[Cleared, dict[str, int]]:
        """Try one start at a time. Return the best clearing, and the hours for which each unit was started.

        Each start that is kept changes the opening's commitment and the auction's window.
        """
        commitments, scale = self._commitments, self._fleet.scale
        costs, started, fruitless = offers.generators.commitment_costs(commitments.rows), dict[str, int](), set[int]()

        def cost(on: Flags, answer: Cleared) -> float:
            return answer.schedule.least_cost + float(costs.of(on, commitments.now.on, opening.hours).sum())

        while opening.on is not None and len(fruitless) < FRUITLESS:
            prices = auction.window.prices_of(cleared.schedule)[0][:, 0] * np.ones(len(offers.generators.bids))
            starts = self._worth_trying(opening, opening.on[:, 0], offers.generators, prices)
            if not (start := next((each for each in starts if each.unit not in fruitless), None)):
                break
            on = commitments.statuses(opening, start)
            window = self._fleet.window(replace(opening, on=on), offers)
            window.batteries = auction.window.batteries
            answer = self._mechanism.clear(replace(auction, window=window))
            if cost(on, answer) < cost(opening.on, cleared) - 1e-4 * scale.mw * scale.price:
                commitments.add(start, opening)
                opening.on, auction.window, cleared = on, window, answer
                started[commitments.names[start.unit]] = start.hours
            else:
                fruitless.add(start.unit)
        return cleared, started

    def _worth_trying(self, opening: Opening, on: Flags, offers: GeneratorOffers, prices: Floats) -> list[Start]:
        """The idle fast units whose average cost at full output, start included, is under the price at their bus.

        They come with the widest margin first. One that is about to stop can stay on without a start.
        """
        commitments = self._commitments
        units, now, rows = commitments.units, commitments.now, commitments.rows
        costs, full = offers.commitment_costs(rows), offers.offered_mw[:, :1]
        stay = np.where(now.on, 1.0, np.maximum(units.up_hours, 1.0))
        hourly = offers.supply.hourly_cost(full)[rows, 0] + costs.no_load + costs.start * ~now.on / stay
        margin = prices[rows] - hourly / np.maximum(full[rows, 0], 1e-12)
        idle = commitments.is_fast & ~on & units.able(full)[:, 0] & (now.on | (now.locked(units) <= 0))
        return [
            commitments.start(unit, opening, int(stay[unit]))
            for unit in np.argsort(-margin, kind="stable").tolist()
            if idle[unit] and margin[unit] > 0
        ]
