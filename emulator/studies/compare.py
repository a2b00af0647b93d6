"""Each real-time mechanism against no storage, against holding the schedule, and against the planners."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from clearing.mechanisms import MECHANISMS
from clearing.solving.sheet import SolverError
from emulator.errors import RunError
from emulator.running.runs import Progress, record, stream
from emulator.scenario.scenario import Scenario, checked
from traces.summaries.summary import Summary
from traces.text import Grid, figure, percent

if TYPE_CHECKING:
    from clearing.markets.planner import Plan

_WORK = {"none": 1, "plan": 2} | {name: kind.effort for name, kind in MECHANISMS.items()}
"""Rough shares of the time, for an even progress bar."""


def compare(
    scenario: Scenario | None = None, *, allow_code: bool = False, progress: Progress | None = None
) -> dict[str, Any]:
    """What `twosettle compare --json` prints.

        value captured = 1 − (run − matched) / (no storage − periodic)

    A planner's `social_cost` is its lower bound, which is the optimum itself where `gap` is zero.
    """
    from emulator.studies.planning import planner_for

    scenario = checked(scenario)
    names = [unit.name for unit in scenario.keys.units if unit in scenario.keys.storage]
    total, done = sum(_WORK.values()) + 5 * _WORK["plan"], 0

    def tell(share: float, work: str) -> None:
        if progress:
            progress(round(100 * (done + share * _WORK[work]) / total), 100)

    def simulate(variant: Scenario, work: str) -> Summary:
        nonlocal done
        summary = record(stream(variant, allow_code=allow_code), progress=lambda at, of: tell(at / of, work))
        done += _WORK[work]
        return summary

    def planned(plan: "Plan") -> dict[str, Any]:
        nonlocal done
        tell(1, "plan")
        done += _WORK["plan"]
        return {
            "social_cost": plan.lower_bound,
            "upper_bound": plan.upper_bound,
            "gap": plan.upper_bound - plan.lower_bound,
            "storage_profit": float(plan.profit.sum()),
            "wear": float(plan.wear.sum()),
            "final_soc": dict(zip(names, plan.schedule.soc[:, -1].round(9).tolist(), strict=True)),
        }

    runs = {name: simulate(scenario.changed({"real_time.mechanism": name}), name) for name in MECHANISMS}
    without = simulate(_without_storage(scenario.changed({"real_time.mechanism": "aware"})), "none").books.social_cost
    results = {}
    try:
        planner = planner_for(scenario)
        plans = {"periodic": planned(planner.periodic()), "free": planned(planner.free())}
        for name, summary in runs.items():
            books = summary.books
            final_soc = {unit: books.units[unit].final_soc or 0.0 for unit in names}
            matched = planned(planner.matched(list(final_soc.values())))
            results[name] = {
                "social_cost": books.social_cost,
                "storage_profit": summary.storage_profit,
                "value_captured": _captured(books.social_cost, without, matched, plans["periodic"], "social_cost"),
                "value_captured_by_upper_bounds": _captured(
                    books.social_cost, without, matched, plans["periodic"], "upper_bound"
                ),
                "wear": summary.wear,
                "final_soc": final_soc,
                "unserved_mwh": books.unserved_mwh,
                "matched": matched,
            }
    except SolverError as error:
        raise RunError(f"the planner failed: {error}") from None
    baselines = {name: results.pop(name) for name, kind in MECHANISMS.items() if kind.is_baseline}
    return {"no_storage": {"social_cost": without}, "planner": plans, "mechanisms": results} | baselines


def _captured(
    cost: float, without: float, matched: dict[str, Any], periodic: dict[str, Any], bound: str
) -> float | None:
    saving = without - periodic[bound]
    worthwhile = periodic["final_soc"] and saving > 1e-4 + 1e-9 * abs(without)
    return float(1 - (cost - matched[bound]) / saving) if worthwhile else None


def _without_storage(scenario: Scenario) -> Scenario:
    keys, gone = scenario.keys, {unit.name for unit in scenario.keys.storage}
    inject = tuple(injection for injection in keys.inject if injection.target not in gone)
    live = tuple(item for item in scenario.recipe.live if item[1].target not in gone)
    return replace(
        scenario,
        keys=keys.model_copy(update={"storage": (), "inject": inject}),
        recipe=replace(scenario.recipe, live=live),
    )


def comparison_grid(scenario: Scenario, result: dict[str, Any]) -> Grid:
    energy = {unit.name: unit.energy_mwh for unit in scenario.keys.storage}
    plans = {f"{name} planner": plan for name, plan in result["planner"].items()}
    runs = {"hold schedule": result["hold"], **result["mechanisms"]}
    rows = [["no storage", figure(result["no_storage"]["social_cost"]), "", "", "", ""]]
    for name, row in (runs | plans).items():
        soc = (
            sum(energy[unit] * soc for unit, soc in row["final_soc"].items()) / sum(energy.values()) if energy else None
        )
        money = (figure(row[key]) for key in ("social_cost", "storage_profit", "wear"))
        rows.append([name, *money, percent(soc), figure(row.get("value_captured"), 2)])
    gap = max(plan["gap"] for plan in [*plans.values(), *(run["matched"] for run in runs.values())])
    saving = result["no_storage"]["social_cost"] - result["planner"]["periodic"]["social_cost"]
    notes = [
        "Value captured is 1 - (run - matched planner) / (no storage - periodic planner). "
        "The matched planner ends at the run's own final SoC, so selling the opening charge earns no credit.",
        "The planners are exact."
        if gap < 0.01 + 1e-9 * abs(result["no_storage"]["social_cost"])
        else f"Planners' costs are lower bounds. The widest gap to an upper bound is ${figure(gap, 2)}"
        + (f", {percent(gap / saving, 2)} of the storage saving." if saving > 0 else "."),
    ]
    other = {name: run["value_captured_by_upper_bounds"] for name, run in runs.items()}
    if any(abs((share or 0) - (runs[name]["value_captured"] or 0)) > 0.03 for name, share in other.items()):
        listed = ", ".join(f"{name} {figure(share, 2) or 'none'}" for name, share in other.items())
        notes.append(f"That gap matters here. By the upper bounds, value captured is: {listed}.")
    demand, made_up = scenario.inputs.demand, " (synthetic demand)" * scenario.synthetic
    columns = ["", "Social\ncost, $", "Storage\nprofit, $", "Wear, $", "Final\nSoC", "Value\ncaptured"]
    return Grid(f"{scenario.title}{made_up}: {demand.days} day(s) from {demand.start}", columns, rows, notes)
