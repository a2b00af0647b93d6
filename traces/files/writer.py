"""Writing a trace as it grows, so that every complete event can still be read if the run is stopped."""

import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

import msgspec

from traces.errors import TraceError
from traces.events import Event, Header
from traces.files.lines import check_lines
from traces.files.output import make_parent, open_alone

_ENCODER = msgspec.json.Encoder()


def encode_lines(items: Sequence[Header | Event]) -> bytes:
    return _ENCODER.encode_lines(items)


def spool() -> IO[bytes]:
    """A temporary file with no name, which is deleted when it is closed."""
    return tempfile.TemporaryFile()


def claim_path(pattern: str, make: Callable[[Path], None]) -> Path:
    """Fill `pattern` with the lowest number from 1 for which `make` can create the path, and return that path.

    `make` must raise FileExistsError if the path is taken, so that two runs that start together get different ones.
    """
    number = 1
    while True:
        make_parent(path := Path(pattern.format(number)))
        try:
            make(path)
        except FileExistsError:
            number += 1
        except OSError as error:
            raise TraceError(f"{path}: cannot be written ({error.strerror}). Choose a place with --out.") from None
        else:
            return path


def new_trace(out: str | None, overwrite: bool, copy: IO[bytes] | None = None) -> "TraceWriter":
    """A writer to `out`, or by default to the next free runs/run-N.jsonl."""
    if out is None:
        out = str(claim_path("runs/run-{}.jsonl", lambda path: path.touch(exist_ok=False)))
        overwrite = True
    return TraceWriter(out, overwrite, copy)


class TraceWriter:
    """Writes a trace's lines to `out`, and also uncompressed to the file `copy` if that is given.

    `out` is gzipped if its name ends in .gz, and "-" is standard output.
    """

    def __init__(
        self, out: str | os.PathLike[str] | None, overwrite: bool = False, copy: IO[bytes] | None = None
    ) -> None:
        self._copy = copy
        self._copied = 0
        self.name = None if out is None else os.fspath(out)
        self._file: IO[bytes] | None = None
        self._gzip = zlib.compressobj(4, wbits=31) if self.name and self.name.endswith(".gz") else None
        if self.name == "-":
            self._file = open((sys.__stdout__ or sys.stdout).fileno(), "wb", closefd=False)  # noqa: SIM115
        elif self.name is not None:
            path = Path(self.name)
            self._file = open_alone(path, "ab" if overwrite or path.is_char_device() or path.is_fifo() else "xb")
            if path.is_file():
                self._file.truncate(0)

    def write(self, lines: bytes) -> None:
        check_lines(lines, self.name or "the trace")
        if self._copy:
            if self._copy.tell() != self._copied:  # It has been read. A seek would else empty its buffer for nothing.
                self._copy.seek(0, os.SEEK_END)
            self._copied += self._copy.write(lines)
        # Set the compressor aside while writing. If the write is interrupted, no gzip trailer is then added, whose
        # checksum would not match and would mark the whole file as damaged.
        gzip = self._gzip
        self._gzip = None
        self._put(gzip.compress(lines) + gzip.flush(zlib.Z_SYNC_FLUSH) if gzip else lines)
        self._gzip = gzip

    def _put(self, data: bytes) -> None:
        if self._file:
            try:
                self._file.write(data)
                self._file.flush()
            except OSError as error:
                with suppress(OSError):
                    self._file.close()
                self._file = None
                error.filename = self.name
                raise

    def move_to(self, path: Path) -> None:
        """Replace `path` with the file so far, and go on writing there. Windows can move only a file that is closed."""
        assert self._file is not None
        assert self.name is not None
        self._file.close()
        self._file = None
        Path(self.name).replace(path)
        self._file = open_alone(path, "ab")
        self.name = os.fspath(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._gzip:
            self._put(self._gzip.flush())
        if self._file:
            self._file.close()
