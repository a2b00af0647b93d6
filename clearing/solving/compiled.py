"""A model compiled once into matrices, so that each solve only fills in vectors."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sparse

from clearing.arrays import Flags, Floats, Indices
from clearing.solving.addition import Addition
from clearing.solving.linear import Optimum
from clearing.solving.quadratic import Quadratic
from clearing.solving.sheet import Model, Sheet, Solution, in_order
from clearing.solving.warm import Layout, Tables

Place = tuple[slice, tuple[int, ...]]
"""Where a named table lies in one of the solver's flat vectors, and the table's shape."""


def _place(start: int, item: Any) -> Place:
    return slice(start, start + item.size), item.shape


def _numbered(place: Place) -> Indices:
    span, shape = place
    return np.arange(span.start, span.stop).reshape(shape or 1, order="F")


def views(vector: Floats, places: Mapping[str, Place]) -> dict[str, Floats]:
    """Each named table as a view into `vector`, so that writing to a table changes the vector."""
    return {name: vector[span].reshape(shape, order="F") for name, (span, shape) in places.items()}


class CompiledModel:
    """A model as PIQP's matrices, with the linear map from its inputs to PIQP's vectors.

    PIQP's constraints are `equalities`·x = b, `inequalities`·x ≤ h_u and x_l ≤ x ≤ x_u. Multiplying the inputs by
    `to_vectors` gives x_l, x_u, b and h_u end to end, and `vectors` says where each one lies.
    """

    def __init__(self, model: Model) -> None:
        sheet = Sheet(None)
        model.write(sheet)
        problem = sheet.problem()
        data = problem.get_problem_data(cp.PIQP, enforce_dpp=True)[0]
        program, size, equalities = data["param_prob"], data["n_var"], data["n_eq"]
        column = program.var_id_to_col

        self.size = size
        self.columns = np.concatenate([column[v.id] + np.arange(v.size) for v in in_order(problem)])
        used = program.param_id_to_col
        self.inputs = {name: _place(used[p.id], p) for name, p in sheet.parameters.items() if p.id in used}
        self.variables = {name: _place(column[v.id], v) for name, v in sheet.variables.items()}
        self.switches = sheet.switches
        self.is_cramped = sheet.is_cramped
        self.prices = [(name, _place(column[v.id], v)) for name, v in sheet.prices]
        self.slopes = [(name, _place(column[v.id], v)) for name, v in sheet.slopes]
        starts = np.cumsum([0, *(row.size for row in program.constraints)])
        first_row = {row.id: int(start) for row, start in zip(program.constraints, starts, strict=False)}
        self.duals = {name: _place(first_row[row.id], row) for name, row in sheet.priced.items()}
        self._limits = {name: [_place(first_row[row.id], row) for row in rows] for name, rows in sheet.limits.items()}

        # cvxpy's tensor has a row for each entry of [A b], column by column, in A·x + b = 0 and A·x + b ≥ 0.
        rows, tensor = int(starts[-1]), program.A.tocoo()
        last = tensor.row >= rows * size
        sides = sparse.csr_array(
            (tensor.data[last], (tensor.row[last] - rows * size, tensor.col[last])), (rows, tensor.shape[1])
        )
        limits, inequalities = sides[equalities:], sparse.csr_array(data["F"])

        # PIQP takes bounds on single variables far more cheaply than general rows.
        general = np.ones(inequalities.shape[0], dtype=bool)
        single = np.flatnonzero(np.diff(inequalities.indptr) == 1)
        entry = inequalities.indptr[single]
        bounds = []
        self.unbounded = np.zeros((2, size))
        as_bound = np.zeros(len(general), dtype=np.intp)
        for side, sign in enumerate((-1.0, 1.0)):
            matches = inequalities.data[entry] == sign
            bounded, first = np.unique(inequalities.indices[entry[matches]], return_index=True)
            taken = single[matches][first]
            general[taken] = False
            as_bound[taken] = side * size + bounded
            pick = sparse.csr_array((np.full(len(taken), sign), (bounded, taken)), (size, len(general)))
            bounds.append(pick @ limits)
            self.unbounded[side] = sign * np.inf
            self.unbounded[side, bounded] = 0.0

        places = np.where(general, np.cumsum(general) - 1, general.sum() + as_bound)
        self._dual_of_row = np.concatenate([np.arange(equalities), equalities + places])
        self.equalities = sparse.csc_matrix(data["A"])
        self.inequalities = sparse.csc_matrix(inequalities[general])
        parts = [*bounds, -sides[:equalities], limits[general]]
        self.to_vectors = sparse.csr_array(sparse.vstack(parts))
        ends = np.cumsum([0, *(part.shape[0] for part in parts)]).tolist()
        self.vectors = [slice(*span) for span in pairwise(ends)]

    @cached_property
    def _tables(self) -> tuple[Tables, Tables]:
        """The columns of each variable, and the rows of each constraint, among which a bound is −1."""
        height = self.equalities.shape[0] + self.inequalities.shape[0]
        row_of = np.where(self._dual_of_row < height, self._dual_of_row, -1)
        places: dict[object, Place] = dict(self.duals.items())
        for name, family in self._limits.items():
            places |= {(name, number): place for number, place in enumerate(family)}
        rows = {name: row_of[_numbered(place)] for name, place in places.items()}
        columns: Tables = {name: _numbered(place) for name, place in self.variables.items()}
        return columns, {name: table for name, table in rows.items() if (table >= 0).any()}

    def layout(self, program: Quadratic, kept_columns: Flags, kept_rows: Flags) -> Layout:
        """For a `program` of this model, which may have an addition."""
        columns, rows = self._tables
        equalities = self.equalities.shape[0]
        added_equalities = len(program.sides) - equalities
        return Layout(
            columns=columns,
            rows={name: table + added_equalities * (table >= equalities) for name, table in rows.items()},
            added=self.size + np.flatnonzero(program.slopes[self.size :]),
            kept_columns=kept_columns,
            kept_rows=kept_rows,
        )

    def solution(self, found: Optimum, addition: Addition | None = None) -> Solution:
        """Give names to the parts of a solver's variables and duals."""
        cost, x, y = found
        values = views(x, self.variables)
        added: list[Floats] = []
        if addition is not None:
            equalities = addition.equalities.count
            inequalities = addition.inequalities.count
            sizes = self.equalities.shape[0], equalities, self.inequalities.shape[0], inequalities
            parts = np.split(y, np.cumsum([*sizes, self.size, addition.size, self.size]))
            y = np.concatenate(parts[::2])
            values["added"] = x[self.size :]
            added = parts[1:4:2]

        def duals(name: str) -> list[Floats]:
            if addition is not None and name == "added":
                return [addition.marginal_costs(*added)]
            return [y[self._dual_of_row[span]].reshape(shape, order="F") for span, shape in self._limits.get(name, ())]

        return Solution(cost, values | views(y, self.duals), duals, lambda: np.append(x[self.columns], x[self.size :]))
