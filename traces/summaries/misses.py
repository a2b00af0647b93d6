"""How far demand, wind and sun turned out from their day-ahead forecasts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from traces.events import Header, RealTimeCleared
from traces.figures import Figures
from traces.text import is_zero, short_time

_MOST_NAMED = 3
"""If more farms than this have no fuel, they are counted together."""


@dataclass(frozen=True)
class Subject:
    """Something that is forecast: the `farms` of one fuel, a farm that has no fuel, or demand if there are no farms."""

    label: str
    farms: tuple[str, ...] = ()
    capacity_mw: float = 0.0

    def miss_mw(self, event: RealTimeCleared) -> float:
        """The actual less its day-ahead forecast. A farm's actual is what it could give, before any curtailment.

        It is zero where there is no day-ahead market, or the trace has no record of the forecast.
        """
        if not self.farms:
            return 0.0 if event.da_price is None else event.actual_mw - event.forecast_mw
        forecasts = event.farm_forecast_mw
        return sum((event.available_mw[name] - forecasts[name] for name in self.farms if name in forecasts), 0.0)


def subjects_of(header: Header) -> list[Subject]:
    farms = [unit for unit in header.generators if unit.renewable]
    together = sum(not unit.fuel for unit in farms) > _MOST_NAMED
    groups: dict[str, dict[str, float]] = {}
    for unit in farms:
        groups.setdefault(unit.fuel or ("renewable power" if together else unit.name), {})[unit.name] = unit.max_mw
    return [Subject("demand"), *(Subject(label, tuple(own), sum(own.values())) for label, own in groups.items())]


@dataclass(slots=True)
class Misses:
    """One subject's misses over some intervals. `largest_mw` keeps its sign, and was in the interval from `when`."""

    subject: Subject
    intervals: int = 0
    total_mw: float = 0.0
    largest_mw: float = 0.0
    when: str = ""

    def add(self, event: RealTimeCleared) -> float:
        """Count an interval, and return its miss."""
        miss = self.subject.miss_mw(event)
        self.intervals += 1
        self.total_mw += abs(miss)
        if abs(miss) > abs(self.largest_mw):
            self.largest_mw = miss
            self.when = event.time
        return miss

    @property
    def mean_mw(self) -> float:
        """The mean absolute error."""
        return self.total_mw / max(self.intervals, 1)


def _size(mw: float, figures: Figures) -> str:
    return f"{figures.power(abs(mw))} {figures.power_unit}"


def _side(mw: float, figures: Figures) -> str:
    """Words to put before "the forecast", such as "12.0 MW above"."""
    return "at" if is_zero(figures.power(mw)) else f"{_size(mw, figures)} {'above' if mw > 0 else 'below'}"


def misses_in_words(misses: Iterable[Misses], figures: Figures) -> Iterator[str]:
    """A sentence for each subject whose forecast missed."""
    for each in misses:
        if not is_zero(figures.power(each.largest_mw)):
            label = each.subject.label
            yield (
                f"The day-ahead forecast of {label} missed by {_size(each.mean_mw, figures)} on average, and most at "
                f"{short_time(each.when)}, when {label} was {_side(each.largest_mw, figures)} it."
            )


class MissChanges:
    """What a shock did to one subject's misses. Give it each interval of the baseline and of the shocked run."""

    def __init__(self, subject: Subject) -> None:
        self._baseline = Misses(subject)
        self._shock = Misses(subject)
        self._when = ""
        self._was_mw = 0.0
        self._is_mw = 0.0

    def add(self, baseline: RealTimeCleared, shock: RealTimeCleared) -> None:
        was = self._baseline.add(baseline)
        now = self._shock.add(shock)
        if abs(now - was) > abs(self._is_mw - self._was_mw):
            self._when = shock.time
            self._was_mw = was
            self._is_mw = now

    def in_words(self, figures: Figures) -> str | None:
        if is_zero(figures.power(self._is_mw - self._was_mw)):
            return None
        label = self._shock.subject.label
        return (
            f"With the shock, the day-ahead forecast of {label} missed by {_size(self._shock.mean_mw, figures)} on "
            f"average, against {_size(self._baseline.mean_mw, figures)} without it. The difference was largest at "
            f"{short_time(self._when)}, when {label} was {_side(self._is_mw, figures)} the forecast, and would have "
            f"been {_side(self._was_mw, figures)} it."
        )
