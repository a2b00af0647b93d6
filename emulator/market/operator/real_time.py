"""Clearing a real-time window, whose first interval binds and whose others are advisory."""

from collections.abc import Collection

import numpy as np

from clearing.mechanisms.mechanism import Auction, Cleared, RealTimeMechanism
from clearing.program.storage import Ending
from clearing.settlement.pricing import Need
from clearing.solving.solver import Solver
from clearing.solving.warm import WarmStart
from emulator.market.known.opening import Opening
from emulator.market.known.positions import Positions
from emulator.market.operator.fast_starts import FastStarts, Trials
from emulator.market.operator.real_time_event import real_time_event
from emulator.market.operator.relaxed_prices import with_fast_starts_relaxed
from emulator.market.system.commitments import Start
from emulator.market.system.fleet import Fleet, Offers
from emulator.scenario.keys.root import ScenarioKeys
from traces.events import RealTimeCleared

WARM_WINDOWS = 24
"""A large system's solver starts afresh after this many windows, so a resumed run clears no more than that again."""


class RealTimeMarket:
    def __init__(
        self, fleet: Fleet, solver: Solver, keys: ScenarioKeys, mechanism: RealTimeMechanism, needs: Collection[Need]
    ) -> None:
        self._fleet = fleet
        self._solver = solver
        self._warm = WarmStart()
        self._windows = 0
        self._mechanism = mechanism
        self._needs = needs
        self._stage_limits = keys.real_time.stage_limits
        self._valued = keys.end_rule != "free"
        commitments = fleet.generators.commitments
        self._fast_starts = FastStarts(fleet, commitments, mechanism) if commitments else None

    def recall(self, opening: Opening, recorded: RealTimeCleared) -> RealTimeCleared:
        """Restore what a recorded clearing found, in place of solving it."""
        self._windows += 1
        if self._fleet.network:
            self._fleet.network.watch(recorded.watched)
        if commitments := self._fleet.generators.commitments:
            for name, hours in recorded.started.items():
                commitments.add(Start(commitments.names.index(name), hours), opening)
            opening.on = np.array([[name not in recorded.off] for name in commitments.names])
        return recorded

    def clear(self, opening: Opening, offers: Offers, positions: Positions) -> RealTimeCleared:
        auction = self._auction(opening, offers, positions)
        cleared, trials = self._dispatch(opening, offers, auction)
        # Bids that are made in advance need not look beyond the binding interval, so their advisory ones are no plan.
        planned = 1 if self._mechanism.bids_in_advance else None
        self._fleet.batteries.expect(opening, cleared.schedule.soc[:, :planned])
        event = real_time_event(
            self._fleet, opening, offers, auction.window, cleared, positions=positions, needs=self._needs
        )
        event.started = trials.started
        event.declined = trials.declined
        event.warm_start = self._warm.has_carried
        if "relaxation" in self._needs:
            return with_fast_starts_relaxed(self._fleet, opening, offers, auction, self._mechanism, event)
        return event

    def _dispatch(self, opening: Opening, offers: Offers, auction: Auction) -> tuple[Cleared, Trials]:
        """Only these solves share the warm start, so that no bidder's or pricing rule's can change the dispatch."""
        self._warm.move_on(opening.hours, afresh=self._windows % WARM_WINDOWS == 0)
        self._windows += 1
        self._solver.warm = self._warm
        cleared = self._mechanism.clear(auction)
        trials = Trials()
        if self._fast_starts:
            cleared, trials = self._fast_starts.improve(opening, offers, auction, cleared)
        self._solver.warm = None
        return cleared, trials

    def _auction(self, opening: Opening, offers: Offers, positions: Positions) -> Auction:
        assert opening.day_ahead_mw is not None
        assert opening.day_ahead_price is not None
        window, end_value = self._fleet.window(opening, offers), 0.0
        if self._stage_limits:
            window.batteries.hold_to_stage(opening.day_ahead_mw[window.battery_rows])
        if self._valued and offers.context and offers.context.expected_price is not None:
            end_value = self._mechanism.end_value(window, offers.context.expected_price)
        return Auction(
            solver=self._solver,
            window=window,
            ending=Ending(end_value, anchors=opening.anchors if self._valued else None),
            day_ahead_mw=opening.day_ahead_mw,
            day_ahead_price=opening.day_ahead_price[0],
            day_ahead_awards=positions.awards_during(opening.periods) if window.reserves else None,
            day_ahead_surplus_mw=positions.surplus_during(opening.periods) if self._mechanism.is_baseline else 0.0,
            context=offers.context,
            valued=self._valued,
            advised_soc=self._fleet.batteries.advised_soc,
        )
