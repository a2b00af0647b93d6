"""A study's progress: one report for unlike pieces of work, and a bar for it in a notebook."""

import sys
from typing import Any

from emulator.running.runs import Progress


def shown(progress: Progress | None) -> Progress:
    """The caller's own report, or else a bar in a notebook and nothing elsewhere.

    A notebook has imported IPython already, so it is only looked up.
    """
    if progress:
        return progress
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return _Bar() if hasattr(shell, "kernel") else lambda *_: None


class _Bar:
    """It is redrawn in place, once for each percent."""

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


class Steps:
    """Tells `progress` the percent done of a `total` effort."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress, self._total, self._begun = shown(progress), total, 0

    def next(self, effort: int) -> Progress:
        """The report for the next piece of work."""
        before, self._begun = self._begun, self._begun + effort

        def report(done: int, total: int) -> None:
            self._progress(round(100 * (before + effort * done / total) / self._total), 100)

        return report
