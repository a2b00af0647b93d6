"""Outputs that appear complete or not at all, replace nothing without leave, and have one writer at a time."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from traces.errors import TraceError
from traces.files.locks import AlreadyLocked, folder_locked, lock
from traces.files.scratch import clear_abandoned, scratch_in


def exists_error(path: Path) -> TraceError:
    return TraceError(f"{path} already exists. Choose another path, or pass --force (overwrite=True) to replace it.")


def make_parent(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TraceError(f"{path}: its folder cannot be made ({error.strerror})") from None


def check_free(path: Path, overwrite: bool, names: list[str] | None = None) -> None:
    """Raise `TraceError` if writing the output would replace something without leave, or a trace that is being written.

    The output is the file `path` or, if `names` are given, those files in the folder `path`.
    """
    if path.exists() and path.is_dir() != (names is not None):
        raise TraceError(f"{path} is a {'folder' if path.is_dir() else 'file'}, and the output is not")
    for target in [path] if names is None else [path / name for name in names]:
        if os.path.lexists(target) and not overwrite:
            raise exists_error(target)
        if target.is_file() and os.access(target, os.R_OK):
            open_alone(target, "rb").close()


def open_alone(path: Path, mode: str) -> IO[bytes]:
    """Open and lock a file that is written in place, and refuse one that another run is writing.

    `mode` must not truncate the file, because it is opened before the lock is known to be free.
    """
    make_parent(path)
    try:
        file = path.open(mode)
    except FileExistsError:
        raise exists_error(path) from None
    except OSError as error:
        raise TraceError(f"{path}: cannot be written ({error.strerror})") from None
    try:
        if path.is_file():
            lock(file.fileno())
    except AlreadyLocked:
        file.close()
        raise TraceError(f"{path} is being written by another run. Wait for it, or choose another path.") from None
    return file


@contextmanager
def whole(path: Path, overwrite: bool, names: list[str] | None = None) -> Iterator[Path]:
    """Give a temporary path to write to, and move what was written to `path` if the block ends without an error.

    The output is one file or, if `names` are given, a folder of those files. Other files in a folder that already
    exists are left alone. If two processes write the same output at once, the result is as if one had followed the
    other.
    """
    check_free(path, overwrite, names)
    make_parent(path)
    for folder in (path.parent, path):
        clear_abandoned(folder)
    with ExitStack() as stack:
        try:
            draft = stack.enter_context(scratch_in(path if path.is_dir() else path.parent)) / "draft"
        except OSError as error:
            raise TraceError(f"{path}: cannot be written ({error.strerror})") from None
        try:
            if names is not None:
                draft.mkdir()
            yield draft
            with folder_locked(Path(os.path.realpath(path)).parent):
                check_free(path, overwrite, names)
                _move(draft, path, overwrite)
        except OSError as error:
            error.filename = str(path)
            raise


def _move(draft: Path, path: Path, overwrite: bool) -> None:
    """On Windows the folder is not locked, but there `rename` itself refuses to replace a file."""
    move = Path.replace if overwrite else Path.rename
    for source, target in [(file, path / file.name) for file in draft.iterdir()] if path.is_dir() else [(draft, path)]:
        move(source, target)
