"""What each family of limits adds to the units' marginal costs, by the duals of one solve."""

from dataclasses import dataclass, field

import numpy as np

from clearing.arrays import Floats, Indices

ByTerm = dict[str, Floats]
"""Tables with a row for each generator, or for each battery, by the name of the term that they belong to."""


@dataclass(slots=True)
class Shadows:
    """Shadow prices, in $/MWh.

    They fall on the `generators`' output, on the batteries' `output`, on what those have `drawn` from their cells, and
    on all that is in their `cells` after each interval. Limits on a single variable have none here, since each is
    whatever is left of a unit's price. If no such limit holds a unit, what is left gets the name `other`. They
    explain the dispatch, and if that `is_priced_apart`, the prices of energy came from another solve.

    `backing` has the batteries that may hold upward reserves, or downward ones, each with the duals of the limits by
    which its charge backs them as an interval begins and as it ends. With self-discharge, `kept` has the share of
    each battery's charge that lasts through each interval.
    """

    generators: ByTerm = field(default_factory=dict)
    output: ByTerm = field(default_factory=dict)
    drawn: ByTerm = field(default_factory=dict)
    cells: ByTerm = field(default_factory=dict)
    other: str = "price_rule"
    is_priced_apart: bool = False
    backing: dict[bool, tuple[Indices, list[Floats]]] = field(default_factory=dict)
    kept: Floats | None = None

    def explain_cells(self, term: str, worth: Floats) -> None:
        """Give this much of the worth of stored energy a name of its own."""
        add_to(self.cells, term, worth)
        add_to(self.cells, "stored_energy", -worth)

    def from_here_on(self, amounts: Floats) -> Floats:
        """For each interval, the sum over it and all later ones, each by what is then left of a MWh that is kept."""
        if self.kept is None:
            return np.cumsum(amounts[..., ::-1], axis=-1)[..., ::-1]
        sums = amounts.copy()
        for t in range(sums.shape[1] - 1, 0, -1):
            sums[:, t - 1] += self.kept[:, t] * sums[:, t]
        return sums


def add_to(terms: ByTerm, term: str, amounts: Floats) -> None:
    terms[term] = terms[term] + amounts if term in terms else amounts
