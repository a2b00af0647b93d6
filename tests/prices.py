"""Scenarios on given prices."""

import pandas as pd

import emulator
from tests.markets import START

STEP = [20] * 12 + [60] * 12
PAPERS_LIFE = 1 / 5.24e-4
PAPERS_WEAR = f"cycle_life = {PAPERS_LIFE}\ncycle_life_half_depth = {4 * PAPERS_LIFE}\n"


def papers(battery):
    """The keys of a battery that is lossless and wears as the paper's does, except where it says otherwise."""
    is_lossy = any(key.endswith("efficiency") for key in battery)
    life = battery.get("cycle_life") or PAPERS_LIFE
    losses = {} if is_lossy else {"charge_efficiency": 1, "discharge_efficiency": 1}
    return losses | {"cycle_life": life, "cycle_life_half_depth": 4 * life} | battery


def price_table(day_ahead, real_time=None, minutes=60, start=START):
    times = pd.date_range(start, periods=len(day_ahead), freq=f"{minutes}min")
    return pd.DataFrame(
        {"time": times, "day_ahead": day_ahead, "real_time": day_ahead if real_time is None else real_time}
    )


def priced(day_ahead, /, real_time=None, *, battery=None, prices=None, mechanism="cycle", rules=None, **keys):
    batteries = keys.pop("storage", [{"name": "battery", "energy_mwh": 100} | (battery or {})])
    storage = [papers(each) for each in batteries]
    values = {"prices": {"file": price_table(day_ahead, real_time)} | (prices or {}), "storage": storage}
    return emulator.load_scenario(values | {"real_time": {"mechanism": mechanism} | (rules or {})} | keys)


def spot(real_time, *, minutes=60, prices=None, rules=None, **keys):
    """A battery on real-time prices alone."""
    source = {"file": price_table(real_time, minutes=minutes).drop(columns="day_ahead")} | (prices or {})
    return priced(real_time, prices=source, rules={"interval_minutes": minutes} | (rules or {}), **keys)
