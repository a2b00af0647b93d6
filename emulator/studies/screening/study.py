"""A screen from Python, and from `value --zones` or `value --hours`."""

import json
import os
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from emulator.data.files.sources import files_kept
from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.flags import recipe_from, scenario_from
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.progress import progress_or_bar
from emulator.studies.screening.axes import Hours, Zones, hours_asked, zones_asked
from emulator.studies.screening.files import write_files
from emulator.studies.screening.ranking import cell_name, screen_result
from emulator.studies.screening.screen import FILES, Screen, ScreenStore
from emulator.studies.screening.tables import ScreenTables
from emulator.studies.sweeps.executors import runner_for
from emulator.studies.sweeps.store import EARLIER_DEFAULTS
from emulator.studies.value.command import with_battery
from participants import Strategy
from traces.summaries.grids import warning_grids
from traces.summaries.reply import Reply
from traces.text import Grid

MOST_ROWS_PRINTED = 60


def screen(
    scenario: Scenario | None = None,
    *,
    zones: Zones = None,
    hours: Hours = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    strategies: Mapping[str, Strategy] | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle value --zones ... --hours ... --json` prints. With `out`, the same call resumes.

    `zones` is a list, or "all" for every zone in the scenario's price files.
    docs/reference/value.md describes the result.
    """
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers should be a whole number from 1 up, not {workers!r}")
    base = checked(scenario)

    def load(zone: str | None) -> Scenario:
        return base if zone is None else base.changed({"*.zone": zone})

    with files_kept():
        study = Screen.of(load, zones_asked(zones, base.recipe), hours_asked(hours), strategies or {}, allow_code)
        folder = None if out is None else Path(out)
        return _run(study, progress_or_bar(progress), folder, overwrite, workers and int(workers), scheduler).result


def screen_reply(
    flags: Mapping[str, Any],
    progress: Progress,
    *,
    zones: str | None,
    hours: str | None,
    battery: tuple[float | None, float | None, float | None],
    out: Path | None,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
    allow_code: bool,
) -> Reply:
    """`flags` are the arguments of `scenario_from`, and `battery` has the power, capacity and round trip, if given."""
    durations, (power_mw, energy_mwh, round_trip) = hours_asked(hours), battery
    if durations and energy_mwh is not None:
        raise InputError("give --hours or --energy-mwh, but not both")
    if zones is not None and flags["zone"] is not None:
        raise InputError("give --zones or --zone, but not both")
    if durations and power_mw:
        energy_mwh = power_mw * durations[-1]  # which lets the flags add a battery to a scenario that has none

    def load(zone: str | None) -> Scenario:
        settings = [*(flags["settings"] or []), *([f"*.zone={json.dumps(zone, ensure_ascii=False)}"] if zone else [])]
        return with_battery(scenario_from(**{**flags, "settings": settings}), power_mw, energy_mwh, round_trip)

    with files_kept():
        study = Screen.of(load, zones_asked(zones, recipe_from(**flags)), durations, {}, allow_code)
        tables = _run(study, progress, out, overwrite, workers, scheduler)
    failed, remarks = tables.result["failed"], []
    if out:
        remarks.append(f"Wrote {', '.join(FILES[:-1])} and {FILES[-1]} in {out}.")
    if failed:
        first = f"{cell_name(failed[0]['zone'], failed[0]['hours'])}: {failed[0]['error']}"
        remarks.append(f"error: {len(failed)} of {len(failed) + len(tables.rows)} failed. The first is {first}")
    grids = [
        Grid(tables.title, [], [], [tables.what_was_known()]),
        *tables.assumptions(),
        *warning_grids(tables.result["warnings"]),
        tables.ranking(MOST_ROWS_PRINTED),
        *tables.failures(),
    ]
    lines = ["", *tables.headlines()]
    return Reply(grids=grids, lines=lines, result=tables.result, remarks=remarks, failed=bool(failed))


def _run(
    study: Screen, progress: Progress, out: Path | None, overwrite: bool, workers: int | None, scheduler: str | None
) -> ScreenTables:
    warnings = []
    if out and not overwrite and ScreenStore.holds_another(out, study.header):
        with suppress(InputError):  # The store then says that it holds a different screen.
            study = replace(study, base=study.base.with_papers_defaults())
            warnings.append(EARLIER_DEFAULTS)
    place: AbstractContextManager[str | Path] = TemporaryDirectory() if out is None else nullcontext(out)
    with (
        place as folder,
        runner_for(workers, scheduler) as runner,
        ScreenStore(Path(folder), study.header, overwrite) as store,
    ):
        result = screen_result(study, study.run(store, runner, progress))
        result["warnings"][:0] = warnings
        tables = ScreenTables(study, result)
        if out:
            write_files(tables, out)
    return tables
