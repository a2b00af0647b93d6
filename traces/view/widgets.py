"""Pieces that the panels share."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size
from rich.console import Console, Group, RenderableType
from rich.layout import Layout
from rich.panel import Panel
from rich.text import Text

from traces.text import visible
from traces.view.glyphs import Glyphs

UNIT_STYLES = ("green", "magenta", "bright_blue", "orange3", "bright_cyan", "red")
MUTED = "grey62"
_MEASURER = Console()

Cell = str | tuple[str, str] | Text


def line(*cells: Cell) -> Text:
    """One line that never wraps."""
    return Text.assemble(*cells, no_wrap=True, overflow="crop")


def wrapped(texts: Iterable[Text], width: int) -> list[Text]:
    """The texts broken between words into lines that fit."""
    rows = [row for text in texts for row in text.wrap(_MEASURER, width, overflow="fold", no_wrap=False)]
    for row in rows:
        row.rstrip()
    return [line(row) for row in rows]


def fitted(text: str, width: int) -> str:
    """A user's text, made harmless and exactly `width` cells wide. A long one loses its middle to a ~."""
    text = visible(text)
    if cell_len(text) > width > 5:
        end = set_cell_size(text[::-1], (width - 1) // 2)[::-1]
        text = f"{set_cell_size(text, width // 2)}~{end}"
    return set_cell_size(text, width)


def shortened(text: str, most: int) -> str:
    """The same without the padding, for a sentence or a title."""
    return fitted(text, most).strip()


def _caption(cell: Cell) -> Text:
    """Text on a border, which would otherwise take the border's colour."""
    text = line(cell)
    text.stylize_before("default")
    return text


def framed(
    title: Cell,
    body: RenderableType | list[Text],
    glyphs: Glyphs,
    *,
    note: Cell = "",
    size: int | None = None,
) -> Layout:
    content = Group(*body) if isinstance(body, list) else body
    panel = Panel(
        content,
        glyphs.frame,
        title=_caption(title),
        title_align="left",
        subtitle=_caption(note) if note else None,
        subtitle_align="right",
        border_style="grey42",
        padding=0,
    )
    return Layout(panel, size=size)


def beside(*parts: Layout, size: int | None = None) -> Layout:
    layout = Layout(size=size)
    layout.split_row(*parts)
    return layout


def stacked(*parts: Layout, size: int | None = None) -> Layout:
    layout = Layout(size=size)
    layout.split_column(*parts)
    return layout


def scrolled(count: int, chosen: int, room: int) -> tuple[range, str]:
    """The rows to show so that `chosen` is among them, and a note if that is not all."""
    first = min(max(chosen - room // 2, 0), max(count - room, 0))
    rows = range(first, min(first + max(room, 1), count))
    return rows, f"{first + 1}-{rows.stop} of {count:,}: up, down" if len(rows) < count else ""


def bar(share: float, width: int, glyphs: Glyphs, style: str) -> Text:
    filled = round(min(max(share, 0.0), 1.0) * width)
    return line((glyphs.bar * filled, style), (glyphs.track * (width - filled), "grey35"))


def pen(number: int) -> tuple[str, str]:
    """The colour of one of several lines, and its mark where there is no colour."""
    return UNIT_STYLES[number % len(UNIT_STYLES)], str((number + 1) % 10)


def widest(names: Sequence[str], most: int, least: int = 4) -> int:
    """The width of a column of names."""
    return min(max([least, *(cell_len(visible(name)) for name in names)]), most)


def shared(names: Sequence[str], texts: Iterable[str], room: int) -> tuple[int, int]:
    """The widths of a column of names and a column of texts that share `room`. The names take what the texts leave."""
    longest = max(map(cell_len, texts), default=0)
    name_width = widest(names, max(room - longest - 1, min(room // 3, 24), 12))
    return name_width, min(room - name_width, max(longest + 1, 40))


def flush(text: str, width: int) -> str:
    """A user's text against the right of a column."""
    text = fitted(text, width).rstrip()
    return " " * (width - cell_len(text)) + text


def chosen(name: str, width: int, is_chosen: bool, glyphs: Glyphs) -> Text:
    """A name at the start of a row, which is marked if it is the chosen unit's."""
    return line(glyphs.right if is_chosen else " ", (fitted(name, width), "reverse" if is_chosen else ""), " ")


def money_cell(text: str, width: int) -> tuple[str, str]:
    return f"{text:>{width}}", "red" if text.startswith("-") else ""
