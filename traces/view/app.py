"""The player on a terminal: keys in, frames out, and a live market kept just ahead of the playhead."""

import asyncio
import signal
import time
from contextlib import ExitStack, suppress
from typing import Protocol

from prompt_toolkit.input import Input, create_input
from prompt_toolkit.key_binding import KeyPress
from prompt_toolkit.keys import Keys
from rich.console import Console
from rich.live import Live

from traces.view.glyphs import glyphs_for
from traces.view.player import Player
from traces.view.screen import draw

FRAME_SECONDS = 0.05
_MOST_STEPS = 24


class LiveMarket(Protocol):
    """A market that appends to the player's trace. Neither call may block the event loop."""

    async def advance(self, intervals: int) -> None: ...

    async def inject(self, text: str) -> str:
        """Return the injection in full, or raise ValueError to say what is wrong with it."""
        ...


async def play(
    player: Player,
    market: LiveMarket | None = None,
    *,
    ascii_only: bool = False,
    console: Console | None = None,
    keys: Input | None = None,
) -> None:
    """Run until `player.ending` is set. The terminal is put back as it was, however that comes about."""
    console, keys = console or Console(), keys or create_input(always_prefer_tty=True)
    glyphs, loop = glyphs_for(console, ascii_only), asyncio.get_running_loop()
    changed, work = asyncio.Event(), asyncio.Event()
    last_key = 0.0

    def press(presses: list[KeyPress]) -> None:
        nonlocal last_key
        for each in presses:
            named = [each.key.value if isinstance(each.key, Keys) else each.key]
            for key in each.data if each.key == Keys.BracketedPaste else named:
                player.press(key)
            changed.set()
        last_key = time.monotonic()
        if keys.closed and not player.live and not player.playing:
            player.ending = player.ending or "quit"

    with ExitStack() as stack:
        stack.enter_context(keys.raw_mode())
        stack.enter_context(keys.attach(lambda: press(keys.read_keys())))
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            with suppress(AttributeError, NotImplementedError, RuntimeError):  # not on Windows, or off the main thread
                loop.add_signal_handler(getattr(signal, name), player.press, "c-c")
                stack.callback(loop.remove_signal_handler, getattr(signal, name))
        live = stack.enter_context(Live(console=console, screen=True, auto_refresh=False))
        feeder = asyncio.create_task(_feed(player, market, work))
        stack.callback(feeder.cancel)

        shown, before = None, time.monotonic()
        while not player.ending:
            now = time.monotonic()
            player.tick(now - before)
            before = now
            work.set()
            if feeder.done():
                feeder.result()
            state = (
                player.position,
                len(player.timeline),
                player.playing,
                player.waiting,
                player.message,
                console.size,
            )
            if changed.is_set() or state != shown:
                changed.clear()
                shown = state
                live.update(draw(player, glyphs, *console.size), refresh=True)
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), FRAME_SECONDS)
            if time.monotonic() - last_key > FRAME_SECONDS:
                press(keys.flush_keys())  # a lone escape is known only by the silence after it


async def _feed(player: Player, market: LiveMarket | None, work: asyncio.Event) -> None:
    """The market never runs ahead of what is wanted, so an injection starts where the user is looking."""
    while market is not None:
        if (text := player.sent) is not None:
            player.sent = None
            try:
                player.message = f"Injected: {await market.inject(text)}"
            except ValueError as error:
                player.typed, player.message = text, str(error).partition(" Examples:")[0]
        elif player.waiting:
            await market.advance(min(player.wanted + 1 - len(player.timeline), _MOST_STEPS))
            player.timeline.catch_up()
            player.tick(0)
        else:
            work.clear()
            await work.wait()
