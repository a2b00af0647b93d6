"""A sweep: every combination of some scenario keys' values, each run with several seeded samples of forecast error."""

import hashlib
import math
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import msgspec

from clearing.defaults import DEFAULT_ERROR
from emulator import limits
from emulator.data.source import PriceKeys, Source
from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.code.strategies import find_rules, find_strategies, modules_of, with_objects
from emulator.scenario.keys.rule_names import GIVEN, Given
from emulator.scenario.keys.short_form import short_form
from emulator.scenario.scenario import Scenario
from emulator.studies.runner.each import Runner, payload_of
from emulator.studies.runner.processes import pickled
from emulator.studies.sweeps.axes import (
    Vary,
    checked_axes,
    error_keys,
    points_of,
    split_point,
    stored_axes,
    varied_keys,
    with_injections_as_keys,
)
from emulator.studies.sweeps.code import digests_of
from emulator.studies.sweeps.columns import ABOUT_THE_RUN, LOST, SWEPT, profit_column
from emulator.studies.sweeps.objects import digest_of
from emulator.studies.sweeps.own_measures import KEY, OwnMeasures, check_measures, work_of
from emulator.studies.sweeps.sampling import NO_ERROR, with_error_changed
from emulator.studies.sweeps.store import VERSION, OwnValue, ResultStore, StoredRun, SweepHeader
from emulator.studies.variants import with_keys
from participants import Strategy


def deciding_keys(scenario: Scenario) -> dict[str, Any]:
    """The keys that decide a run's result.

    Defaults, paths and titles are left out, so that a later release can still resume the sweep.
    """
    skipped: dict[str, Any] = {"title": True, "demand": True, "renewable": {"__all__": set(Source.model_fields)}}
    skipped |= {"system": True, "prices": {*PriceKeys.model_fields, "day_ahead_forecast", "real_time_forecast"}}
    skipped["reserve"] = {"__all__": {*Source.model_fields, "prices"}}
    if not scenario.contingencies:
        skipped["line"] = {"__all__": {"emergency_mw"}}
    return scenario.keys.model_dump(mode="json", exclude_defaults=True, exclude=skipped)


def deciding_inputs(scenario: Scenario) -> bytes:
    """All that decides a run's result, as bytes to digest."""
    keys = deciding_keys(scenario)
    live = [(at, injection.model_dump(mode="json", exclude_defaults=True)) for at, injection in scenario.recipe.live]
    inputs = [
        [series.timezone, series.start, series.days, series.actual_mw.tolist()]
        + [(issue.day, issue.first, issue.mw.tolist()) for issue in series.issues]
        for series in scenario.inputs.every
    ]
    if priced := [product.name for product in scenario.reserves if product.priced]:
        keys["priced"] = priced
    for name, series in scenario.reserve_series.items():
        if series.volume_mw is not None:
            keys[f"volume of {name}"] = series.volume_mw.tolist()
    for market, issues in (scenario.inputs.prices.forecasts if scenario.inputs.prices else {}).items():
        keys[f"{market} forecast"] = [(issue.published, issue.first, issue.mw.tolist()) for issue in issues]
    for number, errors in enumerate(scenario.with_errors_drawn().inputs.record.drawn.values()):
        keys[f"resampled {number}"] = {key: mw.tolist() for key, mw in errors.items()}
    if history := scenario.price_history:
        keys["history"] = [history.day_ahead.tolist(), history.real_time.tolist()]
    return msgspec.json.encode([keys, live, inputs], order="sorted")


def _objects_in(scenario: Scenario, strategies: Mapping[str, Strategy]) -> dict[str, object]:
    """The rules and strategies that the user passed as objects, each under a phrase that says what it is for."""
    rules = scenario.keys.own_rules.items()
    objects = {
        f"the object for {slot.table}.{slot.key}": name.rule for slot, (name, _) in rules if isinstance(name, Given)
    }
    return objects | {f"the strategy of {name!r}": strategy for name, strategy in strategies.items()}


