"""Small clearing problems, written directly."""

import numpy as np

from clearing.bids import SupplyBid
from clearing.limits import Batteries, Cells, Window, generator_limits
from clearing.program.supply import Supply


def generator(price=0.0, slope=0.0, max_mw=1e4, min_mw=0.0, ramp=np.inf, steps=()):
    bid = SupplyBid(price=price, slope=slope, steps=steps)
    return {"bid": bid, "max": max_mw, "min": min_mw, "ramp": ramp}


def battery(energy=100.0, slope=1e4, power=1e3, soc=0.5, efficiency=1.0, low=0.0, high=1.0, residue=None):
    return locals()


def column(units, key):
    return np.array([unit[key] for unit in units], dtype=float).reshape(-1, 1)


def window(demand, generators, batteries=(), hours=1.0, last_mw=None, floor=-1000.0, cap=10_000.0):
    hours = np.full(len(demand), hours)
    limits = generator_limits(
        Supply([unit["bid"] for unit in generators]),
        hours,
        min_mw=column(generators, "min"),
        available_mw=column(generators, "max"),
        offered_mw=column(generators, "max"),
        ramp_mw_per_hour=column(generators, "ramp")[:, 0],
        last_mw=None if last_mw is None else np.array(last_mw, dtype=float),
    )
    cells = Cells(*(column(batteries, key) for key in ("energy", "low", "high", "efficiency", "efficiency")))
    power = column(batteries, "power") * np.ones(len(demand))
    residues = tuple(tuple(unit["residue"] or [unit["soc"]]) for unit in batteries)
    storage = Batteries(cells, column(batteries, "slope"), column(batteries, "soc"), power, power, residues)
    return Window(hours, np.array(demand, dtype=float), limits, storage, floor, cap)
