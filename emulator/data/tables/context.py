"""The settings and the running state that all steps of reading one source share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from emulator.data.files.sources import RawTable, raw_tables
from emulator.data.source import Source
from emulator.data.subject import Subject
from emulator.errors import InputError


class MissingZoneError(InputError):
    """The files lack the zone that was asked for."""


@dataclass(frozen=True)
class Reserve:
    """The reserve product that is being read, by which its rows are found in a report of several."""

    name: str
    direction: Literal["up", "down"]


@dataclass
class ReadContext:
    """One read of a source.

    `key` is the name of the scenario's table, such as "demand", for messages. `notes` collects warnings for the user,
    and `rows` counts the rows kept so far. If `unpacked` is given, opened files are cached there for other reads of
    the same source. The prices of a `reserve` may share a table with those of energy, which must not be taken for them.
    """

    source: Source
    key: str
    subject: Subject
    folder: Path
    unpacked: dict[int, list[RawTable]] | None = None
    notes: list[str] = field(default_factory=list)
    rows: int = 0
    reserve: Reserve | None = None

    @property
    def timezone_key(self) -> str:
        return "prices.timezone" if self.subject.is_price else "demand.timezone"

    def raw_tables(self, paths: Any) -> Iterable[RawTable]:
        found = raw_tables(paths, self.folder, self.source.encoding)
        if self.unpacked is None:
            return found
        if id(paths) not in self.unpacked:
            self.unpacked[id(paths)] = list(found)
        return self.unpacked[id(paths)]
