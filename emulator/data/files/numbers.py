"""Parses numbers with a decimal point or comma, thousands separators and currency signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from statistics import median

_BLANKS = {
    "",
    "-",
    "--",
    "–",
    "—",
    ".",
    "?",
    "na",
    "nd",
    "n/a",
    "#n/a",
    "n/e",
    "nan",
    "null",
    "none",
    "missing",
    "empty",
}
_SENTINELS = {-999.0, -9999.0, -99999.0}
_DROP_SPACES_AND_SIGNS = str.maketrans({"−": "-"} | dict.fromkeys(" \t\xa0\u202f\u2009'’$€£¥"))
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_NUMBER_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:\{group}\d{{2,3}})*\{group}\d{{3}}|\d+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class AmbiguousNumberError(ValueError):
    """No number shows whether the comma or the point is the decimal mark. `example` is one that could be either."""

    def __init__(self, example: str) -> None:
        super().__init__(
            f"{example!r} could have a decimal mark or a thousands separator, and no other number settles it"
        )
        self.example = example


def decimal_mark(texts: Iterable[str], usual: str | None, too_large: float = math.inf) -> str:
    """Decide whether these numbers use a decimal point or a decimal comma.

    The mark with which more of them parse wins. If all are ambiguous, as 1.234 is, take the reading that is closer in
    size to the whole numbers among them. Failing that, the mark is decimal if reading it as a thousands separator
    would exceed `too_large`. Failing that, return `usual`, the usual mark for this kind of file.
    """
    point = _NUMBER_WITH_MARK["."]
    comma = _NUMBER_WITH_MARK[","]
    points_lead = 0
    ambiguous = []
    whole_numbers = []
    for text in texts:
        text = text.translate(_DROP_SPACES_AND_SIGNS).removesuffix("MW")
        if text.isdecimal():
            whole_numbers.append(float(text))
        elif _AMBIGUOUS.fullmatch(text):
            ambiguous.append(text)
        elif "." in text or "," in text:
            points_lead += bool(point.fullmatch(text)) - bool(comma.fullmatch(text))
            if abs(points_lead) > 200:
                break
    if points_lead or not ambiguous:
        return "," if points_lead < 0 else "."
    mark, other = ".," if "." in ambiguous[0] else ",."
    as_decimals = [abs(float(text.replace(",", "."))) for text in ambiguous]
    whole_numbers = [number for number in whole_numbers if number]
    if whole_numbers and too_large < math.inf:
        return other if median(whole_numbers) > 1000**0.5 * median(as_decimals) else mark
    if 1000 * max(as_decimals) > too_large:
        return mark
    if usual is None:
        raise AmbiguousNumberError(ambiguous[0])
    return usual


def parse_number(text: str, mark: str, money: bool = False) -> float | None:
    """Return a cell's value, NaN for a blank or a marker of missing data such as N/A, and None for other text.

    With `money`, -999 is a real price and not a marker, and a number in accountants' brackets is negative.
    """
    if money and text.startswith(("(", "$(")) and text.endswith(")"):
        text = "-" + text.replace("(", "").removesuffix(")")
    if not _NUMBER_WITH_MARK[mark].fullmatch(text):
        text = unicodedata.normalize("NFKC", text).translate(_DROP_SPACES_AND_SIGNS).removesuffix("MW")
        if text.casefold() in _BLANKS:
            return math.nan
        if not _NUMBER_WITH_MARK[mark].fullmatch(text):
            return None
    value = float(text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", "."))
    return (
        math.nan if value in _SENTINELS and not (money and value == -999) else value if math.isfinite(value) else None
    )


def is_number(text: str) -> bool:
    """Whether `text` is a number or a blank, with either mark."""
    return any(parse_number(text, mark, money=True) is not None for mark in ".,")
