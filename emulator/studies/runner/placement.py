"""Where a study's runs go, and where its files do."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from emulator.errors import InputError
from emulator.studies.runner.processes import pool_size


class Placement:
    """`workers` local processes do the runs, or else a Dask `scheduler`. Without `out`, no file is kept."""

    def __init__(
        self, workers: int | None, scheduler: str | None, out: str | os.PathLike[str] | None, overwrite: bool
    ) -> None:
        if workers and scheduler:
            raise InputError("give --workers or --scheduler, but not both")
        self.workers = pool_size(workers)
        self.scheduler = scheduler
        self.out = None if out is None else Path(out)
        self.overwrite = overwrite

    @contextmanager
    def folder(self) -> Iterator[Path]:
        if self.out:
            yield self.out
        else:
            with TemporaryDirectory() as temporary:
                yield Path(temporary)
