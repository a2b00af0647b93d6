"""File locks, which keep two processes from writing one output. A lock ends with its process, even a killed one.

The filelock package would leave a second file beside each output or, on Windows, keep a growing trace from being read.
"""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        """Windows stops others from reading locked bytes too, so lock one byte far past the end of any file."""
        position = os.lseek(descriptor, 0, os.SEEK_CUR)
        os.lseek(descriptor, 2**40, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        finally:
            os.lseek(descriptor, position, os.SEEK_SET)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


_WAIT_SECONDS = 5


class AlreadyLocked(Exception):
    """The lock is held through another open file, in this process or another."""


def lock(descriptor: int) -> bool:
    """Lock an open file until it is closed. Return False if its file system has no locks."""
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise AlreadyLocked from None
        return False
    return True


@contextmanager
def folder_locked(folder: Path) -> Iterator[None]:
    """Lock `folder` for a moment's work, such as moving finished files into it.

    Our own processes hold this lock only briefly. If it is still held after a few seconds it must be another program's,
    and the work goes ahead without it.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # Windows cannot open a folder, so there it is not locked
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            deadline = time.monotonic() + _WAIT_SECONDS
            while time.monotonic() < deadline:
                with suppress(AlreadyLocked):
                    lock(descriptor)
                    break
                time.sleep(0.01)
        yield
