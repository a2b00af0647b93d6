"""The player on a terminal: keys in, and frames out."""

import asyncio
import signal
import time
from contextlib import ExitStack, suppress

from prompt_toolkit.input import Input, create_input
from prompt_toolkit.key_binding import KeyPress
from prompt_toolkit.keys import Keys
from rich.console import Console
from rich.live import Live

from traces.view.feeder import Feeder
from traces.view.glyphs import glyphs_for
from traces.view.player import Player
from traces.view.screen import draw, waiting_for

FRAME_SECONDS = 0.05


async def play(
    player: Player,
    feeder: Feeder | None = None,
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
            state = (
                player.position,
                len(player.timeline),
                player.playing,
                player.waiting,
                player.message,
                player.typed,
                waiting_for(player),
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
