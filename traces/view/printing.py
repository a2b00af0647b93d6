"""Tables and progress on a terminal, or in a pipe."""

import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from textwrap import fill
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from traces.text import Grid, visible

_GAP = 2
"""The least room between two columns."""
_LONGEST_WORD = 24
"""A label is not broken within a word of up to this length."""
_SHORT_LABEL = 12
"""A label of up to this length, such as a month and its year, is not broken at all."""


def print_grids(grids: Iterable[Grid], stderr: bool = False) -> None:
    """No figure is cut short. A table that is too wide closes up, then wraps its labels, and then comes in parts."""
    console = Console(stderr=stderr, highlight=False)
    for grid in grids:
        console.print(Text(f"\n{visible(grid.title)}", "bold"))
        for number, columns in enumerate(_parts(grid, console.width) if grid.columns or grid.rows else []):
            if number:
                console.print()
            console.print(_table(grid, columns, console), crop=False)
        for note in grid.notes:
            console.print(Text(visible(note), "dim"))


def _least_width(grid: Grid, column: int) -> int:
    """Headings and labels may break between words, and figures not at all."""
    cells = [visible(row[column]) for row in grid.rows]
    heading = [visible(word) for word in grid.columns[column].split()] if grid.columns else []
    if column < grid.labels:
        pieces = [piece for cell in cells for piece in (cell.split() if cell_len(cell) > _SHORT_LABEL else [cell])]
        return min(max(map(cell_len, [*heading, *pieces]), default=0), _LONGEST_WORD)
    return max(map(cell_len, [*heading, *cells]), default=0)


def _parts(grid: Grid, width: int) -> list[list[int]]:
    """The columns of each part of a table, in as few even parts as fit. Each part repeats the labels."""
    labels = list(range(grid.labels))
    figures = list(range(grid.labels, len(grid.columns)))
    widths = [_least_width(grid, column) + _GAP for column in (*labels, *figures)]
    parts = [labels]
    for count in range(1, len(figures) + 1):
        each = -(-len(figures) // count)
        parts = [[*labels, *figures[first : first + each]] for first in range(0, len(figures), each)]
        if all(sum(widths[column] for column in part) - _GAP <= width for part in parts):
            break
    return parts


def _table(grid: Grid, columns: list[int], console: Console) -> Table:
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=bool(grid.columns), header_style="bold cyan"
    )
    for column in columns:
        heading = Text("\n".join(map(visible, grid.columns[column].split("\n"))) if grid.columns else "")
        table.add_column(heading, justify="left" if column < grid.labels else "right", overflow="fold")
    for row in grid.rows:
        table.add_row(*(Text(visible(row[column])) for column in columns))
    if _is_too_wide(table, console):
        table.padding = (0, 0, 0, 1)
    if _is_too_wide(table, console):  # Rich would narrow figures too, so only the labels are left to it.
        for column, drawn in zip(columns, table.columns, strict=True):
            if column >= grid.labels:
                drawn.width = _least_width(grid, column)
    return table


def _is_too_wide(table: Table, console: Console) -> bool:
    return console.measure(table, options=console.options.update_width(console.width + 1)).maximum > console.width


def print_sentences(text: str, stream: TextIO) -> None:
    """On a terminal, long lines break between words. One with a command in it stays whole, to be copied."""
    for line in text.split("\n"):
        if stream.isatty() and "twosettle " not in line:
            width = shutil.get_terminal_size().columns
            line = fill(line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
        print(line, file=stream)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """On standard error: a bar on a terminal, and otherwise a line at the start, the end and every few seconds."""
    if sys.stderr.isatty():
        columns = TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    due = 0.0
    last = None

    def report(done: int, total: int) -> None:
        nonlocal due, last
        if (done, total) != last and (time.monotonic() >= due or done == total):
            due = time.monotonic() + 3
            last = (done, total)
            print(f"{label}: {done:,} of {total:,} ({done / max(total, 1):.0%})", file=sys.stderr, flush=True)

    yield report
