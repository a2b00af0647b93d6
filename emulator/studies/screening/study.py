"""A screen from Python, and its files."""

import os
from collections.abc import Mapping
from typing import Any

from emulator.data.files.sources import files_kept
from emulator.running.runs import Progress
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.runner.each import runner_for
from emulator.studies.runner.placement import Placement
from emulator.studies.runner.progress import progress_or_bar
from emulator.studies.screening.axes import Hours, Zones, hours_asked, zones_asked
from emulator.studies.screening.document import screen_document
from emulator.studies.screening.ranking import screen_result
from emulator.studies.screening.screen import FILES, PAGE, TABLE, WORKBOOK, Screen, ScreenStore
from emulator.studies.sweeps.store import earlier_runs
from participants import Strategy
from traces.documents.document import Document
from traces.documents.page import write_page
from traces.documents.workbook import write_workbook
from traces.export.files import write_csv
from traces.files.output import whole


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
    base = checked(scenario)

    def load(zone: str | None) -> Scenario:
        return base if zone is None else base.changed({"*.zone": zone})

    with files_kept():
        study = Screen.of(load, zones_asked(zones, base.recipe), hours_asked(hours), strategies or {}, allow_code)
        return run_screen(study, Placement(workers, scheduler, out, overwrite), progress_or_bar(progress))[0]


def run_screen(study: Screen, place: Placement, progress: Progress) -> tuple[dict[str, Any], Document]:
    study, warnings = ScreenStore.as_begun(study, place)
    with (
        place.folder() as folder,
        runner_for(place) as runner,
        ScreenStore(folder, study.header, place.overwrite) as store,
    ):
        result = screen_result(study, study.run(store, runner, progress))
        valued = [record for record in store.records.values() if not record.error]
        in_title = ""
        if earlier := earlier_runs(valued, lacking=" They leave out the change in stored energy."):
            in_title, warning = earlier
            warnings.append(warning)
        result["warnings"][:0] = warnings
        document = screen_document(study, result, in_title)
        if place.out:
            with whole(folder, True, FILES) as draft:  # The store has checked that such files are this screen's.
                write_page(document, draft / PAGE)
                write_workbook(document, draft / WORKBOOK)
                rows = [row | {"error": None} for row in result["screen"]]
                write_csv(draft / TABLE, rows + result["failed"])
    return result, document