def check_objects(scenarios: list[Scenario], strategies: Mapping[str, Strategy]) -> None:
    for name in strategies:
        units = (unit for each in scenarios for unit in each.keys.units if unit.name == name)
        if len({repr((unit.strategy, unit.strategy_options)) for unit in units}) > 1:
            raise InputError(f"the strategy of {name!r} is both varied and given as an object, which would always win")
    objects = {id(own): (where, own) for each in scenarios for where, own in _objects_in(each, strategies).items()}
    for where, own in objects.values():
        _check_travels(where, own)


def _check_travels(where: str, thing: object) -> None:
    try:
        pickled(thing)
    except Exception as error:
        raise InputError(f"{where} cannot be sent to a worker process ({error})") from error


def _measure_digests(measures: OwnMeasures, keys: list[str], scenarios: list[Scenario]) -> dict[str, str]:
    """Check the user's measures, and give a digest of each one's code."""
    profits = {profit_column(unit.name) for each in scenarios for unit in each.keys.units}
    check_measures(measures, {*keys, *ABOUT_THE_RUN, *SWEPT, *profits} - {LOST})
    for name, function in measures.items():
        _check_travels(f"the measure {name!r}", function)
    return {name: digest_of(function) for name, function in measures.items()}


def code_of(scenarios: list[Scenario], strategies: Mapping[str, Strategy]) -> list[dict[str, str]]:
    of_module = cache(digests_of)
    of_object = dict[int, str]()
    code = []
    for scenario in scenarios:
        modules = [name for name in modules_of(with_objects(scenario, strategies)) if not name.startswith(GIVEN)]
        own = dict(pair for module in modules for pair in of_module(module, scenario.recipe.folder).items())
        for where, thing in _objects_in(scenario, strategies).items():
            own[where] = of_object[id(thing)] = of_object.get(id(thing)) or digest_of(thing)
        code.append(own)
    return code


