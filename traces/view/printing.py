"""Tables and progress on a terminal, or in a pipe."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from traces.text import Grid, visible


def print_grids(grids: Iterable[Grid], stderr: bool = False) -> None:
    """A figure is never cut short: a table too wide for the terminal closes up, and then wraps."""
    console = Console(stderr=stderr, highlight=False)
    for grid in grids:
        table = Table(
            box=box.SIMPLE_HEAD,
            show_edge=False,
            pad_edge=False,
            show_header=bool(grid.columns),
            header_style="bold cyan",
        )
        for index, column in enumerate(grid.columns or [""] * grid.labels):
            widest = max(
                len(word) for row in [column.split() or [""], *([row[index]] for row in grid.rows)] for word in row
            )
            label = index < grid.labels
            table.add_column(
                Text("\n".join(map(visible, column.split("\n")))),
                justify="left" if label else "right",
                overflow="fold",
                min_width=None if label else widest,
            )
        for row in grid.rows:
            table.add_row(*(Text(visible(cell)) for cell in row))
        if console.measure(table, options=console.options.update_width(console.width + 1)).maximum > console.width:
            table.padding = (0, 0, 0, 1)
        console.print(Text(f"\n{visible(grid.title)}", "bold"))
        if grid.columns or grid.rows:
            console.print(table, crop=False)
        for note in grid.notes:
            console.print(Text(visible(note), "dim"))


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

    def report(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due or done == total:
            due = time.monotonic() + 3
            print(f"{label}: {done:,} of {total:,} ({done / max(total, 1):.0%})", file=sys.stderr, flush=True)

    yield report
