"""Converts a column of text to MW, or to prices per MWh."""

import re
from dataclasses import dataclass

import numpy as np

from clearing.arrays import Flags, Floats
from emulator.calendar import DAY, HOUR
from emulator.data.clocks.wall_clock import Seconds, usual_step
from emulator.data.files.numbers import AmbiguousNumberError, decimal_mark, parse_number
from emulator.data.files.table import plain
from emulator.data.publishers.publisher import matches
from emulator.data.tables.rows import GatheredRows
from emulator.data.values.placing import Placement
from emulator.data.values.timing import Timing
from emulator.data.values.units import UnitOfMeasure, UnknownUnitError, currency_of, in_titles, power_unit, price_unit
from emulator.errors import InputError

LARGEST_MARKET_MW = 200_000


@dataclass(frozen=True)
class TimedRows:
    """Rows that have been placed in time. `chosen` lists the columns chosen for the forecast and the actual."""

    data: GatheredRows
    timing: Timing
    placed: Placement
    chosen: list[int]


@dataclass(frozen=True)
class ValueColumn:
    """The values of column `index`, in the order of `timed.timing.rows`.

    A value that is flagged as a `fallback` is used only if no other row has its time. `faults` holds the position of
    each value that must not be used, with the reason. `mark` is the decimal mark.
    """

    timed: TimedRows
    index: int
    values: Floats
    fallback: Flags
    faults: list[tuple[int, str]]
    unit: UnitOfMeasure
    currency: str | None
    mark: str


def read_column(timed: TimedRows, index: int, allow_negative: bool) -> ValueColumn:
    data = timed.data
    timing = timed.timing
    placed = timed.placed
    is_price = data.context.subject.is_price
    cells = data.cells[index]
    unit = _unit(data, index)
    if is_price and timing.blocks:
        _check_block_price(data, index)
    mark = data.keys.decimal or _mark(timed, np.inf if is_price else LARGEST_MARKET_MW / unit.factor)
    parsed = {text: parse_number(text, mark, is_price) for text in set(cells)}
    texts = [cells[row] for row in timing.rows.tolist()]
    values = np.array([np.inf if (value := parsed[text]) is None else value for text in texts]) * unit.factor
    if unit.energy and placed.hours is not None:
        values /= placed.hours
    elif unit.energy:
        lengths = _lengths(-placed.start if placed.lead else placed.start)
        values *= HOUR / np.where(timing.length > 0, timing.length, lengths)
    faults = _faults(timed, index, values, allow_negative)
    values[list(faults)] = np.nan
    values[placed.skipped] = np.nan
    if timing.unread:
        order = np.argsort(timing.rows)
        for row in timing.unread:
            before = int(order[np.searchsorted(timing.rows[order], row) - 1])
            faults.setdefault(before, f"{data.where(row)}: cannot read the time {timing.texts[row][:60]!r}")
    if columns := data.summed_over:
        parts = ["\n".join(map(plain, names)) for names in zip(*(data.cells[at] for at in columns), strict=True)]
        values = _summed(values, placed.start, np.array(parts)[timing.rows])
    currency = _currency(data, index) if is_price else None
    return ValueColumn(timed, index, values, _fallback_rows(timed), list(faults.items()), unit, currency, mark)


def _faults(timed: TimedRows, index: int, values: Floats, allow_negative: bool) -> dict[int, str]:
    data = timed.data
    timing = timed.timing
    placed = timed.placed
    in_skipped_hour = placed.skipped & ~np.isnan(values) & (values != 0) & (not data.publisher.padded)
    causes = (
        (np.isinf(values), "{value!r} in column {title!r} is not a number"),
        (np.abs(values) > 1e8, "{value!r} in column {title!r} is impossibly large"),
        (
            (values < 0) & (not allow_negative),
            "{value!r} in column {title!r} is negative. If that is meant, set demand.allow_negative = true",
        ),
        (np.isin(timing.rows, data.too_many_cells), "has more cells than the header. Is a number's comma not quoted?"),
        (in_skipped_hour, "{time!r} was skipped when the clocks went forward. {advice}"),
    )
    faults = {}
    for wrong, cause in reversed(causes):
        for at in np.flatnonzero(wrong).tolist():
            row = int(timing.rows[at])
            value = data.cells[index][row][:40]
            title = data.header[index]
            time = timing.texts[row]
            faults[at] = f"{data.where(row)}: {cause.format(value=value, title=title, time=time, advice=placed.advice)}"
    if in_skipped_hour.any():
        fault = faults[int(in_skipped_hour.argmax())]
        if not (timing.states_zone or data.keys.stamp_timezone or data.keys.stamps):
            raise InputError(f"{fault}.")  # The clock was only assumed, so every other day is in doubt too.
        data.context.notes.append(fault)
    return faults


