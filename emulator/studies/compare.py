"""Comparing the real-time mechanisms with each other, with having no storage, and with planners that see ahead."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from clearing.arrays import Floats
from clearing.mechanisms import MECHANISMS
from emulator.own_rules import OwnMechanism
from emulator.running.runs import Progress, record
from emulator.scenario.code.strategies import with_objects
from emulator.scenario.keys.rule_names import GIVEN
from emulator.scenario.scenario import Scenario, checked
from emulator.scenario.to_trace import header_of
from emulator.studies.copies import copied_stream
from emulator.studies.runner.progress import progress_or_bar
from emulator.studies.runner.together import Job, run_together
from emulator.studies.variants import under_mechanism, without_storage
from participants import Strategy
from traces.events import Header
from traces.summaries.measures import relevant_measures, values_of
from traces.summaries.summary import Summary
from traces.warnings.evidence import charge_gained

if TYPE_CHECKING:
    from clearing.markets.planner import Plan

_SAME_WITHOUT_STORAGE = {"cycle": "aware", "segments": "offers"}
"""Each of these pairs differs only in what batteries bid."""
_OTHER_EFFORT = 2
"""How long the lost opportunity costs take, on the scale of a mechanism's `effort`."""
_RUNS_PERCENT = 75
"""The runs' share of the progress bar, if the planners follow them."""
_NO_PLANNER = "with unit commitment, a planner for the whole run is out of reach"


