"""What can be known of a publisher's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Literal

from emulator.data.files.table import plain
from emulator.data.source import Role
from emulator.data.subject import Kind


@dataclass(frozen=True, eq=False)
class Publisher:
    """Headers and cells are given as patterns: lower case, without spaces or punctuation, and with * for any text.

    A bar separates patterns, of which the first that matches counts.
    """

    name: str
    signatures: tuple[str, ...] = ()
    """A table is this publisher's if all the patterns in one of these are among its headers and first cells."""
    evidence: str = ""
    """Where these facts come from."""
    holds: Kind | None = None
    file_name: str = "*"
    role: Role | None = None
    """What the whole table is, if it is only one."""
    columns: Mapping[Role | None, str] = field(default_factory=dict)
    """The column of each role, or of either under None, where no zone picks another."""
    zone_column: str = ""
    time_column: str = ""
    """The column that has the time of day. Where one is given, `stamps` is said of that column only."""
    timezone: str | None = None
    stamps: Literal["start", "end", "end if finer than hourly"] | None = None
    unit: str = "MW"
    """The unit or the currency, where the file does not show one."""
    date_order: str | None = None
    decimal: str | None = None
    role_column: tuple[str, str, str] | None = None
    """A column that says what each row is, and its cells for a forecast and for an actual."""
    only: Mapping[str, str] = field(default_factory=dict)
    """Rows count only if these columns have these cells."""
    fallback: Mapping[str, str] = field(default_factory=dict)
    """Rows with these cells in these columns are used only for times that no other row has."""
    parts: str = ""
    """A column that names parts of a zone, which add up to it."""
    padded: bool = False
    """The day on which clocks go forward has rows for the hour that did not happen."""
    first_block: bool = False
    """The table ends at its first empty row, and others follow."""
    daily_issues: bool = False
    """Each file is one issue of a forecast."""


def matches(text: str, patterns: str) -> bool:
    return any(fnmatchcase(plain(text), pattern) for pattern in patterns.split("|"))


def column_of(header: Sequence[str], patterns: str, among: Sequence[int] | None = None) -> int | None:
    found = (
        at
        for pattern in filter(None, patterns.split("|"))
        for at in (range(len(header)) if among is None else among)
        if matches(header[at], pattern)
    )
    return next(found, None)


GENERAL = Publisher("general rules", unit="")
