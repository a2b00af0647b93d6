"""Resampled forecast errors beside the data's own, on RTS-GMLC's wind and Elia's load.

See docs/results.md. It draws docs/errors.svg, and takes about a minute.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

import emulator
from benchmarks.five_minute_system import full_system
from benchmarks.running import data
from emulator.market.known.world import World
from emulator.studies.variants import with_keys
from traces.charts.chart import COLOURS

SAMPLES = 10
LAGS = range(25)
PERCENTILES = (0.1, 1, 5, 25, 50, 75, 95, 99, 99.9)
FIGURE = Path(__file__).parents[1] / "docs" / "errors.svg"


def errors_of(scenario, farms):
    """The forecasts of these farms, or else of demand, and their errors: the data's own, and then each sample's."""
    inputs = scenario.inputs
    rows = [[unit.name for unit in scenario.units].index(name) for name in farms]
    forecast = np.array(
        [series.day_ahead_mw() for series in [inputs.renewables[name] for name in farms] or [inputs.demand]]
    )
    resampled = scenario.injected("all resampled")
    runs = [scenario, *(with_keys(resampled, seed=seed) for seed in range(SAMPLES))]
    outlooks = (World(run).hindsight() for run in runs)
    return forecast, np.array([(each.available_mw[rows] if farms else each.demand_mw) - forecast for each in outlooks])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def statistics(forecast, errors, hours):
    """Those of the sum over the series. The size by level is each series' own, by fifths of its forecast."""
    total = errors.sum(axis=0)
    fifths = np.array([pd.qcut(pd.Series(each).rank(method="first"), 5, labels=False) for each in forecast])
    return {
        "RMS by hour, MW": [rms(total[hours == hour]) for hour in range(24)],
        "RMS by fifth of the forecast, MW": [rms(errors[fifths == fifth]) for fifth in range(5)],
        "Percentiles, MW": np.percentile(total, PERCENTILES),
        "Autocorrelation by lag, h": [pd.Series(total).autocorr(lag) for lag in LAGS],
        "Correlation by pair": np.atleast_2d(np.corrcoef(errors))[np.triu_indices(len(errors), 1)],
    }


def show(title, scenario, farms, axes):
    demand = scenario.inputs.demand
    hours = pd.date_range(demand.start, periods=demand.midnights[-1], freq="h", tz=demand.zone).hour
    forecast, errors = errors_of(scenario, farms)
    own, *samples = (statistics(forecast, each, hours) for each in errors)
    print(f"{title}: RMS {rms(errors[0].sum(axis=0)):.0f} MW in the data, {rms(errors[1:].sum(axis=1)):.0f} in samples")
    axes[0].set_ylabel(title)
    for number, name in enumerate(own):
        drawn = np.array([sample[name] for sample in samples])
        print(f"  {name}\n    data    {np.round(own[name], 2)}\n    samples {drawn.mean(axis=0).round(2)}")
        if number < len(axes):
            axis = axes[number]
            x = np.arange(len(own[name])) + ("fifth" in name)
            axis.fill_between(x, drawn.min(axis=0), drawn.max(axis=0), color=COLOURS[4], label=f"{SAMPLES} samples")
            axis.plot(x, own[name], color=COLOURS[5], label="The data")
            axis.set_title(name, fontsize=10)
            if "Percentiles" in name:
                axis.set_xticks(x[::2], PERCENTILES[::2])
            else:
                axis.set_ylim(bottom=min(0, drawn.min()))


def main():
    np.set_printoptions(linewidth=200, suppress=True)
    plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "errors"}
    figure, (upper, lower) = plt.subplots(2, 4, figsize=(11, 5), layout="constrained")
    with TemporaryDirectory() as folder:
        system = emulator.load_scenario({"system": str(full_system(folder))})
        show("RTS-GMLC's wind", system, [unit.name for unit in system.keys.renewable if "WIND" in unit.name], upper)
    show("Elia's load", emulator.load_scenario({"demand": {"file": str(data("elia/load_2022.csv"))}}), [], lower)
    upper[0].legend(frameon=False, loc="lower left")
    figure.savefig(FIGURE, metadata={"Date": None})


if __name__ == "__main__":
    main()
