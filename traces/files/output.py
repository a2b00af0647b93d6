"""Outputs that appear whole or not at all, never replace anything unasked, and have one writer at a time."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from traces.errors import TraceError
from traces.files.locks import Held, lock, turn_in
from traces.files.scratch import clear_abandoned, scratch_in


def exists_error(path: Path) -> TraceError:
    return TraceError(f"{path} already exists. Choose another path, or pass --force (overwrite=True) to replace it.")


def make_parent(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TraceError(f"{path}: its folder cannot be made ({error.strerror})") from None


def check_free(path: Path, overwrite: bool, names: list[str] | None = None) -> None:
    """Refuse a `path` that is in the way of a file or, with `names`, of those files in a folder."""
    if path.exists() and path.is_dir() != (names is not None):
        raise TraceError(f"{path} is a {'folder' if path.is_dir() else 'file'}, and the output is not")
    for target in [path] if names is None else [path / name for name in names]:
        if os.path.lexists(target) and not overwrite:
            raise exists_error(target)


def open_alone(path: Path, mode: str) -> IO[bytes]:
    """Open a file that grows in place, unless it is open for that already. `mode` must not empty it."""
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
    except Held:
        file.close()
        raise TraceError(f"{path} is being written by another run. Wait for it, or choose another path.") from None
    return file


@contextmanager
def whole(path: Path, overwrite: bool, names: list[str] | None = None) -> Iterator[Path]:
    """Where to write a file or, with `names`, a folder of them. It moves to `path` once it is complete.

    Other files in a folder that exists are left alone. Two writers end as if one had come after the other.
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
            with turn_in(Path(os.path.realpath(path)).parent):
                check_free(path, overwrite, names)
                _move(draft, path, overwrite)
        except OSError as error:
            error.filename = str(path)
            raise


def _move(draft: Path, path: Path, overwrite: bool) -> None:
    """On Windows, where there are no turns, `rename` itself refuses to replace."""
    move = Path.replace if overwrite else Path.rename
    for source, target in [(file, path / file.name) for file in draft.iterdir()] if path.is_dir() else [(draft, path)]:
        move(source, target)
