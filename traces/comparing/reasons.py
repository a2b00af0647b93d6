"""Which of the reasons for real-time prices differ between two runs."""

from collections import Counter
from typing import Any

from traces.reasons.limits import is_out
from traces.reasons.moment import Moment
from traces.reasons.price import price_sentences
from traces.reasons.security import binding_contingencies
from traces.reasons.setters import price_setters
from traces.text import Grid, counted, short_time

_MOST_ROWS = 8


def _shortages(moment: Moment) -> list[str]:
    """The causes that are worth telling before any change of the unit at the margin."""
    causes = [
        f"{name} is out of service" for name, mw in moment.available_mw.items() if not mw and is_out(moment, name)
    ]
    if moment.unserved_mw > 0:
        causes.append("load goes unserved")
    if moment.surplus_mw > 0:
        causes.append("power is spilled")
    causes += (f"the reserve {name} is short" for name in moment.short_reserves)
    causes += (f"line {name} is out" for name in (moment.network.lines_out if moment.network else ()))
    causes += (f"line {name} is full" for name in moment.full_lines)
    causes += (f"line {each.label}, is at its emergency rating" for each in binding_contingencies(moment))
    return causes


def _margins(moment: Moment) -> list[str]:
    causes = []
    for name in price_setters(moment):
        limits = sorted(moment.terms_of(name).keys() - {"bid", "wear", "stored_energy"})
        through = f", through its {' and '.join(limits).replace('_', ' ')}" if limits else ""
        causes.append("the given price applies" if name == moment.setting.grid else f"{name} sets the price{through}")
    return causes


class ReasonChanges:
    """Give `add` each interval of both runs."""

    def __init__(self) -> None:
        self._gained: Counter[str] = Counter()
        self._lost: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._urgent: set[str] = set()
        self._largest: tuple[Moment, Moment] | None = None
        self._largest_move = 0.0

    def add(self, baseline: Moment, shock: Moment) -> None:
        if baseline.cleared == shock.cleared:
            return
        shortages = [_shortages(moment) for moment in (baseline, shock)]
        self._urgent.update(*shortages)
        was, now = ({*own, *_margins(moment)} for own, moment in zip(shortages, (baseline, shock), strict=True))
        self._gained.update(now - was)
        self._lost.update(was - now)
        for reason in was ^ now:
            self._first.setdefault(reason, shock.cleared.time)
        if (move := abs(shock.price - baseline.price)) > self._largest_move + shock.words.least_price:
            self._largest = baseline, shock
            self._largest_move = move

    def as_json(self) -> dict[str, Any]:
        """A change counts the intervals in which the shock `gained` that reason, and those in which it `lost` it."""

        def rank(reason: str) -> tuple[bool, int, str]:
            return reason not in self._urgent, -self._gained[reason] - self._lost[reason], reason

        changes = [
            {"reason": reason, "gained": self._gained[reason], "lost": self._lost[reason], "first": self._first[reason]}
            for reason in sorted(self._first, key=rank)
        ]
        largest = None
        if self._largest:
            baseline, shock = self._largest
            largest = {
                "start": shock.cleared.time,
                "baseline": price_sentences(baseline),
                "shock": price_sentences(shock),
            }
        return {"changes": changes, "largest_move": largest}


def reason_grids(reasons: dict[str, Any], labels: tuple[str, str] = ("Baseline", "Shock")) -> list[Grid]:
    """`reasons` is from `ReasonChanges.as_json`."""
    changes = reasons["changes"]
    grids = []
    if changes:
        rows = [
            [
                each["reason"],
                short_time(each["first"]),
                *(f"{each[side]:,}" if each[side] else "" for side in ("lost", "gained")),
            ]
            for each in changes[:_MOST_ROWS]
        ]
        notes = ["Each figure counts the intervals in which that run alone has the reason."]
        if len(changes) > _MOST_ROWS:
            notes.append(f"{counted(len(changes) - _MOST_ROWS, 'other reason')} changed too.")
        grids.append(Grid("Reasons that changed", ["Reason", "First at", *labels], rows, notes, labels=2))
    if move := reasons["largest_move"]:
        rows = [[label, " ".join(move[run])] for label, run in zip(labels, ("baseline", "shock"), strict=True)]
        grids.append(Grid(f"Why the price moved most at {short_time(move['start'])}", [], rows, labels=2))
    return grids
