"""Running a study's jobs on local processes or a Dask cluster. Results come in any order."""

import multiprocessing
import os
import pickle
import sys
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from itertools import islice
from types import ModuleType
from typing import Any

from emulator.errors import InputError, RunError
from emulator.running.runs import record, stream
from emulator.running.workers import serve_parent_only, starting_workers
from emulator.scenario.building.recipe import Recipe
from emulator.scenario.scenario import Scenario
from emulator.studies.sweeps.objects import pickled
from participants import Strategy

_MOST_ON_WINDOWS = 61
"""A process pool on Windows cannot wait on more processes than this."""

Job = tuple[int, bytes]
"""A run's number, and a pickle of its work, its scenario, its strategies and `allow_code`. A worker needs no file."""

Work = Callable[[Scenario, Mapping[str, Strategy], bool], dict[str, Any]]
"""What a job does with those three, to give its `summary`."""

Result = tuple[int, dict[str, Any]]
"""A run's number, and its `summary` or its `error`."""

Runner = Callable[[Iterator[Job]], Generator[Result, None, None]]


def _summary_of(scenario: Scenario, strategies: Mapping[str, Strategy], allow_code: bool) -> dict[str, Any]:
    return record(stream(scenario, strategies=strategies, allow_code=allow_code)).as_json()


def payload_of(
    scenario: Scenario, strategies: Mapping[str, Strategy], allow_code: bool, work: Work = _summary_of
) -> bytes:
    """A job's pickle. It leaves out what the scenario was built from, which can be large and which no run needs."""
    recipe = Recipe("", {}, scenario.recipe.folder, live=scenario.recipe.live)
    return pickled((work, replace(scenario, recipe=recipe), strategies, allow_code))


def run_job(payload: bytes) -> dict[str, Any]:
    try:
        work, *arguments = pickle.loads(payload)
        return {"summary": work(*arguments)}
    except Exception as error:
        return {"error": str(error) if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {error}"}


def _finished(
    executor: Executor, jobs: Iterator[Job], room: Callable[[], int], pending: dict[Future[Any], Job]
) -> Iterator[tuple[Job, Future[Any]]]:
    """Submit the jobs and yield each as it ends. Only `room()` are out at once, which bounds the memory used."""
    while True:
        for job in islice(jobs, max(room() - len(pending), 0)):
            pending[_submit(executor, job)] = job
        if not pending:
            return
        for future in wait(pending, timeout=2, return_when=FIRST_COMPLETED).done:
            yield pending.pop(future), future


@contextmanager
def _without_main() -> Iterator[None]:
    """Hide the main module while a worker starts, so that the worker does not run the user's script again.

    Whatever that script defined travels inside the jobs.
    """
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


def _begin_worker() -> None:
    """What a user's strategy prints goes to standard error, so that it cannot spoil a command's JSON."""
    serve_parent_only()
    sys.stdout = sys.stderr


@contextmanager
def pool_of(workers: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _begin_worker) as pool:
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
    """The number of workers asked for, or by default one for each core that this process may use."""
    count = workers or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


@contextmanager
def local_runner(workers: int | None) -> Iterator[Runner]:
    """Run jobs on local processes, which stay up from one batch of jobs to the next.

    If one process dies, its whole pool breaks. The jobs that were then running are tried again one at a time, so that
    only the one that kills its process is recorded as failed.
    """
    size, current = pool_size(workers), ExitStack()
    pool = current.enter_context(pool_of(size))

    def run(jobs: Iterator[Job]) -> Generator[Result, None, None]:
        nonlocal pool
        while True:
            pending: dict[Future[Any], Job] = {}
            for job, future in _finished(pool, jobs, lambda: 2 * size, pending):
                if future.exception():
                    break
                yield job[0], future.result()
            else:
                return
            current.close()
            for number, payload in [job, *pending.values()]:
                with pool_of(1) as alone:
                    future = _submit(alone, (number, payload))
                    result = {"error": "its process died"} if future.exception() else future.result()
                yield number, result
            pool = current.enter_context(pool_of(size))

    with current:
        yield run


def run_here(jobs: Iterator[Job]) -> Generator[Result, None, None]:
    """A runner that uses this process alone, and so spends no time on starting others."""
    for number, payload in jobs:
        yield number, run_job(payload)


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
            raise RunError(
                f"lost the scheduler at {address} ({error}). Give the command again; a sweep or a screen resumes."
            ) from None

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
