"""Starting fast units in real time, where that lowers the window's bid cost."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Flags
from clearing.mechanisms.mechanism import Auction, Cleared, Mechanism
from emulator.market.commitments import Commitments
from emulator.market.fleet import Fleet
from emulator.market.real_time_event import Turn
from emulator.market.round import Offers

FRUITLESS = 3
"""Each start that is tried takes a clearing, so the search stops once this many have not helped."""


class FastStarts:
    def __init__(self, fleet: Fleet, commitments: Commitments, mechanism: Mechanism) -> None:
        self._fleet, self._commitments, self._mechanism = fleet, commitments, mechanism

    def improve(self, turn: Turn, offers: Offers, auction: Auction, cleared: Cleared) -> tuple[Cleared, dict[str, int]]:
        """Try one start at a time. Each that is kept changes the turn's commitment and the auction's window."""
        commitments, known, hour, scale = self._commitments, turn.known, int(turn.clock_hours[0]), self._fleet.scale
        charges, started, fruitless = commitments.charges(offers), dict[str, int](), set[int]()

        def cost(on: Flags, answer: Cleared) -> float:
            return answer.schedule.least_cost + float(charges.of(on, commitments.now.on, known.hours).sum())

        while known.on is not None and len(fruitless) < FRUITLESS:
            prices = auction.window.prices_of(cleared.schedule)[0][:, 0] * np.ones(self._fleet.split)
            starts = commitments.worth_trying(hour, known.on[:, 0], offers, prices)
            if not (start := next((each for each in starts if each.unit not in fruitless), None)):
                break
            on = commitments.window(turn.clock_hours, known.hours, known.outlook.available_mw, start)
            window = self._fleet.recommitted(replace(known, on=on), offers)
            window.batteries = auction.window.batteries
            answer = self._mechanism.clear(replace(auction, window=window))
            if cost(on, answer) < cost(known.on, cleared) - 1e-4 * scale.mw * scale.price:
                commitments.add(start, hour)
                known.on, auction.window, cleared = on, window, answer
                started[commitments.names[start.unit]] = start.hours
            else:
                fruitless.add(start.unit)
        return cleared, started
