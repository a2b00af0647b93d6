"""A run's day-ahead schedules beside those that RTS-GMLC publishes from PLEXOS, for 5 to 18 July 2020."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.running import data
from traces.events import DayAheadCleared, RunEnded

SOLUTION = "rts_gmlc/RTS_Data/FormattedData/PLEXOS/PLEXOS_Solution/DAY_AHEAD Solution Files/allTX"
AT_LIMIT_MW = 0.01


class Solution(NamedTuple):
    """Each table has a row for each hour, and a column for each unit, bus or line."""

    generation: pd.DataFrame
    commitment: pd.DataFrame
    price: pd.DataFrame
    flow: pd.DataFrame


def published(name):
    table = pd.read_csv(data(SOLUTION) / f"PLEXOS_DA_solution_{name}.csv", index_col="time", parse_dates=True)
    return table.rename(columns={"113_316_1": "DC1"})


def ours(days, scenario, hours):
    def by_unit(tables):
        return pd.concat([pd.DataFrame(table)[:24] for table in tables]).set_axis(hours)

    states = [state for day in days for state in day.network]
    return Solution(
        generation=by_unit(day.mw for day in days),
        commitment=by_unit(day.commitment.on for day in days),
        price=pd.DataFrame([state.price for state in states], hours, [bus.name for bus in scenario.buses]),
        flow=pd.DataFrame([state.flow_mw for state in states], hours, [line.name for line in scenario.lines]),
    )


def costs(solution, scenario):
    """A schedule at the scenario's costs. A change in the first hour is left out, as PLEXOS's opening is not given."""
    parts = []
    for unit in (unit for unit in scenario.units if unit.committable):
        ends, prices = np.transpose(unit.steps or [(unit.max_mw, unit.marginal_cost)])
        curve = np.append(0, ends), np.append(0, np.cumsum(np.diff(ends, prepend=0) * prices))
        on = solution.commitment[unit.name]
        starts, stops = (on.diff() > 0).sum(), (on.diff() < 0).sum()
        parts.append(
            {
                "running, $": np.interp(solution.generation[unit.name], *curve).sum() + unit.no_load_cost * on.sum(),
                "starts, $": starts * unit.start_cost,
                "stops if they cost as starts do, $": stops * unit.start_cost,
                "starts": starts,
                "hours on": on.sum(),
            }
        )
    return pd.DataFrame(parts).sum()


def figures(solution, scenario, demand, short):
    units = pd.read_csv(data("rts_gmlc/RTS_Data/SourceData/gen.csv"), index_col="GEN UID")
    limits = pd.Series({line.name: line.max_mw for line in scenario.lines})
    hourly = solution.price.mean(axis=1)
    prices = {
        "mean": hourly.mean(),
        "weighted by demand": (solution.price * demand).sum().sum() / demand.sum().sum(),
        "median hour": hourly.median(),
        "dearest hour": hourly.max(),
        "mean without our short hours": hourly[~short].mean(),
    }
    parts = {
        "cost": costs(solution, scenario),
        "GWh": solution.generation.sum().groupby(units.Category).sum() / 1000,
        "$/MWh": pd.Series(prices),
        "hours at limit": (solution.flow[limits.index].abs() > limits - AT_LIMIT_MW).sum().loc[lambda hours: hours > 0],
    }
    return pd.concat(parts)


def set_beside(trace, scenario):
    """Print the comparison, and return our day-ahead cost as a multiple of PLEXOS's."""
    events = [event for event in trace if isinstance(event, DayAheadCleared | RunEnded)]
    days, cost, their_cost = events[:-1], events[-1].books.day_ahead_cost, published("cost").sum().sum()
    theirs = Solution(*map(published, Solution._fields))
    hours = theirs.price.index
    own = ours(days, scenario, hours)
    demand = pd.DataFrame([state.demand_mw for day in days for state in day.network], hours, own.price.columns)
    short_mw = pd.DataFrame(
        {name: [state.short_mw for day in days for state in day.reserves[name]] for name in days[0].reserves}, hours
    )
    short = short_mw.any(axis=1)
    print(f"Day-ahead cost: ${cost:,.0f} against PLEXOS's ${their_cost:,.0f}, or {cost / their_cost - 1:+.2%}")
    sides = {"ours": own, "PLEXOS": theirs}
    table = pd.DataFrame({name: figures(side, scenario, demand, short) for name, side in sides.items()})
    print(table.fillna(0).to_string(float_format="{:,.2f}".format))
    prices = {f"{name}, $/MWh": side.price.mean(axis=1) for name, side in sides.items()}
    print("Hours in which we are short of a reserve, by so many MW:")
    print(short_mw.loc[:, short_mw.any()].assign(**prices)[short].round(2).to_string())
    return cost / their_cost
