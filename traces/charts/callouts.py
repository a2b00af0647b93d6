"""Finding room for the names on a map, so that none covers another."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

_SIDES = (1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)
_LETTER, _ROW, _GAP = 7.0, 14.0, 10.0
"""In pixels: the width of a letter, the height of a row of text, and the room between a name and its point."""
_COVERING_A_BUS = 12
"""How many points of a line it is as bad to cover as one bus."""


class Wanted(NamedTuple):
    """Text to write beside the place `at`, which is a complex number in pixels."""

    at: complex
    rows: Sequence[str]


def sides(wanted: Iterable[Wanted], buses: Sequence[complex], lines: Sequence[complex]) -> Iterator[complex | None]:
    """For each text in turn, the side on which it covers least, or None if every side would cover an earlier text.

    A side is a direction, such as 1j for above and -1 - 1j for below on the left. `lines` are points along the lines.
    """
    points = np.array([*buses, *lines])
    costs = np.array([_COVERING_A_BUS] * len(buses) + [1] * len(lines))
    taken: list[tuple[complex, complex]] = []
    for at, rows in wanted:
        half = complex(_LETTER * max(map(len, rows)), _ROW * len(rows)) / 2
        choices = []
        for side in _SIDES:
            centre = at + complex(side.real * (half.real + _GAP), side.imag * (half.imag + _GAP))
            if not any(_within(centre - other, half + its_half) for other, its_half in taken):
                choices.append((costs[_within(points - centre, half + 4 + 4j)].sum(), side, centre))
        if not choices:
            yield None
            continue
        _, side, centre = min(choices, key=lambda choice: choice[0])
        taken.append((centre, half))
        yield side


def _within(offset: Any, half: complex) -> Any:
    """Whether an offset, or each of an array of them, lies in a box around zero with a corner at `half`."""
    return (abs(offset.real) < half.real) & (abs(offset.imag) < half.imag)
