"""Chooses among the columns that could hold a forecast or an actual, by their values as well as their headers."""

import numpy as np

from clearing.arrays import Floats
from emulator.data.files.numbers import decimal_mark, parse_number
from emulator.data.source import OTHER_ROLE, Role
from emulator.data.tables.context import MissingZoneError
from emulator.data.tables.names import HeaderMeaning, interpret_header
from emulator.data.tables.rows import GatheredRows
from emulator.errors import InputError, did_you_mean

_SAMPLE = 1_000


def choose(data: GatheredRows, role: Role) -> int | None:
    """Return the column for `role`, or None if every candidate is blank.

    If several are plausible, raise an error that lists them and asks the user to choose.
    """
    found = data.candidates[role]
    subject = data.context.subject
    if found.given and (not data.keys.zone or data.has_zone or data.keys.column(role)):
        return found.columns[0] if any(data.cells[found.columns[0]]) else None
    samples = {at: _numbers([cell for cell in data.cells[at] if cell]) for at in found.columns}
    values = {at: known for at, numbers in samples.items() if (known := numbers[~np.isnan(numbers)]).size}
    if found.given or not values:
        return next(iter(values), None)
    names = {at: name for at in values if (name := interpret_header(data.header[at], subject, data.header))}
    if not names:
        return None
    varying = [at for at, name in names.items() if name.certain or _varies(values[at], name)]
    if not varying and len(names) == 1:
        ((at, name),) = names.items()
        if (name.informative or name.unqualified or found.by_zone) and (subject.kind != "load" or values[at].any()):
            return at

    def rank(at: int) -> tuple[bool, int]:
        return names[at].certain and subject.kind != "power", names[at].score

    if not varying:
        raise _choice_error(data, role, values, "no column varies as the {} would:")
    best = max(varying, key=rank)
    rivals = [at for at in varying if rank(at) == rank(best) and not _same(data.cells[at], data.cells[best])]
    if not names[best].certain and not (subject.kind == "power" and names[best].names_subject):
        rivals += [at for at in varying if at != best and not names[at].second_best and _moves_with(data, at, best)]
    if not names[best].informative:
        rivals += [at for at in names if names[at].informative and values[at].any()]
    if rivals:
        raise _choice_error(data, role, {at: values[at] for at in sorted({best, *rivals})}, "the {} could be")
    return best


def _numbers(cells: list[str]) -> Floats:
    """Parse an evenly spaced sample of the cells, with NaN for any that is not a number."""
    cells = cells[:: len(cells) // _SAMPLE + 1]
    mark = decimal_mark(cells, ".")
    return np.array([parse_number(cell, mark) for cell in cells], dtype=float)


def _varies(values: Floats, name: HeaderMeaning) -> bool:
    """Whether the values vary as a measurement would.

    A constant does not. Nor does a row counter or a column of small codes, unless its header says that it is the
    quantity.
    """
    if len(values) > 1 and np.ptp(values) == 0:
        return False
    whole = bool((values == values.round()).all()) and len(values) > 12
    counts = len(set(np.diff(values))) == 1 and min(values) in (0, 1)
    return (
        name.informative
        or name.unqualified
        or not (whole and (counts or (np.abs(values).max() <= 53 and _repeats_or_counts(values))))
    )


def _repeats_or_counts(values: Floats) -> bool:
    """Whether the values mostly repeat or go up by one, as a code or a part of a date does."""
    return bool(np.isin(np.diff(values), (0, 1)).mean() > 0.8)


def _same(ones: list[str], others: list[str]) -> bool:
    return all(
        one == other or ((value := parse_number(one, ".")) is not None and value == parse_number(other, "."))
        for one, other in zip(ones, others, strict=True)
    )


def _moves_with(data: GatheredRows, rival: int, best: int) -> bool:
    """Whether column `rival` is correlated with column `best` and at least half its size, so could be the one meant."""
    one = _numbers(data.cells[rival])
    other = _numbers(data.cells[best])
    both = ~np.isnan(one + other)
    one = one[both]
    other = other[both]
    if len(one) < 3 or not np.ptp(one) or not np.ptp(other) or _same(data.cells[rival], data.cells[best]):
        return False
    return bool(0.5 < np.abs(one).mean() / np.abs(other).mean() < 20 and np.corrcoef(one, other)[0, 1] > 0.5)


def _choice_error(data: GatheredRows, role: Role, values: dict[int, Floats], problem: str) -> InputError:
    """Build the error that lists the candidate columns with their means, and names the key that chooses one."""
    subject = data.context.subject
    zone = data.keys.zone
    listed = ", ".join(
        f"{data.header[at]!r} (column {at + 1}, mean {float(f'{numbers.mean():.4g}'):,.10g})"
        for at, numbers in list(values.items())[:14]
    )
    option = data.context.column_key(role)
    if zone and not data.has_zone:
        hint = did_you_mean(zone, data.header)
        return MissingZoneError(
            f"{data.names[0]}: no single column for zone {zone!r} among {listed}.{hint} Or set {option}."
        )
    how = option if zone or len(values) == 1 else f"--zone or {option}"
    if data.keys.file is not None and not data.keys.make_forecast and len(data.candidates) == 1 < len(values):
        other = OTHER_ROLE[role]
        how += f", and name the {subject.noun(other)}, if it is there, with {data.context.column_key(other)}"
    return InputError(f"{data.names[0]}: {problem.format(subject.noun(role))} {listed}. Choose with {how}.")
