"""The characters that the view draws with."""

import os
from dataclasses import dataclass, replace

from rich import box
from rich.console import Console


@dataclass(frozen=True)
class Glyphs:
    """Without `braille`, a chart's lines are told apart by their marks, and so need no colour."""

    braille: bool
    frame: box.Box
    bar: str = "■"
    track: str = "·"
    rule: str = "─"
    now: str = "│"
    head: str = "●"
    left: str = "◀"
    right: str = "▶"
    above: str = "▲"
    below: str = "▼"
    shade: str = "░"
    levels: str = "▁▂▃▄▅▆▇█"


BRAILLE = Glyphs(braille=True, frame=box.ROUNDED)
ASCII = Glyphs(
    braille=False,
    frame=box.ASCII,
    bar="#",
    track=".",
    rule="-",
    now="|",
    head="O",
    left="<",
    right=">",
    above="^",
    below="v",
    shade="/",
    levels="12345678",
)


def glyphs_for(console: Console, ascii_only: bool) -> Glyphs:
    """The Linux console has no braille, and braille lines differ only in colour."""
    if ascii_only or not console.encoding.startswith("utf") or os.environ.get("TERM") in ("linux", "vt100", "vt220"):
        return ASCII
    return replace(BRAILLE, braille=not console.no_color and console.color_system is not None)
