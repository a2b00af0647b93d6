"""Prices from before `start`, which forecasts and strategies may learn from."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import emulator
from emulator.scenario.to_trace import header_of
from tests.emulator.scenario.reruns import from_its_trace
from tests.prices import price_table

SPIKES = [{"name": "battery", "energy_mwh": 100, "strategy": "spikes"}]


def starting(table, start, storage=SPIKES, **keys):
    return emulator.load_scenario({"prices": {"file": table}, "start": start, "days": 1, "storage": storage} | keys)


def test_the_whole_days_before_the_start_are_kept():
    hours = np.arange(24 * 4 - 5.0)
    table = price_table(hours, hours + 0.5, start=datetime(2019, 8, 1, 5))
    history = starting(table, "2019-08-04").price_history
    assert history.days == 2
    assert history.day_ahead.tolist() == list(range(19, 67))
    assert history.real_time.tolist() == [hour + 0.5 for hour in range(19, 67)]
    assert starting(table, "2019-08-02").price_history is None
    with pytest.raises(ValueError, match="read-only"):
        history.real_time[0] = 0


def test_history_stops_at_a_gap_and_after_a_year():
    table = price_table(np.arange(24 * 400.0), start=datetime(2019, 1, 1))
    assert starting(table, "2020-02-01").price_history.days == 365
    table.loc[table.time.dt.date.astype(str) == "2020-01-28", "real_time"] = np.nan
    assert starting(table, "2020-02-01").price_history.days == 3


def test_a_trace_stores_history_only_if_it_is_used_and_at_its_own_resolution():
    times = pd.date_range("2024-03-09", "2024-03-12", freq="5min", tz="America/New_York", inclusive="left")
    steps = np.arange(len(times))
    table = pd.DataFrame({"time": times, "day_ahead": steps // 12, "real_time": steps})
    keys = {"real_time": {"interval_minutes": 5}, "demand": {"timezone": "America/New_York"}}
    scenario = starting(table, "2024-03-11", **keys)
    kept = header_of(scenario).prices.history
    assert (kept.days, len(kept.day_ahead), len(kept.real_time)) == (2, 47, 47 * 12)
    again = from_its_trace(scenario).price_history
    assert again.day_ahead.tolist() == (steps // 12)[: 47 * 12].tolist()
    assert again.real_time.tolist() == steps[: 47 * 12].tolist()

    truthful = scenario.changed({"storage.strategy": "truthful"})
    assert truthful.price_history is None
    assert header_of(truthful).prices.history is None
    assert truthful.changed({"storage.strategy": "spikes"}).price_history.days == 2
