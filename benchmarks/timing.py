"""Stopwatches."""

import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest.mock import patch


@contextmanager
def timed(owner, *methods):
    """Adds up the time spent in these methods of a class."""
    watch = SimpleNamespace(seconds=0.0)

    def wrapped(method):
        def call(*arguments, **keys):
            began = time.perf_counter()
            try:
                return method(*arguments, **keys)
            finally:
                watch.seconds += time.perf_counter() - began

        return call

    with ExitStack() as patches:
        for name in methods:
            patches.enter_context(patch.object(owner, name, wrapped(getattr(owner, name))))
        yield watch


def seconds(work, repeats=1):
    """The least time that `work` takes, which is the one that other programs disturbed least."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
