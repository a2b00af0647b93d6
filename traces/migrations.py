"""Reads the header of a trace of any version, and converts an older trace as it is opened.

A converted header keeps its `version`, because the audit holds a run to the rules under which it was cleared. No other
code needs it. A field that an older version did not record, and that cannot be worked out, has its type's default.
"""

import msgspec

from traces.errors import TraceError
from traces.files.lines import DAMAGE
from traces.files.well_formed import LineChecker
from traces.header import FORMAT, VERSION, Header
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
