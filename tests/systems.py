"""Scenarios with networks, commitment and reserves."""

import numpy as np

import emulator
from tests.markets import flat, scenario, table, wave
from tests.picking import picker

PEAKER = flat("peaker", 50, 50, min_mw=20, committable=True, initially_on=False)
PEAKER |= {"start_cost": 500, "no_load_cost": 100, "min_up_hours": 3}
SPIN = {"name": "spin", "direction": "up", "mw": 30}


def line(ends, reactance=0.1, **keys):
    return {"name": ends, "from": ends[0], "to": ends[1], "reactance": reactance} | keys


def triangle(reactance=0.1, demand=(150,) * 24, **keys):
    """$10 at A, $30 at B and all the load at C, with A–C limited to 80 MW."""
    network = {
        "bus": [{"name": "A"}, {"name": "B"}, {"name": "C", "load_share": 1}],
        "line": [line("AB", reactance), line("BC", reactance), line("AC", reactance, max_mw=80)],
        "generator": [flat("a", 300, 10, bus="A"), flat("b", 300, 30, bus="B")],
        "real_time": {"window_hours": 3},
    }
    return scenario(list(demand), **network | keys)


def random_system(seed, mechanism, *, network=True, commitment=False, reserves=False, limits=True):
    """The keys of a day on a small meshed network, with every feature drawn at random. Shocks go with `shocks`."""
    random = np.random.default_rng(seed)
    pick = picker(random)

    names, minutes = "ABCDEF"[: random.integers(3, 7)], pick(60, 60, 60, 30)
    shares = random.random(len(names)) * (random.random(len(names)) < 0.7) + np.eye(len(names))[0] * 0.2
    pairs = [names[random.integers(at)] + names[at] for at in range(1, len(names))]
    pairs += ["".join(random.choice(list(names), 2, replace=False)) for _ in range(3)]
    lines = [
        line(ends, pick(0.05, 0.1, 0.2, 0.1, None), name=f"l{n}", max_mw=pick(40, 80, 150, None))
        for n, ends in enumerate(pairs)
    ]
    generators = []
    for number in range(4):
        mw, price = pick(100, 150, 200), pick(10, 25, 25, 60)
        offer = {"steps": [[mw / 2, price], [mw, price + 15]]} if pick(0, 0, 1) else flat("", mw, price)
        unit = offer | {"name": f"g{number}", "bus": pick(*names), "marginal_cost_slope": pick(0, 0.05)}
        unit |= {"min_mw": pick(0, 0, 0.3) * mw, "ramp_mw_per_hour": pick(None, None, 40), "no_load_cost": pick(0, 80)}
        switching = {"start_cost": pick(0, 200, 2000), "min_up_hours": pick(0, 2, 5), "min_down_hours": pick(0, 3)}
        switching |= {"initially_on": pick(True, False), "fast_start": pick(True, False), "min_mw": 0.3 * mw}
        generators.append(unit | (switching | {"committable": True} if commitment and number else {}))
    storage = [
        {"name": f"s{number}", "bus": pick(*names), "energy_mwh": pick(60, 200), "capital_cost_per_kwh": pick(20, 150)}
        | pick({}, {"round_trip_efficiency": 0.85}, {"cost_per_mwh": 3, "max_cycles_per_day": 0.5})
        for number in range(pick(1, 1, 2))
    ]
    forecast = wave(30, 300, 100)
    actual = forecast + np.cumsum(random.normal(0, 6, 30))
    keys = {
        "days": 1,
        "demand": {"file": table(*(np.repeat(mw.round(1), 60 // minutes) for mw in (actual, forecast)), minutes)},
        "generator": generators,
        "storage": storage,
        "day_ahead": {"storage_pay": pick("cycle", "energy")},
        "real_time": {"mechanism": mechanism, "window_hours": pick(2, 5), "interval_minutes": minutes},
    }
    if reserves:
        down = {"name": "down", "direction": "down", "percent_of_demand": 8, "minutes": 30, "hours": 0.5}
        keys["reserve"] = [SPIN | {"mw": pick(30, 120)}, pick(down, {"name": "sold", "direction": "up", "price": 4})]
    if not network:
        for unit in (*generators, *storage):
            del unit["bus"]
        return keys
    buses = [{"name": name, "load_share": share} for name, share in zip(names, shares / shares.sum(), strict=True)]
    return keys | {"bus": buses, "line": lines if limits else [each | {"max_mw": pick(None, 5000)} for each in lines]}


def shocked(keys, seed):
    random = np.random.default_rng(seed)
    shocks = ["actual +45% at 17:00 for 2h", "g1 trip at 09:00 for 3h", "g2 -40% at 12:00 for 5h notice 40h"]
    if "line" in keys:
        shocks += ["l0 trip at 06:00 for 5h", "l1 trip at 08:00 for 4h notice 40h"]
    return emulator.load_scenario(keys).injected(*(shock for shock in shocks if random.random() < 0.5))
