"""Running any number of jobs on local workers or a Dask cluster. Each result comes as it ends, and may be a failure."""

from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from emulator.errors import InputError, RunError
from emulator.running.runs import record, stream
from emulator.scenario.building.recipe import Recipe
from emulator.scenario.scenario import Scenario
from emulator.studies.runner.placement import Placement
from emulator.studies.runner.processes import call_pickled, pickled, pool_of, submit
from participants import Strategy

SentJob = tuple[int, bytes]
"""A run's number, and a pickle of its work with all that it needs. A worker reads no file."""

Work = Callable[[Scenario, Mapping[str, Strategy], bool], dict[str, Any]]
"""What a job does with a scenario, its strategies and `allow_code`, to give its `summary`."""

Result = tuple[int, dict[str, Any]]
"""A run's number, and its `summary` or its `error`."""

Runner = Callable[[Iterator[SentJob]], Generator[Result, None, None]]


def _summary_of(scenario: Scenario, strategies: Mapping[str, Strategy], allow_code: bool) -> dict[str, Any]:
    return record(stream(scenario, strategies=strategies, allow_code=allow_code)).as_json()


def payload_of(
    scenario: Scenario, strategies: Mapping[str, Strategy], allow_code: bool, work: Work = _summary_of
) -> bytes:
    """A job's pickle. It leaves out what the scenario was built from, which can be large and which no run needs."""
    recipe = Recipe("", {}, scenario.recipe.folder, live=scenario.recipe.live)
    return pickled(partial(work, replace(scenario, recipe=recipe), strategies, allow_code))


def _attempt(payload: bytes) -> dict[str, Any]:
    try:
        return {"summary": call_pickled(payload)}
    except Exception as error:
        return {"error": str(error) if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {error}"}


def _finished(
    executor: Executor, jobs: Iterator[SentJob], room: Callable[[], int], pending: dict[Future[Any], SentJob]
) -> Iterator[tuple[SentJob, Future[Any]]]:
    """Submit the jobs and yield each as it ends. Only `room()` are out at once, which bounds the memory used."""
    while True:
        for job in islice(jobs, max(room() - len(pending), 0)):
            pending[submit(executor, _attempt, job[1])] = job
        if not pending:
            return
        for future in wait(pending, timeout=2, return_when=FIRST_COMPLETED).done:
            yield pending.pop(future), future


def runner_for(place: Placement) -> AbstractContextManager[Runner]:
    return _cluster_runner(place.scheduler) if place.scheduler else _local_runner(place.workers)


@contextmanager
def _local_runner(size: int) -> Iterator[Runner]:
    """Run jobs on local processes, which stay up from one batch of jobs to the next.

    If one process dies, its whole pool breaks. The jobs that were then running are tried again one at a time, so that
    only the one that kills its process is recorded as failed.
    """
    current = ExitStack()
    pool = current.enter_context(pool_of(size))

    def run(jobs: Iterator[SentJob]) -> Generator[Result, None, None]:
        nonlocal pool
        while True:
            pending: dict[Future[Any], SentJob] = {}
            for job, future in _finished(pool, jobs, lambda: 2 * size, pending):
                if future.exception():
                    break
                yield job[0], future.result()
            else:
                return
            current.close()
            for number, payload in [job, *pending.values()]:
                with pool_of(1) as alone:
                    future = submit(alone, _attempt, payload)
                    result = {"error": "its process died"} if future.exception() else future.result()
                yield number, result
            pool = current.enter_context(pool_of(size))

    with current:
        yield run


def run_here(jobs: Iterator[SentJob]) -> Generator[Result, None, None]:
    """A runner that uses this process alone, and so spends no time on starting others."""
    for number, payload in jobs:
        yield number, _attempt(payload)


@contextmanager
def _cluster_runner(address: str) -> Iterator[Runner]:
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

    def run(jobs: Iterator[SentJob]) -> Generator[Result, None, None]:
        for (number, _), future in _finished(client.get_executor(pure=False), jobs, room, {}):
            error = "it was cancelled" if future.cancelled() else future.exception()
            if error is None:
                yield number, future.result()
            elif isinstance(error, KilledWorker):
                yield number, {"error": "its worker died"}
            else:
                yield number, {"error": f"on the cluster: {error}"}

    with client:
        yield run
