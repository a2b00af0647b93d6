"""Keeping two processes from writing one thing. The system drops a lock when its holder ends, however it ends."""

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
        """Windows keeps readers from locked bytes too, so the byte is far past the end of any file."""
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


_TURN_SECONDS = 5


class Held(Exception):
    """Another open file has the lock."""


def lock(descriptor: int) -> bool:
    """Lock an open file until it is closed, or return False on a file system that has no locks."""
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise Held from None
        return False
    return True


@contextmanager
def turn_in(folder: Path) -> Iterator[None]:
    """Take turns at a moment's work in `folder`. A lock that lasts is some other program's, and is not waited out."""
    with ExitStack() as stack:
        with suppress(OSError):  # Windows opens no folder
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            deadline = time.monotonic() + _TURN_SECONDS
            while time.monotonic() < deadline:
                with suppress(Held):
                    lock(descriptor)
                    break
                time.sleep(0.01)
        yield
