"""A sweep's tidy table, its summary and its page."""

from collections import defaultdict
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from emulator.studies.sweeps.store import TABLES, Plan, Record
from emulator.studies.sweeps.sweep import points_of
from traces.export.files import write_csv
from traces.figures import Figures
from traces.files.output import whole
from traces.report.page import COLOURS, Page, series
from traces.summaries.grids import warning_grids
from traces.text import Grid

TAIL = 0.05
_CHARTED = {"social_cost": "Social cost", "storage_profit": "Storage profit", "load_payment": "Load payment"}
_WHERE_THEY_APPLY = ("day_ahead_cost", "congestion_rent", "reserve_revenue", "make_whole", "starts", "commitment_gap")
_HIGH_IS_BAD = {"social_cost", "load_payment", "unserved_mwh", "wear", *_WHERE_THEY_APPLY} - {"reserve_revenue"}


def tail_mean(values: list[float], high_is_bad: bool) -> float:
    """The mean of the worst 5% (the conditional value at risk), with the run on the boundary counted in part."""
    worst_first = sorted(values, reverse=high_is_bad)
    weights = np.clip(TAIL * len(values) - np.arange(len(values)), 0, 1)
    return float(np.average(worst_first, weights=weights))


def _measures(summary: dict[str, Any]) -> dict[str, float]:
    batteries = [account for account in summary["units"].values() if "final_soc" in account]
    return {
        **{key: summary[key] for key in ("social_cost", "load_payment", "operator_surplus", "unserved_mwh")},
        "storage_profit": sum(account["profit"] for account in batteries),
        "wear": sum(account["cost"] - account.get("running_cost", 0.0) for account in batteries),
        **{f"profit.{name}": account["profit"] for name, account in summary["units"].items()},
        **{key: summary[key] for key in _WHERE_THEY_APPLY if summary.get(key) is not None},
    }


def _figures(summaries: list[dict[str, Any]]) -> Figures:
    """Money is fitted to the largest run's hourly cost."""
    currency = " or ".join(dict.fromkeys(summary.get("currency", "$") for summary in summaries)) or "$"
    hourly = [
        max(abs(summary["social_cost"]), abs(summary["load_payment"])) / (24 * max(summary["days"], 1))
        for summary in summaries
    ]
    return Figures(currency, peak_mw=1.0, usual_price=max(hourly, default=0.0) or 100.0)


def _warnings(summaries: list[dict[str, Any]]) -> list[str]:
    """Those of every run, and a count of the runs with others, whose figures differ from run to run."""
    lists: list[list[str]] = [summary["warnings"] for summary in summaries if "warnings" in summary]
    shared = [text for text in lists[0] if all(text in own for own in lists)] if lists else []
    others = [rest for own in lists if (rest := [text for text in own if text not in shared])]
    if not others:
        return shared
    count = f"{len(others):,} of {len(summaries):,} runs have warnings of their own, which results.csv lists."
    return [*shared, f"{count} The first: {others[0][0]}"]


def write_results(plan: Plan, records: list[Record], folder: Path) -> list[Grid]:
    """Write the tables and the page, and return the headline summaries."""
    points = points_of(plan.vary)
    results, samples = [], defaultdict(list)
    for record in records:
        measures = _measures(record.summary) if record.summary else {}
        status = {
            "sample": record.sample,
            "sample_seed": record.seed,
            "status": "failed" if record.error else "ok",
        }
        doubts = {"warnings": " | ".join(record.summary.get("warnings", []))} if record.summary else {}
        results.append(points[record.point] | status | {"error": record.error} | measures | doubts)
        for measure, value in measures.items():
            samples[record.point, measure].append(value)
    summary = [
        points[point]
        | {"measure": measure, "runs": len(values), "mean": float(np.mean(values))}
        | {"std": float(np.std(values, ddof=1)) if len(values) > 1 else None}
        | {f"p{rank}": float(np.percentile(values, rank)) for rank in (5, 50, 95)}
        | {"worst_5_percent_mean": tail_mean(values, measure in _HIGH_IS_BAD)}
        for (point, measure), values in samples.items()
    ]
    by_measure = {measure: [row for row in summary if row["measure"] == measure] for measure in _CHARTED}
    summaries = [record.summary for record in records if record.summary]
    figures, warnings = _figures(summaries), _warnings(summaries)
    made_up = any(summary.get("made_up_fleet") for summary in summaries)
    page = Page(f"Sweep of {plan.title}{' (made-up fleet)' * made_up}")
    page.warn(warnings)
    _fill(page, plan, results, by_measure, figures)
    with whole(folder, True, TABLES) as draft:
        write_csv(draft / "results.csv", results)
        write_csv(draft / "summary.csv", summary)
        (draft / "sweep.html").write_text(page.html(), encoding="utf-8")
    grids = [_grid(plan, _CHARTED[key], by_measure[key], figures) for key in ("social_cost", "storage_profit")]
    return [*warning_grids(warnings), *grids]


