"""Numbers and words as people read them, and ways to keep a user's text from acting as a command or a formula."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_MULTIPLES = ((1e6, "M"), (1e9, "G"), (1e12, "T"), (1e15, "P"))


@dataclass(frozen=True)
class Grid:
    """A small table of text for a terminal or a page.

    The first `labels` columns hold words and are aligned left. The others hold numbers and are aligned right. `notes`
    are printed under the table.
    """

    title: str
    columns: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    labels: int = 1


def visible(text: str) -> str:
    """The text with control and other invisible characters spelt out, so that no terminal acts on them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def inert(text: str) -> str:
    """The text with a leading apostrophe if a spreadsheet would otherwise take it for a formula."""
    text = visible(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def figure(value: float | None, digits: int = 0, signed: bool = False) -> str:
    """A number with `digits` decimals and separators between thousands, or "" for None. Zero never has a sign."""
    if value is None:
        return ""
    value = round(value, digits) + 0.0
    return f"{value:{'+' if signed and value else ''},.{digits}f}"


def brief(value: float, signed: bool = False, digits: int = 1) -> str:
    """A number in at most seven characters, such as 12.5, 250k or 1.2M.

    A number below 10 gets `digits` decimals, of which up to four fit.
    """
    if abs(value) >= 999_500:
        size, suffix = next((unit for unit in _MULTIPLES if abs(value) < 999.95 * unit[0]), _MULTIPLES[-1])
        return figure(value / size, 1, signed) + suffix
    if abs(value) >= 99_999.5:
        return figure(value / 1e3, 0, signed) + "k"
    return figure(value, 0 if abs(value) >= 99.95 else 1 if abs(value) >= 9.995 else digits, signed)


def is_zero(text: str) -> bool:
    """Whether a number, as `figure` wrote it, has rounded to zero."""
    return not text.strip("0.")


def short_time(time: str) -> str:
    """A trace's time to the minute and without its UTC offset, such as 2019-08-01 17:00."""
    return time[:16].replace("T", " ")


def percent(share: float | None, digits: int = 0) -> str:
    return "" if share is None else f"{figure(100 * share, digits)}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, such as "1 day" or "1,200 days"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few names joined by commas, and then a count of the rest, as in "a, b, c and 3 more"."""
    named = ", ".join(names[:most])
    return f"{named} and {len(names) - most} more" if len(names) > most else named
