"""Handing a linear program to HiGHS."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any, NamedTuple

import highspy
import numpy as np

from clearing.arrays import Floats, Indices
from clearing.solving.linear import LinearProgram
from clearing.solving.warm import AT_LOWER, AT_UPPER, BASIC, Basis

_STATUSES = np.array(
    [highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kUpper], dtype=object
)


class LinearSolution(NamedTuple):
    cost: float
    x: Floats


def solution_of(highs: Any) -> LinearSolution:
    return LinearSolution(highs.getObjectiveValue(), np.array(highs.getSolution().col_value))


def all_duals(row_duals: Floats, reduced_costs: Floats) -> Floats:
    """HiGHS's duals, with the order and the signs of an `Optimum`."""
    return np.concatenate([np.negative(row_duals), reduced_costs.clip(0), (-reduced_costs).clip(0)])


def load_program(linear: LinearProgram) -> Any:
    """A silent HiGHS instance with the program loaded. The program's rows must be a sparse matrix in CSC format."""
    rows = linear.rows
    highs: Any = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    height, width = rows.shape
    by_columns = int(highspy.MatrixFormat.kColwise)
    minimise = int(highspy.ObjSense.kMinimize)
    continuous = np.zeros(width, dtype=np.int32)
    highs.passModel(
        *(width, height, rows.nnz, by_columns, minimise, linear.offset),
        *(linear.cost, *linear.bounds, *linear.row_bounds),
        *(rows.indptr, rows.indices, rows.data, continuous),
    )
    return highs


def set_basis(highs: Any, columns: Indices, rows: Indices) -> None:
    start = highspy.HighsBasis()
    start.col_status = _STATUSES[columns].tolist()
    start.row_status = _STATUSES[rows].tolist()
    start.alien = True  # HiGHS then mends one that is singular, or that has too many or too few basic variables.
    highs.setBasis(start)


def basis_of(highs: Any, x: Floats, upper: Floats, owners: Indices) -> Basis:
    """The basis of the optimum `x`. `owners` has the entry of `x` that each of HiGHS's columns is part of."""
    basic = np.asarray(highs.getBasicVariables()[1])
    columns = np.where(x >= upper, AT_UPPER, AT_LOWER)
    columns[owners[basic[basic >= 0]]] = BASIC
    rows = np.full(len(basic), AT_UPPER)
    rows[-1 - basic[basic < 0]] = BASIC
    return Basis(columns, rows, x)


def keep_ties(highs: Any) -> None:
    """For a program that is solved many times. Perturbing its costs would break thousands of ties afresh each time.

    A limit on pivots guards against the cycling that this allows.
    """
    highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)
    highs.setOptionValue("simplex_iteration_limit", 2 * (highs.getNumRow() + highs.getNumCol()))


def run(highs: Any, interruptible: bool = False) -> None:
    """An `interruptible` solve runs in a thread, so that Ctrl-C need not wait for its end."""
    if not interruptible:
        _run_alone(highs)
        return
    stopping = Event()

    def asked(event: Any) -> None:
        if stopping.is_set():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(asked)
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(_run_alone, highs).result()
        finally:
            stopping.set()
    highs.cbMipInterrupt.unsubscribe(asked)


def _run_alone(highs: Any) -> None:
    """Solve with a fresh thread pool.

    HiGHS keeps one pool for the whole process, and fails any solve that asks for a pool of another size. Resetting it
    before and after lets a user's own HiGHS solves share the process with ours.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
