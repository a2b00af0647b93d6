"""Scenarios for tests."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import emulator
from tests.picking import picker
from traces.events import RealTimeCleared

EXAMPLES = Path(__file__).parent.parent / "examples"
START = datetime(2019, 8, 1)
MECHANISMS = ("aware", "unaware", "cycle")
GAS = {"name": "gas", "max_mw": 1000, "marginal_cost": 20, "marginal_cost_slope": 0.2}
BATTERY = {"name": "battery", "energy_mwh": 100}
HOSTILE_NAMES = [
    "[red]",
    "=1+1",
    "<script>",
    "../x",
    "\x1b[2J\x1b]0;own\x07",
    "<img src=x onerror=alert(1)>",
    "@sum\n[/]",
]


def table(actual, forecast=None, minutes=60, **columns):
    times = [START + timedelta(minutes=minutes * step) for step in range(len(actual))]
    return pd.DataFrame(
        {"time": times, "forecast": actual if forecast is None else forecast, "actual": actual} | columns
    )


def wave(hours, base=300.0, swing=100.0):
    return base - swing * np.cos((np.arange(hours) - 4) * np.pi / 12)


def flat(name, max_mw, price, **keys):
    return {"name": name, "max_mw": max_mw, "marginal_cost": price} | keys


def scenario(actual, forecast=None, *, generator=(GAS,), storage=(), minutes=60, real_time=None, **keys):
    rules = {"interval_minutes": minutes} | (real_time or {})
    values = {"demand": {"file": table(actual, forecast, minutes)}, "generator": generator, "storage": storage}
    return emulator.load_scenario(values | {"real_time": rules} | keys)


def of_type(trace, kind):
    return [event for event in trace if isinstance(event, kind)]


def intervals(market, **keys):
    cleared = of_type(emulator.run(market, **keys), RealTimeCleared)
    assert cleared, "a test that loops over the intervals would check nothing"
    return cleared


def random_fleet(seed, mechanism):
    """A day or two of a small market with every feature drawn at random, from a village's size to a country's."""
    random = np.random.default_rng(seed)
    pick = picker(random)

    size, minutes = pick(0.01, 1, 1, 1, 150), pick(60, 60, 60, 60, 30, 15)
    days = pick(1, 2) if minutes == 60 else 1
    hours = 24 * days + pick(0, 7, 24)
    forecast = wave(hours, 300, random.uniform(20, 150)) + random.normal(0, pick(0, 10), hours)
    actual = forecast + pick(0, 1, 1, 3) * (random.normal(0, 10) + np.cumsum(random.normal(0, 4, hours)))
    sun = 250 * np.maximum(np.sin((np.arange(hours) - 6) * np.pi / 12), 0)
    series = [np.maximum(actual, 5), forecast, sun, sun * random.uniform(0.6, 1.2, hours)]
    actual, forecast, sun, sunshine = (np.repeat(values.round(1) * size, 60 // minutes) for values in series)

    generators = []
    for number in range(random.integers(1, 6)):
        mw, price = pick(50, 100, 200, 300) * size, pick(-5, 10, 30, 30, 80)
        offer = {"steps": [[mw / 2, price], [mw, price + pick(0, 20)]]} if pick(0, 0, 1) else flat("", mw, price)
        limits = {"min_mw": pick(0, 0, 0.3, 0.8) * mw, "ramp_mw_per_hour": pick(None, None, mw / 10, mw / 2)}
        generators.append(offer | limits | {"name": f"g{number}", "marginal_cost_slope": pick(0, 0, 0.05, 2) / size})
    storage = [
        {
            "name": f"s{number}",
            "energy_mwh": pick(20, 100, 400) * size,
            "charge_mw": pick(10, 50) * size,
            "capital_cost_per_kwh": pick(0, 10, 150, 150, 400),
            "charge_efficiency": pick(1, 1, 0.9),
            "discharge_efficiency": pick(1, 1, 0.85),
        }
        | pick({}, {"initial_soc": 0}, {"initial_soc": 1}, {"min_soc": 0.2, "max_soc": 0.7})
        for number in range(pick(0, 1, 1, 2, 2))
    ]
    farms = pick([], [{"name": "solar", "max_mw": 250 * size, "marginal_cost": pick(0, -20, -1000)}])
    units = [*generators, *storage, *farms]
    pick(*units)["strategy"] = pick("truthful", "truthful", "markup", "withholding")
    market = emulator.load_scenario(
        {
            "days": days,
            "demand": {"file": table(actual, forecast, minutes, solar_forecast=sun, solar_actual=sunshine)},
            "generator": generators,
            "storage": storage,
            "renewable": farms,
            "day_ahead": {"storage_pay": pick("cycle", "energy"), "gate_closure": pick("05:00", "00:00", "10:40")},
            "real_time": {
                "mechanism": mechanism,
                "interval_minutes": minutes,
                "forecast": pick("persistence", "binding", "perfect"),
                "window_hours": pick(24, 6, 6, 1, 60) if minutes == 60 else 4,
                "window_end": pick(None, "free", "valued"),
                "stage_limits": pick(False, True),
            },
        }
    )
    shocks = [f"{pick(*units)['name']} {pick('trip', '-60%')} at 09:30 for 5h{pick('', ' notice 20h')}"]
    shocks += ["actual +40% at 17:00 for 2h", "forecast noise 5%", "peak 2h early at 08:00 for 12h"]
    return market.injected(*(shock for shock in shocks if pick(0, 0, 1)))
