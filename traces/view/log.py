"""The lines of the event log, and the moments that `[` and `]` stop at."""

from collections import defaultdict
from typing import Literal, NamedTuple

from traces.events import CycleClosed, DayAheadCleared, Event, GateClosed, Header, Injected, RealTimeCleared, RunFailed
from traces.figures import Figures
from traces.narration import describe
from traces.text import counted, percent, some
from traces.times import seconds

Kind = Literal["gate", "injection", "scarcity", "alarm", "other"]


class Entry(NamedTuple):
    instant: int
    text: str
    kind: Kind = "other"


def starts_of(header: Header, cleared: DayAheadCleared, before: DayAheadCleared | None) -> dict[str, int]:
    """How often the binding day's schedule starts each committable unit, given the schedule of the day `before`."""
    if cleared.commitment is None:
        return {}
    binding = header.periods.count(cleared.binding_hours)
    was = {unit.name: int(unit.initially_on) for unit in header.generators}
    if before and before.commitment:
        was = {name: on[header.periods.count(before.binding_hours) - 1] for name, on in before.commitment.on.items()}
    return {
        name: sum(now > then for then, now in zip([was[name], *on], on[:binding], strict=False))
        for name, on in cleared.commitment.on.items()
    }


class Log:
    """`entries` and `shocks` pair each item with the frame from which it shows. `notable` gives frames their kinds."""

    def __init__(self, header: Header, figures: Figures) -> None:
        self._periods = header.periods
        self.entries: list[tuple[int, Entry]] = []
        self.shocks: list[tuple[int, Injected]] = []
        self.notable: dict[int, Kind] = {}
        self._figures = figures
        self._short = False
        self._announced: dict[int, list[Injected]] = defaultdict(list)
        self._off = {unit.name for unit in header.committable if not unit.initially_on}

    def _add(self, frame: int, time: str, text: str, kind: Kind = "other") -> None:
        self.entries.append((frame, Entry(seconds(time), text, kind)))

    def injection(self, frame: int, event: Injected, first_frame: int) -> None:
        """It is logged when it starts, and before that if it is known sooner."""
        self.shocks.append((frame, event))
        self.notable[frame] = self.notable[first_frame] = "injection"
        self._announced[max(frame, first_frame)].append(event)
        if first_frame > frame:
            self._add(frame, event.time, f"what-if to come: {event.text}", "injection")

    def interval(self, frame: int, event: RealTimeCleared) -> None:
        for shock in self._announced.pop(frame, ()):
            self._add(frame, shock.start, f"what-if starts: {shock.text}", "injection")
        if (off := set(event.off)) != self._off:
            changes = (("started", sorted(self._off - off)), ("stopped", sorted(off - self._off)))
            self._add(frame, event.time, "; ".join(f"{what} {some(names, 2)}" for what, names in changes if names))
            self._off = off
        if event.started:
            self._add(frame, event.time, f"real time committed {some(list(event.started))} as a fast start")
        short = event.unserved_mw > 0 or event.surplus_mw > 0
        if short and not self._short:
            self.notable[frame] = "scarcity"
        if short or event.outcome == "fallback":
            self._add(
                frame, event.time, describe(event, self._figures, self._periods), "scarcity" if short else "alarm"
            )
        if lacking := [name for name, state in event.reserves.items() if state.short_mw > 0]:
            self._add(frame, event.time, f"reserve is short: {some(lacking)}", "alarm")
        self._short = short

    def commitment(self, frame: int, event: DayAheadCleared, starts: int) -> None:
        if event.commitment:
            gap = percent(event.commitment.gap, 2)
            self._add(frame, event.time, f"commitment for {event.day}: {counted(starts, 'start')}, gap {gap}")

    def note(self, frame: int, event: Event) -> None:
        if isinstance(event, GateClosed):
            self.notable.setdefault(frame, "gate")
        if not isinstance(event, CycleClosed) or (event.half_cycles == 2 and event.depth >= 0.005):
            kind: Kind = "alarm" if isinstance(event, RunFailed) else "other"
            self._add(frame, event.time, describe(event, self._figures, self._periods), kind)
