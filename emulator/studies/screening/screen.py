"""A screen's cells: which there are, and running those that are not yet stored."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple, Self

import msgspec

from emulator import limits
from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.code.strategies import find_rules, find_strategies, with_objects
from emulator.scenario.scenario import Scenario
from emulator.studies.runner.each import Runner, SentJob, payload_of
from emulator.studies.screening.cell import Cell, value_cell
from emulator.studies.sweeps.store import VERSION, ResultStore, StoredRun, SweepHeader
from emulator.studies.sweeps.sweep import check_objects, code_of, deciding_inputs, deciding_keys
from emulator.studies.value.finance.runs import only_battery
from emulator.studies.variants import with_keys
from participants import Strategy

PAGE = "screen.html"
WORKBOOK = "screen.xlsx"
TABLE = "screen.csv"
FILES = [PAGE, WORKBOOK, TABLE]
_INPUTS = "the prices or the other input series"


class ScreenStore(ResultStore):
    """The log has a sweep's format. Each point is a cell, and its summary is a `Cell`."""

    study = "screen"
    log = "screen.jsonl"
    tables = tuple(FILES)


class Outcome(NamedTuple):
    """A cell's result, or the `error` that stopped it. A market without given prices has no `zone`."""

    zone: str | None
    hours: float
    cell: Cell | None
    error: str | None


@dataclass(frozen=True)
class Screen:
    """`base` is the scenario in the first zone that could be read. With no `zones`, it stays in its own.

    Each other zone is read when its turn comes and dropped once its jobs have gone out, so memory does not grow with
    their number.
    """

    base: Scenario
    zones: list[str]
    hours: list[float]
    strategies: Mapping[str, Strategy]
    allow_code: bool

    @classmethod
    def of(
        cls,
        load: Callable[[str | None], Scenario],
        zones: list[str],
        hours: list[float],
        strategies: Mapping[str, Strategy],
        allow_code: bool,
    ) -> Self:
        """`load` gives the scenario in a zone. Whatever is wrong in every zone is refused before anything runs."""
        if not zones and not hours:
            raise InputError("a screen needs --zones or --hours (zones= or hours=)")
        if (cells := max(len(zones), 1) * max(len(hours), 1)) > limits.SWEEP_RUNS:
            raise InputError(f"{cells:,} zones and durations are more than the limit of {limits.SWEEP_RUNS:,}")
        base = _first_readable(load, zones).for_valuation()
        battery = only_battery(base, "a screen").build()
        find_strategies(with_objects(base, strategies), strategies, allow_code)
        find_rules(base, allow_code)
        check_objects([base], strategies)
        return cls(base, zones, hours or [battery.energy_mwh / battery.discharge_mw], strategies, allow_code)

    @property
    def header(self) -> SweepHeader:
        """Each cell's record has the digest of its own prices, so this covers the keys alone."""
        keys = deciding_keys(self._traded(self.lasting(self.base, self.hours[0])))
        fingerprint = hashlib.sha256(msgspec.json.encode(keys, order="sorted")).hexdigest()
        vary = {"zone": list[object](self.zones), "hours": list[object](self.hours)}
        return SweepHeader(title="A screen", vary=vary, error=None, fingerprint=fingerprint)

    def with_papers_defaults(self) -> Self:
        return replace(self, base=self.base.with_papers_defaults())

    @staticmethod
    def lasting(scenario: Scenario, hours: float) -> Scenario:
        """The scenario with a battery of the same power, whose capacity is `hours` of its discharge rating."""
        (unit,) = scenario.keys.storage
        power_mw = unit.power_mw or unit.energy_mwh / 4
        energy_mwh = hours * unit.build().discharge_mw
        return scenario.changed({"storage.power_mw": power_mw, "storage.energy_mwh": energy_mwh})

    def _traded(self, scenario: Scenario) -> Scenario:
        """The scenario as far as it decides the trading, which `[finance]` does not."""
        return with_keys(with_objects(scenario, self.strategies), finance=None)

    def _in_zone(self, zone: str | None) -> Scenario:
        scenario = self.base if zone is None else self.base.changed({"*.zone": zone})
        if (own := scenario.keys.currency) != (others := self.base.keys.currency):
            raise InputError(f"its prices are in {own}, and cannot be ranked with those in {others}")
        return scenario

    def run(self, store: ResultStore, runner: Runner, progress: Progress) -> list[Outcome]:
        """Value the cells that `store` lacks or has as failed, and return all of them by zone and duration."""
        zones: list[str | None] = [*self.zones] or [None]
        (code,) = code_of([self.base], self.strategies)
        total = len(zones) * len(self.hours)
        done = 0
        begun: dict[int, dict[str, Any]] = {}

        def finish(number: int, result: Mapping[str, Any] | None = None) -> None:
            nonlocal done
            if result:
                store.add(
                    StoredRun(number, 0, self.base.keys.seed, **begun.pop(number, {"version": VERSION}), **result)
                )
            progress(done := done + 1, total)

        def jobs() -> Iterator[SentJob]:
            for place, zone in enumerate(zones):
                numbers = range(place * len(self.hours), (place + 1) * len(self.hours))
                try:
                    in_zone = self._in_zone(zone)
                    scenarios = [self.lasting(in_zone, hours) for hours in self.hours]
                except InputError as error:
                    for number in numbers:
                        finish(number, {"error": str(error)})
                    continue
                for number, scenario in zip(numbers, scenarios, strict=True):
                    own = code | {_INPUTS: hashlib.sha256(deciding_inputs(self._traded(scenario))).hexdigest()}
                    known = _stored_cell(store, number, own)
                    if known and known.has_runs_for(scenario):
                        finish(number)
                    else:
                        # A cell that only gains faded runs is still the result of the release that began it.
                        begun[number] = {"code": own, "version": store.records[number, 0].version if known else VERSION}
                        yield number, payload_of(scenario, self.strategies, self.allow_code, partial(value_cell, known))

        progress(0, total)
        with closing(runner(jobs())) as results:
            for number, result in results:
                finish(number, result)
        own_zone = self.base.keys.prices.zone if self.base.keys.prices else None
        records = (store.records[number, 0] for number in range(total))
        return [
            Outcome(zone or own_zone, hours, Cell.restored(record.summary), record.error)
            for (zone, hours), record in zip(product(zones, self.hours), records, strict=True)
        ]


def _first_readable(load: Callable[[str | None], Scenario], zones: list[str]) -> Scenario:
    errors = []
    for zone in zones:
        try:
            return load(zone)
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError(errors[0])
    return load(None)


def _stored_cell(store: ResultStore, number: int, digests: dict[str, str]) -> Cell | None:
    """The cell's stored result, if it has one. One that came from other data or code is not replaced without leave."""
    if (record := store.records.get((number, 0))) is None or record.error:
        return None
    if changed := record.changed_code(digests):
        raise store.different(f", since there has been a change in {', '.join(changed)}")
    return Cell.restored(record.summary)
