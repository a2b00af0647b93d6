"""What a shock changed: two runs over the same intervals, side by side."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from traces.events import RealTimeCleared
from traces.figures import Figures
from traces.summaries.grids import MOST_LINES, warning_grids
from traces.summaries.groups import GROUPED, groups_of
from traces.summaries.summary import Recorded
from traces.text import Grid, figure, percent

_MONEY = {
    "social_cost": "Social cost",
    "load_payment": "Load payment",
    "operator_surplus": "Operator surplus",
    "wear": "Battery wear",
}
_WHERE_THEY_APPLY = {
    "day_ahead_cost": "Day-ahead cost",
    "congestion_rent": "Congestion rent",
    "reserve_revenue": "Reserve revenue",
    "make_whole": "Make-whole payments",
}
_STARTS = {"starts": "Starts"}
_ENERGY = {"unserved_mwh": "Unserved energy"}
_PRICES = {
    "mean_da_price": "Mean day-ahead price",
    "mean_rt_price": "Mean real-time price",
    "max_rt_price": "Highest real-time price",
    "min_rt_price": "Lowest real-time price",
}


def _merged(baseline: list[str], shock: list[str]) -> list[str]:
    """The warnings of both runs, and then those of one alone."""
    return [
        *(text for text in baseline if text in shock),
        *(f"Baseline: {text}" for text in baseline if text not in shock),
        *(f"Shock: {text}" for text in shock if text not in baseline),
    ]


def difference(baseline: Recorded, shock: Recorded) -> dict[str, Any]:
    """Each run's summary with its prices, and the shock's less the baseline's under `change`.

    `size` is what the figures of both are fitted to. `groups` has the rows of its table of units, each with its units.
    """
    figures = baseline.totals.figures
    prices: list[list[tuple[float, float]]] = [[], []]
    largest_mw = dict.fromkeys((unit.name for unit in shock.header.units), 0.0)
    largest_soc = dict.fromkeys((unit.name for unit in shock.header.storage), 0.0)
    moved: list[dict[str, Any]] = []
    before, after = ((event for event in trace if isinstance(event, RealTimeCleared)) for trace in (baseline, shock))
    for old, new in zip(before, after, strict=True):
        for history, event in zip(prices, (old, new), strict=True):
            history.append((event.da_price, event.rt_price))
        for largest, was, now in ((largest_mw, old.mw, new.mw), (largest_soc, old.soc, new.soc)):
            for name in largest:
                largest[name] = max(largest[name], now[name] - was[name], key=abs)
        if abs(new.rt_price - old.rt_price) >= 0.5 * 10**-figures.price_decimals:
            moved.append({"start": new.time, "baseline": old.rt_price, "shock": new.rt_price})

    sides: list[dict[str, Any]] = []
    for trace, history in zip((baseline, shock), prices, strict=True):
        ahead, real = zip(*history, strict=True)
        means = {"mean_da_price": sum(ahead) / len(ahead), "mean_rt_price": sum(real) / len(real)}
        sides.append(
            trace.totals.as_json()
            | means
            | {"max_rt_price": max(real), "min_rt_price": min(real), "wear": trace.totals.wear}
        )
    baseline_side, shock_side = sides
    units = {
        name: {key: value - baseline_side["units"][name][key] for key, value in account.items()}
        | {"largest_mw": largest_mw[name]}
        | ({"largest_soc": largest_soc[name]} if name in largest_soc else {})
        for name, account in shock_side["units"].items()
    }
    moved.sort(key=lambda row: -abs(row["shock"] - row["baseline"]))
    keys = _MONEY | _WHERE_THEY_APPLY | _STARTS | _ENERGY | _PRICES
    change = {
        key: shock_side[key] - baseline_side[key] for key in keys if all(side.get(key) is not None for side in sides)
    }
    rents = baseline_side["line_rent"], shock_side["line_rent"]
    change["line_rent"] = {line: rents[1].get(line, 0.0) - rents[0].get(line, 0.0) for line in rents[0] | rents[1]}
    change |= {"units": units, "repriced_intervals": len(moved), "largest_price_moves": moved[:5]}
    return {
        "warnings": _merged(baseline_side["warnings"], shock_side["warnings"]),
        "baseline": baseline_side,
        "shock": shock_side,
        "change": change,
        "size": asdict(figures),
        "groups": [{"label": label, "units": names} for label, names in groups_of(shock.header)],
    }


def _together(changes: list[dict[str, float]]) -> dict[str, float]:
    """The changes of a row's units: their sum, and the largest in MW of any one."""
    sums = {key: sum(unit[key] for unit in changes) for key in ("profit", "cost", "output_mwh")}
    return changes[0] | sums | {"largest_mw": max((unit["largest_mw"] for unit in changes), key=abs)}


