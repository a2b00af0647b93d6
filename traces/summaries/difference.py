"""What a shock changed: two runs over the same intervals, side by side."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from traces.events import RealTimeCleared
from traces.figures import Figures
from traces.summaries.grids import warning_grids
from traces.summaries.summary import Recorded
from traces.text import Grid, percent

_MONEY = {
    "social_cost": "Social cost",
    "load_payment": "Load payment",
    "operator_surplus": "Operator surplus",
    "wear": "Battery wear",
}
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

    `size` is what the figures of both are fitted to.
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
    change = {key: shock_side[key] - baseline_side[key] for key in _MONEY | _ENERGY | _PRICES}
    change |= {"units": units, "repriced_intervals": len(moved), "largest_price_moves": moved[:5]}
    return {
        "warnings": _merged(baseline_side["warnings"], shock_side["warnings"]),
        "baseline": baseline_side,
        "shock": shock_side,
        "change": change,
        "size": asdict(figures),
    }


def difference_grids(result: dict[str, Any]) -> list[Grid]:
    was, now, change = result["baseline"], result["shock"], result["change"]
    figures = Figures(**result["size"])
    money, power = figures.money_unit, figures.power_unit
    kinds: list[tuple[dict[str, str], str, Callable[..., str]]] = [
        (_MONEY, money, figures.money),
        (_ENERGY, figures.energy_unit, figures.power),
        (_PRICES, figures.price_unit, figures.price),
    ]
    market = [
        [f"{label}, {unit}", shown(was[key]), shown(now[key]), shown(change[key], signed=True)]
        for labels, unit, shown in kinds
        for key, label in labels.items()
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
        for name, unit in sorted(change["units"].items(), key=lambda item: -item[1]["profit"])
    ]
    units += [
        ["(operator)", figures.money(change["operator_surplus"], signed=True), *[""] * 5],
        ["(load)", figures.money(-change["load_payment"], signed=True), *[""] * 5],
    ]
    repriced = f"The real-time price moved in {change['repriced_intervals']} interval(s)."
    return [
        *warning_grids(result["warnings"]),
        Grid("The market", ["", "Baseline", "Shock", "Change"], market, [repriced]),
        *[Grid(f"Largest price moves, {figures.price_unit}", ["Interval", "Baseline", "Shock"], moves)] * bool(moves),
        Grid(
            "Who gained and who lost: shock less baseline",
            ["Unit", f"Gain, {money}", f"Cost, {money}", f"{power}h out", f"Most {power}", "Most SoC", "Final SoC"],
            units,
            [f"Most {power} and most SoC are the largest change in any interval. A battery's cost is its wear."],
        ),
    ]
