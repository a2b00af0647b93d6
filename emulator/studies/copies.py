"""Copying a user's strategies, so that each of a study's runs has its own."""

from collections.abc import Mapping
from copy import deepcopy

from emulator.errors import InputError
from emulator.running.runs import Stream, stream
from emulator.scenario.scenario import Scenario
from participants import Strategy


def copy_strategies(strategies: Mapping[str, Strategy] | None, scenario: Scenario) -> dict[str, Strategy]:
    """Copies of the strategies whose units are in the scenario, so that no run begins with what another learned.

    They are copied together, so an object that two of them share is still shared by their copies.
    """
    names = {unit.name for unit in scenario.keys.units}
    try:
        return deepcopy({name: strategy for name, strategy in (strategies or {}).items() if name in names})
    except Exception as error:
        raise InputError(
            f"strategies: each run of a study gets a copy of them, and they cannot be copied ({error}). "
            "Open files and connections when the strategy first bids, and not before."
        ) from error


def copied_stream(scenario: Scenario, strategies: Mapping[str, Strategy] | None, allow_code: bool) -> Stream:
    return stream(scenario, strategies=copy_strategies(strategies, scenario), allow_code=allow_code)