def _line_grids(result: dict[str, Any], figures: Figures) -> list[Grid]:
    was, now = (result[side]["line_rent"] for side in ("baseline", "shock"))
    rows = [
        [line, figures.money(was.get(line, 0.0)), figures.money(now.get(line, 0.0)), moved]
        for line, change in sorted(result["change"]["line_rent"].items(), key=lambda item: -abs(item[1]))[:MOST_LINES]
        if (moved := figures.money(change, signed=True)).strip("0.")
    ]
    title = f"Largest changes in rent, {figures.money_unit}"
    return [Grid(title, ["Line", "Baseline", "Shock", "Change"], rows)] * bool(rows)


def difference_grids(result: dict[str, Any]) -> list[Grid]:
    was, now, change = result["baseline"], result["shock"], result["change"]
    figures = Figures(**result["size"])
    money, power = figures.money_unit, figures.power_unit
    applying = {key: label for key, label in _WHERE_THEY_APPLY.items() if was.get(key) or now.get(key)}
    groups = [(row["label"], _together([change["units"][name] for name in row["units"]])) for row in result["groups"]]
    kinds: list[tuple[dict[str, str], str, Callable[..., str]]] = [
        (_MONEY, f", {money}", figures.money),
        (applying, f", {money}", figures.money),
        (_STARTS, "", figure),
        (_ENERGY, f", {figures.energy_unit}", figures.power),
        (_PRICES, f", {figures.price_unit}", figures.price),
    ]
    market = [
        [label + unit, shown(was[key]), shown(now[key]), shown(change[key], signed=True)]
        for labels, unit, shown in kinds
        for key, label in labels.items()
        if key in change
    ]
    moves = [
        [move["start"][:16].replace("T", " "), figures.price(move["baseline"]), figures.price(move["shock"])]
        for move in change["largest_price_moves"]
    ]
    units = [
        [
            name,
            figures.money(unit["profit"], signed=True),
            figures.money(unit["cost"], signed=True),
            figures.power(unit["output_mwh"], signed=True),
            figures.power(unit["largest_mw"], signed=True),
            percent(unit.get("largest_soc"), 1),
            percent(unit.get("final_soc"), 1),
        ]
        for name, unit in sorted(groups, key=lambda item: -item[1]["profit"])
    ]
    units += [
        ["(operator)", figures.money(change["operator_surplus"], signed=True), *[""] * 5],
        ["(load)", figures.money(-change["load_payment"], signed=True), *[""] * 5],
    ]
    running = any("running_cost" in unit for unit in change["units"].values())
    note = f"Most {power} and most SoC are the largest change in any interval. A battery's cost is its wear"
    note += " and its running cost." if running else "."
    repriced = f"The real-time price moved in {change['repriced_intervals']} interval(s)."
    return [
        *warning_grids(result["warnings"]),
        Grid("The market", ["", "Baseline", "Shock", "Change"], market, [repriced]),
        *[Grid(f"Largest price moves, {figures.price_unit}", ["Interval", "Baseline", "Shock"], moves)] * bool(moves),
        *_line_grids(result, figures),
        Grid(
            "Who gained and who lost: shock less baseline",
            ["Unit", f"Gain, {money}", f"Cost, {money}", f"{power}h out", f"Most {power}", "Most SoC", "Final SoC"],
            units,
            [note, *[GROUPED] * (len(groups) < len(change["units"]))],
        ),
    ]
