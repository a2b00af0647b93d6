"""Taking a person's bids to the market, and its next turn back to them."""

import asyncio
import time

from traces.view.game.player import GamePlayer
from traces.view.game.turn import Dials, Table


class Dealer:
    """It does for a game what a `Feeder` does for a live run."""

    def __init__(self, player: GamePlayer, table: Table) -> None:
        self._player = player
        self._table = table

    async def feed(self, work: asyncio.Event) -> None:
        player = self._player
        await self._play(None)
        while player.turn:
            if player.submitted is None:
                work.clear()
                await work.wait()
            else:
                await self._play(player.submitted)
        with player.working("Running it again with truthful bids"):
            score = await self._table.score() if player.timeline.summary.finished else None
        player.finish(score)
        await asyncio.Future()  # The score stays up until the person leaves.

    async def _play(self, dials: Dials | None) -> None:
        """A standing bid is paced, so that the person can watch it and stop it."""
        player = self._player
        timeline = self._player.timeline
        began = time.monotonic()
        is_gate = player.turn is None or player.turn.market == "day_ahead"
        with player.working("Solving the day-ahead market" if is_gate else "Clearing"):
            turn = await self._table.play(dials)
        if player.standing:
            hours = timeline.header.interval_hours
            await asyncio.sleep(hours / player.speed - (time.monotonic() - began))
        timeline.catch_up()
        player.offer(turn)
