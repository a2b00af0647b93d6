"""A MATPOWER case as buses, lines, flexible loads and generators that are always on."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from clearing.arrays import Floats
from emulator.errors import InputError
from emulator.scenario.keys.network import BASE_MVA
from emulator.scenario.systems.costs import stepped_cost
from emulator.scenario.systems.m_file import read_assignments
from emulator.scenario.systems.system import NOTE, Omissions, System, Tables, left_out, with_names

_COLUMNS = {
    "bus": {"bus": 0, "type": 1, "Pd": 2, "Gs": 4},
    "gen": {"bus": 0, "status": 7, "Pmax": 8, "Pmin": 9},
    "branch": {"from": 0, "to": 1, "r": 2, "x": 3, "rateA": 5, "rateC": 7, "ratio": 8, "angle": 9, "status": 10},
    "dcline": {"from": 0, "to": 1, "status": 2, "Pmin": 9, "Pmax": 10},
}
_MAY_BE_INFINITE = ("Pmax", "Pmin", "rateA")
_READ = {*_COLUMNS, "baseMVA", "gencost", "gen_name", "genfuel"}
_DESCRIPTIVE = {"version", "areas", "bus_name", "gentype", "name"}
_ISOLATED = 4
_PIECEWISE = 1
_POLYNOMIAL = 2
_ANGLE_LIMITS = slice(11, 13)
_RAMPS = slice(16, 19)
_DC_LOSSES = slice(15, 17)
_LEAST_LOAD_MW = 1e-3
UNLIMITED_MW = 1e6
"""Stands for a limit of Inf where one is needed."""


def read_matpower(text: str, file: str) -> System:
    return _Case(text, file).system()


class _Case:
    """Reads one case."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.fields = read_assignments(text, file)
        for name in ("bus", "gen", "branch", "baseMVA", "gencost"):
            if name not in self.fields:
                cause = "its generators have no costs" if name == "gencost" else "it is not a whole MATPOWER case"
                raise InputError(f"{file}: has no mpc.{name}, so {cause}")
        self.matrices = {name: self._matrix(name) for name in _COLUMNS}
        self.omitted = Omissions()
        self.notes: list[str] = []
        self.load_mw: dict[str, float] = {}
        self.isolated: set[str] = set()

    def system(self) -> System:
        self._read_buses()
        lines = [*self._branches(), *self._dc_lines()]
        tables = {"bus": [{"name": name} for name in self.load_mw], "line": lines} | self._units()
        if tables["flexible_load"] and not any(self.load_mw.values()):
            self.notes.append(
                f"{NOTE}it has no fixed load, so any demand that is given is shared equally by its buses."
            )
        elif sum(self.load_mw.values()) <= 0:
            raise InputError(f"{self.file}: its buses have no load in all, so there is nothing to share demand by")
        return System(tables, self.load_mw, [*left_out([*self._unmodelled(), *self.omitted.parts]), *self.notes])

    def _matrix(self, name: str) -> Floats:
        width = max(_COLUMNS[name].values()) + 1
        matrix = self.fields[name].matrix(width) if name in self.fields else np.empty((0, width))
        lengths = matrix.shape[1] - (~np.isnan(matrix))[:, ::-1].argmax(axis=1)
        if len(set(lengths)) > 1:
            usual = np.bincount(lengths).argmax()
            row = int((lengths != usual).argmax())
            raise InputError(
                f"{self.file}: row {row + 1} of mpc.{name} has {lengths[row]} values, and most have {usual}"
            )
        return matrix

    def _rows(self, name: str) -> Iterator[tuple[str, dict[str, float]]]:
        """Where each row is, and the values that are read from it."""
        columns = _COLUMNS[name]
        for number, values in enumerate(self.matrices[name][:, list(columns.values())].tolist(), 1):
            where = f"{self.file}, row {number} of mpc.{name}"
            row = dict(zip(columns, values, strict=True))
            for column, value in row.items():
                if column != "rateC" and (math.isnan(value) or (math.isinf(value) and column not in _MAY_BE_INFINITE)):
                    raise InputError(f"{where}: {column} is {value}")
            yield where, row

    def _read_buses(self) -> None:
        for where, row in self._rows("bus"):
            name = f"{row['bus']:.15g}"
            if name in self.load_mw or name in self.isolated:
                raise InputError(f"{where}: bus {name} is listed twice")
            if row["type"] == _ISOLATED:
                self.isolated.add(name)
                self.omitted.add("isolated buses, with all that is on them", name)
            else:
                self.load_mw[name] = row["Pd"] + row["Gs"]

    def _bus(self, number: float, where: str) -> str:
        name = f"{number:.15g}"
        if name not in self.load_mw and name not in self.isolated:
            raise InputError(f"{where}: there is no bus {name}")
        return name

    def _links(self, table: str, prefix: str) -> Iterator[tuple[str, dict[str, float], dict[str, Any]]]:
        """The branches or DC lines in service, each with its name and ends.

        Parallel lines are numbered before those out of service are dropped, so a name does not depend on their status.
        """
        seen: Counter[str] = Counter()
        for where, row in self._rows(table):
            start = self._bus(row["from"], where)
            end = self._bus(row["to"], where)
            seen[name := f"{prefix}{start}-{end}"] += 1
            if seen[name] > 1:
                name += f"_{seen[name]}"
            if row["status"] <= 0:
                self.omitted.add("lines out of service", name)
            elif start == end:
                self.omitted.add("lines from a bus to itself", name)
            elif self.isolated.isdisjoint((start, end)):
                yield where, row, {"name": name, "from": start, "to": end}

    def _branches(self) -> Iterator[dict[str, Any]]:
        base = self.fields["baseMVA"].matrix(1)
        if base.size != 1 or not 0 < base.item() < math.inf:
            raise InputError(f"{self.file}: mpc.baseMVA should be one positive number")
        for where, row, line in self._links("branch", ""):
            if row["x"] == 0 and row["angle"]:
                raise InputError(f"{where}: line {line['name']} shifts phase, so it needs a reactance other than zero")
            yield line | {
                "reactance": row["x"] * (row["ratio"] or 1.0) * (BASE_MVA / base.item()),
                "shift_degrees": row["angle"],
                "max_mw": row["rateA"] if 0 < row["rateA"] < 1e9 else None,
                "emergency_mw": _emergency_mw(row["rateC"], row["rateA"]),
            }

    def _dc_lines(self) -> Iterator[dict[str, Any]]:
        for where, row, line in self._links("dcline", "dc"):
            least = max(row["Pmin"], -UNLIMITED_MW)
            most = min(row["Pmax"], UNLIMITED_MW)
            if least > most:
                raise InputError(f"{where}: Pmin, {least:g}, is above Pmax, {most:g}")
            if most <= 0:
                least, most = -most, -least
                line |= {"from": line["to"], "to": line["from"]}
            if least > 0:
                self.omitted.add("the least flow of DC lines that cannot stop", line["name"])
            if most:
                yield line | {"max_mw": most, "min_mw": min(least, 0.0) or 0.0}
            else:
                self.omitted.add("lines out of service", line["name"])

    def _labels(self, field: str) -> list[list[str]]:
        """A row of words for each generator."""
        count = len(self.matrices["gen"])
        rows = self.fields[field].words() if field in self.fields else [[]] * count
        rows = [[word] for word in rows[0]] if len(rows) == 1 < count else rows
        if len(rows) != count:
            raise InputError(f"{self.file}: mpc.{field} has {len(rows)} rows for {count} generators")
        return rows

    def _units(self) -> Tables:
        """A row of mpc.gen is a generator above zero MW, and a flexible load below it. Some rows are both."""
        costs = self.fields["gencost"].matrix(4)
        labels = self._labels("gen_name")
        if len(costs) not in (len(labels), 2 * len(labels)):
            raise InputError(f"{self.file}: mpc.gencost has {len(costs)} rows for {len(labels)} generators")
        uses = Counter(label[0] for label in labels if label)
        units = []
        loads = []
        rows = zip(self._rows("gen"), costs.tolist(), labels, self._labels("genfuel"), strict=False)
        for number, ((where, row), cost, label, fuel) in enumerate(rows, 1):
            given = label[0] if label else ""
            name = given if given and uses[given] == 1 else f"{given}_{number}" if given else f"gen{number}"
            bus = self._bus(row["bus"], where)
            least = row["Pmin"]
            most = min(row["Pmax"], UNLIMITED_MW)
            if row["status"] <= 0:
                self.omitted.add("generators out of service", name)
            elif least == most == 0:
                self.omitted.add("generators of no real power", name)
            elif least > most or math.isinf(least):
                raise InputError(f"{where}: Pmin, {least:g}, must be a number no larger than Pmax, {most:g}")
            elif bus not in self.isolated:
                if cost[1] or cost[2]:
                    self.omitted.add("start-up and shut-down costs, since every unit is always on", name)
                where = f"{self.file}, generator {name} (row {number} of mpc.gencost)"
                if most > 0:
                    unit = {"name": name, "bus": bus, "min_mw": max(least, 0.0), "max_mw": most}
                    units.append(unit | {"fuel": [*fuel, *label[2:], ""][0] or None} | _cost(cost, unit, 0.0, where))
                self.load_mw[bus] -= min(most, 0.0)
                if (span := min(most, 0.0) - least) >= _LEAST_LOAD_MW:
                    keys = _values(_cost(cost, {"min_mw": 0.0, "max_mw": span}, -least, where), span)
                    loads.append({"name": f"{name}_load" if most > 0 else name, "bus": bus} | keys)
        return {"generator": units, "flexible_load": loads}

    def _unmodelled(self) -> list[str]:
        branch, gen, dcline = (np.nan_to_num(self.matrices[name]) for name in ("branch", "gen", "dcline"))
        angles = np.abs(branch[:, _ANGLE_LIMITS])
        present = {
            "losses": branch[:, _COLUMNS["branch"]["r"]].any() or dcline[:, _DC_LOSSES].any(),
            "angle limits": ((angles > 0) & (angles < 360)).any(),
            "ramp rates": gen[:, _RAMPS].any(),
        }
        others = (f"mpc.{name.split('.')[0]}" for name in self.fields if name not in _READ | _DESCRIPTIVE)
        return [*(what for what, has in present.items() if has), *with_names("other fields", others)]


