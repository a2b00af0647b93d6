"""The commands that run nothing: `check` and `init`."""

import shlex
from pathlib import Path

from emulator.scenario.code.strategies import check_strategies
from emulator.scenario.describe.description import facts_of, understood_grids
from emulator.scenario.scenario import Scenario
from emulator.scenario.starter import write_starter
from traces.summaries.reply import Reply


def check_reply(scenario: Scenario, allow_code: bool) -> Reply:
    verdict = "The scenario is valid."
    if check_strategies(scenario, allow_code):
        verdict += " Its own strategies were not imported: they need --allow-code."
    return Reply(grids=understood_grids(scenario), result=facts_of(scenario), remarks=[verdict])


def init_reply(folder: Path, overwrite: bool) -> Reply:
    write_starter(folder, overwrite)
    path = shlex.quote(str(folder / "scenario.toml"))
    return Reply(remarks=[f"Wrote a scenario and synthetic demand. Run them with: twosettle run {path}"])
