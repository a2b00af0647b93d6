"""A grid over scenario keys, times seeded samples of forecast error."""

import hashlib
import math
import pickle
import tomllib
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import msgspec

from emulator import limits
from emulator.data.source import Prices, Source
from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.changes import parse_value, split_setting
from emulator.scenario.recipe import Recipe
from emulator.scenario.scenario import Scenario
from emulator.scenario.strategies import find_strategies, modules_of
from emulator.studies.sweeps.code import digests_of
from emulator.studies.sweeps.executors import Runner
from emulator.studies.sweeps.store import VERSION, Plan, Record, Store

DEFAULT_ERROR = "forecast noise 5%"


def parse_grid(settings: list[str]) -> dict[str, list[Any]]:
    """KEY=V1,V2,... for each key. Values are TOML, or plain words."""
    grid = {}
    for setting in settings:
        key, text = split_setting(setting, "--vary")
        try:
            values = tomllib.loads(f"values = [{text}]")["values"]
        except tomllib.TOMLDecodeError:
            values = [parse_value(part) for part in text.split(",")]
        if key in grid or "" in values or len({repr(value) for value in values}) < len(values):
            raise InputError(f"--vary {setting!r}: give each key once, and each of its values once")
        grid[key] = values
    return grid


def points_of(grid: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def _essence(scenario: Scenario) -> bytes:
    """What decides a run's result. Defaults, paths and prose are left out, so a later release can resume it."""
    skipped: dict[str, Any] = {"title": True, "demand": True, "renewable": {"__all__": set(Source.model_fields)}}
    skipped |= {"system": True, "prices": set(Prices.model_fields)}
    skipped["reserve"] = {"__all__": {*Source.model_fields, "prices"}}
    keys = scenario.keys.model_dump(mode="json", exclude_defaults=True, exclude=skipped)
    live = [(at, injection.model_dump(mode="json", exclude_defaults=True)) for at, injection in scenario.recipe.live]
    inputs = [
        [series.timezone, series.start, series.days, series.actual_mw.tolist()]
        + [(issue.day, issue.first, issue.mw.tolist()) for issue in series.issues]
        for series in scenario.inputs.every
    ]
    if priced := [product.name for product in scenario.reserves if product.priced]:
        keys["priced"] = priced
    return msgspec.json.encode([keys, live, inputs], order="sorted")


@dataclass(frozen=True)
class Sweep:
    """Every point is checked when this is made, so that bad input stops a sweep before it starts.

    `code` has, for each point, the digests of the user's modules that its strategies are made of.
    """

    plan: Plan
    scenarios: list[Scenario]
    code: list[dict[str, str]]
    samples: int
    allow_code: bool

    @classmethod
    def of(
        cls,
        base: Scenario,
        grid: dict[str, list[Any]],
        samples: int | None,
        error: str | None,
        allow_code: bool,
    ) -> "Sweep":
        """With `samples`, each run gets the injection `error`, drawn from the scenario's seed plus its number."""
        if (runs := math.prod(map(len, grid.values())) * (samples or 1)) > limits.SWEEP_RUNS:
            raise InputError(f"{runs:,} runs are more than the limit of {limits.SWEEP_RUNS:,}")
        if not samples and (error or not grid):
            raise InputError("--error needs --samples" if error else "a sweep needs --vary KEY=V1,V2 or --samples N")
        error = (error or DEFAULT_ERROR) if samples else None
        scenario = base.injected(error) if error else base
        if error and scenario.keys.inject[-1].noise_mw is None and scenario.keys.inject[-1].noise_percent is None:
            raise InputError(
                f"--error {error!r} is not noise, so every sample would be the same. Try {DEFAULT_ERROR!r}."
            )
        scenarios, digest = [], hashlib.sha256()
        for point in points_of(grid):
            scenario = scenario.changed(point)
            find_strategies(scenario, {}, allow_code)
            scenarios.append(scenario)
            digest.update(_essence(scenario))
        title = base.title + " (synthetic demand)" * base.synthetic
        plan = Plan(title=title, vary=msgspec.to_builtins(grid), error=error, fingerprint=digest.hexdigest())
        digests = cache(lambda module: digests_of(module, base.recipe.folder))
        code = [dict(pair for module in modules_of(each) for pair in digests(module).items()) for each in scenarios]
        return cls(plan=plan, scenarios=scenarios, code=code, samples=samples or 1, allow_code=allow_code)

    def _job(self, number: int) -> tuple[int, bytes]:
        """Samples of one number share their seed across the grid, so that points differ by their keys alone."""
        scenario, sample = self.scenarios[number // self.samples], number % self.samples
        keys = scenario.keys.model_copy(update={"seed": scenario.keys.seed + sample})
        recipe = Recipe("", {}, scenario.recipe.folder, live=scenario.recipe.live)
        return number, pickle.dumps((replace(scenario, keys=keys, recipe=recipe), self.allow_code))

    def _check_code(self, store: Store) -> None:
        """A failed run is made again anyway, and one of version 1 has no digests to go by."""
        for record in store.records.values():
            if not record.error and record.version > 1 and 0 <= record.point < len(self.code):
                edited = {name for name, _ in record.code.items() ^ self.code[record.point].items()}
                if edited:
                    raise store.different(f", since a strategy's code has changed in {', '.join(sorted(edited))}")

    def run(self, store: Store, runner: Runner, progress: Progress) -> list[Record]:
        """Do the runs that `store` lacks or has as failed, and return all of them in order."""
        self._check_code(store)
        runs = list(product(range(len(self.scenarios)), range(self.samples)))
        todo = [number for number, run in enumerate(runs) if run not in store.records or store.records[run].error]
        progress(len(runs) - len(todo), len(runs))
        with closing(runner(map(self._job, todo))) as results:
            for done, (number, result) in enumerate(results, len(runs) - len(todo) + 1):
                point, sample = runs[number]
                seed = self.scenarios[point].keys.seed + sample
                store.add(Record(point, sample, seed, version=VERSION, code=self.code[point], **result))
                progress(done, len(runs))
        return [store.records[run] for run in runs]
