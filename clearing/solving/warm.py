"""Starting the simplex method where it ended in the window before, which saves nine pivots in ten.

Most tables of variables and limits have a column for each interval. So the basis is kept as such tables, and is moved
on in time with the window. Any basis is a valid start, so a table that no longer fits is just left out.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats, Indices

AT_LOWER, BASIC, AT_UPPER = range(3)

Tables = Mapping[object, Indices]
"""For each named table, where its entries lie in one of the solver's flat vectors."""


class Basis(NamedTuple):
    """The status of each column and row of a program, and the value `x` of each column, which is NaN if unknown."""

    columns: Indices
    rows: Indices
    x: Floats

    def within(self, columns: Flags, rows: Flags) -> "Basis":
        """For the program that has only the marked columns and rows."""
        return Basis(self.columns[columns], self.rows[: len(rows)][rows], self.x[columns])

    def widened(self, columns: Flags, rows: Flags) -> "Basis":
        """For the whole program, of which this is the basis of the marked part."""
        whole = Basis.of_slacks(len(columns), len(rows))
        whole.columns[columns] = self.columns
        whole.rows[:-1][rows] = self.rows
        whole.x[columns] = self.x
        return whole

    @classmethod
    def of_slacks(cls, width: int, height: int) -> "Basis":
        """It has a spare last row, which stands for each limit that is only a bound."""
        return cls(np.full(width, AT_LOWER), np.full(height + 1, BASIC), np.full(width, np.nan))


class Layout(NamedTuple):
    """Where a program's named tables lie among its columns and rows. `added` has its addition's squared columns.

    The solver gets only the kept columns and rows.
    """

    columns: Tables
    rows: Tables
    added: Indices
    kept_columns: Flags
    kept_rows: Flags

    @property
    def tables(self) -> tuple[Tables, Tables, Tables]:
        """Those of each field of a `Basis`."""
        return self.columns, self.rows, self.columns


class WarmStart:
    """The last basis of a rolling window. `has_carried` says whether this window has used that of the one before."""

    def __init__(self) -> None:
        self.has_carried = False
        self._hours: Floats = np.empty(0)
        self._tables: list[dict[object, Any]] = []
        self._added: Floats = np.empty(0)
        self._is_from_before = False

    def move_on(self, hours: Floats, afresh: bool) -> None:
        """Begin a window of these intervals, which starts one interval after the last."""
        if afresh or self._is_from_before:
            self._tables = []
        if self._tables:
            middles = self._hours[0] + np.cumsum(hours) - hours / 2
            before = np.searchsorted(np.cumsum(self._hours), middles).clip(max=len(self._hours) - 1)
            by_width = {
                len(self._hours): before,
                len(self._hours) + 1: np.append(before[0], before + 1),
                len(self._hours) - 1: (before[1:] - 1).clip(min=0),
            }
            self._tables = [
                {
                    name: table[..., by_width[table.shape[-1]]]
                    for name, table in kind.items()
                    if table.shape[-1] in by_width
                }
                for kind in self._tables
            ]
        self._hours = hours
        self._is_from_before = bool(self._tables)
        self.has_carried = False

    def keep(self, basis: Basis, layout: Layout) -> None:
        whole = basis.widened(layout.kept_columns, layout.kept_rows)
        self._tables = [
            {name: vector[places] for name, places in tables.items()}
            for vector, tables in zip(whole, layout.tables, strict=True)
        ]
        self._added = whole.x[layout.added]
        self._is_from_before = False

    def basis(self, layout: Layout) -> Basis | None:
        if not self._tables:
            return None
        self.has_carried |= self._is_from_before
        whole = Basis.of_slacks(len(layout.kept_columns), len(layout.kept_rows))
        for vector, tables, kept in zip(whole, layout.tables, self._tables, strict=True):
            for name, places in tables.items():
                if name in kept and kept[name].shape == places.shape:
                    vector[places] = kept[name]
        whole.x[layout.added] = np.append(self._added, np.zeros(len(layout.added)))[: len(layout.added)]
        return whole.within(layout.kept_columns, layout.kept_rows)
