"""Opening the player on a trace, or on a market as it runs."""

import asyncio
import os
import sys

from traces.errors import TraceError
from traces.trace import Trace
from traces.view.app import LiveMarket, play
from traces.view.player import Player
from traces.view.timeline import Timeline


def on_terminal() -> bool:
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def watch(
    trace: Trace,
    *,
    market: LiveMarket | None = None,
    baseline: Trace | None = None,
    speed: float | None = None,
    ascii_only: bool = False,
) -> Player:
    """Play until the end or a quit, and return the player as it stopped."""
    player = Player(
        Timeline(trace),
        live=market is not None,
        baseline=Timeline(baseline) if baseline else None,
        speed=speed,
    )
    asyncio.run(play(player, market, ascii_only=ascii_only))
    return player


def check_overlay(trace: Trace, baseline: Trace) -> None:
    grids = [(each.header.start, each.header.timezone, each.header.interval_minutes) for each in (trace, baseline)]
    if grids[0] != grids[1]:
        raise TraceError(
            f"{baseline.name} and {trace.name} differ in start, time zone or interval, so cannot be overlaid"
        )
