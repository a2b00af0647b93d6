"""A study's progress when the caller does not follow it: a bar in a notebook, and nothing elsewhere."""

import sys
from typing import Any

from emulator.running.runs import Progress


def unwatched(done: int, total: int) -> None:
    """The progress function of work that nobody follows."""


def progress_or_bar(progress: Progress | None) -> Progress:
    """The caller's own progress function if there is one. Otherwise a bar in a notebook, and nothing elsewhere.

    IPython is never imported here, since a notebook has imported it already.
    """
    if progress:
        return progress
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return _Bar() if hasattr(shell, "kernel") else unwatched


class _Bar:
    """A notebook's progress bar, which is redrawn in place whenever the percentage changes."""

    def __init__(self) -> None:
        self._percent = -1
        self._handle: Any = None

    def __call__(self, done: int, total: int) -> None:
        if (percent := 100 * done // max(total, 1)) == self._percent:
            return
        self._percent = percent
        bar = {
            "text/plain": f"{percent}%",
            "text/html": f'<progress max="100" value="{percent}"></progress> {percent}%',
        }
        if self._handle:
            self._handle.update(bar, raw=True)
        else:
            self._handle = sys.modules["IPython.display"].display(bar, raw=True, display_id=True)
