"""One cell of a screen: a zone and a duration. It needs one run, and with `[finance]` a few at faded capacities."""

from collections.abc import Mapping
from typing import Any, Self

import msgspec

from emulator.scenario.keys.finance import FinanceKeys
from emulator.scenario.scenario import Scenario
from emulator.studies.value.energy_alone import energy_alone, unlimited_reserves
from emulator.studies.value.finance.project import Project, TradingYear
from emulator.studies.value.finance.runs import BatteryRuns, next_capacity, trading_year, with_enough_runs
from emulator.studies.value.measures import measures
from emulator.studies.value.warnings import valuation_warnings
from participants import Strategy

_MOVES_PRICES = "The battery helps to set its price, and its profit is at the prices that cleared."


class Cell(msgspec.Struct, kw_only=True):
    """A cell's result as it is stored. It holds the `runs` and no NPV, so that `[finance]` can change afterwards.

    One from a release that counted cash alone has no `stored_energy_per_kw_year`. Where a reserve has no limit, it
    has the cell of `energy_alone`.
    """

    power_mw: float
    energy_mwh: float
    start: str
    days: int
    revenue_per_kw_year: float
    stored_energy_per_kw_year: float | None = None
    profit_per_kw_year: float
    profit_without_best_days_per_kw_year: float | None
    cycles_per_day: float
    life_used_per_year: float
    warnings: list[str]
    runs: list[TradingYear]
    energy_alone: "Cell | None" = None

    @classmethod
    def restored(cls, stored: Mapping[str, Any] | None) -> Self | None:
        """None if there is no result that can be read, so that the cell is run again."""
        try:
            cell = msgspec.convert(stored, cls)
        except msgspec.ValidationError:
            return None
        return cell if cell.runs else None

    def project(self, keys: FinanceKeys) -> Project:
        return Project(keys, 1000 * self.power_mw, 1000 * self.energy_mwh, tuple(self.runs))

    def has_runs_for(self, scenario: Scenario) -> bool:
        alone = self.energy_alone
        if unlimited_reserves(scenario) and not (alone and alone.has_runs_for(energy_alone(scenario))):
            return False
        if scenario.keys.finance is None:
            return True
        project = self.project(scenario.keys.finance)
        return next_capacity(project, project.last_capacity) is None


def value_cell(
    known: Cell | None, scenario: Scenario, strategies: Mapping[str, Strategy], allow_code: bool
) -> dict[str, Any]:
    """A worker's job. It makes only the runs that the `known` result lacks."""
    stored: dict[str, Any] = msgspec.to_builtins(_completed(known, scenario, strategies, allow_code))
    return stored


def _completed(known: Cell | None, scenario: Scenario, strategies: Mapping[str, Strategy], allow_code: bool) -> Cell:
    battery = BatteryRuns(scenario, strategies, allow_code)
    cell = known or _at_nameplate(battery)
    if keys := scenario.keys.finance:
        cell.runs = list(with_enough_runs(cell.project(keys), battery.year_at, lambda each: each.last_capacity).runs)
    if unlimited_reserves(scenario):
        cell.energy_alone = _completed(cell.energy_alone, energy_alone(scenario), strategies, allow_code)
    return cell


def _at_nameplate(battery: BatteryRuns) -> Cell:
    run, earnings = battery.run(1.0)
    (unit,) = run.header.storage
    header = run.header
    figures = measures(unit, earnings)
    year = trading_year(1.0, earnings)
    without_best = figures["profit_without_best_days_per_kw_year"]
    moves_prices = [] if run.took_prices or run.is_at_meter else [_MOVES_PRICES]
    return Cell(
        power_mw=unit.discharge_mw,
        energy_mwh=unit.energy_mwh,
        start=header.start,
        days=header.days,
        revenue_per_kw_year=float(figures["revenue_per_kw_year"]),
        stored_energy_per_kw_year=float(figures["stored_energy_per_kw_year"]),
        profit_per_kw_year=float(figures["profit_per_kw_year"]),
        profit_without_best_days_per_kw_year=None if without_best is None else float(without_best),
        cycles_per_day=float(figures["cycles_per_day"]),
        life_used_per_year=float(figures["life_used_per_year"]),
        warnings=[*valuation_warnings(run, None, has_planner=False), *moves_prices, *run.summary.warnings],
        runs=[TradingYear(*map(float, year))],
    )
