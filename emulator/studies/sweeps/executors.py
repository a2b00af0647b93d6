"""Running a sweep's jobs on local processes or a Dask cluster. Results come in any order."""

import multiprocessing
import os
import pickle
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from types import ModuleType
from typing import Any

from emulator.errors import InputError, RunError
from emulator.running.runs import record, stream
from emulator.running.workers import serve_parent_only, starting_workers

_MOST_ON_WINDOWS = 61
"""A pool there cannot wait on more processes."""

Job = tuple[int, bytes]
"""A run's number, and its pickled scenario, strategies and leave to import code. It names no file that it needs."""

Result = tuple[int, dict[str, Any]]
"""A run's number, and its `summary` or its `error`."""

Runner = Callable[[Iterator[Job]], Generator[Result, None, None]]


def run_job(payload: bytes) -> dict[str, Any]:
    try:
        scenario, strategies, allow_code = pickle.loads(payload)
        return {"summary": record(stream(scenario, strategies=strategies, allow_code=allow_code)).as_json()}
    except Exception as error:
        return {"error": str(error) if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {error}"}


def _finished(
    executor: Executor, jobs: Iterator[Job], room: Callable[[], int], flying: dict[Future[Any], Job]
) -> Iterator[tuple[Job, Future[Any]]]:
    """Keep `room()` jobs in flight, so that a long sweep is never all in memory."""
    while True:
        for job in islice(jobs, max(room() - len(flying), 0)):
            flying[_submit(executor, job)] = job
        if not flying:
            return
        for future in wait(flying, timeout=2, return_when=FIRST_COMPLETED).done:
            yield flying.pop(future), future


@contextmanager
def _without_main() -> Iterator[None]:
    """A process started here does not run the user's script again. Jobs carry whatever that script defined."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _submit(executor: Executor, job: Job) -> Future[Any]:
    try:
        with starting_workers(), _without_main():
            return executor.submit(run_job, job[1])
    except BrokenProcessPool as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


@contextmanager
def pool_of(workers: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), serve_parent_only) as pool:
        try:
            yield pool
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
            raise


def runner_for(workers: int | None, scheduler: str | None) -> AbstractContextManager[Runner]:
    if workers and scheduler:
        raise InputError("give --workers or --scheduler, but not both")
    return cluster_runner(scheduler) if scheduler else local_runner(workers)


def pool_size(workers: int | None) -> int:
    """By default, one for each core that this process may use."""
    count = workers or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


@contextmanager
def local_runner(workers: int | None) -> Iterator[Runner]:
    """A process that dies takes its pool with it. The jobs then in flight are retried alone, to find the cause."""
    size = pool_size(workers)

    def run(jobs: Iterator[Job]) -> Generator[Result, None, None]:
        while True:
            flying: dict[Future[Any], Job] = {}
            with pool_of(size) as pool:
                for job, future in _finished(pool, jobs, lambda: 2 * size, flying):
                    if future.exception():
                        break
                    yield job[0], future.result()
                else:
                    return
            for number, payload in [job, *flying.values()]:
                with pool_of(1) as pool:
                    future = _submit(pool, (number, payload))
                    result = {"error": "its process died"} if future.exception() else future.result()
                yield number, result

    yield run


@contextmanager
def cluster_runner(address: str) -> Iterator[Runner]:
    """Dask reruns the jobs of a worker that dies, and gives up on a job that keeps killing workers."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: install twosettle with its [cluster] extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect ({error})") from None

    def room() -> int:
        try:
            return 2 * max(int(sum(client.nthreads().values())), 1)
        except Exception as error:
            raise RunError(f"lost the scheduler at {address} ({error}). The same command resumes.") from None

    def run(jobs: Iterator[Job]) -> Generator[Result, None, None]:
        for job, future in _finished(client.get_executor(pure=False), jobs, room, {}):
            error = "it was cancelled" if future.cancelled() else future.exception()
            if error is None:
                yield job[0], future.result()
            else:
                yield (
                    job[0],
                    {"error": "its worker died" if isinstance(error, KilledWorker) else f"on the cluster: {error}"},
                )

    with client:
        yield run
