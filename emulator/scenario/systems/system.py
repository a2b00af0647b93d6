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
    """`tables` are a scenario's lists, by their keys. Their buses lack load, which is in `load_mw`.

    A system with `profiles` has series of its own, and `areas` gives the one that each bus's load follows.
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
        """Each bus has its share of its area's load or, where the demand is not the system's own, of the whole.

        An area whose buses state no load shares its series equally.
        """
        areas = self.areas if own_demand else {}
        totals, sizes = area_totals(self.load_mw, areas), Counter(areas.values())
        buses = []
        for bus in self.tables["bus"]:
            area = areas.get(bus["name"])
            equal_share = 1 / sizes[area] if area else 0.0
            share = self.load_mw[bus["name"]] / totals[area] if totals[area] else equal_share
            buses.append(bus | {"load_share": share, "zone": area})
        return self.tables | {"bus": buses}


def area_totals(load_mw: Mapping[str, float], areas: Mapping[str, str]) -> dict[str | None, float]:
    """Buses in no area are under None."""
    loads: dict[str | None, list[float]] = {}
    for bus, mw in load_mw.items():
        loads.setdefault(areas.get(bus), []).append(mw)
    return {area: math.fsum(each) for area, each in loads.items()}


def named(what: str, names: Iterable[str]) -> list[str]:
    """`what` with the first few of its `names`, or nothing if there are none."""
    found = list(dict.fromkeys(names))
    return [f"{what} ({listed(found)})"] if found else []


def left_out(parts: list[str]) -> list[str]:
    return [f"{NOTE}these are left out: {'; '.join(parts)}."] if parts else []
