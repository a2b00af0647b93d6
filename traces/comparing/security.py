"""What contingencies cost while no line trips, and what they save when one does."""

from typing import Any

from traces.figures import Figures
from traces.summaries.measures import MEASURES
from traces.text import Grid

_MEASURES = ("social_cost", "unserved_mwh")
_RUNS = {"baseline": "Baseline", "shock": "Shock"}


def security_worth(secure: dict[str, Any], insecure: dict[str, Any]) -> dict[str, Any]:
    """Each has the summaries of a `baseline` and a `shock`, with the contingencies and without them.

    `cost` is what they add to the baseline's social cost, and `saving` is how much less the shock adds to it.
    """
    extra = {run: secure[run]["social_cost"] - insecure[run]["social_cost"] for run in _RUNS}
    return {
        "cost": extra["baseline"],
        "saving": extra["baseline"] - extra["shock"],
        "without": {run: {name: insecure[run][name] for name in _MEASURES} for run in _RUNS},
    }


def security_grid(result: dict[str, Any], figures: Figures) -> Grid:
    """`result` is a what-if's, with its `security`."""
    worth = result["security"]
    rows = []
    for name in _MEASURES:
        for run, label in _RUNS.items():
            measure, *values = MEASURES[name].compared(worth["without"][run], result[run], figures)
            rows.append([measure, label, *values])
    cost = figures.money_text(abs(worth["cost"]))
    saving = figures.money_text(abs(worth["saving"]))
    note = (
        f"Security {'costs' if worth['cost'] >= 0 else 'saves'} {cost} in the baseline, and makes the shock cost "
        f"{saving} {'less' if worth['saving'] >= 0 else 'more'}."
    )
    columns = ["", "", "No contingencies", "Secure", "Change"]
    return Grid("What security costs and saves", columns, rows, [note], labels=2)