def _emergency_mw(rate_c: float, rate_a: float) -> float | None:
    """Many cases fill in only RATE_A, so a RATE_C of zero is read as not given, and not as unlimited."""
    if rate_c >= 1e9:
        return UNLIMITED_MW if 0 < rate_a < 1e9 else None
    return rate_c if rate_c > 0 else None


def _cost(row: list[float], unit: dict[str, Any], taken: float, where: str) -> dict[str, Any]:
    """A row of mpc.gencost as the keys of a generator whose output counts from minus `taken` MW."""
    model = row[0]
    count = row[3]
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise InputError(f"{where}: the cost model is {model:g}, and should be 1 (piecewise) or 2 (polynomial)")
    size = count * (2 if model == _PIECEWISE else 1)
    if not (count.is_integer() and 0 < size <= len(row) - 4 and np.isfinite(values := row[4 : 4 + int(size)]).all()):
        raise InputError(f"{where}: its cost needs {size:g} numbers after n = {count:g}")
    if model == _PIECEWISE:
        points = [(mw + taken, cost) for mw, cost in zip(values[::2], values[1::2], strict=True)]
        return stepped_cost(points, unit["min_mw"], unit["max_mw"], where)
    *higher, square, linear, constant = [0.0, 0.0, *values]
    if any(higher):
        raise InputError(f"{where}: its cost has a power above the square. Give a piecewise-linear one")
    if square < 0:
        raise InputError(f"{where}: its cost curve is not convex, since the square's coefficient is {square:g}")
    return {
        "marginal_cost": linear - 2 * square * taken,
        "marginal_cost_slope": 2 * square,
        "no_load_cost": constant - linear * taken + square * taken**2,
    }


def _values(costs: dict[str, Any], span: float) -> dict[str, Any]:
    """A flexible load's keys, from the `costs` of a generator that makes up to `span` MW by taking that much less."""
    steps = costs.get("steps") or [(span, costs["marginal_cost"])]
    slope = costs.get("marginal_cost_slope", 0.0)
    starts = [0.0, *(mw for mw, _ in steps[:-1])]
    values = [[span - start, price + slope * span] for start, (_, price) in zip(starts, steps, strict=True)]
    return {"steps": values[::-1], "value_slope": slope}
