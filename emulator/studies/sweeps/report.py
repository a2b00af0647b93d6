"""Turning a sweep's stored runs into its results: the rows of results.csv and summary.csv, and the warnings."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean
from typing import Any

from emulator.studies.sweeps.axes import points_of
from emulator.studies.sweeps.columns import SWEPT, measures_of, own_measure
from emulator.studies.sweeps.layout import Layout
from emulator.studies.sweeps.results import CsvRows, SweepResults
from emulator.studies.sweeps.statistics import statistics_of
from emulator.studies.sweeps.store import StoredRun
from emulator.studies.sweeps.sweep import Sweep
from traces.figures import Figures

ByPoint = dict[tuple[int, str], dict[int, float]]
"""By a point's number and a measure, the value in each sample."""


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


def _without_spread(samples: ByPoint) -> list[str]:
    """A warning if the error reached nothing, as noise in the forecast of demand does where there is no demand."""
    if all(len(own) < 2 for own in samples.values()) or any(len({*own.values()}) > 1 for own in samples.values()):
        return []
    return [
        "Every sample gave the same results, so the sampled error changes nothing in this market. Choose another with "
        "--error, such as 'price noise 10' for given prices."
    ]


def _by_grid_point(samples: ByPoint, layout: Layout) -> ByPoint:
    """Where an axis holds samples, each of its values is one, whose measure is the mean over its seeds.

    Seeds on the same data are not independent of each other, so counting each would make the intervals too narrow.
    """
    if not layout.sampled:
        return samples
    places = layout.places()
    pooled: ByPoint = defaultdict(dict)
    for (point, measure), own in samples.items():
        number, sample = places[point]
        pooled[number, measure][sample or 0] = fmean(own.values())
    return dict(sorted(pooled.items(), key=lambda item: item[0][0]))


def _summary(sweep: Sweep, layout: Layout, samples: ByPoint) -> CsvRows:
    """The rows of summary.csv. A unit's profit is worst when it is low, and a user's measure has no worst end."""
    high_is_bad = {column: measure.high_is_bad for column, measure in SWEPT.items()} | dict.fromkeys(sweep.measures)
    points = points_of(layout.grid)
    baselines = layout.baselines()
    return [
        points[point]
        | {"measure": measure}
        | statistics_of(own, samples.get((baselines[point], measure), {}), high_is_bad.get(measure, False))
        for (point, measure), own in samples.items()
    ]


def results_of(sweep: Sweep, records: list[StoredRun], title: str, layout: Layout) -> SweepResults:
    points = points_of(sweep.header.vary)
    results: CsvRows = []
    samples: ByPoint = defaultdict(dict)
    for record in records:
        measures = measures_of(record, sweep.measures)
        status = {
            "sample": record.sample,
            "sample_seed": record.seed,
            "status": "failed" if record.error else "ok",
        }
        last = {"warnings": " | ".join(record.summary.get("warnings", []))} if record.summary else {}
        last |= {"sampled_error": sweep.errors[record.point]} if sweep.errors else {}
        results.append(points[record.point] | status | {"error": record.error} | measures | last)
        for measure, value in measures.items():
            samples[record.point, measure][record.sample] = value
    summary = _summary(sweep, layout, _by_grid_point(samples, layout))
    summaries = [record.summary for record in records if record.summary]
    no_spread = _without_spread(samples)
    made_up = any(summary.get("made_up_fleet") for summary in summaries)
    return SweepResults(
        title=f"{title} (made-up fleet)" if made_up else title,
        layout=layout,
        errors=sweep.errors,
        measures=SWEPT | {name: own_measure(name) for name in sweep.measures},
        runs=results,
        summary=summary,
        figures=_figures(summaries),
        warnings=[*no_spread, *_within_gaps(summary), *_warnings(summaries)],
        study_warnings=no_spread,
    )
