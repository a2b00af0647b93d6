"""The `value` command with --zones or --hours."""

import json
from collections.abc import Mapping
from typing import Any

from emulator.data.files.sources import files_kept
from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.flags import recipe_from, scenario_from
from emulator.scenario.scenario import Scenario
from emulator.studies.runner.placement import Placement
from emulator.studies.screening.axes import hours_asked, zones_asked
from emulator.studies.screening.ranking import cell_name
from emulator.studies.screening.screen import FILES, Screen
from emulator.studies.screening.study import run_screen
from emulator.studies.value.command import with_battery
from traces.documents.terminal import reply_of
from traces.summaries.reply import Reply


def screen_reply(
    flags: Mapping[str, Any],
    place: Placement,
    progress: Progress,
    *,
    zones: str | None,
    hours: str | None,
    power_mw: float | None,
    energy_mwh: float | None,
    round_trip: float | None,
    allow_code: bool,
) -> Reply:
    """`flags` are the arguments of `scenario_from`."""
    durations = hours_asked(hours)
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
        result, document = run_screen(study, place, progress)
    failed = result["failed"]
    remarks = []
    if place.out:
        remarks.append(f"Wrote {', '.join(FILES[:-1])} and {FILES[-1]} in {place.out}.")
    if failed:
        first = f"{cell_name(failed[0]['zone'], failed[0]['hours'])}: {failed[0]['error']}"
        remarks.append(f"error: {len(failed)} of {len(failed) + len(result['screen'])} failed. The first is {first}")
    return reply_of(document, result=result, remarks=remarks, failed=bool(failed))
