"""Splitting a test's cases between `make test`, which must be quick, and `make bench`, which runs the rest."""

import pytest


def quick_share(quick, cases):
    """The cases, with all but the first `quick` of them marked as long."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=[pytest.mark.long] * (number >= quick))
        for number, case in enumerate(cases)
    ]
