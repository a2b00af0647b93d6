"""Demand and the units' available power: what they turn out to be, and what is known of them so far.

An injection touches nothing until the clock reveals it, so no surprise can leak into an earlier clearing.
"""

from collections import Counter
from datetime import date, timedelta

import numpy as np

from clearing.arrays import Floats, clamp
from emulator.calendar import HOUR, find_zone, instant
from emulator.data.noise import random_stream
from emulator.data.series import LOOK_AHEAD_DAYS, Series
from emulator.scenario.injections import Effect, Injection
from emulator.scenario.scenario import Scenario
from participants import Generator


class Signal:
    """One forecast quantity. `forecast` is the newest that is known, and NaN where there is none."""

    def __init__(self, series: Series, count: int, limits: tuple[float, float]) -> None:
        self._series, self._limits = series, limits
        self._unpublished = list(reversed(series.issues))
        self._effects: list[Effect] = []
        self._published, self._recorded = np.full(count, np.nan), np.full(count, np.nan)
        self._recorded[: len(series.actual_mw)] = np.clip(series.actual_mw[:count], *limits)
        self.forecast, self.actual = self._published, self._recorded.copy()

    def publish(self, day: date) -> None:
        """Take in the issues that are known from the gate closure for `day`."""
        while self._unpublished and (self._unpublished[-1].day or day) <= day:
            issue = self._unpublished.pop()
            part = self._published[issue.first : issue.first + len(issue.mw)]
            part[:] = np.clip(issue.mw[: len(part)], *self._limits)
        self._refresh()

    def reveal(self, effect: Effect) -> None:
        """A change of capacity, or a surprise with notice, enters the forecast as well as the actuals."""
        injection = effect.injection
        if injection.role == "actual":
            past = self._series.day_ahead_mw()
            effect.apply(self.actual, np.pad(past, (0, len(self.actual) - len(past)), constant_values=np.nan))
            np.clip(self.actual, *self._limits, out=self.actual)
        if injection.role == "forecast" or injection.changes_capacity or injection.notice_hours is not None:
            self._effects.append(effect)
            self._refresh()

    def _refresh(self) -> None:
        if self._effects and not np.isnan(self._published).all():
            self.forecast = self._published.copy()
            for effect in self._effects:
                effect.apply(self.forecast, self._recorded)
            np.clip(self.forecast, *self._limits, out=self.forecast)

    def updated(self, now: int, count: int, decay: Floats | None) -> Floats:
        """The window from interval `now`: its actual, then the forecast plus `decay` times the present error.

        Without `decay`, the actuals themselves as far as there are any.
        """
        forecast = self.forecast[now : now + count]
        if decay is None:
            actual = self.actual[now : now + count]
            return np.where(np.isnan(actual), forecast, actual)
        mw: Floats = forecast + (self.actual[now] - forecast[0]) * decay[:count]
        mw = clamp(mw, *self._limits)
        if self._limits[1] < np.inf:
            mw[forecast == 0] = 0.0  # where a farm expects nothing, as from the sun at night, no error persists
        mw[0] = self.actual[now]
        return mw


