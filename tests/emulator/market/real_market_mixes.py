"""The rules of real markets, drawn at random for a mixed scenario."""

import numpy as np

from tests.picking import picker


def add_real_market_rules(keys, seed):
    random = np.random.default_rng([seed, 24])
    pick = picker(random)

    if (minutes := keys["real_time"]["interval_minutes"]) < 60:
        keys["day_ahead"]["interval_minutes"] = pick(60, 30, max(minutes, 15))
    for unit in keys["storage"]:
        unit |= pick({}, {}, {"cycle_life": 4000, "cycle_life_half_depth": pick(8000, 11_000)})
    keys["market"] = keys.get("market", {}) | {"offer_steps": pick(None, None, 2, 10)}
    has_day_ahead = _vary_prices(keys, pick) if "prices" in keys else True
    for product in keys.get("reserve", []):
        product["max_mw"] = pick(None, None, 12)
        if "price" in product or "prices" in product:
            product["firm"] = pick(has_day_ahead, has_day_ahead, False)
            batteries = [unit["name"] for unit in keys["storage"]]
            product |= pick({}, {"deployed_share": pick(0.1, 0.5, 1), "units": batteries})
            product["volume_mw"] = pick(None, None, 0, 15)


def _vary_prices(keys, pick):
    """Return whether there is still a day-ahead market."""
    prices = keys["prices"]
    prices |= pick({}, {}, {"import_mw": pick(0, 20)}, {"export_mw": pick(0, 20)})
    if not keys.get("bus"):
        prices["published_late"] = pick(False, False, True)
    if pick(True, False):
        up = {"name": "called up", "direction": "up", "price": pick(3, 15), "hours": pick(0, 1, 4)}
        down = {"name": "called down", "direction": "down", "price": pick(2, 10), "hours": pick(0, 0.5)}
        keys["reserve"] = [*keys.get("reserve", []), *pick([up], [down], [up, down])]
    is_committed = any(unit.get("committable") for unit in keys.get("generator", []))
    if is_committed or pick(True, True, False):
        return True
    prices["file"] = prices["file"].drop(columns="day_ahead")
    keys["day_ahead"].pop("storage_bids", None)
    return False
