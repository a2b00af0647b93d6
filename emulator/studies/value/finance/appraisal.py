"""Appraising one battery as a project, and the result as `value --json` has it."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

from emulator.running.runs import Progress
from emulator.running.workers import starting_workers
from emulator.scenario.scenario import Scenario
from emulator.studies.value.earnings import Earnings
from emulator.studies.value.finance.project import Project
from emulator.studies.value.finance.runs import CAPACITIES, BatteryRuns, project_of, trading_year, with_enough_runs
from emulator.studies.value.finance.sensitivity import swings
from emulator.studies.value.measures import BEST_DAYS
from participants import Strategy
from traces.text import percent

WORN_OUT = 0.6
"""Cells are seldom warranted below this share of their nameplate."""


def appraised(
    scenario: Scenario,
    earnings: Earnings,
    strategies: Mapping[str, Strategy],
    *,
    allow_code: bool,
    progress: Progress,
    beside: Executor | None,
    for_workbook: bool,
) -> Project:
    """The project whose battery had these `earnings` at its nameplate, with the runs that its swings need too.

    The first two faded runs are made together, one of them `beside` this process if that is given. A project that does
    not fade needs neither, except `for_workbook`, whose reader may set a fade.
    """
    assert scenario.keys.finance is not None
    project = project_of(scenario, scenario.keys.finance, [trading_year(1.0, earnings)])
    battery = BatteryRuns(scenario, strategies, allow_code)
    if for_workbook or project.last_capacity < 1:
        _, first, second, *_ = CAPACITIES
        if beside:
            with starting_workers():
                pending = beside.submit(BatteryRuns(scenario, strategies, allow_code).year_at, first)
            last = battery.year_at(second, progress)
            faded = [pending.result(), last]
        else:
            faded = [
                battery.year_at(first, lambda done, total: progress(done, 2 * total)),
                battery.year_at(second, lambda done, total: progress(total + done, 2 * total)),
            ]
        project = project_of(scenario, project.keys, [*project.runs, *faded])
    else:
        progress(1, 1)
    return with_enough_runs(project, battery.year_at, _least_capacity)


def _least_capacity(project: Project) -> float:
    return min(each.last_capacity for swing in swings(project) for each in (swing.lower, swing.higher))


def finance_result(project: Project, days: int) -> dict[str, Any]:
    """A run of no more than ten `days` has nothing left without its ten best."""
    return project.answers() | {
        "without_best_days": project.without_best_days().answers() if days > BEST_DAYS else None,
        "years": [
            year._asdict() | {"cash_flow": year.cash_flow, "present_value": project.present_value(year)}
            for year in project.years[1:]
        ],
        "sensitivity": [
            {"key": swing.key, "change": swing.label, "npv_lower": swing.lower.npv, "npv_higher": swing.higher.npv}
            for swing in swings(project)
        ],
        "runs": [run._asdict() for run in project.runs],
    }


def project_warnings(project: Project) -> Iterator[str]:
    if project.keys.augment:
        return
    life = 0.0
    for year in project.years:
        if (life := life + year.life_used) > 1:
            yield (
                f"The cells' whole cycle life is used by year {year.year}, yet the cash flows go on fading them at "
                "the same rate. Shorten finance.years, or set finance.augment."
            )
            return
    if project.last_capacity < WORN_OUT:
        yield (
            f"The capacity fades to {percent(project.last_capacity)} of the nameplate, further than cells are usually "
            "warranted, and any capacity payment is still counted in full. Shorten finance.years, or set "
            "finance.augment."
        )
