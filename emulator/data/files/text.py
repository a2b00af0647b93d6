"""Reads a file's bytes within a size limit, and turns them into text."""

import io
import re
import zipfile
from pathlib import Path

import chardet

from emulator.errors import InputError

_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "cp949", "gb18030"),
)
_ASCII_CELLS = re.compile(rb"(?<!\0)(?:\A|[\r\n\t,;])[\x01-\x7f]*(?:[\r\n\t,;]|\Z)(?!\0)")
"""Whole cells of ASCII. A byte beside a NUL is half of a character of UTF-16, and must stay."""

_ODD_SPACE = re.compile(r"[\xa0\u2007\u2009\u202f](?!(?<=\d.)\d{3}(?!\d))")


def too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name}: larger than the limit of {limit // 2**20:,} MB")


def read_bytes(path: Path, name: str, limit: int) -> bytes:
    try:
        if (size := path.stat().st_size) > limit:
            raise too_large(name, limit)
        with path.open("rb") as file:
            data = file.read((size or limit) + 1)  # a pipe or a device has no size
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror})") from None
    if len(data) > limit:
        raise too_large(name, limit)
    return data


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Read one file from a zip, but no more bytes than the zip declares for it, in case that size is false."""
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def with_plain_spaces(text: str) -> str:
    """Replace no-break and thin spaces by ordinary ones, except where they group the thousands of a number."""
    return text if text.isascii() else _ODD_SPACE.sub(" ", text)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """A file's text with Unix newlines, in its `encoding` or else in the likeliest one."""
    if not (encoding := encoding or _likeliest_encoding(data)):
        raise InputError(f"{name}: is neither text nor a workbook")
    try:
        text = io.TextIOWrapper(io.BytesIO(data), encoding).read()
    except UnicodeError as error:
        raise InputError(f"{name}: is not valid {encoding} text ({error})") from None
    if "\0" in text:
        raise InputError(f"{name}: holds NUL bytes, so is neither text nor a workbook")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _likeliest_encoding(data: bytes) -> str | None:
    """chardet is shown each distinct cell that is not ASCII, since a table's figures would drown its few accents."""
    cells = b" ".join(filter(None, dict.fromkeys(_ASCII_CELLS.split(data))))
    return chardet.detect(cells, include_encodings=_ENCODINGS)["encoding"]
