"""A replay as an asciicast v2 file, drawn without a terminal and without waiting.

The format is a JSON header and then one JSON array a line: the time in seconds, "o" for output, and the text that a
terminal is sent. It is described at https://docs.asciinema.org/manual/asciicast/v2.
"""

import io
import json
from collections.abc import Callable, Iterator
from pathlib import Path

from rich.color import ColorSystem
from rich.console import Console

from traces.files.output import whole
from traces.summaries.reply import Reply
from traces.text import counted, visible
from traces.view.glyphs import ASCII, BRAILLE, Glyphs
from traces.view.player import Player
from traces.view.screen import draw
from traces.view.watch import Viewing

WIDTH, HEIGHT = 80, 24
LONGEST_SECONDS = 60
"""A long run is sped up to fit this, unless it has captions to read or a speed was asked for."""
MOST_SCREENS = 600
_MOST_SCREENS_A_SECOND = 10
_LAST_SCREEN_SECONDS = 3
"""Without this pause, a player that loops would never show the last screen."""
_FASTEST_READABLE = 1.0
"""In simulated hours a second. At this speed a caption stays for three seconds."""
_CLEAR, _HIDE_CURSOR, _SHOW_CURSOR = "\x1b[2J", "\x1b[?25l", "\x1b[?25h"


def record(player: Player, report: Callable[[int, int], None], viewing: Viewing, path: Path, overwrite: bool) -> Reply:
    """Write what `player` shows from its first interval to its last. `report` is told how many screens are done."""
    header = player.timeline.header
    hours_each = header.interval_minutes / 60
    if viewing.speed is None and not viewing.captions:
        player.speed = max(player.speed, len(player.timeline) * hours_each / LONGEST_SECONDS)
    seconds_each = hours_each / player.speed
    frames = _frames(len(player.timeline), seconds_each)
    duration = round(frames[-1] * seconds_each + _LAST_SCREEN_SECONDS, 6)
    about = {"version": 2, "width": WIDTH, "height": HEIGHT, "duration": duration, "title": visible(header.title)}
    updates = _updates(player, frames, ASCII if viewing.ascii_only else BRAILLE)
    with whole(path, overwrite) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        print(json.dumps(about | {"env": {"TERM": "xterm-256color"}}), file=file)
        for done, (frame, update) in enumerate(zip(frames, updates, strict=True), 1):
            print(json.dumps([round(frame * seconds_each, 6), "o", update], ensure_ascii=False), file=file)
            report(done, len(frames))
        print(json.dumps([duration, "o", _SHOW_CURSOR]), file=file)
    remarks = []
    if viewing.captions and player.speed > _FASTEST_READABLE:
        remarks.append(f"At {player.speed:.4g} h/s the captions pass too fast to read. Try --speed 0.5 on a few days.")
    length = f"{duration:,.0f} seconds, {counted(len(frames), 'screen')} of {WIDTH}x{HEIGHT}"
    return Reply(lines=[f"Wrote {path}: {length}."], remarks=remarks)


def _frames(count: int, seconds_each: float) -> list[int]:
    """The intervals to draw: all of them or, if that is too many, an even sample that has the first and the last."""
    last = max(count - 1, 0)
    steps = min(last, MOST_SCREENS - 1, max(int(last * seconds_each * _MOST_SCREENS_A_SECOND), 1))
    return [0, *(step * last // steps for step in range(1, steps + 1))]


def _updates(player: Player, frames: list[int], glyphs: Glyphs) -> Iterator[str]:
    """For each frame, the text that redraws the rows which have changed since the frame before."""
    console = Console(file=io.StringIO(), width=WIDTH, height=HEIGHT, legacy_windows=False)
    shown, opening = [""] * HEIGHT, _HIDE_CURSOR + _CLEAR
    for frame in frames:
        player.wanted, player.playing = frame, frame < frames[-1]
        rows = [
            "".join(style.render(text, color_system=ColorSystem.EIGHT_BIT) if style else text for text, style, _ in row)
            for row in console.render_lines(draw(player, glyphs, WIDTH, HEIGHT))
        ]
        yield opening + "".join(f"\x1b[{at + 1};1H{row}" for at, row in enumerate(rows) if row != shown[at])
        shown, opening = rows, ""
