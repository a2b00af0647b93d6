"""Resampled errors, revised forecasts and a user's price forecasts, added to a mixed scenario."""

import numpy as np
import pandas as pd

from tests.picking import picker

EARLIER_DAYS = 15


def add_forecasts(keys, seed):
    """Change the keys, and return any injections. It draws from its own stream, so that a seed keeps all the rest."""
    random = np.random.default_rng([seed, 35])
    pick = picker(random)

    prices = keys.get("prices", {})
    has_day_ahead = not prices or "day_ahead" in prices["file"]
    if has_day_ahead and pick(True, False, False, False):
        keys["real_time"] |= {"forecast": "revised", "error_by_lead": pick(None, [[0.5, 0.5], [3, 1]])}
    if prices:
        for market in ("day_ahead", "real_time"):
            if market in prices["file"] and pick(True, False, False):
                prices[f"{market}_forecast"] = _reissued(prices["file"], market, random)
    sources = [each for each in (keys.get("demand", {}), *keys.get("renewable", [])) if "file" in each]
    if "generator" not in keys or not sources or pick(True, True, True, False):
        return []
    for source in sources:
        source["file"] = _with_earlier_days(source["file"], random)
    return [pick("all resampled", "all forecast resampled", "actual resampled x2 at 09:25 for 8h")]


def _reissued(prices, market, random):
    """Two issues, of which the second comes out during the first day."""
    issued = prices.time[0] + pd.to_timedelta([-30, 7.2], "h")
    noisy = (prices[market] + random.normal(0, 15, len(prices)).round(1) for _ in issued)
    return pd.concat(
        pd.DataFrame({"issued": when, "time": prices.time, "forecast": values})
        for when, values in zip(issued, noisy, strict=True)
    )


def _with_earlier_days(data, random):
    step = data.time.iloc[1] - data.time.iloc[0]
    times = pd.date_range(end=data.time.iloc[0] - step, periods=EARLIER_DAYS * pd.Timedelta("1D") // step, freq=step)
    forecast = np.resize(data.forecast[: pd.Timedelta("1D") // step], len(times))
    actual = np.maximum(forecast + 20 * np.sin(np.cumsum(random.normal(0, 0.2, len(times)))), 1).round(1)
    return pd.concat([pd.DataFrame({"time": times, "forecast": forecast, "actual": actual}), data], ignore_index=True)
