"""Converts local clock times ("wall times") to instants in Unix seconds, across both daylight saving changes."""

from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from clearing.arrays import Flags
from emulator.calendar import DAY, HOUR, find_zone, local
from emulator.data.clocks.stamps import ZONE_FLAGS

Seconds = NDArray[np.int64]


def _offset(wall: int, zone: tzinfo, fold: int = 0) -> int:
    """Return the zone's UTC offset at a wall time. `fold` is 1 for the second pass of the repeated autumn hour."""
    moment = (datetime(1970, 1, 1) + timedelta(seconds=wall)).replace(tzinfo=zone, fold=fold)
    return int((moment.utcoffset() or timedelta()).total_seconds())


@lru_cache(maxsize=2**14)
def _steady_offset(day: int, zone: tzinfo) -> float:
    """Return a day's UTC offset, or NaN if the clocks change on or very near that day."""
    early = _offset(day * DAY - 2 * HOUR, zone)
    late = _offset((day + 1) * DAY + 2 * HOUR, zone)
    return early if early == late else np.nan


def to_instants(wall: Seconds, zone: tzinfo, repeated: Flags | None = None) -> tuple[Seconds, Flags]:
    """Convert wall times, oldest first, to instants. Also return which of them the spring clock change skipped.

    The autumn hour that happens twice is resolved by the `repeated` flags, provided that they flag only rows in that
    hour. Otherwise the order of the rows resolves it.
    """
    days, which = np.unique(wall // DAY, return_inverse=True)
    offsets = np.array([_steady_offset(day, zone) for day in days.tolist()])[which]
    later = offsets.copy()
    for row in np.flatnonzero(np.isnan(offsets)).tolist():
        offsets[row] = _offset(int(wall[row]), zone)
        later[row] = _offset(int(wall[row]), zone, fold=1)
    skipped = later > offsets
    twice = np.flatnonzero(later < offsets)
    if repeated is not None and repeated.any() and repeated[twice].sum() == repeated.sum():
        second = np.flatnonzero(repeated).tolist()
    else:
        hours = np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1)
        second = [row for rows in hours for row in _second_pass(rows.tolist(), wall[rows].tolist())]
    offsets[second] = later[second]
    return wall - offsets.astype(np.int64), skipped


def _second_pass(rows: list[int], wall: list[int]) -> list[int]:
    """Of the rows in a repeated autumn hour, return those that belong to its second pass.

    The second pass begins where the clock steps back. If it never does, because the rows were sorted by wall time, the
    later half of each time's rows are taken.
    """
    for at in range(1, len(rows)):
        if wall[at] < wall[at - 1]:
            return rows[at:]
    return [row for at, row in enumerate(rows) if 2 * wall[:at].count(wall[at]) >= wall.count(wall[at])]


def zone_of_offsets(instants: Seconds, offsets: Seconds, suggested: str | None) -> str | None:
    """Find a time zone with these UTC offsets, trying the `suggested` one, a fixed offset, then well-known zones."""
    changes = np.flatnonzero(np.diff(offsets))
    probes = {0, len(offsets) - 1, *changes[:50].tolist(), *(changes[:50] + 1).tolist()}

    def fits(name: str) -> bool:
        zone = find_zone(name)
        return all(local(int(instants[at]), zone).utcoffset() == timedelta(seconds=int(offsets[at])) for at in probes)

    fixed = timezone(timedelta(seconds=int(offsets[0]))).tzname(None)
    known = [name for _, name in ZONE_FLAGS.values()]
    return next((name for name in (suggested, fixed, *known) if name and fits(name)), None)


def usual_step(seconds: Seconds) -> int:
    """Return the median number of seconds between neighbouring times, or an hour if there is only one time."""
    steps = np.diff(np.unique(seconds))
    return int(np.sort(steps)[(len(steps) - 1) // 2]) if steps.size else HOUR


def groups(keys: Seconds) -> list[Seconds]:
    """The positions of each distinct key, from the smallest key up."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
