"""Comparing the real-time mechanisms with each other, with having no storage, and with planners that see ahead."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from clearing.mechanisms import MECHANISMS
from emulator.own_rules import OwnMechanism
from emulator.running.runs import Progress, record, stream
from emulator.scenario.code.strategies import with_objects
from emulator.scenario.keys.rule_names import GIVEN
from emulator.scenario.scenario import Scenario, checked
from emulator.studies.copies import copy_strategies
from emulator.studies.progress import StudyProgress
from participants import Strategy
from traces.summaries.measures import relevant_measures, values_of
from traces.summaries.summary import Summary
from traces.warnings.after import within_gaps

if TYPE_CHECKING:
    from clearing.markets.planner import Plan

_PLAN_EFFORT = 2
"""How long a planner takes, on the scale of a mechanism's `effort`. It only paces the progress bar."""
_NO_PLANNER = "with unit commitment, a planner for the whole run is out of reach"


def compare(
    scenario: Scenario | None = None,
    *,
    strategies: Mapping[str, Strategy] | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle compare --json` prints.

    Each mechanism is run with the scenario's batteries and again without them. A user's own mechanism, if the scenario
    has one, is ranked with those that are built in. Each run gets its own copy of the `strategies`.

        value captured = 1 − (run − matched) / (no storage − periodic)

    Each term is a social cost. The planners have perfect foresight: the periodic one returns every battery to its
    opening charge, and the matched one ends where the run did. A planner's `social_cost` is its lower bound, which is
    the optimum itself where its `gap` is zero. With unit commitment there is no planner and no value captured, and
    `no_planner` says why.
    """
    from emulator.studies.planning import planner_for, planning

    scenario = checked(scenario)
    with_objects(scenario, strategies or {})
    left_out = {name: why for name in MECHANISMS if (why := scenario.keys.refusal(name))}
    kinds = {name: kind for name, kind in MECHANISMS.items() if name not in left_out}
    kinds.setdefault(scenario.keys.real_time.mechanism, OwnMechanism)
    committed = any(unit.committable for unit in scenario.keys.generator)
    effort = sum(kind.effort + 1 for kind in kinds.values()) + (0 if committed else (len(kinds) + 2) * _PLAN_EFFORT)
    steps, names = (
        StudyProgress(progress, effort),
        [unit.name for unit in scenario.keys.units if unit in scenario.keys.storage],
    )

    def simulate(variant: Scenario, effort: int) -> Summary:
        market = stream(variant, strategies=copy_strategies(strategies, variant), allow_code=allow_code)
        return record(market, progress=steps.next(effort))

    def planned(plan: "Plan") -> dict[str, Any]:
        steps.next(_PLAN_EFFORT)(1, 1)
        return _plan_row(plan, names)

    results, runs = {}, []
    for name, kind in kinds.items():
        variant = scenario.changed({"real_time.mechanism": name})
        runs.append(simulate(variant, kind.effort))
        results[_label(name)] = _run_row(runs[-1], simulate(without_storage(variant), 1))
    without = min(row["no_storage_cost"] for row in results.values())
    for row in results.values():
        row["lost_among_generators"] = row["no_storage_cost"] - without
        row |= dict.fromkeys(("matched", "value_captured", "value_captured_by_upper_bounds"))
    plans = {}
    if not committed:
        with planning():
            planner = planner_for(scenario)
            plans = {"periodic": planned(planner.periodic()), "free": planned(planner.free())}
            for row in results.values():
                row["matched"] = planned(planner.matched(list(row["final_soc"].values())))
                row["value_captured"] = _captured(row, plans["periodic"], "social_cost")
                row["value_captured_by_upper_bounds"] = _captured(row, plans["periodic"], "upper_bound")
    baselines = {name: results.pop(name) for name, kind in MECHANISMS.items() if kind.is_baseline}
    return {
        "no_storage": {"social_cost": without},
        "planner": plans,
        "no_planner": _NO_PLANNER if committed else None,
        "mechanisms": results,
        "left_out": left_out,
        "measures": [measure.name for measure in relevant_measures(*runs)],
    } | baselines


def _label(mechanism: str) -> str:
    """A mechanism that was given as an object is labelled by its class, unless a built-in one has that name."""
    name = mechanism.removeprefix(GIVEN)
    return str(mechanism if name in MECHANISMS else name)


def _run_row(run: Summary, without: Summary) -> dict[str, Any]:
    """A mechanism's measures, and what its batteries saved against the same run `without` them."""
    books, gaps = run.books, [run.evidence.gap_cost, without.evidence.gap_cost]
    return values_of(run) | {
        "no_storage_cost": without.books.social_cost,
        "saving": without.books.social_cost - books.social_cost,
        "final_soc": {unit.name: books.units[unit.name].final_soc for unit in run.header.storage},
        "commitment_gap": None if run.commitment_gap is None else max(run.commitment_gap, without.commitment_gap or 0),
        "no_storage_gap_cost": without.evidence.gap_cost,
        "warnings": [*run.warnings, *within_gaps(without.books.social_cost - books.social_cost, gaps, run.figures)],
    }


def _plan_row(plan: "Plan", batteries: list[str]) -> dict[str, Any]:
    return {
        "social_cost": plan.lower_bound,
        "upper_bound": plan.upper_bound,
        "gap": plan.upper_bound - plan.lower_bound,
        "storage_profit": float(plan.profit.sum()),
        "wear": float(plan.wear.sum()),
        "final_soc": dict(zip(batteries, plan.schedule.soc[:, -1].round(9).tolist(), strict=True)),
    }


def _captured(run: dict[str, Any], periodic: dict[str, Any], bound: str) -> float | None:
    """The value captured, by one of the planners' two bounds. It is None where storage could have saved nothing."""
    saving = run["no_storage_cost"] - periodic[bound]
    worthwhile = periodic["final_soc"] and saving > 1e-8 * abs(run["no_storage_cost"]) + 1e-9
    return float(1 - (run["social_cost"] - run["matched"][bound]) / saving) if worthwhile else None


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
