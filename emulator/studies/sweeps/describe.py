"""Scenario keys in words, for axes and headings."""

import re
from typing import Any

from emulator.scenario.building.changes import LISTS, top_key
from traces.figures import exact

_NAMES = {
    "energy_mwh": "capacity, MWh",
    "max_mw": "limit, MW",
    "min_mw": "minimum, MW",
    "marginal_cost": "marginal cost, {}/MWh",
    "marginal_cost_slope": "marginal cost slope, {}/MWh per MW",
    "start_cost": "start cost, {}",
    "no_load_cost": "no-load cost, {} an hour",
    "price_cap": "price cap, {}/MWh",
    "price_floor": "price floor, {}/MWh",
    "shortage_price": "shortage price, {}/MW an hour",
    "impact_per_mw": "price impact, {}/MWh per MW",
    "initial_soc": "initial state of charge",
    "min_soc": "lowest state of charge",
    "max_soc": "highest state of charge",
    "round_trip_efficiency": "round-trip efficiency",
    "self_discharge_per_day": "self-discharge a day",
    "horizon_days": "day-ahead horizon, days",
    "half_life_hours": "forecast error's half-life, hours",
    "inject": "what-if",
    "pricing": "pricing rule",
    "noise_percent": "standard deviation, %",
    "noise_mw": "standard deviation, MW",
    "noise_amount": "standard deviation, {}/MWh",
    "error_scale": "size, times the data's",
    "error_by_lead": "error left by lead",
    "mw": "size, MW",
    "percent": "size, %",
    "hours": "duration, hours",
}
_UNITS = {
    "_mw_per_hour": "MW an hour",
    "_per_kwh": "{}/kWh",
    "_per_mwh": "{}/MWh",
    "_mwh": "MWh",
    "_mw": "MW",
    "_hours": "hours",
    "_minutes": "minutes",
    "_percent": "%",
}
_TABLES = {"real_time": "real-time", "day_ahead": "day-ahead", "inject": "what-if", "error": "sampled error's"}
_TABLES |= {"market": "", "*": ""}


def in_words(key: str, currency: str) -> str:
    """A key as a heading. For example, storage.big.energy_mwh gives "Capacity of big, MWh"."""
    top = top_key(key)
    last = key.rpartition(".")[2]
    suffix = next((suffix for suffix in _UNITS if last.endswith(suffix)), "")
    usual = last.removesuffix(suffix).replace("_", " ")
    if suffix:
        usual += f", {_UNITS[suffix]}"
    name, comma, unit = (
        (usual if "options." in key else _NAMES.get(last, usual)).replace("{}", currency).partition(", ")
    )
    owner = re.sub(r"\.?strategy_options$", "", key[len(top) : -len(last)].strip(".")) if top in LISTS else ""
    table = "" if top == key else _TABLES.get(top, top)
    if re.fullmatch(r"\[\d+\]", owner) or (owner.isdecimal() and top != "bus"):
        owner = f"{table} {owner.strip('[]')}"
    text = f"{name} of {owner}" if owner else f"{table} {name}".strip()
    return text[:1].upper() + text[1:] + comma + unit


def value_in_words(key: str, value: Any) -> str:
    if value is None:
        return "none" if key == "inject" else "default"
    if isinstance(value, list) and key == "inject":
        return "; ".join(map(str, value)) or "none"
    return exact(value, 12) if isinstance(value, float) else str(value)
