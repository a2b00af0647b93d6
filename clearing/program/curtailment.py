"""Clearing around flows that the batteries have fixed, and cutting those flows before load is shed or power spilled."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryAttributes, BatteryTable
from clearing.program.steps import curtailment_prices
from clearing.program.storage import Batteries, Ending
from clearing.program.window import ClearingWindow

_NO_BATTERIES = BatteryTable([])


def around_flows(window: ClearingWindow, mw: Floats) -> ClearingWindow:
    """The window that the generators must clear, once the batteries' flows `mw` are taken as given."""
    nothing = np.empty((0, len(window.hours)))
    network = window.network
    if network:
        demand_mw = network.demand_mw - network.at_buses(network.battery_bus, mw)
        network = replace(network, demand_mw=demand_mw, battery_bus=network.battery_bus[:0])
    return replace(
        window,
        demand_mw=window.demand_mw - mw.sum(axis=0),
        batteries=Batteries(_NO_BATTERIES, np.empty((0, 1)), nothing, nothing),
        daily=None,
        network=network,
    )


def with_curtailment(window: ClearingWindow, rest: ClearingWindow, mw: Floats) -> tuple[ClearingWindow, Ending]:
    """The `rest` of a window, in which the batteries' output is what is cut from their flows `mw`. Clear it `ByPower`.

    Cutting a battery's charging has the same effect as a lossless source at its bus, and cutting its discharge as a
    sink. So each battery is replaced by a store with the energy and the room for all of its flows, and each interval's
    cut is then decided on its own. A slight slope in their offers makes the batteries give up equal shares.
    """
    scale = window.scale
    size_mw = np.abs(mw)
    half_mwh = size_mw @ window.hours + scale.mw
    sink_price, source_price = curtailment_prices(window.price_floor, window.price_cap)
    margin = window.price_cap - source_price
    sink_price = max(sink_price, window.price_floor + margin)
    stores = Batteries(
        specs=BatteryTable([_lossless_store(2 * mwh) for mwh in half_mwh.tolist()]),
        soc=np.full((len(mw), 1), 0.5),
        discharge_mw=np.maximum(-mw, 0.0),
        charge_mw=np.maximum(mw, 0.0),
        slope=0.1 * margin / np.maximum(size_mw[:, :1], size_mw.max(axis=1, keepdims=True) / 5 + scale.tight_mw),
        cost_per_mwh=np.full((len(mw), 1), source_price - sink_price),
    )
    rest = replace(rest, batteries=stores)
    if window.network and rest.network:
        beyond_demand_mw = rest.network.sheddable_mw - np.maximum(rest.network.demand_mw, 0.0)
        load_mw = window.network.sheddable_mw + beyond_demand_mw
        rest.network = replace(rest.network, battery_bus=window.network.battery_bus, load_mw=load_mw)
    if rest.reserves and rest.reserves.firm:
        rest.reserves = replace(rest.reserves, firm=rest.reserves.firm.with_unawarded(stores))
    return rest, Ending(sink_price)


def _lossless_store(energy_mwh: float) -> BatteryAttributes:
    return BatteryAttributes(
        name="curtailed flows",
        energy_mwh=energy_mwh,
        discharge_mw=np.inf,
        charge_mw=np.inf,
        initial_soc=0.5,
        min_soc=0.0,
        max_soc=1.0,
        charge_efficiency=1.0,
        discharge_efficiency=1.0,
        capital_cost=0.0,
    )
