"""The limit on the length of a trace's line, which is found without holding the line."""

from collections.abc import Iterable, Iterator
from typing import IO

from traces.errors import TraceError

LONGEST_LINE = 2**29
_PIECE = 2**20


def too_long(where: str) -> TraceError:
    return TraceError(f"{where}: is longer than the limit of {LONGEST_LINE / 2**20:g} MB for a trace's line")


def read_line(file: IO[bytes], name: str, number: int) -> bytes:
    """The next line of a file that can seek. A long one is measured before it is read."""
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
    """Stop once a line is over the limit, with enough of it for `read_line` to refuse."""
    length = 0
    for chunk in chunks:
        yield chunk
        end = chunk.rfind(b"\n")
        length = length + len(chunk) if end < 0 else len(chunk) - end - 1
        if length > LONGEST_LINE:
            return


def check_lines(lines: bytes, name: str) -> None:
    """Refuse to write what could not be read."""
    if len(lines) > LONGEST_LINE and max(map(len, lines.split(b"\n"))) >= LONGEST_LINE:
        raise too_long(f"a line of {name}")
