"""Starting processes that leave Ctrl-C to this one, and do not outlive it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait


@contextmanager
def starting_workers() -> Iterator[None]:
    """Hold Ctrl-C back. A process started here inherits that, and so prints no traceback if it comes early."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it would let the signal through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def serve_parent_only(lifeline: Connection | None = None) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends.

    A process that `multiprocessing` did not start learns of that from a `lifeline`, whose other end the parent holds.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def follow() -> None:
        if parent is not None:
            wait([lifeline or parent.sentinel])
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
