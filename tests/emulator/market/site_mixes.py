"""Sites with tight connections and short windows, drawn at random for a mixed scenario."""

import numpy as np

import emulator
from tests.picking import picker
from traces import audit


def add_tight_site(keys, seed, series):
    """Put a third of the markets that can have given prices behind a tight connection. Return injections on it."""
    random = np.random.default_rng([seed, 30])
    pick = picker(random)

    rules = keys["real_time"]
    if rules["mechanism"] == "unaware" or pick(True, True, False):
        return []
    if "prices" not in keys:
        keys["prices"] = {"file": series(("day_ahead", "real_time"), 40, pick(15, 45), 6)}
        keys["prices"] |= {"bus": "A"} if "line" in keys else {}
    keys["prices"] |= {"impact_per_mw": 0, "max_mw": None, "import_mw": pick(0, 8, 25), "export_mw": pick(0, 8, 25)}
    if "line" not in keys and pick(True, True, False):
        _make_small(keys, pick, series)
    if rules["interval_minutes"] == 60:
        keys["days"] = keys["days"] if len(keys["prices"]["file"]) < 48 else 2
        rules["window_hours"] = pick(1, 3, 12)
    return [f"grid {pick('trip', '-60%')} at {pick('03:00', '17:25')} for 4h{pick('', ' notice 40h')}"] * pick(0, 1)


def _make_small(keys, pick, series):
    """Batteries with a little load or a farm, in place of a whole system."""
    zone = str(keys["prices"]["file"].time.dt.tz)
    for key in ("demand", "generator", "renewable", "flexible_load"):
        keys.pop(key, None)
    if pick(True, False):
        load = series(("forecast", "actual"), 12, 5, 1)
        keys["demand"] = {"file": load.assign(actual=load.actual.clip(1)), "timezone": zone}
    if pick(True, False):
        farm = {"name": "farm", "max_mw": 60, "curtailable": pick(True, True, False)}
        keys["renewable"] = [farm | {"file": series(("forecast", "actual"), 20, 25, 3)}]
    batteries = [unit["name"] for unit in keys["storage"]]
    sold = {"name": "through", "direction": pick("up", "down"), "price": pick(4, 30), "hours": pick(0, 1)}
    sold |= pick({}, {}, {"deployed_share": 0.2, "units": batteries})
    sold |= {"firm": "day_ahead" in keys["prices"]["file"] and pick(True, False)}
    keys["reserve"] = [*keys.get("reserve", []), *pick([], [sold], [sold])]


def window_fault(keys):
    """Under `hold` with a perfect forecast, a short window must give the batteries the dispatch of a long one.

    Ramp limits and fast starts are taken out, because looking ahead does help those. So are virtual traders, whose
    positions leave real time something to make up.
    """
    keys = keys | {
        "days": 2,
        "virtual": [],
        "real_time": keys["real_time"] | {"interval_minutes": 60, "window_hours": 1},
    }
    keys["real_time"]["fine_hours"] = 0
    keys["day_ahead"] = keys["day_ahead"] | {"interval_minutes": 60}
    for kind in ("demand", "prices"):
        if kind in keys:
            keys[kind] = _perfect(keys[kind])
    keys["renewable"] = [_perfect(farm) for farm in keys.get("renewable", [])]
    keys["reserve"] = [
        product | ({"prices": _perfect(product["prices"])} if "prices" in product else {})
        for product in keys.get("reserve", [])
    ]
    if "generator" in keys:
        keys["generator"] = [unit | {"ramp_mw_per_hour": None, "fast_start": False} for unit in keys["generator"]]
    market = emulator.load_scenario(keys)
    short, long = (emulator.run(market.changed({"real_time.window_hours": hours})) for hours in (2, 30))
    if violation := audit(short) or audit(long):
        return violation
    one, other = (trace.table("dispatch").dropna(subset="soc")[["da_mw", "mw"]] for trace in (short, long))
    moved_mw = (one - other).abs().max(axis=None)
    return f"the window's length moves a battery by {moved_mw:.4g} MW" if moved_mw > 0.01 else None


def _perfect(source):
    """The first day of a source's forecast, as three days in which it comes true."""
    table = source["file"]
    hourly = table[table.time.dt.minute == 0].iloc[:24]
    times = hourly.time.iloc[0] + np.arange(73) * np.timedelta64(1, "h")
    values = np.resize(hourly.iloc[:, 1].clip(lower=None if "real_time" in table else 0), 73)
    return source | {"file": type(table)({"time": list(times)} | dict.fromkeys(table.columns[1:], values))}
