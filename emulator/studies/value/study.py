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
from emulator.studies.value.energy_alone import ENERGY_ALONE, energy_alone, unlimited_reserves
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
    There is a `project` if the scenario has `[finance]`, and one of `energy_alone` if a reserve has no limit too.
    """

    scenario: Scenario
    run: ValuedRun
    earnings: dict[str, dict[str, Earnings]]
    result: dict[str, Any]
    project: Project | None
    energy_alone: Project | None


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
    named = with_objects(scenario, strategies)
    others = _without(strategies, [unit.name for unit in scenario.keys.storage])
    cases = {case: (variant, others) for case, variant in _held_cases(named, scenario).items()}
    if unlimited_reserves(scenario):
        cases[ENERGY_ALONE] = energy_alone(scenario), dict(strategies)
    financed = scenario.keys.finance and only_battery(scenario, "[finance]")
    projects = {"run": scenario} if financed else {}
    if financed and ENERGY_ALONE in cases:
        projects[ENERGY_ALONE] = cases[ENERGY_ALONE][0]
    fading = 3 if beside else 6
    steps = StudyProgress(progress, (4 if beside else 4 + len(cases)) + fading * len(projects))

    def task(case: str) -> Callable[..., ValuedRun]:
        variant, given = cases[case]
        plans = case == "hold" and scenario.has_day_ahead
        return partial(valued_run, variant, copy_strategies(given, scenario), allow_code, plans=plans)

    if beside:
        with starting_workers():
            pending = {case: beside.submit(task(case)) for case in cases}
    run = valued_run(scenario, copy_strategies(strategies, scenario), allow_code, steps.next(4))
    compared = {case: pending[case].result() if beside else task(case)(steps.next(1)) for case in cases}

    def lacking(variant: Scenario, given: Mapping[str, Strategy], names: Collection[str]) -> ValuedRun:
        kept = copy_strategies(_without(given, names), scenario)
        return valued_run(without_storage(variant, names), kept, allow_code, plans=False)

    bare = cache(partial(lacking, scenario, strategies, list(run.batteries)))

    def earnings_in(valued: ValuedRun, variant: Scenario, given: Mapping[str, Strategy]) -> dict[str, Earnings]:
        if not valued.is_at_meter:
            return valued.batteries
        leaves_bare = len(valued.batteries) == 1 and valued.header.reserves == run.header.reserves
        return {
            name: added_earnings(valued, name, bare() if leaves_bare else lacking(variant, given, [name]))
            for name in valued.batteries
        }

    earnings = {"run": earnings_in(run, scenario, strategies)}
    earnings |= {case: earnings_in(valued, *cases[case]) for case, valued in compared.items()}
    saving = None if run.took_prices else bare().summary.books.social_cost - run.summary.books.social_cost
    result = _result(run, earnings, saving, bare() if run.is_site else None)
    result["day_ahead_bids"] = scenario.keys.day_ahead.storage_bids if scenario.has_day_ahead else None
    result["assumed"] = asdict(scenario.assumed)
    result["unlimited_reserves"] = unlimited_reserves(scenario)
    result["at_most"] = ENERGY_ALONE in cases
    appraisals = {
        case: appraised(
            variant,
            earnings[case][run.header.storage[0].name],
            strategies,
            allow_code=allow_code,
            progress=steps.next(fading),
            beside=beside,
            for_workbook=for_workbook and case == "run",
        )
        for case, variant in projects.items()
    }
    project = appraisals.get("run")
    of_energy_alone = appraisals.get(ENERGY_ALONE)
    if project:
        result["finance"] = finance_result(project, run.header.days)
        result["finance"][ENERGY_ALONE] = of_energy_alone and of_energy_alone.answers()
        result["warnings"][:0] = project_warnings(project)
    return Valuation(named, run, earnings, result, project, of_energy_alone)


def _held_cases(named: Scenario, scenario: Scenario) -> dict[str, Scenario]:
    """The runs in which batteries bid true costs a day ahead and keep to their schedules, by their keys in --json.

    Under "hold" they bid in the scenario's own form. On given prices, a "schedule" that is planned on a forecast is set
    beside that or, if that is their own form, one that is optimised on the "cleared" prices. There is no "hold"
    if the scenario, whose strategies are `named`, is that case itself.
    """
    is_held = named.keys.real_time.mechanism == "hold" and all(
        unit.strategy == "truthful" for unit in named.keys.storage
    )
    cases = {} if is_held else {"hold": scenario.changed(_HOLD)}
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
        figures.setdefault("hold", figures["run"])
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
