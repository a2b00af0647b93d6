"""The defaults of a battery on given prices, where it is a real one and not the paper's."""

from contextlib import suppress
from typing import Any

from clearing.defaults import ROUND_TRIP

CYCLE_LIFE = 6000
HALF_DEPTH_LIVES = 2
"""Datasheets of lithium iron phosphate cells give twice as many cycles at half depth as at full depth."""

_EFFICIENCIES = ("round_trip_efficiency", "charge_efficiency", "discharge_efficiency")


def make_real(batteries: list[dict[str, Any]]) -> None:
    """Fill in what these tables leave out. They are not yet checked, so anything malformed is left as it is."""
    for battery in batteries:
        if all(battery.get(key) is None for key in _EFFICIENCIES):
            battery["round_trip_efficiency"] = ROUND_TRIP
        if battery.get("cycle_life") is None:
            battery["cycle_life"] = CYCLE_LIFE
        if battery.get("cycle_life_half_depth") is None:
            with suppress(TypeError, ValueError, OverflowError):
                battery["cycle_life_half_depth"] = HALF_DEPTH_LIVES * float(battery["cycle_life"])


def with_half_depth_implied(battery: dict[str, Any]) -> dict[str, Any]:
    """A trace's keys of a battery, less a life at half depth that is the default, so that it follows `cycle_life`."""
    is_default = battery.get("cycle_life_half_depth") == HALF_DEPTH_LIVES * battery.get("cycle_life", CYCLE_LIFE)
    return {key: value for key, value in battery.items() if not (is_default and key == "cycle_life_half_depth")}
