"""Costs and limits that a caller writes in cvxpy for one window. A program that has any is not compiled."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.program.part import Part, Terms
from clearing.program.shadows import Shadows
from clearing.solving.sheet import Duals, Sheet

Write = Callable[[list[Any], list[Any]], tuple[Any, Sequence[Any]]]
"""A function from the units' outputs and the batteries' stored energy to an extra cost (or None) and extra constraints.
"""


class _Written(NamedTuple):
    blocks_of: Sequence[tuple[int, ...]]
    terms_of: Write

    def write(self, sheet: Sheet, terms: Terms) -> None:
        mw = sheet.scale.mw
        outputs = [mw * sheet.cp.sum(terms.blocks[list(blocks)], axis=0) for blocks in self.blocks_of]
        batteries = range(0 if terms.output is None else terms.output.shape[0])
        outputs += [mw * terms.output[unit] for unit in batteries]
        cost, limits = self.terms_of(outputs, [mw * terms.stored[unit, 1:] for unit in batteries])
        sheet.require("own rule", *limits)
        if cost is not None:
            sheet.pay(cost)


class UserTerms(Part):
    def __init__(self, blocks_of: Sequence[tuple[int, ...]], terms_of: Write) -> None:
        self.shape = _Written(blocks_of, terms_of)
        self.inputs = {}

    def violated_intervals(self, generation_mw: Floats) -> Flags:
        """A user's constraints cannot be checked here, so tied offers keep the outputs that the solver gave them."""
        return np.ones(generation_mw.shape[1], dtype=bool)

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        shadows.other = "own_rule"
