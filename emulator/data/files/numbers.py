"""Numbers in any usual spelling, with the decimal mark decided from all of them together."""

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
    """Every number with a mark could be read both ways. `example` is one of them."""

    def __init__(self, example: str) -> None:
        super().__init__(
            f"{example!r} could have a decimal mark or a thousands separator, and no other number settles it"
        )
        self.example = example


def decimal_mark(texts: Iterable[str], usual: str | None, too_large: float = math.inf) -> str:
    """The mark that more of `texts` need. Where each could be read both ways, as 1.234 can:

    - the reading nearer in size to the numbers that have no mark;
    - else a decimal, if thousands would exceed `too_large`;
    - else `usual`, if the kind of file has a usual mark.
    """
    votes, either, bare = {".": 0, ",": 0}, [], []
    for text in texts:
        text = text.translate(_DROP_SPACES_AND_SIGNS).removesuffix("MW")
        if text.isdecimal():
            bare.append(float(text))
        elif _AMBIGUOUS.fullmatch(text):
            either.append(text)
        elif "." in text or "," in text:
            for mark, spelled in _NUMBER_WITH_MARK.items():
                votes[mark] += bool(spelled.fullmatch(text))
            if abs(votes["."] - votes[","]) > 200:
                break
    if votes["."] != votes[","] or not either:
        return "," if votes[","] > votes["."] else "."
    mark, other = ".," if "." in either[0] else ",."
    as_decimals = [abs(float(text.replace(",", "."))) for text in either]
    bare = [number for number in bare if number]
    if bare and too_large < math.inf:
        return other if median(bare) > 1000**0.5 * median(as_decimals) else mark
    if 1000 * max(as_decimals) > too_large:
        return mark
    if usual is None:
        raise AmbiguousNumberError(either[0])
    return usual


def parse_number(text: str, mark: str, money: bool = False) -> float | None:
    """The value; NaN for a blank or a marker of one; None for anything else.

    For `money`, -999 is a value, and so is a negative one in an accountant's brackets.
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
