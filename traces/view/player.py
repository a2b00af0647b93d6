"""The player's state, and what each key does to it. Nothing here draws or waits."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from traces.view.timeline import Timeline

PANELS = ("market", "inspect", "cycles")
SEEK_HOURS = 6
KEYS = (
    ("space", "pause or play"),
    (", .", "step one interval back or on"),
    ("left right", f"seek {SEEK_HOURS} hours; a day with shift"),
    ("0-9 home end", "jump to a tenth of the run, its start or its end"),
    ("[ ]", "previous or next gate, injection or scarcity"),
    ("+ -", "double or halve the speed"),
    ("tab", "next panel: market, inspect, cycles"),
    ("enter", "pause and inspect this interval"),
    ("up down", "choose a unit; page up and page down go ten"),
    ("i", "inject a what-if into a live run"),
    ("w", "show or hide the warnings"),
    ("?", "show or hide this help"),
    ("q", "quit"),
)


class Player:
    """`wanted` is the frame to show. While a live market has yet to clear it, the newest frame shows.

    `speed` is in simulated hours a second. `typed` is the injection being typed, and `sent` one that is ready.
    """

    def __init__(
        self,
        timeline: Timeline,
        *,
        live: bool = False,
        baseline: Timeline | None = None,
        speed: float | None = None,
    ) -> None:
        header = timeline.header
        self.timeline, self.baseline, self.live = timeline, baseline, live
        self._per_hour = 60 // header.interval_minutes
        self.speed = speed or max(1.6, header.intervals / self._per_hour / 180)
        self.wanted, self.unit = 0, 0
        self.playing, self.helping, self.warning = True, False, False
        self.panel = PANELS[0]
        self.typed: str | None = None
        self.sent: str | None = None
        self.message = ""
        self.ending: Literal["done", "quit", "interrupted"] | None = None
        self._owed = 0.0
        self._hunting_from: int | None = None
        hours = self._per_hour
        moves = {
            ",": -1,
            ".": 1,
            "left": -SEEK_HOURS * hours,
            "right": SEEK_HOURS * hours,
            "s-left": -24 * hours,
            "s-right": 24 * hours,
        }
        self._actions: dict[str, Callable[[], None]] = {
            **{key: partial(self._move, frames, pause=key in ",.") for key, frames in moves.items()},
            **{str(tenth): partial(self._jump, tenth / 10) for tenth in range(10)},
            **{
                key: partial(self._choose, by)
                for key, by in {"up": -1, "down": 1, "pageup": -10, "pagedown": 10}.items()
            },
            **{key: partial(self._pace, factor) for key, factor in {"+": 2, "=": 2, "-": 0.5, "_": 0.5}.items()},
            "home": partial(self._jump, 0),
            "end": partial(self._jump, 1),
            " ": self._toggle,
            "[": self._previous_notable,
            "]": self._next_notable,
            "c-i": partial(self._turn, 1),
            "s-tab": partial(self._turn, -1),
            "c-m": self._inspect,
            "c-j": self._inspect,
            "i": self._prompt,
        }

    @property
    def growing(self) -> bool:
        """Whether a live market has more to clear."""
        summary = self.timeline.summary
        return self.live and not summary.finished and summary.failure is None

    @property
    def last(self) -> int:
        return (self.timeline.header.intervals if self.growing else len(self.timeline)) - 1

    @property
    def position(self) -> int:
        """The frame on show, or -1 before there is one."""
        return min(self.wanted, len(self.timeline) - 1)

    @property
    def waiting(self) -> bool:
        return self.growing and self.wanted >= len(self.timeline)

    def press(self, key: str) -> None:
        """`key` is a character, or prompt_toolkit's name for a key."""
        if self.ending:
            return
        if key == "c-c":
            self.ending = "interrupted"
        elif self.typed is not None:
            self._type(key)
        elif key in ("q", "Q"):
            self.ending = "quit"
        else:
            self.message = ""
            self.helping = key == "?" and not self.helping
            self.warning = key == "w" and not self.warning
            if key == "escape":
                self.panel = PANELS[0]
            elif action := self._actions.get(key):
                action()

    def tick(self, elapsed: float) -> None:
        """Let `elapsed` seconds pass. Time spent waiting for a live market is not made up for later."""
        if self._hunting_from is not None:
            self._hunt(self._hunting_from)
        self.wanted = min(self.wanted, max(self.last, 0))
        if not self.playing or self.waiting or self.typed is not None or self.helping or self.warning:
            return
        frames, self._owed = divmod(self._owed + min(elapsed, 0.25) * self.speed * self._per_hour, 1)
        if frames and self.wanted >= self.last:
            self.playing = False
            self.ending = self.ending or ("done" if self.live else None)
        self.wanted = min(self.wanted + int(frames), max(self.last, 0))

    def _go(self, frame: int) -> None:
        self.wanted, self._owed, self._hunting_from = min(max(frame, 0), max(self.last, 0)), 0.0, None

    def _move(self, frames: int, pause: bool) -> None:
        self.playing &= not pause
        self._go((self.wanted if frames > 0 else self.position) + frames)

    def _jump(self, share: float) -> None:
        self._go(int(share * (self.last + 1)))

    def _toggle(self) -> None:
        self.playing = not self.playing
        self._go(0 if self.playing and self.position == self.last and not self.live else self.position)

    def _pace(self, factor: float) -> None:
        self.speed = min(max(self.speed * factor, 0.01), 2000)

    def _choose(self, by: int) -> None:
        self.unit = min(max(self.unit + by, 0), max(len(self.timeline.header.units) - 1, 0))

    def _turn(self, by: int) -> None:
        self.panel = PANELS[(PANELS.index(self.panel) + by) % len(PANELS)]

    def _inspect(self) -> None:
        self.panel = "market" if self.panel == "inspect" else "inspect"
        self._move(0, pause=True)

    def _previous_notable(self) -> None:
        self.playing = False
        self._go(max((frame for frame in self.timeline.notable if frame < self.position), default=0))

    def _next_notable(self) -> None:
        self.playing = False
        self._hunt(max(self.position, 0))

    def _hunt(self, after: int) -> None:
        """Go to the first notable frame `after` one. A live market clears on, an interval at a time, to find it."""
        found = [frame for frame in self.timeline.notable if after < frame < len(self.timeline)]
        self._go(min(found, default=len(self.timeline)))
        if not found and self.growing:
            self._hunting_from = after

    def _prompt(self) -> None:
        if self.growing:
            self._go(len(self.timeline) - 1)
            self.typed = ""
        else:
            self.message = "This run is over. For a what-if, use: twosettle whatif TRACE --inject SPEC"

    def _type(self, key: str) -> None:
        text = self.typed or ""
        if key in ("c-m", "c-j") and text.strip():
            self.sent, self.typed = text, None
        elif key in ("escape", "c-m", "c-j"):
            self.typed, self.message = None, ""
        elif key == "c-h":
            self.typed = text[:-1]
        elif key == "c-u":
            self.typed = ""
        elif len(key) == 1 and key.isprintable():
            self.typed = text + key
