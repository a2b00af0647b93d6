"""Variants of a scenario, for a study to run beside it."""

from collections.abc import Collection
from dataclasses import replace

from clearing.mechanisms import MECHANISMS
from emulator.scenario.scenario import Scenario


def under_mechanism(scenario: Scenario, name: str) -> Scenario:
    """The scenario under another real-time mechanism, without a `rebid_minutes` that would mean nothing there."""
    changes: dict[str, str | None] = {"real_time.mechanism": name}
    if scenario.keys.real_time.rebid_minutes and not (name in MECHANISMS and MECHANISMS[name].bids_in_advance):
        changes["real_time.rebid_minutes"] = None
    return scenario.changed(changes)


def without_storage(scenario: Scenario, names: Collection[str] | None = None) -> Scenario:
    """The scenario without the batteries of these `names`, or without any."""
    keys = scenario.keys
    gone = {unit.name for unit in keys.storage} if names is None else names
    kept = tuple(unit for unit in keys.storage if unit.name not in gone)
    inject = tuple(injection for injection in keys.inject if injection.target not in gone)
    live = tuple(item for item in scenario.recipe.live if item[1].target not in gone)
    return replace(
        scenario,
        keys=keys.model_copy(update={"storage": kept, "inject": inject}),
        recipe=replace(scenario.recipe, live=live),
    )
