"""Stopwatches, which read CPU time so that other programs on the machine count for little."""

import os
import re
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


def cpu():
    """Seconds of this process, and of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def peak_mb():
    """Linux's own figure, since that of `getrusage` starts from the peak of the parent process."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


@contextmanager
def timed(owner, *methods):
    """Adds up the time spent in these methods of a class."""
    watch = SimpleNamespace(seconds=0.0)

    def wrapped(method):
        def call(*arguments, **keys):
            began = time.process_time()
            try:
                return method(*arguments, **keys)
            finally:
                watch.seconds += time.process_time() - began

        return call

    with ExitStack() as patches:
        for name in methods:
            patches.enter_context(patch.object(owner, name, wrapped(getattr(owner, name))))
        yield watch


def seconds(work, repeats=1, clock=cpu):
    """The least time that `work` takes, which is the one that other programs disturbed least."""
    times = []
    for _ in range(repeats):
        began = clock()
        work()
        times.append(clock() - began)
    return min(times)


def alone(function, *arguments):
    """Call it in a new process with one thread, so that it compiles its own models and has its own peak of memory."""
    with patch.dict(os.environ, ONE_THREAD), ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(function, *arguments).result()
