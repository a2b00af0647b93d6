"""Reading a file's bytes within a limit, and finding its encoding."""

import codecs
import io
import re
from pathlib import Path

from emulator.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SHIFT_JIS_SIGNS = tuple(text.encode("cp932") for text in ("(万kW", "[万kW", "（万kW", "実績", "エリア需要"))
"""What the headers of Japan's utilities have, and no likely text in another code page."""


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


def _decode_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("twosettle-windows", _decode_as_windows)


def is_garbled(text: str) -> bool:
    """Whether text has the look of another code page read as Windows-1252: a row of its accents and signs."""
    return bool(re.search("[\x80-\u2122\ufffd]{3}|ƒ.ƒ", text))


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """Text with plain newlines, and whether its code page was guessed.

    Without a mark or an `encoding`, bytes that are not UTF-8 are taken for Windows-1252.
    """
    guessed = False
    by_mark = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    head = data[:400]
    if not by_mark and head.count(0) > len(head) // 4:
        by_mark = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not by_mark and not encoding and any(sign in data[:4000] for sign in _SHIFT_JIS_SIGNS):
        encoding = "cp932"
    try:
        text = data.decode(by_mark or encoding or "utf-8")
    except UnicodeError as error:
        if (by_mark or encoding or "utf-8-sig") != "utf-8-sig":
            raise InputError(f"{name}: is not valid {by_mark or encoding} text ({error})") from None
        text, guessed = data.decode(errors="twosettle-windows"), True
    if "\0" in text:
        raise InputError(f"{name}: holds NUL bytes, so is neither text nor a workbook")
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    return text.lstrip("\ufeff").rstrip("\x1a"), guessed
