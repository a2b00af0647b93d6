"""A scenario's lists of units, buses and lines, with those that its system and its tables add."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from emulator.errors import InputError
from emulator.scenario.building.changes import copied
from emulator.scenario.building.tables import TABLES, TableKeys, read_table
from emulator.scenario.keys.units import KINDS
from emulator.scenario.series.inputs import identity
from emulator.scenario.systems.read import read_system
from emulator.scenario.systems.system import NOTE, System, Tables
from emulator.validation import validated

NOTE_KEYS = (NOTE, "buses: ", "lines: ", "fleet: ")
T = TypeVar("T")


@dataclass
class Listing:
    """Adds the rows of the files that `system`, `fleet`, `buses` and `lines` name to a scenario's own lists.

    Paths are relative to `folder`. `before` holds the files that an earlier version of the scenario read, which are not
    read again, and `read` collects those that this version uses.
    """

    folder: Path
    before: Mapping[str, Any]
    read: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    system: System | None = None
    _rows_from_tables: list[dict[str, Any]] = field(default_factory=list)

    def add_to(self, values: dict[str, Any]) -> None:
        if (source := values.get("system")) is not None:
            self._add_system(values, source)
        for key in TABLES:
            if (source := values.pop(key, None)) is not None:
                self._add_table(values, key, source)

    def forget_buses(self) -> None:
        """Drop the bus column of a fleet table, so that the same table can be run without a network."""
        placed = [unit for unit in self._rows_from_tables if "bus" in unit]
        for unit in placed:
            del unit["bus"]
        if placed:
            self.notes.append("fleet: the bus column was ignored, since the scenario has no buses.")

    def _read_once(self, origin: object, reader: Callable[[], T]) -> T:
        name = repr(origin)
        found: T = self.before[name] if name in self.before else reader()
        self.read[name] = found
        return found

    def _add_table(self, values: dict[str, Any], key: str, source: Any) -> None:
        if isinstance(source, list) and any(isinstance(part, dict) for part in source):
            heads = " or ".join(f"[[{kind}]]" for kind in TABLES[key].models)
            raise InputError(f"{key} names a file. In the scenario itself, head each {TABLES[key].noun} with {heads}")
        keys = validated(TableKeys, source if isinstance(source, dict) else {"file": source}, key)
        origin = key, identity(keys.file), keys.decimal, keys.encoding
        tables, notes = self._read_once(origin, lambda: read_table(key, keys, self.folder))
        self._rows_from_tables += _extend(values, tables)
        self.notes += notes if key == "fleet" else [f"{key}: {note}" for note in notes]

    def _add_system(self, values: dict[str, Any], source: Any) -> None:
        """Add a system's units and network. A scenario with no demand gets the system's series, or its load
        held flat.
        """
        if not isinstance(source, str | Path) or not str(source):
            raise InputError("system should be the path of a MATPOWER file, or of a folder in RTS-GMLC's format")
        path = values["system"] = str(source)
        system = self.system = self._read_once(("system", path), lambda: read_system(path, self.folder))
        demand = values.setdefault("demand", {})
        own = isinstance(demand, dict) and all(demand.get(key) is None for key in ("file", "actual", "mw"))
        if own and system.profiles is None:
            demand["mw"] = system.total_mw
        _extend(values, system.listed(own))
        self.notes += system.notes


def _extend(values: dict[str, Any], tables: Tables) -> list[dict[str, Any]]:
    """Append copies of the rows in `tables` to the scenario's lists, and return those copies."""
    added = copied(tables)
    for kind, rows in added.items():
        if isinstance(values.setdefault(kind, []), list):
            values[kind] += rows
    return [row for rows in added.values() for row in rows]


def rows_of(values: Mapping[str, Any], *kinds: str) -> list[dict[str, Any]]:
    """The tables in the lists of these kinds. Anything that is not a table is skipped here, and refused in
    validation.
    """
    lists = (rows for kind in kinds if isinstance(rows := values.get(kind), list))
    return [row for rows in lists for row in rows if isinstance(row, dict)]


def unit_names(values: Mapping[str, Any]) -> set[str]:
    return {str(unit.get("name")) for unit in rows_of(values, *KINDS)}


def strike_from_reserves(values: dict[str, Any], gone: set[str]) -> None:
    """Remove the units that are `gone` from each reserve product's list of providers."""
    for product in rows_of(values, "reserve"):
        if isinstance(product.get("units"), list):
            product["units"] = [name for name in product["units"] if str(name) not in gone]


def imply_only_bus(values: dict[str, Any]) -> None:
    """If the network has just one bus, put every unit and all the load there by default."""
    if len(buses := rows_of(values, "bus")) == 1 and "name" in buses[0]:
        buses[0].setdefault("load_share", 1.0)
        for unit in (*rows_of(values, *KINDS), values.get("prices")):
            if isinstance(unit, dict):
                unit.setdefault("bus", buses[0]["name"])
