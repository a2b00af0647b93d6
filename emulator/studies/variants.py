"""Variants of a scenario, for a study to run beside it."""

from collections.abc import Collection
from dataclasses import replace

from clearing.mechanisms import MECHANISMS
from emulator.scenario.keys.injections import Injection
from emulator.scenario.scenario import Scenario
from traces.header import NO_LIMIT_MW


def with_keys(scenario: Scenario, **keys: object) -> Scenario:
    """The scenario with these top-level keys replaced. Unlike `Scenario.changed`, this checks and reads nothing."""
    return replace(scenario, keys=scenario.keys.model_copy(update=keys))


def _without_injections_on(scenario: Scenario, names: Collection[str]) -> Scenario:
    inject = tuple(injection for injection in scenario.keys.inject if injection.target not in names)
    live = tuple(item for item in scenario.recipe.live if item[1].target not in names)
    return replace(with_keys(scenario, inject=inject), recipe=replace(scenario.recipe, live=live))


def under_mechanism(scenario: Scenario, name: str) -> Scenario:
    """The scenario under another real-time mechanism, without a `rebid_minutes` that would mean nothing there."""
    changes: dict[str, str | None] = {"real_time.mechanism": name}
    if scenario.keys.real_time.rebid_minutes and not (name in MECHANISMS and MECHANISMS[name].bids_in_advance):
        changes["real_time.rebid_minutes"] = None
    return scenario.changed(changes)


def without_unit(scenario: Scenario, name: str) -> Scenario:
    """The scenario in which one unit, of any kind, is known from the start to be out of service."""
    trip = Injection.model_validate({"target": name, "trip": True, "notice_hours": 48})
    rest = _without_injections_on(scenario, [name])
    return with_keys(rest, inject=(*rest.keys.inject, trip))


def is_paid_at_meter(scenario: Scenario) -> bool:
    """Whether a price behind its connection may differ from the given one.

    A unit is then worth what it adds to the site's result, since its own account is at a price that nobody pays.
    """
    grid = next((unit for unit in scenario.generators if unit.grid and not unit.marginal_cost_slope), None)
    if grid is None:
        return False
    injections = (*scenario.keys.inject, *(injection for _, injection in scenario.recipe.live))
    is_limited = min(grid.max_mw, -grid.min_mw) < NO_LIMIT_MW
    return is_limited or bool(scenario.buses) or any(injection.target == grid.name for injection in injections)


def without_storage(scenario: Scenario, names: Collection[str] | None = None) -> Scenario:
    """The scenario without the batteries of these `names`, or without any."""
    keys = scenario.keys
    gone = {unit.name for unit in keys.storage} if names is None else names
    kept = tuple(unit for unit in keys.storage if unit.name not in gone)
    return with_keys(_without_injections_on(scenario, gone), storage=kept)
