"""One progress report for a study that is made of unlike pieces of work."""

from emulator.running.runs import Progress


class Steps:
    """Tells `progress` the percent done of a `total` effort."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress, self._total, self._begun = progress, total, 0

    def next(self, effort: int) -> Progress:
        """The report for the next piece of work."""
        before, self._begun = self._begun, self._begun + effort

        def report(done: int, total: int) -> None:
            if self._progress:
                self._progress(round(100 * (before + effort * done / total) / self._total), 100)

        return report