@dataclass(frozen=True)
class Sweep:
    """Every point is checked when this is made, so that bad input stops a sweep before it starts.

    `code` has, for each point, the digests of the user's modules and objects that its strategies and rules are
    made of. `errors` has each point's random error in short form, and is empty without samples.
    """

    header: SweepHeader
    scenarios: list[Scenario]
    code: list[dict[str, str]]
    samples: int
    allow_code: bool
    strategies: Mapping[str, Strategy]
    errors: list[str]
    measures: OwnMeasures
    measure_code: dict[str, str]
    lost_opportunity: bool
    with_papers_defaults: Callable[[], "Sweep"]

    @classmethod
    def of(
        cls,
        base: Scenario,
        vary: Vary,
        samples: int | None,
        error: str | None,
        allow_code: bool,
        strategies: Mapping[str, Strategy] | None = None,
        measures: OwnMeasures | None = None,
        lost_opportunity: bool = False,
    ) -> "Sweep":
        """With `samples`, each run also gets the injection `error`, seeded by the scenario's seed plus the sample's
        number.
        """
        axes = checked_axes(vary)
        given = dict(strategies or {})
        same_sweep_of = partial(
            cls.of,
            vary=vary,
            samples=samples,
            error=error,
            allow_code=allow_code,
            strategies=given,
            measures=measures,
            lost_opportunity=lost_opportunity,
        )
        earlier_base = base.with_papers_defaults
        base = with_injections_as_keys(base, axes)
        if (runs := math.prod(map(len, axes.values())) * (samples or 1)) > limits.SWEEP_RUNS:
            raise InputError(f"{runs:,} runs are more than the limit of {limits.SWEEP_RUNS:,}")
        keys = varied_keys(axes)
        if not samples and (needy := ["--error"] if error else error_keys(keys)):
            raise InputError(f"{needy[0]} needs --samples (samples=N)")
        if not samples and not axes:
            raise InputError("a sweep needs --vary KEY=V1,V2 or --samples N (vary={KEY: [V1, V2]} or samples=N)")
        error = (error or DEFAULT_ERROR) if samples else None
        added = error if error != NO_ERROR else None
        scenario = base.injected(added) if added else base
        if added and not scenario.keys.inject[-1].is_random:
            raise InputError(
                f"--error {error!r} is not noise, so every sample would be the same. "
                f"Try {DEFAULT_ERROR!r} or 'all resampled'."
            )
        if not added and (needy := error_keys(keys)):
            raise InputError(f"cannot vary {needy[0]}, since the samples add no error")
        scenarios = []
        errors = []
        digest = hashlib.sha256()
        for point in points_of(axes):
            changes, shocks = split_point(point)
            of_error = {key: changes.pop(key) for key in error_keys(keys)}
            scenario = scenario.changed(changes)
            own = scenario.injected(*shocks) if shocks else scenario
            if added:
                own = with_error_changed(own, place := len(scenario.keys.inject) - 1, of_error)
            if error:
                errors.append(short_form(own.keys.inject[place]) if added else error)
            scenarios.append(own)
            digest.update(deciding_inputs(with_objects(own, given)))
            find_strategies(own, given, allow_code)
            find_rules(own, allow_code)
        check_objects(scenarios, given)
        title = base.title
        if base.synthetic:
            title += " (synthetic data)" if base.keys.prices else " (synthetic demand)"
        header = SweepHeader(title=title, vary=stored_axes(axes), error=error, fingerprint=digest.hexdigest())
        measures = {} if measures is None else measures
        code = code_of(scenarios, given)
        measure_code = _measure_digests(measures, keys, scenarios)
        return cls(
            header=header,
            scenarios=scenarios,
            code=code,
            samples=samples or 1,
            allow_code=allow_code,
            strategies=given,
            errors=errors,
            measures=measures,
            measure_code=measure_code,
            lost_opportunity=(lost_opportunity or "market.pricing" in keys) and LOST not in measures,
            with_papers_defaults=lambda: same_sweep_of(earlier_base()),
        )

    def _job(self, number: int) -> tuple[int, bytes]:
        """Sample n has the same seed at every point, so that points differ by their keys and not by their luck."""
        point, sample = divmod(number, self.samples)
        scenario = self.scenarios[point]
        seeded = with_keys(scenario, seed=scenario.keys.seed + sample).with_errors_drawn()
        job = seeded, self.strategies, self.allow_code
        if self.measures or self.lost_opportunity:
            return number, payload_of(*job, work_of(self.measures, self.lost_opportunity))
        return number, payload_of(*job)

    def _is_done(self, record: StoredRun | None) -> bool:
        """Traces are not kept, so a run must be made again for a measure that is new or whose code has changed."""
        if record is None or record.error or (self.lost_opportunity and LOST not in (record.summary or {})):
            return False
        return self.measure_code.items() <= {name: each.code for name, each in record.measures.items()}.items()

    def _check_code(self, store: ResultStore) -> None:
        """Refuse to resume if the user's code has changed since a stored run used it.

        Failed runs are not checked, since they will be run again. Nor are runs whose code was not recorded.
        """
        for record in store.records.values():
            if not record.error and record.code is not None and 0 <= record.point < len(self.code):
                edited = record.changed_code(self.code[record.point])
                if edited:
                    what = "your code or its settings have" if any(" " in name for name in edited) else "your code has"
                    raise store.different(f", since {what} changed in {', '.join(edited)}")

    def run(self, store: ResultStore, runner: Runner, progress: Progress) -> list[StoredRun]:
        """Do the runs that `store` does not have in full, and return all of them in order."""
        self._check_code(store)
        runs = list(product(range(len(self.scenarios)), range(self.samples)))
        todo = [number for number, run in enumerate(runs) if not self._is_done(store.records.get(run))]
        done = len(runs) - len(todo)
        progress(done, len(runs))
        with closing(runner(map(self._job, todo))) as results:
            for number, result in results:
                done += 1
                point, sample = runs[number]
                seed = self.scenarios[point].keys.seed + sample
                values = result.get("summary", {}).pop(KEY, {})
                own = {name: OwnValue(value, self.measure_code[name]) for name, value in values.items()}
                store.add(
                    StoredRun(point, sample, seed, version=VERSION, code=self.code[point], measures=own, **result)
                )
                progress(done, len(runs))
        return [store.records[run] for run in runs]
