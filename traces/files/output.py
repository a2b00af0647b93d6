"""Outputs that appear whole or not at all, and never replace anything unasked."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from traces.errors import TraceError


def exists_error(path: Path) -> TraceError:
    return TraceError(f"{path} already exists. Choose another path, or pass --force to replace it.")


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


@contextmanager
def whole(path: Path, overwrite: bool, names: list[str] | None = None) -> Iterator[Path]:
    """Where to write a file or, with `names`, a folder of them. It moves to `path` once it is complete.

    Other files in a folder that exists are left alone.
    """
    check_free(path, overwrite, names)
    make_parent(path)
    merging = path.is_dir()
    try:
        scratch = Path(tempfile.mkdtemp(prefix=".twosettle-", dir=path if merging else path.parent))
    except OSError as error:
        raise TraceError(f"{path}: cannot be written ({error.strerror})") from None
    try:
        draft = scratch / "draft"
        if names is not None:
            draft.mkdir()
        yield draft
        for source, target in [(file, path / file.name) for file in draft.iterdir()] if merging else [(draft, path)]:
            source.replace(target)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
