"""Taking a person's bids to the market, and its next turn back to them."""

import asyncio
import time
from typing import Any

from traces.view.game.player import GamePlayer
from traces.view.game.turn import Dials, Table


class Dealer:
    """It does for a game what a `Feeder` does for a live run."""

    def __init__(self, player: GamePlayer, table: Table) -> None:
        self._player, self._table = player, table

    async def feed(self, work: asyncio.Event) -> None:
        player = self._player
        await self._play(None)
        while player.turn:
            if player.submitted is None:
                work.clear()
                await work.wait()
            else:
                await self._play(player.submitted)
        finished = player.timeline.summary.finished
        player.finish(
            await self._busy("Running it again with truthful bids", self._table.score()) if finished else None
        )
        await asyncio.Future()  # The score stays up until the person leaves.

    async def _play(self, dials: Dials | None) -> None:
        """A standing bid is paced, so that the person can watch it and stop it."""
        player, timeline, began = self._player, self._player.timeline, time.monotonic()
        is_gate = player.turn is None or player.turn.market == "day_ahead"
        turn = await self._busy("Solving the day-ahead market" if is_gate else "Clearing", self._table.play(dials))
        if player.standing:
            hours = timeline.header.interval_minutes / 60
            await asyncio.sleep(hours / player.speed - (time.monotonic() - began))
        timeline.catch_up()
        player.offer(turn)

    async def _busy(self, doing: str, work: Any) -> Any:
        self._player.busy = doing, time.monotonic()
        try:
            return await work
        finally:
            self._player.busy = None
