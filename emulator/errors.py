"""The two ways a run goes wrong."""

from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the file, key or row, and the cause."""


class RunError(RuntimeError):
    """A run that had started could not go on. The message names the interval."""


def did_you_mean(word: str, known: list[str], likeness: float = 0.6) -> str:
    """A sentence to end a message with, or nothing if no known word is close."""
    by_case = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_case, n=1, cutoff=likeness)
    return f" Did you mean {by_case[close[0]]!r}?" if close else ""
