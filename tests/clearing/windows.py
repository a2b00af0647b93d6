"""Small clearing problems, written directly."""

import numpy as np

from clearing.battery import BatteryAttributes, BatteryTable
from clearing.bids.supply import SupplyBid
from clearing.mechanisms import MECHANISMS
from clearing.mechanisms.mechanism import Auction
from clearing.program.generation import Generators
from clearing.program.ramps import ramped
from clearing.program.storage import Batteries, Ending
from clearing.program.supply import Supply
from clearing.program.window import ClearingWindow


def generator(price=0.0, slope=0.0, max_mw=1e4, min_mw=0.0, ramp=np.inf, steps=()):
    bid = SupplyBid(price=price, slope=slope, steps=steps)
    return {"bid": bid, "max": max_mw, "min": min_mw, "ramp": ramp}


def battery(energy=100.0, slope=1e4, power=1e3, soc=0.5, efficiency=1.0, low=0.0, high=1.0, residue=None):
    return locals()


def attributes(unit):
    return BatteryAttributes(
        name="battery",
        energy_mwh=unit["energy"],
        discharge_mw=unit["power"],
        charge_mw=unit["power"],
        initial_soc=unit["soc"],
        min_soc=unit["low"],
        max_soc=unit["high"],
        charge_efficiency=unit["efficiency"],
        discharge_efficiency=unit["efficiency"],
        capital_cost=0.0,
    )


def column(units, key):
    return np.array([unit[key] for unit in units], dtype=float).reshape(-1, 1)


def window(demand, generators, batteries=(), hours=1.0, last_mw=None, floor=-1000.0, cap=10_000.0):
    hours = np.full(len(demand), hours)
    supply = Supply([unit["bid"].blocks() for unit in generators])
    sizes = {"min_mw": column(generators, "min"), "available_mw": column(generators, "max")}
    limits, ramps = ramped(
        Generators.offering(supply, len(hours), **sizes, offered_mw=sizes["available_mw"]),
        hours,
        **sizes,
        ramp_mw_per_hour=column(generators, "ramp")[:, 0],
        last_mw=None if last_mw is None else np.array(last_mw, dtype=float),
    )
    specs = BatteryTable([attributes(unit) for unit in batteries])
    power = column(batteries, "power") * np.ones(len(demand))
    residues = tuple(tuple(unit["residue"] or [unit["soc"]]) for unit in batteries)
    storage = Batteries(specs, column(batteries, "soc"), power, power, residues, column(batteries, "slope"))
    units = {"generators": limits, "ramps": ramps, "batteries": storage}
    return ClearingWindow(
        hours=hours, demand_mw=np.array(demand, dtype=float), **units, price_floor=floor, price_cap=cap
    )


def cleared_by(name, solver, problem, end_value=0, ahead=None, prices=None):
    auction = Auction(
        solver=solver, window=problem, ending=Ending(end_value), day_ahead_mw=ahead, day_ahead_price=prices
    )
    return MECHANISMS[name]().clear(auction)


def clear_aware(solver, problem, end_value):
    return cleared_by("aware", solver, problem, end_value).schedule


def clear_cycle(solver, problem, end_value):
    return cleared_by("cycle", solver, problem, end_value).schedule


def clear_unaware(solver, problem, ahead, prices, end_value):
    cleared = cleared_by("unaware", solver, problem, end_value, ahead, prices)
    return cleared.schedule, cleared
