"""A small line chart, with an upright line that is usually the present."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil, floor

from rich.console import Console, ConsoleOptions
from rich.text import Text

from traces.text import brief
from traces.view.glyphs import Glyphs

_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))
_GUTTER = 7
_SHADE = "color(237)"


@dataclass(frozen=True)
class Line:
    """`values[i]` holds from `edges[i]` to `edges[i + 1]`. An `advisory` line is dotted."""

    edges: Sequence[float]
    values: Sequence[float]
    style: str
    mark: str
    advisory: bool = False

    def over(self, start: float, end: float) -> Sequence[float]:
        """The values in a stretch of time: all of them, so that no spike falls between two columns."""
        first, last = bisect_right(self.edges, start) - 1, bisect_right(self.edges, end) - 1
        return self.values[first : max(last, first + 1)] if first >= 0 else ()


@dataclass(frozen=True)
class Chart:
    """Later lines draw over earlier ones. The upright line is at `now`, and `sides` are the words beside it.

    `label` names a place across and `level` a value. `grain` is about the smallest range that is worth the chart's
    height. A `whole` chart leaves no spike off its scale.
    """

    lines: list[Line]
    span: tuple[float, float]
    now: float
    label: Callable[[float], str]
    glyphs: Glyphs
    limits: tuple[float, float] | None = None
    level: Callable[[float], str] = brief
    grain: float = 1.0
    whole: bool = False
    sides: tuple[str, str] = ("past", "ahead")
    shaded: Sequence[tuple[float, float]] = ()

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        width, height = max(options.max_width - _GUTTER, 4), max((options.height or 8) - 1, 1)
        low, high = self._scale()
        cells: list[list[tuple[str, str]]] = [[(" ", "")] * width for _ in range(height)]
        now = min(max(round(self._across(self.now) * width), 0), width - 1)
        if low < 0 < high:
            cells[round(high / (high - low) * (height - 1))] = [(self.glyphs.rule, "grey35")] * width
        for row in cells:
            row[now] = (self.glyphs.now, "grey62")
        for line in self.lines:
            self._draw(line, cells, low, high)
        self._shade(cells)
        for number, row in enumerate(cells):
            labelled = number in (0, height - 1) or (height > 4 and 2 * number == height - 1)
            level = high - (high - low) * number / max(height - 1, 1)
            text = Text(
                f"{self.level(level) if labelled else '':>{_GUTTER - 1}} "[:_GUTTER],
                "grey62",
                no_wrap=True,
                overflow="crop",
            )
            for style, run in groupby(row, lambda cell: cell[1]):
                text.append("".join(char for char, _ in run), style or None)
            yield text
        yield self._axis(width, now)

    def _across(self, place: float) -> float:
        return (place - self.span[0]) / (self.span[1] - self.span[0])

    def _shade(self, cells: list[list[tuple[str, str]]]) -> None:
        """With a background or, where there is no colour, a pattern that the lines show through."""
        width = len(cells[0])
        spans = [(floor(self._across(start) * width), ceil(self._across(end) * width)) for start, end in self.shaded]
        for column in {column for first, last in spans for column in range(max(first, 0), min(last, width))}:
            for number, row in enumerate(cells):
                char, style = row[column]
                if self.glyphs.braille:
                    row[column] = char, f"{style} on {_SHADE}"
                elif char == " " and number in (0, len(cells) - 1):
                    row[column] = self.glyphs.shade, "magenta"

    def _scale(self) -> tuple[float, float]:
        """Spikes that would flatten everything else are left off the scale, and marked at its edge."""
        if self.limits:
            return self.limits
        values = sorted(value for line in self.lines for value in line.values) or [0.0]
        lower, upper = values[len(values) // 5], values[-1 - len(values) // 5]
        reach = 6 * max(upper - lower, abs(upper) / 4, self.grain)
        kept = [value for value in values if self.whole or lower - reach <= value <= upper + reach]
        pad = 0.0 if kept[-1] - kept[0] > self.grain / 2 else self.grain / 2
        return kept[0] - pad, kept[-1] + pad

    def _draw(self, line: Line, cells: list[list[tuple[str, str]]], low: float, high: float) -> None:
        across, down = (2, 4) if self.glyphs.braille else (1, 1)
        columns, levels = len(cells[0]) * across, len(cells) * down - 1
        step, previous = (self.span[1] - self.span[0]) / columns, None
        dots: dict[tuple[int, int], int] = {}
        off_scale = {}
        for x in range(columns):
            start = self.span[0] + (x + 0.5) * step
            if not (values := line.over(start, start + step)):
                continue
            ys = [min(max(round((high - value) / (high - low) * levels), 0), levels) for value in values]
            if max(values) > high + 1e-6 * self.grain or min(values) < low - 1e-6 * self.grain:
                top = max(values) > high
                off_scale[0 if top else len(cells) - 1, x // across] = self.glyphs.above if top else self.glyphs.below
            joined = (
                ys
                if previous is None or line.advisory or across == 1
                else [*ys, previous + (ys[0] > previous) - (ys[0] < previous)]
            )
            previous = ys[-1]
            if not (line.advisory and x % across):
                for y in range(min(joined), max(joined) + 1):
                    cell = y // down, x // across
                    dots[cell] = dots.get(cell, 0) | _DOTS[y % down][x % across]
        for (row, column), bits in dots.items():
            char = off_scale.get((row, column)) or (chr(0x2800 + bits) if self.glyphs.braille else line.mark)
            cells[row][column] = (char, line.style)

    def _axis(self, width: int, now: int) -> Text:
        """The words beside the upright line, and the labels of the two ends, each where there is room for it."""
        room = now + _GUTTER, width - now - 1
        before, after = f"{self.sides[0]} {self.glyphs.left}", f"{self.glyphs.right} {self.sides[1]}"
        before = before * (bool(self.sides[0]) and len(before) <= room[0])
        after = after * (bool(self.sides[1]) and len(after) <= room[1])
        first, last = self.label(self.span[0]), self.label(self.span[1])
        left, right = room[0] - len(before), room[1] - len(after)
        return Text.assemble(
            ((first.rjust(min(left - 2, _GUTTER + len(first))) if left > len(first) + 1 else "").ljust(left), "grey62"),
            (before, "bold"),
            (self.glyphs.now, "grey62"),
            (after, "italic"),
            ((last if right > len(last) + 1 else "").rjust(right), "grey62"),
            no_wrap=True,
            overflow="crop",
        )
