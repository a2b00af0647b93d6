"""Reads the header of a trace of any version, and converts an older trace as it is opened.

A converted header keeps its `version`, because the audit holds a run to the rules under which it was cleared. No other
code needs it. A field that an older version did not record, and that cannot be worked out, has its type's default.
"""

from contextlib import suppress
from itertools import count
from typing import IO

import msgspec
import numpy as np

from clearing.settlement.postings import Postings
from traces.errors import TraceError
from traces.events import DaySettled, Event, RealTimeCleared
from traces.files.lines import DAMAGE, read_line
from traces.files.well_formed import LineChecker
from traces.files.writer import encode_lines, spool
from traces.header import FORMAT, VERSION, Header
from traces.settling import Settler
from traces.times import BindingGates
from traces.warnings.before import warnings_before


class _FormatAndVersion(msgspec.Struct):
    """The two fields of a header that every version has, which are read before the rest."""

    format: str
    version: int


def read_header(line: bytes, name: str) -> tuple[Header, LineChecker]:
    """The header in today's form, and the checker of the lines after it."""
    _check_version(line, name)
    try:
        header = msgspec.json.decode(line, type=Header)
        checker = LineChecker(header)
    except DAMAGE as error:
        raise TraceError(f"{name}, line 1: the header is damaged ({error})") from None
    if header.version == 1:
        header.batteries_rebid = header.mechanism != "hold"
        header.warnings = warnings_before(header)
    return header, checker


def _check_version(line: bytes, name: str) -> None:
    try:
        stated = msgspec.json.decode(line, type=_FormatAndVersion)
    except DAMAGE as error:
        cause = "its header is damaged or cut short" if FORMAT.encode() in line[:200] else "it has no trace header"
        raise TraceError(f"{name}: cannot be read as a trace, since {cause} (line 1: {error})") from None
    if stated.format != FORMAT or stated.version < 1:
        raise TraceError(f"{name}: is not a twosettle trace")
    if stated.version > VERSION:
        raise TraceError(
            f"{name}: is trace version {stated.version}, and this twosettle reads up to {VERSION}. Upgrade it."
        )


def converted_events(file: IO[bytes], header: Header, checker: LineChecker, name: str) -> IO[bytes]:
    """The rest of a trace in today's form, line for line. An older one is copied to a temporary file."""
    if header.version == VERSION:
        return file
    converted = spool()
    postings = _OldPostings(header)
    with file:
        for number in count(2):
            if not (line := read_line(file, name, number)):
                break
            with suppress(*DAMAGE):  # A damaged line is copied as it is, and is refused when its turn comes.
                event = checker.read(line)
                postings.add_to(event)
                line = encode_lines([event])
            converted.write(line)
    converted.seek(0)
    return converted


class _OldPostings:
    """Give it each event in order. Payments are settled again, and a day's true costs are posted at its end."""

    def __init__(self, header: Header) -> None:
        self._names = [unit.name for unit in header.units]
        self._settler = Settler.of(header)
        self._gates = BindingGates(header)

    def add_to(self, event: Event) -> None:
        settler = self._settler
        self._gates.note(event)
        if isinstance(event, RealTimeCleared):
            gate, period = self._gates.binding(event)
            if gate is None:
                gate = settler.nothing_cleared({})
                period = 0
            delivery = settler.delivery(event, settler.day_ahead(gate, period), settler.hourly_pay(gate))
            event.postings = settler.recorded(settler.settlement.settle(delivery))
        elif isinstance(event, DaySettled):
            accounts = [event.books.units[name] for name in self._names]
            postings = Postings()
            postings.post("cost", np.array([-account.wear for account in accounts]))
            postings.post("running_cost", np.array([-(account.running_cost or 0.0) for account in accounts]))
            postings.transfer("make_whole", np.array([account.make_whole or 0.0 for account in accounts]))
            event.postings = settler.recorded(postings)
