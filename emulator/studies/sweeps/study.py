"""A sweep from Python."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.progress import progress_or_bar
from emulator.studies.sweeps.axes import Vary
from emulator.studies.sweeps.command import sweep_reply
from emulator.studies.sweeps.own_measures import OwnMeasures
from emulator.studies.sweeps.sweep import Sweep
from participants import Strategy

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    scenario: Scenario | None = None,
    vary: Vary | None = None,
    *,
    samples: int | None = None,
    error: str | None = None,
    measures: OwnMeasures | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    figures: Sequence[str] = (),
    strategies: Mapping[str, Strategy] | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """A row for each run, as in the results.csv of `twosettle sweep`. With `out`, the same call resumes.

    `vary` gives the values of each key, or of a tuple of keys that go together. Those of "inject" are short forms.
    With `samples`, each run adds the injection `error`, by default "forecast noise 5%", and the column `sampled_error`
    says so. `measures` adds a column for each of its functions, which takes a run's `Trace` and gives a number.
    """
    import pandas as pd

    for name, count in (("samples", samples), ("workers", workers)):
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"{name} should be a whole number from 1 up, not {count!r}")
    if figures and out is None:
        raise InputError("figures need out, a folder to write them in")
    axes = {} if vary is None else vary
    study = Sweep.of(checked(scenario), axes, samples and int(samples), error, allow_code, strategies, measures)
    place: AbstractContextManager[str | os.PathLike[str]] = TemporaryDirectory() if out is None else nullcontext(out)
    with place as folder:
        reply = sweep_reply(
            study,
            progress_or_bar(progress),
            out=Path(folder),
            overwrite=overwrite,
            workers=workers and int(workers),
            scheduler=scheduler,
            figures=[figures] if isinstance(figures, str) else figures,
        )
    result = reply.result or {}
    for text in result["warnings"]:
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    return pd.DataFrame(result["runs"])
