"""Valuing a scenario's batteries as they bid, beside the same batteries holding their day-ahead schedules."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from emulator.errors import InputError
from emulator.running.runs import Progress, record, stream
from emulator.running.workers import starting_workers
from emulator.scenario.code.strategies import with_objects
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.compare import without_storage
from emulator.studies.copies import copy_strategies
from emulator.studies.progress import StudyProgress
from emulator.studies.value.earnings import ValuedRun, valued_run
from emulator.studies.value.measures import measures
from emulator.studies.value.warnings import valuation_warnings
from participants import Strategy

_HOLD = {"real_time.mechanism": "hold", "storage.strategy": None, "storage.strategy_options": None}


@dataclass(frozen=True)
class Valuation:
    """`result` is what --json prints. `run` and `hold` are the two runs behind it, with each day's figures."""

    scenario: Scenario
    run: ValuedRun
    hold: ValuedRun
    result: dict[str, Any]


def value(
    scenario: Scenario | None = None,
    *,
    strategies: Mapping[str, Strategy] | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle value --json` prints. docs/prices.md describes each figure."""
    return valuation(checked(scenario), strategies or {}, allow_code=allow_code, progress=progress).result


def valuation(
    scenario: Scenario,
    strategies: Mapping[str, Strategy],
    *,
    allow_code: bool,
    progress: Progress | None,
    beside: Executor | None = None,
) -> Valuation:
    """Run the scenario, and run it again under `hold`, where batteries bid true costs and keep to their schedules.

    If an executor is given as `beside`, the second run goes there while the first runs here. If the batteries moved
    prices, a third run without them finds what they saved. Each run gets its own copy of the `strategies`.
    """
    if not (batteries := {unit.name for unit in scenario.keys.storage}):
        raise InputError("there is no battery to value. Give --power-mw and --energy-mwh, or add a [[storage]]")
    named, steps = with_objects(scenario, strategies), StudyProgress(progress, 4 if beside else 5)
    others = {name: strategy for name, strategy in strategies.items() if name not in batteries}
    holding = scenario.changed(_HOLD), copy_strategies(others, scenario), allow_code
    if beside:
        with starting_workers():
            pending = beside.submit(valued_run, *holding)
    run = valued_run(scenario, copy_strategies(strategies, scenario), allow_code, steps.next(4))
    hold = pending.result() if beside else valued_run(*holding, steps.next(1))
    header, saving = run.header, None
    if not run.took_prices:
        without = record(
            stream(without_storage(scenario), strategies=copy_strategies(others, scenario), allow_code=allow_code)
        )
        saving = without.books.social_cost - run.social_cost
    storage = {
        unit.name: measures(unit, run.batteries[unit.name]) | {"hold": measures(unit, hold.batteries[unit.name])}
        for unit in header.storage
    }
    result = {
        "storage": storage,
        "warnings": [*valuation_warnings(run, saving), *run.warnings],
        "saving": saving,
        "mechanism": header.mechanism,
        "start": header.start,
        "days": header.days,
        "currency": header.currency,
        "synthetic": header.synthetic,
    }
    return Valuation(named, run, hold, result)
