"""The units of a folder in RTS-GMLC's format."""

from itertools import count
from typing import Any

from emulator.errors import InputError
from emulator.scenario.systems.costs import stepped_cost
from emulator.scenario.systems.sheets import Row

MUST_TAKE = ("HYDRO", "ROR", "RTPV")
"""The types whose output follows its series, and cannot be curtailed."""
RENEWABLE = (*MUST_TAKE, "WIND", "PV")
FAST_START_HOURS = 3
"""The longest minimum time, up or down, of a combustion turbine that real time may start."""
_FUEL_CODES = {"C": "Coal", "G": "Gas", "H": "Hydro", "N": "Nuclear", "O": "Oil", "S": "Solar", "W": "Wind"}
_START_HEATS = [f"Start Heat {state} {unit}" for state in ("Cold", "Warm", "Hot") for unit in ("MBTU", "MMBTU")]


def type_of(row: Row) -> str:
    return "STORAGE" if row.text("Fuel", "").upper() == "STORAGE" else row.text("Unit Type").upper()


def _identity(row: Row, max_mw: float) -> dict[str, Any]:
    fuel = row.text("Fuel", row.text("Unit Type"))
    return {
        "name": row.label("GEN UID"),
        "bus": row.label("Bus ID"),
        "fuel": _FUEL_CODES.get(fuel, fuel),
        "max_mw": max_mw,
    }


def renewable(row: Row, max_mw: float, curtailable: bool) -> dict[str, Any]:
    return _identity(row, max_mw) | {"marginal_cost": row.number("VOM", 0), "curtailable": curtailable}


def thermal(row: Row, initially_on: bool | None) -> dict[str, Any]:
    """A committable generator's keys. Every start costs what a cold one does, or the coldest kind that is given."""
    unit = _identity(row, row.number("PMax MW")) | {"min_mw": row.number("PMin MW", 0)}
    turbine = type_of(row) == "CT"
    up = row.number("Min Up Time Hr", 0)
    down = row.number("Min Down Time Hr", 0)
    fuel_price = row.number("Fuel Price $/MMBTU")
    heat = next((heat for column in _START_HEATS if (heat := row.optional(column)) is not None), 0.0)
    cost = stepped_cost(_cost_points(row, fuel_price), unit["min_mw"], unit["max_mw"], f"{row.where}, {unit['name']}")
    return {
        **unit,
        **cost,
        "ramp_mw_per_hour": 60 * row.number("Ramp Rate MW/Min", 0) or None,
        "committable": True,
        "start_cost": heat * fuel_price + row.number("Non Fuel Start Cost $", 0),
        "min_up_hours": up,
        "min_down_hours": down,
        "initially_on": not turbine if initially_on is None else initially_on,
        "fast_start": turbine and max(up, down) <= FAST_START_HOURS,
    }


def _cost_points(row: Row, fuel_price: float) -> list[tuple[float, float]]:
    """Heat rates are in BTU/kWh: an average up to the first point, and then one for each further stretch."""
    points = [(0.0, 0.0)]
    running_cost = row.number("VOM", 0)
    for number in count():
        share = row.optional(f"Output_pct_{number}") if number else row.number("Output_pct_0")
        if share is None or (number and not share):
            break
        rate = row.number(f"HR_incr_{number}" if number else "HR_avg_0")
        mw = round(share * row.number("PMax MW"), 6)
        (before, cost) = points[-1]
        points.append((mw, cost + (mw - before) * (rate / 1000 * fuel_price + running_cost)))
    return points if len(points) == 2 else points[1:]


def battery(unit: Row, store: Row) -> dict[str, Any]:
    """A battery's keys, from the row `store` of storage.csv and the row `unit` of gen.csv that it refers to.

    If that unit is itself storage, the two rows describe one battery. Otherwise the battery is a separate unit at its
    bus.
    """
    if (gwh := store.number("Max Volume GWh")) <= 0:
        raise InputError(f"{store.where}: Max Volume GWh must be above zero")
    own = type_of(unit) == "STORAGE"
    round_trip = unit.optional("Storage Roundtrip Efficiency") if own else None
    one_way = {f"{way.lower()}_efficiency": store.optional(f"{way} Efficiency") for way in ("Charge", "Discharge")}
    keys = {
        "name": unit.label("GEN UID") if own else store.label("Storage"),
        "bus": unit.label("Bus ID"),
        "energy_mwh": 1000 * gwh,
        "power_mw": unit.number("PMax MW") if own else store.number("Rating MVA"),
        "charge_mw": (unit.optional("Pump Load MW") if own else 1000 * store.number("Inflow Limit GWh", 0)) or None,
        "initial_soc": store.number("Initial Volume GWh", gwh / 2) / gwh,
        "min_soc": store.optional("Min SoC"),
        "cost_per_mwh": store.optional("Discharge Cost"),
        **(one_way if any(one_way.values()) or not round_trip else {"round_trip_efficiency": round_trip / 100}),
    }
    return {key: value for key, value in keys.items() if value is not None}
