"""Contingencies and emergency ratings, for the mixed scenarios."""


def add_contingencies(keys, pick):
    if "line" not in keys or pick(True, False):
        return
    names = [line["name"] for line in keys["line"]]
    keys["market"] = keys.get("market", {}) | {"contingencies": pick("all", "all", names[::2], names[1:2])}
    for line in keys["line"]:
        if share := pick(None, None, 0.9, 1.25, 1.25, 2):
            line["emergency_mw"] = share * (line["max_mw"] or 150)
        if line["max_mw"] and pick(False, False, False, True):
            line["min_mw"] = -0.7 * line["max_mw"]
