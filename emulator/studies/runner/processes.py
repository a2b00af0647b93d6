"""Worker processes, and the pickles that carry work to them. A worker never runs the user's script again."""

import io
import multiprocessing
import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from functools import lru_cache
from multiprocessing.connection import Connection
from numbers import Integral
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
import loky  # type: ignore[import-untyped]

from emulator.errors import InputError
from emulator.running.workers import serve_parent_only, starting_workers

_CACHED = type(lru_cache(len))


def check_count(name: str, count: object) -> None:
    if not (isinstance(count, Integral) and int(count) >= 1):
        raise InputError(f"{name} should be a whole number from 1 up, not {count!r}")


def pool_size(workers: int | None) -> int:
    """The number of workers asked for, or by default one for each core that this process may use."""
    if workers is None:
        return int(loky.cpu_count())
    check_count("workers", workers)
    return int(workers)


@contextmanager
def pool_of(size: int) -> Iterator[Executor]:
    """Processes that end with the block, or with this process if that is killed.

    They are not kept for the next study, which would then run a user's module as it was before an edit.
    """
    lifeline, held = multiprocessing.Pipe(duplex=False)
    with lifeline, held:
        pool = loky.ProcessPoolExecutor(size, initializer=_begin_worker, initargs=(lifeline,))
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _begin_worker(lifeline: Connection) -> None:
    """What a user's strategy prints goes to standard error, so that it cannot spoil a command's JSON."""
    serve_parent_only(lifeline)
    sys.stdout = sys.stderr


def submit(executor: Executor, function: Callable[..., Any], *arguments: object) -> Future[Any]:
    """If one of the executor's processes has died, the future holds that error."""
    try:
        with starting_workers():
            return executor.submit(function, *arguments)
    except BrokenExecutor as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def is_importable(thing: Any) -> bool:
    module = getattr(thing, "__module__", None) or ""
    return module != "__main__" and module in sys.modules and "<" not in thing.__qualname__


def _cached(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    return lru_cache(**settings)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle sends a cached function by its name, which a worker cannot look up in a script or a notebook."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED) and not is_importable(thing):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def pickled(thing: object) -> bytes:
    """A pickle that includes the code of any class or function that a worker could not import."""
    file = io.BytesIO()
    _Pickler(file).dump(thing)
    return file.getvalue()


def call_pickled(work: bytes) -> Any:
    return pickle.loads(work)()
