"""What a shock changed: two runs over the same intervals, side by side."""

from typing import Any

from traces.events import RealTimeCleared
from traces.summaries.summary import Recorded
from traces.text import Grid, figure, percent

_MEASURES = {
    "social_cost": ("Social cost, $", 0),
    "load_payment": ("Load payment, $", 0),
    "operator_surplus": ("Operator surplus, $", 0),
    "wear": ("Battery wear, $", 0),
    "unserved_mwh": ("Unserved energy, MWh", 1),
    "mean_da_price": ("Mean day-ahead price, $/MWh", 2),
    "mean_rt_price": ("Mean real-time price, $/MWh", 2),
    "max_rt_price": ("Highest real-time price, $/MWh", 2),
    "min_rt_price": ("Lowest real-time price, $/MWh", 2),
}


def difference(baseline: Recorded, shock: Recorded) -> dict[str, Any]:
    """Each run's summary with its prices, and the shock's less the baseline's under `change`."""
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
        if abs(new.rt_price - old.rt_price) >= 0.005:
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
    change = {key: shock_side[key] - baseline_side[key] for key in _MEASURES}
    change |= {"units": units, "repriced_intervals": len(moved), "largest_price_moves": moved[:5]}
    return {"baseline": baseline_side, "shock": shock_side, "change": change}


def difference_grids(result: dict[str, Any]) -> list[Grid]:
    was, now, change = result["baseline"], result["shock"], result["change"]
    market = [
        [label, figure(was[key], digits), figure(now[key], digits), figure(change[key], digits, signed=True)]
        for key, (label, digits) in _MEASURES.items()
    ]
    moves = [
        [move["start"][:16].replace("T", " "), figure(move["baseline"], 2), figure(move["shock"], 2)]
        for move in change["largest_price_moves"]
    ]
    units = [
        [
            name,
            figure(unit["profit"], signed=True),
            figure(unit["cost"], signed=True),
            figure(unit["output_mwh"], 1, signed=True),
            figure(unit["largest_mw"], 1, signed=True),
            percent(unit.get("largest_soc"), 1),
            percent(unit.get("final_soc"), 1),
        ]
        for name, unit in sorted(change["units"].items(), key=lambda item: -item[1]["profit"])
    ]
    units += [
        ["(operator)", figure(change["operator_surplus"], signed=True), *[""] * 5],
        ["(load)", figure(-change["load_payment"], signed=True), *[""] * 5],
    ]
    repriced = f"The real-time price moved in {change['repriced_intervals']} interval(s)."
    return [
        Grid("The market", ["", "Baseline", "Shock", "Change"], market, [repriced]),
        *[Grid("Largest price moves, $/MWh", ["Interval", "Baseline", "Shock"], moves)] * bool(moves),
        Grid(
            "Who gained and who lost: shock less baseline",
            ["Unit", "Gain, $", "Cost, $", "MWh out", "Most MW", "Most SoC", "Final SoC"],
            units,
            ["Most MW and most SoC are the largest change in any interval. A battery's cost is its wear."],
        ),
    ]
