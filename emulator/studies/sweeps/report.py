"""Turning a sweep's stored runs into results.csv, summary.csv and the page."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from emulator.studies.sweeps.axes import points_of
from emulator.studies.sweeps.page import CHARTED, CsvRows, SweepResults
from emulator.studies.sweeps.store import TABLES, StoredRun, SweepHeader
from traces.charts.files import write_figures
from traces.export.files import write_csv
from traces.figures import Figures
from traces.files.output import whole
from traces.summaries.grids import warning_grids
from traces.summaries.measures import MEASURES
from traces.text import Grid

TAIL = 0.05
_FIRST_COLUMNS = ("social_cost", "load_payment", "operator_surplus", "unserved_mwh", "storage_profit", "wear")
"""These measures come before the units' profits in results.csv, and all others after them."""


def tail_mean(values: list[float], high_is_bad: bool) -> float:
    """The mean of the worst 5% (the conditional value at risk), with the run on the boundary counted in part."""
    worst_first = sorted(values, reverse=high_is_bad)
    weights = np.clip(TAIL * len(values) - np.arange(len(values)), 0, 1)
    return float(np.average(worst_first, weights=weights))


def _measures(summary: dict[str, Any]) -> dict[str, float]:
    """The measures in a run's stored summary, with each unit's profit. One that the summary lacks is left out."""
    # A summary that an earlier release stored has these two only in its batteries' accounts.
    batteries = [account for account in summary["units"].values() if "final_soc" in account]
    summary = {
        "storage_profit": sum(account["profit"] for account in batteries),
        "wear": sum(account["cost"] - account.get("running_cost", 0.0) for account in batteries),
    } | summary
    values = {name: summary[name] for name in MEASURES if summary.get(name) is not None}
    profits = {f"profit.{name}": account["profit"] for name, account in summary["units"].items()}
    return {name: values[name] for name in _FIRST_COLUMNS} | profits | values


def _figures(summaries: list[dict[str, Any]]) -> Figures:
    """Choose the units of money to suit the largest hourly cost of any run. Those of power are not meaningful."""
    currency = " or ".join(dict.fromkeys(summary.get("currency", "$") for summary in summaries)) or "$"
    hourly = [
        max(abs(summary["social_cost"]), abs(summary["load_payment"])) / (24 * max(summary["days"], 1))
        for summary in summaries
    ]
    return Figures(currency, peak_mw=1.0, usual_price=max(hourly, default=0.0) or 100.0)


def _warnings(summaries: list[dict[str, Any]]) -> list[str]:
    """The warnings that every run has, and then one that counts the runs with others and quotes the first."""
    lists: list[list[str]] = [summary["warnings"] for summary in summaries if "warnings" in summary]
    shared = [text for text in lists[0] if all(text in own for own in lists)] if lists else []
    others = [rest for own in lists if (rest := [text for text in own if text not in shared])]
    if not others:
        return shared
    count = f"{len(others):,} of {len(summaries):,} runs have warnings of their own, which results.csv lists."
    return [*shared, f"{count} The first: {others[0][0]}"]


def _within_gaps(summary: CsvRows) -> list[str]:
    """A warning if any two points' mean social costs differ by less than their commitments may be from the best."""
    costs, gaps = (
        [row["mean"] for row in summary if row["measure"] == name] for name in ("social_cost", "commitment_gap_cost")
    )
    if len(gaps) < len(costs):  # Some points have no commitment, or were stored before gaps were kept in money.
        gaps = [max(gaps, default=0.0)] * len(costs)
    points = sorted(zip(costs, gaps, strict=True))
    if not any(high - low < max(one, other) for (low, one), (high, other) in pairwise(points)):
        return []
    return [
        "Some points' social costs differ by less than their commitment gaps, which the column commitment_gap_cost "
        "gives, so their order may be chance. Lower day_ahead.commitment_gap to see."
    ]


def write_results(
    header: SweepHeader, records: list[StoredRun], folder: Path, forms: Sequence[str]
) -> tuple[CsvRows, list[Grid]]:
    """Write the tables, the page, and its figures in each of the `forms`. Return the runs' rows and tables to print."""
    points = points_of(header.vary)
    results, samples = [], defaultdict(list)
    for record in records:
        measures = _measures(record.summary) if record.summary else {}
        status = {
            "sample": record.sample,
            "sample_seed": record.seed,
            "status": "failed" if record.error else "ok",
        }
        warned = {"warnings": " | ".join(record.summary.get("warnings", []))} if record.summary else {}
        results.append(points[record.point] | status | {"error": record.error} | measures | warned)
        for measure, value in measures.items():
            samples[record.point, measure].append(value)
    summary = [
        points[point]
        | {"measure": measure, "runs": len(values), "mean": float(np.mean(values))}
        | {"std": float(np.std(values, ddof=1)) if len(values) > 1 else None}
        | {f"p{rank}": float(np.percentile(values, rank)) for rank in (5, 50, 95)}
        | {"worst_5_percent_mean": tail_mean(values, measure in MEASURES and MEASURES[measure].high_is_bad)}
        for (point, measure), values in samples.items()
    ]
    summaries = [record.summary for record in records if record.summary]
    found = SweepResults(header, results, summary, _figures(summaries))
    warnings = [*_within_gaps(summary), *_warnings(summaries)]
    made_up = any(summary.get("made_up_fleet") for summary in summaries)
    page = found.page(f"Sweep of {header.title} (made-up fleet)" if made_up else f"Sweep of {header.title}", warnings)
    with whole(folder, True, TABLES) as draft:
        write_csv(draft / "results.csv", results)
        write_csv(draft / "summary.csv", summary)
        (draft / "sweep.html").write_text(page.html(), encoding="utf-8")
        write_figures({measure: [found.chart(measure)] for measure in CHARTED}, forms, draft)
    grids = [found.grid(measure, brief=True) for measure in ("social_cost", "storage_profit")]
    return results, [*warning_grids(warnings), *grids]
