"""What a reader of a whole system hands to a scenario."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from emulator.scenario.systems.profiles import Profiles
from traces.warnings.before import listed

Tables = dict[str, list[dict[str, Any]]]
NOTE = "system: "
"""How a note about a system begins."""


@dataclass(frozen=True)
class System:
    """A power system as read from its files.

    `tables` holds its units, buses, lines and reserves as a scenario would list them, and `load_mw` each bus's load. If
    the system comes with time series, `profiles` says where they are, and `areas` gives the area whose series each
    bus's load follows.
    """

    tables: Tables
    load_mw: dict[str, float]
    notes: list[str]
    areas: dict[str, str] = field(default_factory=dict)
    profiles: Profiles | None = None

    @property
    def total_mw(self) -> float:
        return math.fsum(self.load_mw.values())

    def listed(self, own_demand: bool) -> Tables:
        """The tables, with each bus given its share of the load.

        With `own_demand`, that is a share of its area's series, and an area whose buses state no load is shared
        equally. Otherwise it is a share of the scenario's total demand, which is also equal if no bus has any load.
        """
        areas = self.areas if own_demand else {}
        totals = area_totals(self.load_mw, areas)
        sizes = Counter(areas.values())
        buses = []
        for bus in self.tables["bus"]:
            area = areas.get(bus["name"])
            equal_share = 1 / sizes[area] if area else 0.0 if areas else 1 / len(self.load_mw)
            share = self.load_mw[bus["name"]] / totals[area] if totals[area] else equal_share
            buses.append(bus | {"load_share": share, "zone": area})
        return self.tables | {"bus": buses}


def area_totals(load_mw: Mapping[str, float], areas: Mapping[str, str]) -> dict[str | None, float]:
    """The load of each area. Buses that are in no area are added up under None."""
    loads: dict[str | None, list[float]] = {}
    for bus, mw in load_mw.items():
        loads.setdefault(areas.get(bus), []).append(mw)
    return {area: math.fsum(each) for area, each in loads.items()}


def with_names(what: str, names: Iterable[str]) -> list[str]:
    """`what` with the first few of its `names`, or nothing if there are none."""
    found = list(dict.fromkeys(names))
    return [f"{what} ({listed(found)})"] if found else []


class Omissions:
    """Collects the names of whatever a reader leaves out, under a description of each kind."""

    def __init__(self) -> None:
        self._names: dict[str, list[str]] = {}

    def add(self, what: str, name: str) -> None:
        self._names.setdefault(what, []).append(name)

    @property
    def parts(self) -> list[str]:
        return [part for what, names in self._names.items() for part in with_names(what, names)]


def left_out(parts: list[str]) -> list[str]:
    return [f"{NOTE}these are left out: {'; '.join(parts)}."] if parts else []