def _fallback_rows(timed: TimedRows) -> Flags:
    """Flag the rows that are used only where no other row has their time.

    These are the rows that the publisher has superseded and, where timestamps are ends, a daily file's opening 00:00,
    which belongs to the day before.
    """
    data = timed.data
    timing = timed.timing
    fallback: Flags = (np.diff(timing.tables, prepend=-1) != 0) & (timing.wall % DAY == 0) & bool(timed.placed.lead)
    for at, pattern in data.fallback.items():
        texts = {text for text in set(data.cells[at]) if matches(text, pattern)}
        fallback |= np.array([text in texts for text in data.cells[at]])[timing.rows]
    return fallback


def _summed(values: Floats, start: Seconds, parts: np.ndarray) -> Floats:
    """Replace each row's value by the sum over a zone's parts at that time. The sum is blank if any part is."""
    time, part = (np.unique(keys, return_inverse=True)[1] for keys in (start, parts))
    table = np.full((time.max() + 1, part.max() + 1), np.nan)
    table[time, part] = values
    total: Floats = table.sum(axis=1)[time] + values - table[time, part]  # keeps a part's duplicates unequal
    return total


def written_unit(data: GatheredRows, index: int) -> UnitOfMeasure | None:
    """Return the unit that the file states: in the column's header, in a column of units, or else in a title row."""
    read = price_unit if data.context.subject.is_price else power_unit
    texts = () if data.columns.unit is None else set(data.cells[data.columns.unit])
    in_cells = {unit for text in texts if (unit := read(text))}
    if len(in_cells) > 1:
        raise UnknownUnitError(", ".join(sorted(texts)[:4]))
    found = read(data.header[index]) or next(iter(in_cells), None)
    return found or next(filter(None, map(read, in_titles(data.titles))), None)


def _unit(data: GatheredRows, index: int) -> UnitOfMeasure:
    is_price = data.context.subject.is_price
    key = data.context.key
    given = data.keys.unit
    read, usual = (price_unit, "/MWh") if is_price else (power_unit, "MW")
    if isinstance(given, float):
        return UnitOfMeasure(f"{given:g} × {usual}", given)
    try:
        unit = read(given) if given else written_unit(data, index)
    except UnknownUnitError as error:
        example = "10 for cents a kWh" if is_price else "10 for tens of MW, or 4 for a quarter hour's MWh"
        raise InputError(
            f"{data.names[0]}: {str(error)[:80]!r} is not one known unit. Set {key}.unit to its name, or to the "
            f"number that turns its values into {'prices for a MWh' if is_price else usual}, such as {example}."
        ) from None
    if not unit and not is_price and data.publisher.holds in ("load", "power"):
        unit = power_unit(data.publisher.unit)
    return unit or UnitOfMeasure(usual, 1.0)


def _check_block_price(data: GatheredRows, index: int) -> None:
    """Refuse a block's price per MW, which some markets give for each of its hours and some for them all."""
    title = data.header[index]
    if re.search(r"(?i)(/|per)[ _]?mw(?![\W_]*(per[ _])?h)", title) and not (
        data.keys.unit or data.columns.time.is_efa
    ):
        raise InputError(
            f"{data.names[0]}: {title!r} could be the price of an hour or of a whole block. Set "
            f"{data.context.key}.unit to 1 for an hour's price, or to 0.25 for that of a four-hour block."
        )


def _currency(data: GatheredRows, index: int) -> str | None:
    if data.publisher.holds == "price" and data.publisher.unit:
        return data.publisher.unit
    cells = data.cells[index][:5] + ([] if data.columns.unit is None else data.cells[data.columns.unit][:50])
    return next(filter(None, map(currency_of, [data.header[index], *cells, data.titles])), None)


def _mark(timed: TimedRows, too_large: float) -> str:
    """Decide the decimal mark. Sheets and comma-separated files usually have a point, unless their dates look
    European.
    """
    data = timed.data
    timing = timed.timing
    dotted = re.match(r"\d\d?\.\d\d?\.", timing.texts[timing.rows[0]])
    texts = [text for index in timed.chosen for text in data.cells[index]]
    points = not any("," in text for text in texts)
    usual = not data.delimiter or (not dotted and (data.delimiter == "," or (points and data.delimiter != ";")))
    if not points and data.publisher.decimal:  # Its commas are its own, whatever now parts the cells.
        usual = False
    try:
        return decimal_mark(dict.fromkeys(texts), "." if usual else data.publisher.decimal, too_large)
    except AmbiguousNumberError as error:
        row = texts.index(error.example) % len(data.numbers) if error.example in texts else 0
        raise InputError(f'{data.where(row)}: {error}. Set {data.context.key}.decimal to "." or ",".') from None


def _lengths(start: Seconds) -> Seconds:
    """Return how long each reading lasts: until the next one where the spacing is steady, and else the usual step."""
    times, which = np.unique(start, return_inverse=True)
    if len(times) < 3:
        return np.full(len(start), usual_step(start))
    apart = np.diff(times)
    same = apart[1:] == apart[:-1]
    steady = (np.append(same, False) | np.insert(same, 0, False)) & (apart <= HOUR)
    lengths = np.where(steady, apart, np.minimum(apart, usual_step(start)))
    return np.append(lengths, lengths[-1])[which]
