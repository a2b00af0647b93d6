"""Valuing a scenario's batteries as they bid, beside the same batteries holding their day-ahead schedules."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import cache, partial
from typing import Any

from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.running.workers import starting_workers
from emulator.scenario.code.strategies import with_objects
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.copies import copy_strategies
from emulator.studies.progress import StudyProgress
from emulator.studies.value.earnings import Earnings, ValuedRun, valued_run
from emulator.studies.value.finance.appraisal import appraised, finance_result, project_warnings
from emulator.studies.value.finance.project import Project
from emulator.studies.value.finance.runs import only_battery
from emulator.studies.value.measures import measures
from emulator.studies.value.site import added_earnings
from emulator.studies.value.warnings import valuation_warnings
from emulator.studies.variants import without_storage
from participants import Strategy

_HOLD = {
    "real_time.mechanism": "hold",
    "real_time.rebid_minutes": None,
    "storage.strategy": None,
    "storage.strategy_options": None,
}


@dataclass(frozen=True)
class Valuation:
    """`result` is what --json prints, and `run` is the scenario as it was given.

    `earnings` has each day's figures by battery, for that "run" and for each that it is set beside, such as "hold".
    There is a `project` if the scenario has `[finance]`.
    """

    scenario: Scenario
    run: ValuedRun
    earnings: dict[str, dict[str, Earnings]]
    result: dict[str, Any]
    project: Project | None


def value(
    scenario: Scenario | None = None,
    *,
    strategies: Mapping[str, Strategy] | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle value --json` prints. docs/reference/value.md describes each figure."""
    return valuation(checked(scenario), strategies or {}, allow_code=allow_code, progress=progress).result


def valuation(
    scenario: Scenario,
    strategies: Mapping[str, Strategy],
    *,
    allow_code: bool,
    progress: Progress | None,
    beside: Executor | None = None,
    for_workbook: bool = False,
) -> Valuation:
    """Run the scenario, and then each of the cases that it is set beside.

    If an executor is given as `beside`, those go there while the first runs here. At a site, or if the batteries moved
    prices, further runs without them find what they added. Each run gets its own copy of the `strategies`.
    With `[finance]`, the battery then runs again at faded capacities.
    """
    if not scenario.keys.storage:
        raise InputError("there is no battery to value. Give --power-mw and --energy-mwh, or add a [[storage]]")
    scenario = scenario.for_valuation()
    named, cases = with_objects(scenario, strategies), _cases(scenario)
    financed = scenario.keys.finance and only_battery(scenario, "[finance]")
    fading = (3 if beside else 6) if financed else 0
    steps = StudyProgress(progress, (4 if beside else 4 + len(cases)) + fading)
    others = _without(strategies, [unit.name for unit in scenario.keys.storage])

    def task(case: str) -> Callable[..., ValuedRun]:
        plans = case == "hold" and scenario.has_day_ahead
        return partial(valued_run, cases[case], copy_strategies(others, scenario), allow_code, plans=plans)

    if beside:
        with starting_workers():
            pending = {case: beside.submit(task(case)) for case in cases}
    run = valued_run(scenario, copy_strategies(strategies, scenario), allow_code, steps.next(4))
    held = {case: pending[case].result() if beside else task(case)(steps.next(1)) for case in cases}

    def lacking(variant: Scenario, given: Mapping[str, Strategy], names: Collection[str]) -> ValuedRun:
        kept = copy_strategies(_without(given, names), scenario)
        return valued_run(without_storage(variant, names), kept, allow_code, plans=False)

    bare = cache(partial(lacking, scenario, strategies, list(run.batteries)))

    def earnings_in(valued: ValuedRun, variant: Scenario, given: Mapping[str, Strategy]) -> dict[str, Earnings]:
        if not valued.is_at_meter:
            return valued.batteries
        alone = len(valued.batteries) == 1
        return {
            name: added_earnings(valued, name, bare() if alone else lacking(variant, given, [name]))
            for name in valued.batteries
        }

    earnings = {"run": earnings_in(run, scenario, strategies)}
    earnings |= {case: earnings_in(valued, cases[case], others) for case, valued in held.items()}
    saving = None if run.took_prices else bare().summary.books.social_cost - run.summary.books.social_cost
    result = _result(run, earnings, saving, bare() if run.is_site else None)
    result["day_ahead_bids"] = scenario.keys.day_ahead.storage_bids if scenario.has_day_ahead else None
    result["assumed"] = asdict(scenario.assumed)
    project = None
    if financed:
        project = appraised(
            scenario,
            earnings["run"][financed.name],
            strategies,
            allow_code=allow_code,
            progress=steps.next(fading),
            beside=beside,
            for_workbook=for_workbook,
        )
        result["finance"] = finance_result(project, run.header.days)
        result["warnings"][:0] = project_warnings(project)
    return Valuation(named, run, earnings, result, project)


def _cases(scenario: Scenario) -> dict[str, Scenario]:
    """The runs in which batteries bid true costs a day ahead and keep to their schedules, by their keys in --json.

    Under "hold" they bid in the scenario's own form. On given prices, a "schedule" that is planned on a forecast is set
    beside that or, if that is their own form, one that is optimised on the "cleared" prices.
    """
    cases = {"hold": scenario.changed(_HOLD)}
    if scenario.keys.prices and scenario.has_day_ahead:
        case, bids = ("cleared", "cycles") if scenario.keys.day_ahead.storage_bids == "schedule" else ("schedule",) * 2
        pay = {"day_ahead.storage_pay": "energy", "day_ahead.storage_pay_options": None}
        cases[case] = scenario.changed(_HOLD | pay | {"day_ahead.storage_bids": bids})
    return cases


def _without(strategies: Mapping[str, Strategy], names: Collection[str]) -> dict[str, Strategy]:
    return {name: strategy for name, strategy in strategies.items() if name not in names}


def _result(
    run: ValuedRun, earnings: dict[str, dict[str, Earnings]], saving: float | None, bare_site: ValuedRun | None
) -> dict[str, Any]:
    header, storage = run.header, {}
    for unit in header.storage:
        figures = {case: measures(unit, by_name[unit.name]) for case, by_name in earnings.items()}
        if "cleared" in figures:
            figures["schedule"] = figures["hold"]
        storage[unit.name] = figures.pop("run") | figures
    result: dict[str, Any] = {
        "storage": storage,
        "warnings": [*valuation_warnings(run, saving), *run.summary.warnings],
        "saving": saving,
        "mechanism": header.mechanism,
        "start": header.start,
        "days": header.days,
        "currency": header.currency,
        "synthetic": header.synthetic,
    }
    if bare_site and bare_site.meter and run.meter:
        before, after = bare_site.meter.result, run.meter.result
        result["site"] = {"without_storage": before, "with_storage": after, "added": after - before}
    return result
