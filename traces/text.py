"""Words and figures for people. A user's text stays text wherever it goes."""

from dataclasses import dataclass, field

_MULTIPLES = ((1e6, "M"), (1e9, "G"), (1e12, "T"), (1e15, "P"))


@dataclass(frozen=True)
class Grid:
    """A small table for a terminal or a page. The first `labels` columns hold words, and the rest figures."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    labels: int = 1


def visible(text: str) -> str:
    """With control and other invisible characters spelt out, so that no terminal acts on them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    text = visible(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def figure(value: float | None, digits: int = 0, signed: bool = False) -> str:
    if value is None:
        return ""
    value = round(value, digits) + 0.0
    return f"{value:{'+' if signed and value else ''},.{digits}f}"


def brief(value: float, signed: bool = False, digits: int = 1) -> str:
    """A figure in at most seven characters. Below 10 it has `digits` decimals, of which four fit."""
    if abs(value) >= 999_500:
        size, suffix = next((unit for unit in _MULTIPLES if abs(value) < 999.95 * unit[0]), _MULTIPLES[-1])
        return figure(value / size, 1, signed) + suffix
    if abs(value) >= 99_999.5:
        return figure(value / 1e3, 0, signed) + "k"
    return figure(value, 0 if abs(value) >= 99.95 else 1 if abs(value) >= 9.995 else digits, signed)


def percent(share: float | None, digits: int = 0) -> str:
    return "" if share is None else f"{figure(100 * share, digits)}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, such as "1 day" or "1,200 days"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"
