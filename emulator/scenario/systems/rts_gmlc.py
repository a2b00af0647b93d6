"""A folder in RTS-GMLC's format, or in the leaner one of Prescient's examples."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emulator.data.files.table import plain
from emulator.errors import InputError
from emulator.scenario.systems import rts_units
from emulator.scenario.systems.profiles import Category, Pointer, ProfileReader, Profiles
from emulator.scenario.systems.sheets import Row, find_path, read_rows
from emulator.scenario.systems.system import NOTE, Omissions, System, Tables, area_totals, left_out, with_names

_PARAMETERS: dict[Category, str] = {"area": "MW Load", "generator": "PMax MW", "reserve": "Requirement"}
_MARKETS = ("dayahead", "realtime")
_MINUTES = {"reg": 5.0, "flex": 20.0}
"""The timeframes of RTS-GMLC's own products, for those that state none. Others have the usual ten minutes."""


def read_rts_gmlc(folder: Path) -> System:
    return _Folder(folder).system()


class _Folder:
    """Reads one folder.

    `pointers` has the rows of timeseries_pointers.csv by simulation, category, object and parameter. Each is removed
    when it is used, so that those left over can be reported as left out.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.buses = _by_name(read_rows(folder, "bus.csv", "Bus ID", required=True), "Bus ID")
        self.units = _by_name(read_rows(folder, "gen.csv", "GEN UID", required=True), "GEN UID")
        self.pointers = {
            (
                plain(row.text("Simulation")),
                plain(row.text("Category")),
                row.label("Object"),
                plain(row.text("Parameter")),
            ): row
            for row in read_rows(folder, "timeseries_pointers.csv", "Data File")
        }
        self.areas = {name: row.label("Area") if "area" in row.cells else "1" for name, row in self.buses.items()}
        self.profiles: Profiles = {}
        self.series = ProfileReader(self.profiles)
        self.omitted = Omissions()
        self.no_real_time: list[str] = []
        self.tables: Tables = {kind: [] for kind in ("generator", "renewable", "storage")}

    def system(self) -> System:
        load_mw = {name: row.number("MW Load") + row.number("MW Shunt G", 0) for name, row in self.buses.items()}
        for area, mw in area_totals(load_mw, self.areas).items():
            self._add_series("area", str(area), mw)
        self._read_units()
        self._read_storage()
        self.tables["bus"] = [
            {"name": name, "latitude": row.optional("lat"), "longitude": row.optional("lng")}
            for name, row in self.buses.items()
        ]
        self.tables |= {"line": list(self._lines()), "reserve": list(self._reserves())}
        return System(self.tables, load_mw, self._notes(), self.areas, self.profiles)

    def _notes(self) -> list[str]:
        for row in self.pointers.values():
            self.omitted.add("other series", f"{row.text('Parameter')} of {row.label('Object')}")
        notes = left_out([*self.omitted.parts, "losses", "forced outages", "warm and hot starts"])
        for text in with_names("some files", self.no_real_time):
            notes.append(f"{NOTE}{text} have no real-time one, so their series keep their day-ahead values.")
        for text in with_names("storage", (unit["name"] for unit in self.tables["storage"])):
            notes.append(f"{NOTE}the format gives {text} no capital cost, so its wear is that of the default one.")
        return notes

    def _pop_pointers(self, category: Category, name: str, parameter: str) -> list[Row | None]:
        """Remove and return the day-ahead pointer and the real-time one, each None if there is none."""
        return [self.pointers.pop((market, category, name, plain(parameter)), None) for market in _MARKETS]

    def _file(self, pointer: Row | None) -> Path | None:
        return find_path(self.folder, pointer.text("Data File")) if pointer else None

    def _add_series(self, category: Category, name: str, constant: float) -> None:
        day_ahead, real_time = self._pop_pointers(category, name, _PARAMETERS[category])
        ahead = self._file(day_ahead)
        now = self._file(real_time)
        if (first := day_ahead or real_time) and not (ahead if day_ahead else now):
            raise InputError(f"{first.where}: there is no file {first.text('Data File')!r}")
        pointer = Pointer(ahead, now, constant)
        if ahead and not now:
            self.no_real_time.append(ahead.name)
        elif now and not ahead:
            pointer = replace(pointer, day_ahead=now)
            self.omitted.add("forecast error, where there is only a real-time file", now.name)
        self.profiles[category, name] = pointer

    def _bus(self, row: Row, column: str) -> str:
        if (name := row.label(column)) not in self.buses:
            raise InputError(f"{row.where}: {column} is {name}, which bus.csv does not list")
        return name

    def _read_units(self) -> None:
        status = self._initial_status()
        for name, row in self.units.items():
            self._bus(row, "Bus ID")
            kind = rts_units.type_of(row)
            if kind == "CSP":
                self.omitted.add("solar thermal plant", name)
            elif (max_mw := self._max_mw(name, row)) == 0:
                self.omitted.add("units of no real power, such as synchronous condensers", name)
            elif kind in rts_units.RENEWABLE:
                self._add_renewable(name, row, max_mw)
            elif kind != "STORAGE":
                on = status.optional(name) if status else None
                self.tables["generator"].append(rts_units.thermal(row, None if on is None else on > 0))
                if row.number("Non Fuel Shutdown Cost $", 0):
                    self.omitted.add("shut-down costs", name)

    def _initial_status(self) -> Row | None:
        """The first row of initial_status.csv, which gives the hours that each unit has been on, or if negative off."""
        if (path := find_path(self.folder, "initial_status.csv")) is None:
            return None
        self.omitted.add("hours on or off, and output, before the run", path.name)
        thermal = (name for name, row in self.units.items() if row.optional("Min Up Time Hr"))
        return next(iter(read_rows(self.folder, path.name, next(thermal, next(iter(self.units))))), None)

    def _max_mw(self, name: str, row: Row) -> float:
        """The unit's capacity. For a renewable that states none, it is the peak of its series."""
        if row.optional("PMax MW") is None and rts_units.type_of(row) in rts_units.RENEWABLE:
            rows = (self.pointers.get((market, "generator", name, plain("PMax MW"))) for market in _MARKETS)
            if paths := [path for each in rows if (path := self._file(each))]:
                return max(float(self.series.known(path, name).max(initial=0.0)) for path in paths)
        return row.number("PMax MW")

    def _add_renewable(self, name: str, row: Row, max_mw: float) -> None:
        self._add_series("generator", name, max_mw)
        least = self._file(self._pop_pointers("generator", name, "PMin MW")[0])
        curtailable = not self._is_must_take(name, row, least)
        if curtailable and (self.series.known(least, name).any() if least else row.number("PMin MW", 0)):
            self.omitted.add("the least output of renewables", name)
        self.tables["renewable"].append(rts_units.renewable(row, max_mw, curtailable))

    def _is_must_take(self, name: str, row: Row, least: Path | None) -> bool:
        """Whether a renewable cannot be curtailed: because of its type, or because its `least` output
        equals its most.
        """
        if (most := self.profiles["generator", name].day_ahead) is None:
            return False
        if least == most or rts_units.type_of(row) in rts_units.MUST_TAKE:
            return True
        if least is None or not (floor := self.series.known(least, name)).any():
            return False
        return np.array_equal(floor, self.series.known(most, name))

    def _read_storage(self) -> None:
        for store in read_rows(self.folder, "storage.csv", "GEN UID"):
            if (unit := self.units.get(name := store.label("GEN UID"))) is None:
                raise InputError(f"{store.where}: GEN UID is {name}, which gen.csv does not list")
            kind = rts_units.type_of(unit)
            if kind in ("HYDRO", "ROR"):
                self.omitted.add("reservoirs, since hydro follows its series", name)
            elif kind != "CSP" and plain(store.text("position", "")) != "tail":
                self.tables["storage"].append(rts_units.battery(unit, store))
        built = {unit["name"] for unit in self.tables["storage"]}
        for name, unit in self.units.items():
            if rts_units.type_of(unit) == "STORAGE" and name not in built:
                self.omitted.add("storage with no row in storage.csv", name)

    def _lines(self) -> Iterator[dict[str, Any]]:
        def line(row: Row) -> dict[str, Any]:
            return {"name": row.label("UID"), "from": self._bus(row, "From Bus"), "to": self._bus(row, "To Bus")}

        for row in read_rows(self.folder, "branch.csv", "From Bus", required=len(self.buses) > 1):
            reactance = row.number("X") * (row.number("Tr Ratio", 0) or 1.0)
            emergency_mw = max(row.number("STE Rating", 0), 0.0)
            ratings = {"max_mw": row.number("Cont Rating") or None, "emergency_mw": emergency_mw or None}
            yield line(row) | {"reactance": reactance} | ratings
        for row in read_rows(self.folder, "dc_branch.csv", "From Bus"):
            if mw := abs(row.number("MW Load")):
                yield line(row) | {"max_mw": mw}
            else:
                self.omitted.add("DC links of no power", row.label("UID"))

    def _reserves(self) -> Iterator[dict[str, Any]]:
        """The reserve products of reserves.csv, and any that only have a series.

        A direction, timeframe or area that no row states is taken from the product's name, such as Spin_Up_R1.
        """
        products = _by_name(read_rows(self.folder, "reserves.csv", "Reserve Product"), "Reserve Product")
        pointed = {name: row for (_, category, name, _), row in self.pointers.items() if category == "reserve"}
        for name, row in (products | {name: row for name, row in pointed.items() if name not in products}).items():
            service, area = self._service_and_area(name)
            direction = row.text("Direction", "down" if "down" in service.lower() else "up")
            usual = _MINUTES.get(name.split("_")[0].lower(), 10.0)
            product = {"name": name, "direction": direction, "minutes": row.number("Timeframe (sec)", 60 * usual) / 60}
            if name in pointed:
                self._add_series("reserve", name, 0.0)
            else:
                product["mw"] = row.number("Requirement (MW)")
            yield product | {"units": self._eligible(row, area)}

    def _service_and_area(self, product: str) -> tuple[str, str]:
        """Split a name at the first _R that begins an area's name, and not a word such as Reg or Reserve."""
        for mark in re.finditer("_R(?=.)", product):
            area = product[mark.end() :]
            if area in self.areas.values() or not area[0].islower():
                return product[: mark.start()], area
        return product, ""

    def _eligible(self, row: Row, named_area: str) -> list[str]:
        """The units that may hold a product. If the product or a unit names no category, only thermal units may."""
        regions = row.members("Eligible Regions") or list(filter(None, [named_area]))
        categories = set(map(plain, row.members("Eligible Device SubCategories")))
        found = []
        for kind in ("generator", "renewable", "storage"):
            for unit in self.tables[kind]:
                category = self.units[unit["name"]].text("Category", "") if unit["name"] in self.units else "Storage"
                suits = plain(category) in categories if categories and category else kind == "generator"
                if suits and unit.get("curtailable", True) and (not regions or self.areas[unit["bus"]] in regions):
                    found.append(unit["name"])
        return found


def _by_name(rows: list[Row], column: str) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for row in rows:
        if found.setdefault(row.label(column), row) is not row:
            raise InputError(f"{row.where}: {column} {row.label(column)} is listed twice")
    return found
