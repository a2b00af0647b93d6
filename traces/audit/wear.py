"""Counts each battery's cycles again by rainflow, in its day-ahead schedules and in what it really did."""

from itertools import pairwise, zip_longest

from clearing.battery import WEAR_PER_CAPITAL
from clearing.cycles.rainflow import RainflowCounter, half_cycle_depths
from traces.audit.checks import equal, require
from traces.audit.intervals import BindingIntervals, Interval
from traces.events import CycleClosed, DayAheadCleared, Event, StorageInfo


def linear_wear(unit: StorageInfo) -> float:
    """The part of a full cycle's wear that goes by the energy drawn, whatever the depth of the cycles."""
    if unit.cycle_life_half_depth is None:
        return 0.0
    life = unit.cycle_life or 1 / WEAR_PER_CAPITAL
    return unit.capital_cost * (4 / unit.cycle_life_half_depth - 1 / life)


def linear_wear_in(unit: StorageInfo, now: Interval) -> float:
    return linear_wear(unit) * now.flows(unit.name)[0] * now.hours / unit.discharge_efficiency / unit.energy_mwh


class WearChecks:
    def __init__(self, run: BindingIntervals) -> None:
        header = run.header
        self._run, self._money = run, header.power_scale * header.price_scale
        self._storage = {unit.name: unit for unit in header.storage}
        self._counters = {unit.name: RainflowCounter(unit.initial_soc) for unit in header.storage}
        self._linear = dict.fromkeys(self._storage, 0.0)
        self._fallen = dict.fromkeys(self._storage, 0.0)
        self._reported = dict.fromkeys(self._storage, 0.0)
        self._due: list[tuple[str, float, int, bool]] = []
        self._last_start = run.clock.instant(header.start, header.days) - run.clock.length

    def so_far(self, name: str) -> float:
        """The cost of a battery's wear so far, with open half-cycles counted as if the run ended here."""
        return self._storage[name].wear_coefficient * self._counters[name].squared_depths / 2 + self._linear[name]

    def scheduled(self, event: DayAheadCleared) -> float:
        """The cost of the wear in all batteries' binding day-ahead schedules."""
        linear = sum(linear_wear_in(unit, now) for unit in self._storage.values() for now in self._run.binding)
        return linear + sum(
            unit.wear_coefficient * depth * depth / 2
            for name, unit in self._storage.items()
            for depth in self._depths(event, name)
        )

    def check(self, event: Event) -> None:
        if isinstance(event, CycleClosed):
            self._cycle(event)
            return
        if self._due:
            name, depth, *_ = self._due[0]
            require(False, "wear", f"{name}'s cycle of depth {depth:.6g} was not reported")
        if isinstance(event, DayAheadCleared):
            for name, award in event.cycles.items():
                for awarded, depth in zip_longest(award.depths, self._depths(event, name), fillvalue=0.0):
                    equal(awarded, depth, 2e-4, "wear", f"a day-ahead half-cycle of {name}")
        elif self._run.binding:
            self._count(self._run.binding[0])

    def _count(self, now: Interval) -> None:
        counters = self._counters.items()
        for name, unit in self._storage.items():
            self._linear[name] += linear_wear_in(unit, now)
            self._fallen[name] += max(now.soc_before[name] - now.soc[name], 0.0)
        self._due += [(name, depth, 2, True) for name, counter in counters for depth in counter.add(now.soc[name])]
        if now.start == self._last_start:
            self._due += [
                (name, abs(end - start), 1, end < start)
                for name, counter in counters
                for start, end in pairwise(counter.residue)
            ]

    def _cycle(self, event: CycleClosed) -> None:
        require(bool(self._due) and self._due[0][0] == event.unit, "wear", f"{event.unit}'s path closes no cycle here")
        name, depth, halves, discharges = self._due.pop(0)
        equal(event.depth, depth, 1e-9, "wear", f"the depth of {name}'s cycle")
        equal(event.half_cycles, halves, 0, "wear", f"the number of half-cycles in {name}'s cycle")
        cost = halves * self._storage[name].wear_coefficient * depth * depth / 2
        cost += self._linear_part(name, depth) if discharges else 0.0
        equal(event.cost, cost, 1e-6 * (self._money + cost), "wear", f"the cost of {name}'s cycle")

    def _linear_part(self, name: str, depth: float) -> float:
        """Self-discharge has no linear wear, so a leaking battery's falls share what is not yet reported, by depth."""
        unit = self._storage[name]
        if not unit.self_discharge_per_day:
            return linear_wear(unit) * depth
        part = (self._linear[name] - self._reported[name]) * depth / max(self._fallen[name], depth)
        self._reported[name] += part
        self._fallen[name] -= depth
        return part

    def _depths(self, event: DayAheadCleared, name: str) -> list[float]:
        binding = event.soc[name][: self._run.periods.count(event.binding_hours)]
        return half_cycle_depths([event.cycles[name].start_soc, *binding])
