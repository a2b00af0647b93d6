"""Pricing rules, reserve demand curves, ramping products and virtual traders, for the mixed scenarios."""

import numpy as np

from tests.picking import picker


def add_pricing(keys, seed):
    random = np.random.default_rng([seed, 34])
    pick = picker(random)

    for product in keys.get("reserve", []):
        if "mw" in product or "percent_of_demand" in product:
            product |= pick({}, {"shortage_steps": [[10, 20], [40, 300]]})
            product |= pick({}, {}, {"ramping": True})
    if "prices" in keys:
        return
    is_committed = any(unit.get("committable") for unit in keys["generator"])
    keys["market"] = keys.get("market", {}) | {
        "pricing": pick("lmp", "tlmp", "multi_settlement", *["relaxed"] * 2 * is_committed)
    }
    steps = {"buy": [[30, 45], [70, 20]], "sell": pick([], [[50, 45]], [[400, 60]])}
    for name in pick((), (), ("trader",), ("trader", "rival")):
        trader = pick(steps, steps, {"sell": [[80, 12]]}, {"max_mw": 100})
        trader = trader | {"name": name, "strategy": pick("truthful", "truthful", "markup", "withholding")}
        keys.setdefault("virtual", []).append(trader | ({"bus": pick("A", "B", "C")} if "line" in keys else {}))
