"""The published five-minute year. It uses only the public API, so that an earlier release can be timed on it too."""

import os
import time

import emulator
from benchmarks.timing import peak_mb


def published_year(data, zone, days=365, **battery):
    """Zheng, Jaworski and Xu's battery on 2019's five-minute prices, with 2018 as history."""
    unit = {"name": "battery", "energy_mwh": 1, "power_mw": 0.5, "capital_cost_per_kwh": 0, "cost_per_mwh": 10}
    unit |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    prices = {"file": f"{data}/nyiso_five_minutes/{zone}_2018_2019.csv.gz", "timezone": "UTC-05:00"}
    keys = {"start": "2019-01-01", "days": days, "prices": prices, "real_time": {"interval_minutes": 5}}
    return emulator.load_scenario(keys | {"storage": [unit | battery]})


def time_value(data, days, strategy):
    """On one core, so that no work goes to processes whose time would not be counted."""
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    scenario = published_year(data, "NYC", days, strategy=strategy)
    began = time.process_time()
    emulator.value(scenario)
    return time.process_time() - began, peak_mb()
