"""The player on a terminal: keys in, and frames out."""

import asyncio
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Protocol, TypeVar

from prompt_toolkit.input import Input, create_input
from prompt_toolkit.key_binding import KeyPress
from prompt_toolkit.keys import Keys
from rich.console import Console
from rich.layout import Layout
from rich.live import Live

from traces.view import screen
from traces.view.feeder import Feeder
from traces.view.glyphs import Glyphs, glyphs_for
from traces.view.player import Player

FRAME_SECONDS = 0.05
_Player = TypeVar("_Player", bound=Player)


class Feeding(Protocol):
    async def feed(self, work: asyncio.Event) -> None:
        """Keep the player supplied for as long as it runs. `work` is set whenever the player may want more."""
        ...


async def play(
    player: _Player,
    feeder: Feeding | None = None,
    *,
    ascii_only: bool = False,
    console: Console | None = None,
    keys: Input | None = None,
    draw: Callable[[_Player, Glyphs, int, int], Layout] = screen.draw,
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
        feeding = asyncio.create_task((feeder or Feeder(player)).feed(work))
        stack.callback(feeding.cancel)

        shown, before = None, time.monotonic()
        while not player.ending:
            now = time.monotonic()
            player.tick(now - before)
            before = now
            work.set()
            if feeding.done():
                feeding.result()
            state = (player.state, screen.waiting_for(player), console.size)
            if changed.is_set() or state != shown:
                changed.clear()
                shown = state
                live.update(draw(player, glyphs, *console.size), refresh=True)
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), FRAME_SECONDS)
            if time.monotonic() - last_key > FRAME_SECONDS:
                press(keys.flush_keys())  # a lone escape is known only by the silence after it
