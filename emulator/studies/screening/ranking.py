"""A screen's cells in order of merit, as `--json` has them, with their warnings and failures."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import msgspec

from emulator.scenario.keys.finance import FinanceKeys
from emulator.studies.screening.screen import Outcome, Screen
from emulator.studies.value.energy_alone import unlimited_reserves
from emulator.studies.value.finance.appraisal import project_warnings
from traces.text import counted
from traces.warnings.before import listed

MOST_WARNINGS = 8


def screen_result(screen: Screen, outcomes: list[Outcome]) -> dict[str, Any]:
    """Cells are ranked by NPV if there is `[finance]`, and otherwise by profit. A tie keeps the order asked for."""
    keys = screen.base.keys
    valued = [outcome for outcome in outcomes if outcome.cell]
    ranked_by = "npv" if keys.finance else "profit_per_kw_year"
    rows = sorted((_row(outcome, keys.finance) for outcome in valued), key=lambda row: -row[ranked_by])
    return {
        "screen": rows,
        "ranked_by": ranked_by,
        "failed": [{"zone": each.zone, "hours": each.hours, "error": each.error} for each in outcomes if not each.cell],
        "at_most": bool(unlimited_reserves(screen.base)),
        "assumed": asdict(screen.base.assumed),
        "warnings": [*_unlike_periods(rows), *_gathered_warnings(valued, keys.finance)],
        "mechanism": str(keys.real_time.mechanism),
        "currency": keys.currency,
        "synthetic": screen.base.synthetic,
    }


def _row(outcome: Outcome, finance: FinanceKeys | None) -> dict[str, Any]:
    assert outcome.cell is not None
    row = {"zone": outcome.zone, "hours": outcome.hours} | msgspec.structs.asdict(outcome.cell)
    del row["warnings"], row["runs"], row["energy_alone"]
    if alone := outcome.cell.energy_alone:
        row["energy_alone_profit_per_kw_year"] = alone.profit_per_kw_year
        if finance:
            row["energy_alone_npv"] = alone.project(finance).npv
    return row | (outcome.cell.project(finance).answers() if finance else {})


def _unlike_periods(rows: list[dict[str, Any]]) -> Iterator[str]:
    periods = {(row["start"], row["days"]): row["zone"] for row in rows}
    if len(periods) > 1:
        examples = [f"{zone} has {counted(days, 'day')} from {start}" for (start, days), zone in periods.items()]
        yield (
            f"The zones' prices cover different days, so the ranking is not like for like: {listed(examples)}. "
            "Give --start and --days."
        )


def _gathered_warnings(valued: list[Outcome], finance: FinanceKeys | None) -> Iterator[str]:
    """Each warning once, from the most widespread. Of those that differ only in their figures, the first is shown."""
    alike: dict[str, list[tuple[Outcome, str]]] = defaultdict(list)
    for outcome in valued:
        assert outcome.cell is not None
        for text in (*outcome.cell.warnings, *(project_warnings(outcome.cell.project(finance)) if finance else ())):
            alike[re.sub(r"-?\S?\d[\d,.]*", "", text)].append((outcome, text))
    ordered = sorted(alike.values(), key=lambda group: -len(group))
    for group in ordered[:MOST_WARNINGS]:
        (first, text), *others = group
        if any(other != text for _, other in others):
            yield f"{cell_name(first.zone, first.hours)}, and {len(others):,} more with other figures: {text}"
        else:
            yield text if len(group) == len(valued) else f"{_named([each for each, _ in group], valued)}: {text}"
    if rest := ordered[MOST_WARNINGS:]:
        yield f"This leaves out {counted(len(rest), 'warning')}. Value a zone and duration alone to see its own."


def _named(some: list[Outcome], valued: list[Outcome]) -> str:
    zones = dict.fromkeys(each.zone for each in some)
    if len(some) == sum(each.zone in zones for each in valued):
        return listed([str(zone) for zone in zones])
    return listed([cell_name(each.zone, each.hours) for each in some])


def cell_name(zone: str | None, hours: float) -> str:
    return f"{zone} at {hours:g} h" if zone else f"{hours:g} h"
