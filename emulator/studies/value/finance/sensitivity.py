"""What moves a project's NPV: each assumption is set lower and then higher, while the others stay."""

from collections.abc import Iterator
from typing import NamedTuple

from emulator.studies.value.finance.project import Project

_FIFTH = (0.8, 1.2)
_COSTS = {
    "cost_per_kwh": "Cost per kWh",
    "cost_per_kw": "Cost per kW",
    "fixed_cost_per_kw_year": "Fixed cost",
    "capacity_price_per_kw_year": "Capacity price",
}


class Swing(NamedTuple):
    """The project with the assumption `key` lower, and with it higher. `label` says by how much."""

    key: str
    label: str
    lower: Project
    higher: Project


def swings(project: Project) -> list[Swing]:
    """The swings of the assumptions that are not zero, from the one that moves the NPV most."""
    return sorted(_swings(project), key=lambda swing: -abs(swing.higher.npv - swing.lower.npv))


def _swings(project: Project) -> Iterator[Swing]:
    keys = project.keys

    def swing(key: str, label: str, lower: float, higher: float) -> Swing:
        return Swing(key, label, project.with_keys(**{key: lower}), project.with_keys(**{key: higher}))

    yield Swing("revenue", "Revenue ±20%", *map(project.with_revenue_times, _FIFTH))
    for key, label in _COSTS.items():
        if amount := getattr(keys, key):
            yield swing(key, f"{label} ±20%", *(factor * amount for factor in _FIFTH))
    rate = keys.discount_rate
    change = keys.revenue_change
    yield swing("discount_rate", "Discount rate ±2 points", rate - 0.02, rate + 0.02)
    yield swing("revenue_change", "Yearly revenue change ±2 points", change - 0.02, change + 0.02)
    if step := keys.years // 5:
        yield swing("years", f"Years of operation ±{step}", keys.years - step, keys.years + step)
    if keys.calendar_fade or keys.cycle_fade:
        slower, faster = (
            project.with_keys(calendar_fade=factor * keys.calendar_fade, cycle_fade=factor * keys.cycle_fade)
            for factor in _FIFTH
        )
        yield Swing("fade", "Fade ±20%", slower, faster)
