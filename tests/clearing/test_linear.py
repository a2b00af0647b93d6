import numpy as np

from clearing.solving.linear import LinearProgram


def test_trimming_keeps_each_row_that_can_bind():
    rows = np.array([[1, -1, 0, 1], [0, 0, 1, 1], [0, 0, 1, 2], [-1, 0, 1, 0]])
    bounds = np.array([0, 0, 0, 3]), np.array([np.inf, np.inf, 5, 3])
    program = LinearProgram(np.arange(4.0), bounds, rows, (np.full(4, -np.inf), np.array([9, 8, 9, 5])))
    rest, free, needed = program.trimmed()
    assert needed.tolist() == [True, False, True, False]
    assert (free.tolist(), rest.offset) == ([True, True, True, False], 9)
    assert (rest.rows.toarray().tolist(), rest.row_bounds[1].tolist()) == ([[1, -1, 0], [0, 0, 1]], [6, 3])
