"""The limit on the length of a trace's line. A line that is too long is refused without being held in memory."""

from collections.abc import Iterable, Iterator
from typing import IO

import msgspec

from traces.errors import TraceError

DAMAGE = (ValueError, msgspec.DecodeError, RecursionError)
"""What decoding or checking a damaged line can raise."""

LONGEST_LINE = 2**29
_PIECE = 2**20


def too_long(where: str) -> TraceError:
    return TraceError(f"{where}: is longer than the limit of {LONGEST_LINE / 2**20:g} MB for a trace's line")


def read_line(file: IO[bytes], name: str, number: int) -> bytes:
    """Read the next line of a seekable file. A long line is measured first, and refused if it is over the limit."""
    piece = file.readline(_PIECE)
    if (length := len(piece)) < _PIECE:
        return piece
    while piece and not piece.endswith(b"\n") and length <= LONGEST_LINE:
        length += len(piece := file.readline(_PIECE))
    if length > LONGEST_LINE:
        raise too_long(f"{name}, line {number}")
    file.seek(file.tell() - length)
    return file.read(length)


def until_too_long(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Pass the chunks on, and stop just after a line has passed the limit, so that `read_line` will refuse it."""
    length = 0
    for chunk in chunks:
        yield chunk
        end = chunk.rfind(b"\n")
        length = length + len(chunk) if end < 0 else len(chunk) - end - 1
        if length > LONGEST_LINE:
            return


def check_lines(lines: bytes, name: str) -> None:
    """Refuse to write a line that would be too long to read back."""
    if len(lines) > LONGEST_LINE and max(map(len, lines.split(b"\n"))) >= LONGEST_LINE:
        raise too_long(f"a line of {name}")