class World:
    """Tables of available power go by `scenario.units`, and have one column where nothing varies.

    `agenda` has each injection with the instant at which it is recorded, and whether it was typed live.
    """

    def __init__(self, scenario: Scenario) -> None:
        demand, rules = scenario.inputs.demand, scenario.keys.real_time
        self.zone = find_zone(demand.timezone)
        self.start = instant(demand.start, self.zone)
        self.length = demand.interval_minutes * 60
        self.per_hour = HOUR // self.length
        self.midnights = demand.midnights
        self._count = self.midnights[-1] + (24 * LOOK_AHEAD_DAYS + 1) * self.per_hour
        self._seed = scenario.keys.seed
        self._noises: Counter[str] = Counter()
        self._rows = {unit.name: row for row, unit in enumerate(scenario.units)}
        ratings = [unit.max_mw if isinstance(unit, Generator) else unit.discharge_mw for unit in scenario.units]
        self.ratings = np.array(ratings).reshape(-1, 1)
        self.demand = Signal(demand, self._count, (-np.inf if scenario.keys.demand.allow_negative else 0, np.inf))
        self._farms = {
            self._rows[name]: Signal(series, self._count, (0, ratings[self._rows[name]]))
            for name, series in scenario.inputs.renewables.items()
        }
        self._capacities: dict[int, Floats] = {}
        ahead = np.arange(round(rules.window_hours * self.per_hour)) / self.per_hour
        decays = {
            "persistence": 0.5 ** (ahead / rules.half_life_hours),
            "binding": 0 * ahead,
            "perfect": None,
        }
        self._decay = decays[rules.forecast]
        self.horizon = 0
        self.first_gate = instant(demand.start - timedelta(1), self.zone, scenario.keys.day_ahead.gate_closure)
        self.agenda = [(self.known_from(injection), injection, False) for injection in scenario.keys.inject]
        self.agenda += [(moment, injection, True) for moment, injection in scenario.recipe.live]

    def known_from(self, injection: Injection) -> int:
        """A bent forecast is out from the first gate. A surprise shows as its first interval begins."""
        if injection.role == "forecast":
            return self.first_gate
        start = injection.span(self.start, self.zone)[0]
        first_interval = start - (start - self.start) % self.length
        return max(min(start - round((injection.notice_hours or 0) * HOUR), first_interval), self.first_gate)

    def publish(self, day: date, first: int) -> None:
        """New issues are out for `day`, which begins with interval `first`. They move the `horizon`."""
        signals = [self.demand, *self._farms.values()]
        for signal in signals:
            signal.publish(day)
        ahead = slice(first, first + 24 * (LOOK_AHEAD_DAYS + 2) * self.per_hour)
        unknown = np.isnan(sum(signal.forecast[ahead] for signal in signals))
        self.horizon = first + int(np.append(unknown, True).argmax())

    def reveal(self, injection: Injection) -> None:
        start, end = injection.span(self.start, self.zone)
        span = start - self.start, None if end is None else end - self.start
        # Noise is drawn by its target and start, so another injection or another size leaves its shape alone.
        source = f"{injection.target} {injection.role} {start}"
        random = random_stream(self._seed, f"{source} {self._noises[source]}")
        effect = Effect.place(injection, span, self.length, self._count, random)
        self._noises[source] += bool(effect.noise.size)
        if injection.on_demand:
            self.demand.reveal(effect)
        elif (row := self._rows[injection.target]) in self._farms:
            self._farms[row].reveal(effect)
        else:
            capacity = self._capacities.setdefault(row, np.full(self._count, self.ratings[row, 0]))
            effect.apply(capacity, capacity)

    def day_ahead(self, first: int, count: int) -> tuple[Floats, Floats]:
        """Forecast demand and available power for `count` intervals from `first`."""
        span = slice(first, first + count)
        return self.demand.forecast[span], self._available(
            span, {row: farm.forecast[span] for row, farm in self._farms.items()}
        )

    def real_time(self, now: int, count: int) -> tuple[Floats, Floats]:
        """The same, with interval `now` known and the forecast updated."""
        farms = {row: farm.updated(now, count, self._decay) for row, farm in self._farms.items()}
        return self.demand.updated(now, count, self._decay), self._available(slice(now, now + count), farms)

    def hindsight(self) -> tuple[Floats, Floats]:
        """The same for the whole run as it turns out. This reveals every injection, in the clock's order."""
        for _, injection, _ in sorted(self.agenda, key=lambda item: max(item[0], self.known_from(item[1]))):
            self.reveal(injection)
        span = slice(0, self.midnights[-1])
        return self.demand.actual[span], self._available(
            span, {row: farm.actual[span] for row, farm in self._farms.items()}
        )

    def _available(self, span: slice, farms: dict[int, Floats]) -> Floats:
        if not farms and not self._capacities:
            return self.ratings
        table = np.repeat(self.ratings, span.stop - span.start, axis=1)
        for row, mw in (farms | {row: capacity[span] for row, capacity in self._capacities.items()}).items():
            table[row] = mw
        return table
