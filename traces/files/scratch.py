"""Scratch folders for unfinished output. One is removed after use or, if its process was killed, by a later one."""

import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from traces.files.locks import AlreadyLocked, lock

_PREFIX = "twosettle-unfinished-"
_OWNER = "owner"
"""A file in each scratch folder, which its process keeps locked. It gets its text only once it has been locked, so an
empty one, as on a file system without locks, is never taken for abandoned.
"""


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """Make a scratch folder inside `folder`. It is not hidden, so that a user can see one that a kill left behind."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=folder, ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        with _removed_if_ended(scratch), (scratch / _OWNER).open("wb", buffering=0) as owner:
            if lock(owner.fileno()):
                owner.write(b"This folder can be deleted when no twosettle is running.\n")
            yield scratch


def clear_abandoned(folder: Path) -> None:
    """Remove the scratch folders whose processes have gone."""
    with suppress(OSError):
        for path in list(folder.glob(f"{_PREFIX}*/{_OWNER}")):
            with suppress(OSError, AlreadyLocked):
                with path.open("r+b") as owner:
                    abandoned = bool(owner.read(1)) and lock(owner.fileno())
                if abandoned:
                    shutil.rmtree(path.parent, ignore_errors=True)


@contextmanager
def _removed_if_ended(scratch: Path) -> Iterator[None]:
    """If SIGTERM or SIGHUP arrives, remove `scratch` and then let the signal end the process as it would have."""

    def end(number: int, _: object) -> None:
        shutil.rmtree(scratch, ignore_errors=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ():
            if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, end))
        yield
