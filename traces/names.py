"""Between an array and the mapping by name that a trace stores for it."""

from collections.abc import Iterable

import numpy as np

from clearing.arrays import Floats
from clearing.contingencies import Contingency
from traces import events


class Names:
    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)
        self.rows = {name: row for row, name in enumerate(self.names)}

    def sparse(self, values: Floats, usual: float = 0.0) -> dict[str, float]:
        """The values that differ from the `usual` one, by name."""
        return {self.names[row]: values.item(row) for row in np.flatnonzero(values != usual).tolist()}

    def dense(self, values: dict[str, float], usual: float = 0.0) -> Floats:
        array = np.full(len(self.names), usual)
        array[[self.rows[name] for name in values]] = list(values.values())
        return array

    def contingency(self, named: events.Contingency) -> Contingency:
        """If these are the names of lines, a contingency by their rows."""
        return Contingency(self.rows[named.line], self.rows[named.lost], named.factor)
