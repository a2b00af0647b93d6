"""Scenarios that mix every feature at random. `python -m tests.emulator.market.mixes FIRST COUNT` tries more."""

import sys
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

import emulator
from tests.emulator.market.forecast_mixes import add_forecasts
from tests.emulator.market.pricing_mixes import add_pricing
from tests.emulator.market.real_market_mixes import add_real_market_rules
from tests.emulator.market.reason_mixes import reason_fault
from tests.emulator.market.security_mixes import add_contingencies
from tests.emulator.market.site_mixes import add_tight_site, window_fault
from tests.picking import picker
from tests.systems import random_system
from traces import audit

DAYS = (("2024-06-03", "UTC"), ("2024-03-31", "Europe/Berlin"), ("2024-11-03", "America/Chicago"))
MECHANISMS = ("aware", "aware", "cycle", "cycle", "hold", "hold", "hold", "unaware")


def mix(seed):
    keys, shocks = drawn(seed)
    shocks += add_forecasts(keys, seed)
    return emulator.load_scenario(keys).injected(*shocks)


def drawn(seed):
    """A scenario's keys, and its injections."""
    random = np.random.default_rng([seed, 1])
    pick = picker(random)

    mechanism = pick(*MECHANISMS)
    extends = mechanism != "unaware"  # which is refused beyond the paper's market
    features = {name: pick(extends, False) for name in ("network", "commitment", "reserves")}
    keys = random_system(seed, mechanism, **features)
    minutes, (day, zone) = pick(*[60] * 8, 30, 30, 15, 15, 5), pick(*DAYS)
    keys["real_time"] |= {
        "interval_minutes": minutes,
        "window_hours": pick(1, 1, 2, 2, 5, 5, 7, 30) if minutes == 60 else pick(0.5, 1, 3),
        "fine_hours": pick(0, 0.5, 1) if minutes > 5 else 0,
        "forecast": pick("persistence", "perfect", "binding"),
        "stage_limits": pick(False, False, True),
        "window_end": pick(None, None, "free", "valued"),
    }
    keys["day_ahead"] |= {
        "gate_closure": pick("05:00", "05:00", "00:00", "23:00"),
        "commitment_gap": pick(0.01, 0.1, 0.1, 0.3),  # a wide gap is quick, and leaves real time more to mend
    }
    keys["days"] = pick(1, 1, 1, 2) if minutes == 60 else 1
    times = pd.date_range(day, periods=(24 * keys["days"] + 6) * 60 // minutes, freq=f"{minutes}min", tz=zone)
    hours = np.arange(len(times)) * minutes / 60

    def series(names, level, swing, noise):
        ahead = level - swing * np.cos((hours // 1 - 4) * np.pi / 12)
        real = ahead + np.cumsum(random.normal(0, noise * (minutes / 60) ** 0.5, len(times)))
        return pd.DataFrame({"time": times} | dict(zip(names, (ahead.round(1), real.round(1)), strict=True)))

    demand = series(("forecast", "actual"), pick(200, 300, 400), 100, 6)
    keys |= {"start": day, "demand": {"file": demand.assign(actual=demand.actual.clip(5)), "timezone": zone}}
    if pick(False, False, True):
        wind = {"name": "wind", "max_mw": 150, "marginal_cost": pick(0, -20), "curtailable": pick(True, True, False)}
        wind |= {"file": series(("forecast", "actual"), 70, -60, 15)}
        keys["renewable"] = [wind | ({"bus": "B"} if features["network"] else {})]
    if "line" in keys:
        _vary_lines(keys["line"], pick)
    if "reserve" in keys and pick(False, False, True):
        prices = {"file": series(("day_ahead", "real_time"), 12, 4, 1), "timezone": zone}
        keys["reserve"].append({"name": "regulation", "direction": pick("up", "down"), "prices": prices})
    if pick(False, False, extends):
        keys["prices"] = {"file": series(("day_ahead", "real_time"), 30, pick(10, 45), 8), "max_mw": pick(None, 60)}
        keys["prices"] |= {"impact_per_mw": pick(0, 0.05)} | ({"bus": "A"} if features["network"] else {})
        if not features["network"] and pick(True, False):
            keys = {key: value for key, value in keys.items() if key not in ("demand", "generator", "renewable")}
    for unit in keys.get("generator", []):
        unit["strategy"] = pick(*["truthful"] * 6, "markup", "withholding")
        if unit.get("committable"):
            unit["ramp_mw_per_hour"] = pick(None, 15, 40, 120)
    for unit in keys["storage"]:
        unit["strategy"] = pick(*["truthful"] * 4, "markup", "withholding", "spikes")
        unit |= pick({}, {}, {"initial_soc": 0}, {"initial_soc": 1}, {"min_soc": 0.2, "max_soc": 0.7})
    _add_real_bids(keys, seed)
    add_real_market_rules(keys, seed)
    on_the_grid = add_tight_site(keys, seed, series)
    add_pricing(keys, seed)
    shocks = _shocks(keys, pick) + _add_fuels(keys, seed) + on_the_grid
    _add_long_storage(keys, pick)
    add_contingencies(keys, pick)
    return keys, shocks


def _add_long_storage(keys, pick):
    """Other horizons, storage that balances over them, and self-discharge."""
    has_day_ahead = "prices" not in keys or "day_ahead" in keys["prices"]["file"]
    if pick(has_day_ahead, False, False):
        is_committed = any(unit.get("committable") for unit in keys.get("generator", []))  # which is slow over days
        keys["day_ahead"]["horizon_days"] = pick(1, 1, 1, 3) if is_committed else pick(1, 3, 7)
    if pick(has_day_ahead, False, False):
        keys["day_ahead"] |= {"storage_balance": "horizon", "storage_pay": "energy"}
    if pick(True, False, False):
        for unit in keys["storage"]:
            unit["self_discharge_per_day"] = pick(0, 0.001, 0.02, 0.3)
            unit |= pick({}, {}, {"min_soc": 0.2, "initial_soc": 0.2})


def _add_fuels(keys, seed):
    """Give the units fuels, and return injections on those. A second farm joins the first where there is one."""
    random = np.random.default_rng([seed, 26])
    pick = picker(random)

    if "generator" not in keys or pick(True, False):
        return []
    for unit in keys["generator"]:
        unit["fuel"] = "gas" if unit["name"] == "g1" else pick("gas", "coal")
    if "renewable" not in keys:
        return [f"all gas {pick('-30%', '-60MW')} at 15:00 for 4h"]
    keys["renewable"] = [keys["renewable"][0] | {"fuel": "wind"} | own for own in ({}, {"name": "hill", "max_mw": 60})]
    changes = "noise 30%", "forecast noise 20MW farm correlation 0.2", "trip at 09:25 for 3h", "forecast error x2"
    return [f"all wind {pick(*changes)}"]


def _add_real_bids(keys, seed):
    random, rules = np.random.default_rng([seed, 22]), keys["real_time"]
    pick = picker(random)

    if rules["mechanism"] != "unaware" and pick(False, False, True):
        rules |= {"mechanism": pick("offers", "segments"), "rebid_minutes": pick(None, 60, 120)}
    if form := pick(None, None, None, "offers", "schedule"):
        keys["day_ahead"] |= {"storage_bids": form, "storage_pay": "energy"}
    if pick(False, False, True):
        load = {"name": "smelter", "steps": pick([[30, 90], [50, 35]], [[40, 4000]]), "value_slope": pick(0, 0.2)}
        load |= {"strategy": pick("truthful", "truthful", "markup", "withholding")}
        keys["flexible_load"] = [load | ({"bus": pick("A", "B")} if "line" in keys else {})]


def _vary_lines(lines, pick):
    """Add what published networks have: ties of zero reactance, identical circuits and phase shifters."""
    for line in list(lines):
        if line["reactance"]:
            line |= pick(*[{}] * 6, {"reactance": 0}, {"shift_degrees": 0.5})
        if pick(*[False] * 7, True):
            lines.append(line | {"name": f"{line['name']}b"})


def _shocks(keys, pick):
    def when():
        start = datetime.min + timedelta(hours=pick(4, 9, 17, 21), minutes=pick(0, 0, 25))
        return f"at {start:%H:%M} for {pick(1, 3, 8)}h{pick('', '', ' notice 40h')}"

    shocks = [f"s0 {pick('trip', '-50%')} {when()}"]
    if "generator" in keys:
        shocks += [f"actual {pick('+45%', '+90%', '-60%')} {when()}", f"g1 trip {when()}", f"g2 -40% {when()}"]
        shocks += [pick("forecast noise 5%", "forecast error x0", f"peak 2h early {when()}")]
    if "flexible_load" in keys:
        shocks += [f"smelter {pick('trip', '-50%')} {when()}"]
    if "prices" in keys:
        shocks += [f"price {pick('+500', '-200', 'noise 10')} {when()}"]
    if "line" in keys:
        shocks += [f"l0 trip {when()}", f"l1 {pick('trip', '-50%' if keys['line'][1]['max_mw'] else 'trip')} {when()}"]
    chosen = [shock for shock in shocks if pick(True, False, False)]
    if "prices" in keys and pick(True, False, False):
        chosen.append(f"price {pick('spread x0.5', 'spread x3 at 09:00 for 8h', 'cap 35')}")
    return chosen


def fault_of(seed):
    """What is wrong with a seed's run, or None. A price that fell back on the solver's own dual counts as wrong."""
    trace = emulator.run(mix(seed))
    if trace.header.mechanism == "hold" and (fault := window_fault(drawn(seed)[0])):
        return fault
    if fault := reason_fault(trace):
        return fault
    unrefined = [event.time for event in trace if getattr(event, "unrefined_price", False)]
    return audit(trace) or (f"unrefined prices at {unrefined}" if unrefined else None)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for seed in range(first, first + count):
        try:
            fault = fault_of(seed)
        except Exception as error:
            fault = repr(error)
        if fault:
            print(seed, fault, flush=True)
    print(f"Tried {count} seeds from {first}.")
