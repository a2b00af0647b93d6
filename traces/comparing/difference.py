"""What a shock changed: a run with the shock, less a baseline run over the same intervals."""

from dataclasses import asdict
from typing import Any

from traces.comparing.reasons import ReasonChanges, reason_grids
from traces.comparing.security import security_grid
from traces.figures import Figures
from traces.reasons.moment import moments_in
from traces.summaries.grids import MOST_LINES, warning_grids
from traces.summaries.groups import GROUPED, groups_of
from traces.summaries.measures import MEASURES, relevant_measures
from traces.summaries.misses import MissChanges, subjects_of
from traces.summaries.summary import Recorded
from traces.text import Grid, counted, is_zero, percent, short_time

_MOST_PRICE_MOVES = 5


def _merged(baseline: list[str], shock: list[str]) -> list[str]:
    """The warnings that both runs have, and then those that only one has, marked with its name."""
    return [
        *(text for text in baseline if text in shock),
        *(f"Baseline: {text}" for text in baseline if text not in shock),
        *(f"Shock: {text}" for text in shock if text not in baseline),
    ]


def _less(new: dict[str, float], old: dict[str, float]) -> dict[str, float]:
    return {key: new.get(key, 0) - old.get(key, 0) for key in old | new}


def _unequal_days(baseline: Recorded, shock: Recorded) -> list[str]:
    if baseline.totals.days == shock.totals.days:
        return []
    days = [counted(trace.totals.days, "settled day") for trace in (baseline, shock)]
    return [f"The baseline's totals cover {days[0]} and the shock's {days[1]}, so their difference says little."]


def _groups(baseline: Recorded, shock: Recorded) -> list[tuple[str, list[str]]]:
    kept = set(shock.header.names)
    return [*groups_of(shock.header), *((name, [name]) for name in baseline.header.names if name not in kept)]


def difference(baseline: Recorded, shock: Recorded) -> dict[str, Any]:
    """What `twosettle whatif --json` prints: each run's summary, and under `change` the shock's less the baseline's.

    `findings` has a sentence on each forecast whose miss the shock changed, and `reasons` has those that changed.
    A unit that one run lacks counts as zero there. Intervals are compared as far as both runs go.

    Three more keys let `difference_grids` lay the result out without the traces. `size` is the market's size, which
    chooses the units of display. `measures` names the measures to show, and `groups` has the label and the units of
    each row in the table of gains.
    """
    figures = baseline.totals.figures
    largest_mw = dict.fromkeys([*shock.header.names, *baseline.header.names], 0.0)
    largest_soc = dict.fromkeys((unit.name for trace in (shock, baseline) for unit in trace.header.storage), 0.0)
    moves: list[dict[str, Any]] = []
    misses = [MissChanges(subject) for subject in subjects_of(shock.header)]
    reasons = ReasonChanges()
    for before, after in zip(*(moments_in(trace.header, trace) for trace in (baseline, shock)), strict=False):
        reasons.add(before, after)
        old = before.real
        new = after.real
        assert old is not None
        assert new is not None
        for largest, was, now in ((largest_mw, old.mw, new.mw), (largest_soc, old.soc, new.soc)):
            for name in largest:
                largest[name] = max(largest[name], now.get(name, 0.0) - was.get(name, 0.0), key=abs)
        for miss in misses:
            miss.add(old, new)
        if abs(new.rt_price - old.rt_price) >= 0.5 * 10**-figures.price_decimals:
            moves.append({"start": new.time, "baseline": old.rt_price, "shock": new.rt_price})
    moves.sort(key=lambda move: -abs(move["shock"] - move["baseline"]))

    first = baseline.totals.as_json()
    second = shock.totals.as_json()
    change = {name: second[name] - first[name] for name in MEASURES if None not in (first.get(name), second.get(name))}
    change["line_rent"] = _less(second["line_rent"], first["line_rent"])
    change["units"] = {
        name: _less(second["units"].get(name, {}), first["units"].get(name, {}))
        | {"largest_mw": largest_mw[name]}
        | ({"largest_soc": largest_soc[name]} if name in largest_soc else {})
        for name in largest_mw
    }
    change |= {"repriced_intervals": len(moves), "largest_price_moves": moves[:_MOST_PRICE_MOVES]}
    return {
        "warnings": [
            *_unequal_days(baseline, shock),
            *baseline.totals.gap_warnings(shock.totals),
            *_merged(first["warnings"], second["warnings"]),
        ],
        "findings": [sentence for miss in misses if (sentence := miss.in_words(figures))],
        "reasons": reasons.as_json(),
        "baseline": first,
        "shock": second,
        "change": change,
        "size": asdict(figures),
        "measures": [measure.name for measure in relevant_measures(baseline.totals, shock.totals)],
        "groups": [{"label": label, "units": names} for label, names in _groups(baseline, shock)],
    }


