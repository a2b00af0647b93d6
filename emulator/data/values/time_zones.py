"""Finds the time zone in which a table's stamps are written, and that of its market's days."""

from datetime import tzinfo

import numpy as np

from emulator.calendar import DAY, find_zone, local
from emulator.data.clocks.stamps import parse_clock, read_dates, split_range, split_stamp
from emulator.data.clocks.wall_clock import Seconds, to_instants, zone_of_offsets
from emulator.data.files.table import plain, words
from emulator.data.tables.rows import GatheredRows
from emulator.data.values.timing import Timing, zone_of_column
from emulator.data.values.typical_year import ignores_clock_changes, standard_time
from emulator.errors import InputError


def zone_of_days(data: GatheredRows, timing: Timing) -> str | None:
    """The time zone in which the days of a table's market begin, if its publisher or its times show one.

    Prices follow their market's delivery day. Load follows the local clock, where the file shows it.
    """
    publisher = data.publisher
    areas = [data.keys.zone] if data.keys.zone else data.zone_rows.seen
    delivery = next(filter(None, (publisher.area_timezones.get(plain(area)) for area in areas)), None)
    delivery = delivery or publisher.delivery_timezone
    if delivery and data.context.subject.is_price:
        return delivery
    shown = _shown_zone(data, timing)
    if shown == "UTC":
        return _zone_beside_utc(data, timing) or delivery or shown
    return shown or delivery


def zone_of_stamps(data: GatheredRows, timing: Timing, market: str) -> str:
    """The time zone of stamps that have no offset: that of a key, the header or the publisher, or else the market's."""
    if stated := data.keys.stamp_timezone or timing.header_zone or data.publisher.timezone:
        return stated
    zone = find_zone(market)
    if timing.has_offset.all():
        return market
    if timing.is_typical and (data.publisher.standard_time or ignores_clock_changes(timing.wall, zone)):
        return standard_time(zone, local(int(timing.wall[-1]), zone).year)
    return "UTC" if _is_utc_beside_local(data, timing, zone) else market


def _shown_zone(data: GatheredRows, timing: Timing) -> str | None:
    if zone := data.publisher.timezone or data.timezone:
        return zone
    if not timing.has_offset.any():
        return timing.header_zone
    offsets = timing.offset[timing.has_offset]
    if zone := zone_of_offsets(timing.wall[timing.has_offset] - offsets, offsets, timing.flag_zone):
        return zone
    raise InputError(
        f"{data.names[0]}: its UTC offsets change as no well-known zone's do. Set {data.context.timezone_key}. If "
        f"some offsets are wrong, set {data.context.key}.stamp_timezone to the zone that its times are in."
    )


def _zone_beside_utc(data: GatheredRows, timing: Timing) -> str | None:
    """The time zone of a column of local times that stands beside the column of UTC."""
    if (index := data.columns.time.local) is None or (wall := _local_times(data, timing, index)) is None:
        return None
    offsets = wall - timing.wall
    if (offsets % 900).any() or np.abs(offsets).max() > 14 * 3600:
        return None
    zone = zone_of_offsets(timing.wall, offsets, zone_of_column(data, [index]))
    return None if zone == "UTC" else zone


def _is_utc_beside_local(data: GatheredRows, timing: Timing, market: tzinfo) -> bool:
    """Whether a second column of times shows that the first is in UTC. Refuse local times that differ otherwise."""
    if (index := data.columns.time.local) is None or (wall := _local_times(data, timing, index)) is None:
        return False
    if np.array_equal(wall, timing.wall):
        return False
    if np.mean(to_instants(wall, market)[0] == timing.wall) > 0.9:
        return True
    if "local" in words(data.header[index]) and not data.keys.time_column:
        key = data.context.key
        raise InputError(
            f"{data.names[0]}: columns {data.header[data.columns.time.day[0]]!r} and {data.header[index]!r} give "
            f"different times, and neither names its time zone. Choose one with {key}.time_column, or give the "
            f"first one's zone as {key}.stamp_timezone."
        )
    return False


def _local_times(data: GatheredRows, timing: Timing, index: int) -> Seconds | None:
    """Each row's time as it is written in this column, or None if one cannot be read."""
    stamps = [split_stamp(split_range(data.cells[index][row])[0]) or ("", "?") for row in timing.rows.tolist()]
    days = read_dates({day for day, _ in stamps}, data.keys.date_order, timing.date_order) or {}
    times = []
    for day, rest in stamps:
        if not (number := days.get(day)) or not (clock := parse_clock(rest)):
            return None
        times.append(number * DAY + clock.seconds)
    return np.array(times, dtype=np.int64)
