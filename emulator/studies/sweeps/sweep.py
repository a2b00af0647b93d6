"""A grid over scenario keys, times seeded samples of forecast error."""

import hashlib
import math
import pickle
import tomllib
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import msgspec

from emulator import limits
from emulator.data.source import Source
from emulator.errors import InputError
from emulator.running.runs import Progress
from emulator.scenario.changes import parse_value, split_setting
from emulator.scenario.scenario import Recipe, Scenario
from emulator.scenario.strategies import find_strategies
from emulator.studies.sweeps.executors import cluster_runner, local_runner
from emulator.studies.sweeps.store import Plan, Record, Store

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
    keys = scenario.keys.model_dump(mode="json", exclude_defaults=True, exclude=skipped)
    live = [(at, injection.model_dump(mode="json", exclude_defaults=True)) for at, injection in scenario.recipe.live]
    inputs = [
        [series.timezone, series.start, series.days, series.actual_mw.tolist()]
        + [(issue.day, issue.first, issue.mw.tolist()) for issue in series.issues]
        for series in (scenario.inputs.demand, *scenario.inputs.renewables.values())
    ]
    return msgspec.json.encode([keys, live, inputs], order="sorted")


@dataclass(frozen=True)
class Sweep:
    """Every point is checked when this is made, so that bad input stops a sweep before it starts."""

    plan: Plan
    scenarios: list[Scenario]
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
        return cls(plan, scenarios, samples or 1, allow_code)

    def _job(self, number: int) -> tuple[int, bytes]:
        """Samples of one number share their seed across the grid, so that points differ by their keys alone."""
        scenario, sample = self.scenarios[number // self.samples], number % self.samples
        keys = scenario.keys.model_copy(update={"seed": scenario.keys.seed + sample})
        recipe = Recipe("", {}, scenario.recipe.folder, live=scenario.recipe.live)
        return number, pickle.dumps((replace(scenario, keys=keys, recipe=recipe), self.allow_code))

    def run(
        self, folder: Path, overwrite: bool, workers: int | None, scheduler: str | None, progress: Progress
    ) -> list[Record]:
        """Do the runs that `folder` lacks or has as failed, and return all of them in order."""
        if workers and scheduler:
            raise InputError("give --workers or --scheduler, but not both")
        with cluster_runner(scheduler) if scheduler else local_runner(workers) as runner:
            store = Store(folder, self.plan, overwrite)
            runs = list(product(range(len(self.scenarios)), range(self.samples)))
            todo = [number for number, run in enumerate(runs) if run not in store.records or store.records[run].error]
            progress(len(runs) - len(todo), len(runs))
            with closing(runner(map(self._job, todo))) as results:
                for done, (number, result) in enumerate(results, len(runs) - len(todo) + 1):
                    point, sample = runs[number]
                    store.add(Record(point, sample, self.scenarios[point].keys.seed + sample, **result))
                    progress(done, len(runs))
        return [store.records[run] for run in runs]