def compare(
    scenario: Scenario | None = None,
    *,
    pricing: bool = False,
    strategies: Mapping[str, Strategy] | None = None,
    workers: int | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `twosettle compare --json` prints. With `pricing`, it compares the pricing rules and not the mechanisms.

    Each mechanism is run with the scenario's batteries and again without them. A user's own mechanism, if the scenario
    has one, is ranked with those that are built in. Each run gets its own copy of the `strategies`.

        value captured = 1 − (run − matched) / (no storage − periodic)

    Each term is a social cost. The planners have perfect foresight: the periodic one returns every battery to its
    opening charge, and the matched one ends where the run did. A planner's `social_cost` is its lower bound, which is
    the optimum itself where its `gap` is zero. With unit commitment there is no planner and no value captured, and
    `no_planner` says why.

    Each run also has every unit's `lost_opportunity_cost`. That of a battery is an upper bound, and over all of them it
    is too high by at most the run's `lost_opportunity_gap`.
    """
    scenario = checked(scenario)
    with_objects(scenario, strategies or {})
    if pricing:
        from emulator.studies.pricing.study import compare_pricing  # It loads the solvers.

        return compare_pricing(scenario, strategies or {}, workers, allow_code, progress_or_bar(progress))
    left_out = {name: why for name in MECHANISMS if (why := scenario.keys.refusal(name))}
    kinds = {name: kind for name, kind in MECHANISMS.items() if name not in left_out}
    kinds.setdefault(scenario.keys.real_time.mechanism, OwnMechanism)
    committed = any(unit.committable for unit in scenario.keys.generator)
    jobs: dict[Hashable, Job] = {}
    bare = {name: twin if (twin := _SAME_WITHOUT_STORAGE.get(name)) in kinds else name for name in kinds}
    for name, kind in kinds.items():
        variant = under_mechanism(scenario, name)
        jobs[name] = Job(partial(_run_with_storage, variant, strategies, allow_code), kind.effort + _OTHER_EFFORT)
        if bare[name] == name:
            jobs[name, "bare"] = Job(partial(_run_without_storage, variant, strategies, allow_code))
    report = progress_or_bar(progress)
    share = 100 if committed else _RUNS_PERCENT
    outcomes = run_together(jobs, workers, lambda done, _: report(done * share // 100, 100))
    runs = [outcomes[name][0] for name in kinds]
    results = {
        _label(name): _run_row(run, outcomes[bare[name], "bare"]) | outcomes[name][1]
        for name, run in zip(kinds, runs, strict=True)
    }
    without = min(row["no_storage_cost"] for row in results.values())
    for row in results.values():
        row["lost_among_generators"] = row["no_storage_cost"] - without
        row |= dict.fromkeys(("matched", "value_captured", "value_captured_by_upper_bounds"))
    plans = {}
    if not committed:
        lowest_soc = np.min([outcomes[name][2] for name in kinds], axis=0)
        plans = _score(
            scenario, results, lowest_soc, workers, lambda done, _: report(share + done * (100 - share) // 100, 100)
        )
    baselines = {name: results.pop(name) for name, kind in MECHANISMS.items() if kind.is_baseline}
    return {
        "no_storage": {"social_cost": without},
        "planner": plans,
        "no_planner": _NO_PLANNER if committed else None,
        "mechanisms": results,
        "left_out": left_out,
        "measures": [measure.name for measure in relevant_measures(*runs)],
    } | baselines


def _run_without_storage(
    variant: Scenario, strategies: Mapping[str, Strategy] | None, allow_code: bool, progress: Progress
) -> Summary:
    return record(copied_stream(without_storage(variant), strategies, allow_code), progress=progress)


def _run_with_storage(
    variant: Scenario, strategies: Mapping[str, Strategy] | None, allow_code: bool, progress: Progress
) -> tuple[Summary, dict[str, Any], Floats]:
    """One mechanism's run, its lost opportunity costs as its row of the result has them, and its states of charge."""
    from emulator.studies.lost_opportunity import Dispatched, lost_fields, lost_opportunity_costs
    from emulator.studies.planning import planning

    market = copied_stream(variant, strategies, allow_code)
    run = Summary.of(market.header)
    dispatched = Dispatched(market.header)
    for events in market.steps():
        run.add(events)
        dispatched.add(events)
        progress(run.intervals, market.header.intervals + 1)
    with planning():
        bounds = lost_opportunity_costs(variant, dispatched, run.books)
    return run, lost_fields(bounds), dispatched.soc


def _score(
    scenario: Scenario,
    rows: dict[str, dict[str, Any]],
    lowest_soc: Floats,
    workers: int | None,
    progress: Progress,
) -> dict[str, Any]:
    """Give each mechanism's row its matched planner and value captured. Return the periodic and the free planner."""
    from emulator.studies.planning import planner_for, planning

    with planning():
        planner = planner_for(scenario)
        jobs = {
            "periodic": Job(lambda _: planner.periodic(lowest_soc)),
            "free": Job(lambda _: planner.free(lowest_soc)),
        }
        for name, row in rows.items():
            ending = list(row["final_soc"].values())
            jobs[f"matched {name}"] = Job(partial(lambda soc, _: planner.matched(soc, lowest_soc), ending))
        found = run_together(jobs, workers, progress)
    header = header_of(scenario)
    plans = {name: _plan_row(plan, header) for name, plan in found.items()}
    for name, row in rows.items():
        row["matched"] = plans.pop(f"matched {name}")
        row["value_captured"] = _captured(row, plans["periodic"], "social_cost")
        row["value_captured_by_upper_bounds"] = _captured(row, plans["periodic"], "upper_bound")
    return plans


def _label(mechanism: str) -> str:
    """A mechanism that was given as an object is labelled by its class, unless a built-in one has that name."""
    name = mechanism.removeprefix(GIVEN)
    return str(mechanism if name in MECHANISMS else name)


def _run_row(run: Summary, without: Summary) -> dict[str, Any]:
    """A mechanism's measures, and what its batteries saved against the same run `without` them."""
    books = run.books
    saving = without.books.social_cost - books.social_cost
    return values_of(run) | {
        "no_storage_cost": without.books.social_cost,
        "saving": saving,
        "saving_with_charge": saving + run.stored_energy_change,
        "final_soc": {unit.name: books.units[unit.name].final_soc for unit in run.header.storage},
        "commitment_gap": None if run.commitment_gap is None else max(run.commitment_gap, without.commitment_gap or 0),
        "no_storage_gap_cost": without.evidence.gap_cost,
        "warnings": [*run.warnings, *run.gap_warnings(without)],
    }


def _plan_row(plan: "Plan", header: Header) -> dict[str, Any]:
    """A planner's stored energy is valued at the mean of its own prices."""
    final_soc = dict(
        zip((unit.name for unit in header.storage), plan.schedule.soc[:, -1].round(9).tolist(), strict=True)
    )
    profit = float(plan.profit.sum())
    mean_price = float(plan.schedule.price.mean())
    stored_energy = sum(charge_gained(unit, final_soc[unit.name], mean_price) for unit in header.storage)
    return {
        "social_cost": plan.lower_bound,
        "upper_bound": plan.upper_bound,
        "gap": plan.upper_bound - plan.lower_bound,
        "storage_profit": profit,
        "storage_profit_with_charge": profit + stored_energy,
        "wear": float(plan.wear.sum()),
        "final_soc": final_soc,
    }


def _captured(run: dict[str, Any], periodic: dict[str, Any], bound: str) -> float | None:
    """The value captured, by one of the planners' two bounds. It is None where storage could have saved nothing."""
    saving = run["no_storage_cost"] - periodic[bound]
    worthwhile = periodic["final_soc"] and saving > 1e-8 * abs(run["no_storage_cost"]) + 1e-9
    return float(1 - (run["social_cost"] - run["matched"][bound]) / saving) if worthwhile else None
