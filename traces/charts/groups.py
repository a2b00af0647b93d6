"""A fleet in few enough groups to tell apart, each with a colour."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import NamedTuple

from traces.events import GeneratorInfo, StorageInfo

MOST_GROUPS = 9
BATTERY_COLOURS = ("#7b1fa2", "#e0218a", "#1a237e", "#00695c")
_PLAIN = ("#a9c4de", "#b3c47f", "#cdb9a3", "#aaa3cf", "#6fb5b0", "#e89f94", "#7f9c86", "#e3d5a8", "#c4c4c4")
_BY_FUEL = {
    "coal|lignite": "#8a8178",
    "gas|ng": "#e8a866",
    "oil|diesel": "#b5654a",
    "nuclear": "#d9a5b3",
    "hydro|water": "#6fa3d0",
    "wind": "#9fd3c0",
    "solar|pv": "#f2dc6b",
}
"""They are pale, and the batteries' are strong, so that a thin battery shows on a stack."""


class Group(NamedTuple):
    name: str
    colour: str
    units: list[str]


def _few(members: dict[str, list[str]], most: int, size: Callable[[str], float], rest: str) -> dict[str, list[str]]:
    """The largest groups, and the others as one."""
    if len(members) <= most:
        return members
    names = sorted(members, key=lambda name: -sum(map(size, members[name])))
    others = [unit for name in names[most - 1 :] for unit in members[name]]
    return {name: members[name] for name in names[: most - 1]} | {f"{len(others):,} other {rest}": others}


def generator_groups(units: Sequence[GeneratorInfo], size: Callable[[str], float]) -> list[Group]:
    """Each unit alone or, in a large fleet, with the others of its fuel."""
    members = defaultdict(list)
    for unit in units:
        members[(len(units) > MOST_GROUPS and unit.fuel) or unit.name].append(unit.name)
    groups, spare, by_fuel = [], iter(_PLAIN), dict(_BY_FUEL)
    for name, own in _few(members, MOST_GROUPS, size, "units").items():
        fuel = next((words for words in by_fuel if re.search(rf"\b({words})\b", name, re.I)), None)
        groups.append(Group(name, by_fuel.pop(fuel) if fuel else next(spare), own))
    return groups


def battery_groups(units: Sequence[StorageInfo]) -> list[Group]:
    sizes = {unit.name: unit.energy_mwh for unit in units}
    members = _few({name: [name] for name in sizes}, len(BATTERY_COLOURS), sizes.__getitem__, "batteries")
    return [Group(name, colour, own) for (name, own), colour in zip(members.items(), cycle(BATTERY_COLOURS))]
