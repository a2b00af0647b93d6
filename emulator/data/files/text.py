"""Reads a file's bytes within a size limit, and detects its encoding."""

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
"""Bytes that the headers of Japan's utilities have, and that are unlikely in any other code page."""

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


def _decode_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("twosettle-windows", _decode_as_windows)


def is_garbled(text: str) -> bool:
    """Whether text looks like another code page misread as Windows-1252, which gives runs of accents and symbols."""
    return bool(re.search("[\x80-\u2122\ufffd]{3}|ƒ.ƒ", text))


def _is_shift_jis(head: bytes) -> bool:
    """Whether text that is not UTF-8 has a word in kana, or one of the usual words, when it is read as Shift JIS."""
    if any(sign in head for sign in _SHIFT_JIS_SIGNS):
        return True
    is_utf8 = "\ufffd" not in head.decode(errors="replace")[:-1]
    return not is_utf8 and bool(re.search("[\u3041-\u30fc]{3}", head.decode("cp932", errors="replace")))


def with_plain_spaces(text: str) -> str:
    """Replace no-break and thin spaces by ordinary ones, except where they group the thousands of a number."""
    return text if text.isascii() else _ODD_SPACE.sub(" ", text)


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """Decode a file to text with Unix newlines. Also return whether its code page had to be guessed.

    Without a byte-order mark or an `encoding`, bytes that are not valid UTF-8 are read as Windows-1252.
    """
    guessed = False
    by_mark = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    head = data[:400]
    if not by_mark and head.count(0) > len(head) // 4:
        by_mark = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not by_mark and not encoding and _is_shift_jis(data[:4000]):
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
