"""One quantity through time: duplicates merged, short gaps filled, and what is left named."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from clearing.arrays import Floats
from emulator.calendar import HOUR, readable
from emulator.data.timing import usual_step
from emulator.data.wall_clock import Seconds


@dataclass(frozen=True)
class Remark:
    """Something to say about the time from `start` until `end`."""

    start: int
    end: int
    text: str

    def touches(self, start: int, end: int) -> bool:
        return self.start < end and start < self.end


class Readings:
    """A step function from `first` until `last`, which is not to be used across `gaps` or `faults`.

    Each reading holds until the next. Across a short gap it holds too if readings are finer than hourly;
    otherwise the gap is filled along a straight line. `repairs` lists such gaps.
    """

    def __init__(
        self, start: Seconds, mw: Floats, step: int, where: Callable[[int], str], max_gap: float, zone: tzinfo
    ) -> None:
        """`mw` is NaN for a blank. `where` names the row that a position came from."""
        self.step = step
        self.gaps: list[Remark] = []
        self.faults: list[Remark] = []
        self.repairs: list[Remark] = []
        rows = np.flatnonzero(~np.isnan(mw))
        rows = rows[np.argsort(start[rows], kind="stable")]
        again = np.flatnonzero(np.diff(start[rows]) == 0)
        for one, other in zip(rows[again].tolist(), rows[again + 1].tolist(), strict=True):
            if abs(mw[one] - mw[other]) > 1e-9 * abs(mw[one]):
                at = int(start[one])
                text = f"{where(one)} and {where(other)} give {mw[one]:g} and {mw[other]:g} MW for {readable(at, zone)}"
                self.faults.append(Remark(at, at + 1, f"{text}. {_CONFLICT_HINT}"))
        rows = np.delete(rows, again + 1)
        times, values = start[rows], mw[rows]
        last_step = usual_step(times[-25:]) if len(times) > 24 else step
        self.first, self.last = int(times[0]), int(times[-1]) + min(last_step, HOUR)

        # Blank rows at either end belong to the data if they are few.
        opens, closes = int(start.min()), int(start.max()) + self.last - int(times[-1])
        if 0 < self.first - opens <= max_gap:
            self.repairs.append(Remark(opens, self.first, f"blank before {where(rows[0])}"))
            self.first = opens
        if 0 < closes - self.last <= max_gap:
            self.repairs.append(Remark(self.last, closes, f"blank after {where(rows[-1])}"))
            self.last = closes

        filled = []
        apart = np.diff(times)
        for at in np.flatnonzero(apart > 1.5 * step).tolist():
            if apart[at] <= HOUR and np.count_nonzero(apart[max(at - 3, 0) : at + 4] == apart[at]) > 3:
                continue  # a stretch of coarser readings
            begins, ends = int(times[at]) + step, int(times[at + 1])
            span = f"{_duration(ends - begins)} from {readable(begins, zone)}"
            hole = Remark(begins, ends, f"{span}, between {where(rows[at])} and {where(rows[at + 1])}")
            (self.gaps if ends - begins > max_gap else self.repairs).append(hole)
            if step >= HOUR and ends - begins <= max_gap:
                filled.append(np.arange(begins, ends, step))
        if filled:
            knots = np.sort(np.concatenate([times, *filled]))
            times, values = knots, np.interp(knots, times, values)
        self._edges = np.concatenate([[self.first], times[1:], [self.last]])
        self._mw = values

    def covers(self, start: int, end: int) -> bool:
        return self.first <= start and end <= self.last and not any(gap.touches(start, end) for gap in self.gaps)

    def stretches(self) -> list[tuple[int, int]]:
        """The spans that have no gap and no fault."""
        spans, start = [], self.first
        for stop in sorted([*self.gaps, *self.faults], key=lambda remark: remark.start):
            spans.append((start, min(stop.start, self.last)))
            start = max(start, stop.end)
        return [(start, end) for start, end in [*spans, (start, self.last)] if start < end]

    def means(self, start: int, count: int, length: int) -> Floats:
        """The time-weighted means of `count` intervals of `length` seconds, each from its own readings alone."""
        grid = start + length * np.arange(count + 1)
        inside = self._edges[np.searchsorted(self._edges, grid[0]) : np.searchsorted(self._edges, grid[-1])]
        cuts = np.union1d(grid, inside)
        held = self._mw[np.clip(np.searchsorted(self._edges, cuts[:-1], side="right") - 1, 0, len(self._mw) - 1)]
        means = np.bincount((cuts[:-1] - start) // length, held * (np.diff(cuts) / length), count)
        return np.round(means, 9)


_CONFLICT_HINT = "Remove one; or set demand.timezone if the clocks changed then, or demand.sheet to read one sheet."


def _duration(seconds: int) -> str:
    return f"{seconds / HOUR:.4g} h" if seconds >= HOUR else f"{seconds / 60:.3g} min"