def _market(result: dict[str, Any], figures: Figures) -> Grid:
    rows = [MEASURES[name].compared(result["baseline"], result["shock"], figures) for name in result["measures"]]
    notes = [f"The real-time price moved in {counted(result['change']['repriced_intervals'], 'interval')}."]
    return Grid("The market", ["", "Baseline", "Shock", "Change"], rows, notes)


def _price_moves(result: dict[str, Any], figures: Figures) -> Grid:
    rows = [
        [short_time(move["start"]), figures.price(move["baseline"]), figures.price(move["shock"])]
        for move in result["change"]["largest_price_moves"]
    ]
    return Grid(f"Largest price moves, {figures.price_unit}", ["Interval", "Baseline", "Shock"], rows)


def _rents(result: dict[str, Any], figures: Figures) -> Grid:
    was, now = (result[run]["line_rent"] for run in ("baseline", "shock"))
    rows = [
        [line, figures.money(was.get(line, 0.0)), figures.money(now.get(line, 0.0)), text]
        for line, change in sorted(result["change"]["line_rent"].items(), key=lambda item: -abs(item[1]))[:MOST_LINES]
        if not is_zero(text := figures.money(change, signed=True))
    ]
    return Grid(f"Largest changes in rent, {figures.money_unit}", ["Line", "Baseline", "Shock", "Change"], rows)


def _group_change(changes: list[dict[str, float]]) -> dict[str, float]:
    """The change for a group of units: the sums of their money and energy, and the largest change in any one's MW."""
    sums = {key: sum(unit[key] for unit in changes) for key in ("cost", "output_mwh")}
    sums["profit"] = sum(unit.get("profit_with_charge", unit["profit"]) for unit in changes)
    return changes[0] | sums | {"largest_mw": max((unit["largest_mw"] for unit in changes), key=abs)}


def _gains(result: dict[str, Any], figures: Figures) -> Grid:
    change = result["change"]
    money = figures.money_unit
    power = figures.power_unit
    groups = [
        (row["label"], _group_change([change["units"][name] for name in row["units"]])) for row in result["groups"]
    ]
    rows = [
        [
            label,
            figures.money(unit["profit"], signed=True),
            figures.money(unit["cost"], signed=True),
            figures.power(unit["output_mwh"], signed=True),
            figures.power(unit["largest_mw"], signed=True),
            percent(unit.get("largest_soc"), 1),
            percent(unit.get("final_soc"), 1),
        ]
        for label, unit in sorted(groups, key=lambda item: -item[1]["profit"])
    ]
    for party, gain in (("(operator)", change["operator_surplus"]), ("(load)", -change["load_payment"])):
        rows.append([party, figures.money(gain, signed=True), "", "", "", "", ""])
    cost = "its wear and its running cost" if "running_cost" in change else "its wear"
    notes = [f"Most {power} and most SoC are the largest change in any interval. A battery's cost is {cost}."]
    if "stored_energy_change" in result["measures"]:
        notes.append("A battery's gain counts the change in its stored energy.")
    if "site_result" in change:
        notes.append("At a site these gains are at its local price. Its owner's is the change in the site's result.")
    if len(groups) < len(change["units"]):
        notes.append(GROUPED)
    columns = ["Unit", f"Gain, {money}", f"Cost, {money}", f"{power}h out", f"Most {power}", "Most SoC", "Final SoC"]
    return Grid("Who gained and who lost: shock less baseline", columns, rows, notes)


def difference_grids(result: dict[str, Any]) -> list[Grid]:
    figures = Figures(**result["size"])
    tables = [
        _market(result, figures),
        *([security_grid(result, figures)] if "security" in result else []),
        _price_moves(result, figures),
        *reason_grids(result["reasons"]),
        _rents(result, figures),
        _gains(result, figures),
    ]
    found = [Grid("Forecast misses", [], [], result["findings"])] if result["findings"] else []
    return [*warning_grids(result["warnings"]), *found, *(table for table in tables if table.rows)]
