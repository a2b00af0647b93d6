"""Scenarios on given prices."""

import pandas as pd

import emulator
from tests.markets import START

STEP = [20] * 12 + [60] * 12


def price_table(day_ahead, real_time=None, minutes=60, start=START):
    times = pd.date_range(start, periods=len(day_ahead), freq=f"{minutes}min")
    return pd.DataFrame(
        {"time": times, "day_ahead": day_ahead, "real_time": day_ahead if real_time is None else real_time}
    )


def priced(day_ahead, /, real_time=None, *, battery=None, prices=None, mechanism="cycle", rules=None, **keys):
    storage = [{"name": "battery", "energy_mwh": 100} | (battery or {})]
    values = {"prices": {"file": price_table(day_ahead, real_time)} | (prices or {}), "storage": storage}
    return emulator.load_scenario(values | {"real_time": {"mechanism": mechanism} | (rules or {})} | keys)


def spot(real_time, *, minutes=60, prices=None, rules=None, **keys):
    """A battery on real-time prices alone."""
    source = {"file": price_table(real_time, minutes=minutes).drop(columns="day_ahead")} | (prices or {})
    return priced(real_time, prices=source, rules={"interval_minutes": minutes} | (rules or {}), **keys)