def _grid(plan: Plan, title: str, rows: list[dict[str, Any]], figures: Figures) -> Grid:
    shown = (
        {"mean": "Mean", "p5": "5th pct", "p95": "95th pct", "worst_5_percent_mean": "Worst 5%"}
        if plan.error
        else {"mean": "Total"}
    )
    cells = [[*(str(row[key]) for key in plan.vary), *(figures.money(row[column]) for column in shown)] for row in rows]
    return Grid(
        f"{title}, {figures.money_unit}",
        [*(key.rpartition(".")[2] for key in plan.vary), *shown.values()],
        cells,
        labels=len(plan.vary),
    )


def _fill(
    page: Page, plan: Plan, results: list[dict[str, Any]], by_measure: dict[str, list[dict[str, Any]]], figures: Figures
) -> None:
    failed = [row for row in results if row["error"]]
    page.say(f"{len(results)} runs, of which {len(failed)} failed.")
    if plan.error:
        page.say(f"Each sample draws the injection '{plan.error}'. Whiskers span the 5th to the 95th percentile.")
    for measure, title in _CHARTED.items():
        page.section(title)
        if plan.vary:
            axis, lines, numeric = _lines(plan, by_measure[measure])
            chart = page.chart("", lines, (axis, figures.currency), xaxis={"type": "linear" if numeric else "category"})
        else:
            values = [row[measure] for row in results if measure in row]
            chart = page.chart("", [{"type": "histogram", "name": "samples", "x": values}], (figures.currency, "runs"))
        page.row(chart, page.table(_grid(plan, title, by_measure[measure], figures)))
    if failed:
        rows = [[*(str(row[key]) for key in (*plan.vary, "sample")), row["error"]] for row in failed]
        page.section("Failed runs")
        page.row(page.table(Grid("", [*plan.vary, "sample", "error"], rows, labels=len(plan.vary) + 2)))


def _lines(plan: Plan, rows: list[dict[str, Any]]) -> tuple[str, list[dict[str, Any]], bool]:
    """Along the numeric key with the most values, a line for each setting of the other keys."""

    def numeric(key: str) -> bool:
        return all(type(value) in (int, float) for value in plan.vary[key])

    axis = max(plan.vary, key=lambda key: (numeric(key), len(plan.vary[key])))
    groups = defaultdict(list)
    for row in sorted(rows, key=lambda row: row[axis]) if numeric(axis) else rows:
        groups[", ".join(f"{key.rpartition('.')[2]} {row[key]}" for key in plan.vary if key != axis)].append(row)
    lines = []
    for (name, own), colour in zip(groups.items(), cycle(COLOURS)):
        above, below = (
            [max(sign * (row[key] - row["mean"]), 0) for row in own] for sign, key in ((1, "p95"), (-1, "p5"))
        )
        whiskers = {
            "array": above,
            "arrayminus": below,
            "color": colour,
            "thickness": 1,
            "visible": bool(plan.error),
        }
        x = [row[axis] if numeric(axis) else str(row[axis]) for row in own]
        mode = "lines+markers" if numeric(axis) else "markers"
        lines.append(series(name or "mean", x, [row["mean"] for row in own], colour, mode=mode, error_y=whiskers))
    return axis, lines, numeric(axis)
