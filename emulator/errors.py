"""The errors for bad input and for a run that cannot go on, and the "Did you mean" hint for a typing mistake."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the file, key or row, and the cause."""


class RunError(RuntimeError):
    """A run that had started could not go on. The message names the interval."""


def did_you_mean(word: str, known: Iterable[str], likeness: float = 0.5) -> str:
    """A sentence that suggests the known name which `word` probably misspells, or "" if there is none."""
    name = meant_by(word, known, likeness)
    return "" if name is None else f" Did you mean {name!r}?"


def meant_by(word: str, known: Iterable[str], likeness: float = 0.5) -> str | None:
    """The known name that `word` most likely misspells, if any.

    Looking alike is not enough: final_soc is not taken for a misspelling of initial_soc.
    """
    by_case = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_case, n=20, cutoff=likeness)
    return next((by_case[name] for name in close if _is_slip(_words(word), _words(by_case[name]))), None)


def first_few(names: Iterable[str], most: int) -> str:
    """The names joined by commas, with dots in place of any after the first `most`."""
    shown = list(names)
    if len(shown) > most:
        shown[most:] = ["..."]
    return ", ".join(shown)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _is_slip(typed: list[str], name: list[str]) -> bool:
    """Whether the typed words are one keystroke from the name, or are its words misspelt, reordered, cut or
    added to.
    """
    if _edits("".join(typed), "".join(name)) <= 1:
        return True
    if "per" in typed and "per" in name:  # the same quantity in another unit
        typed = typed[: typed.index("per")]
        name = name[: name.index("per")]
    return _all_among(typed, name) or (len(name) > 1 and _all_among(name, typed))


def _all_among(words: list[str], others: list[str]) -> bool:
    return all(any(_same_word(word, other) for other in others) for word in words)


def _same_word(one: str, other: str) -> bool:
    """Whether one word abbreviates the other, or differs by at most one keystroke plus one for every six letters."""
    short, long = sorted((one, other), key=len)
    return (len(short) >= 3 and long.startswith(short)) or _edits(short, long) <= min(1 + len(long) // 6, len(long) - 1)


def _edits(one: str, other: str) -> int:
    """How many letters must be added, dropped or changed to make one text the other. A wrong order counts as one."""
    if sorted(one) == sorted(other):
        return int(one != other)
    changes = SequenceMatcher(None, one, other).get_opcodes()
    return sum(max(end - start, to - since) for kind, start, end, since, to in changes if kind != "equal")
