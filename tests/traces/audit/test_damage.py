"""A damaged line is refused by its number, or is read. No reader stops on it with any other error."""

import random
from contextlib import suppress
from copy import deepcopy

import pytest

from tests.traces.runs import lines_of, saved
from traces import TraceError, audit
from traces.export.tables import SelectedRows, Selection
from traces.summaries.assumptions import assumptions
from traces.summaries.findings import findings
from traces.summaries.grids import summary_grids

_SHOWN = ("header", "day_ahead_cleared", "real_time_cleared", "day_settled")


def places(value, path=()):
    """The paths to a line's parts, with the first of each list standing for the rest."""
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 1)):
            yield from places(value[key], (*path, key))


def damages(lines):
    for kind in _SHOWN:
        number = next(number for number, line in enumerate(lines) if line["type"] == kind)
        for path in places(lines[number]):
            if path:
                yield from ((number, path, how) for how in ("drop", "rename", None, 0, -1, 1e308, "nowhere"))


def damaged(lines, number, path, how):
    place = line = deepcopy(lines[number])
    for key in path[:-1]:
        place = place[key]
    if how in ("drop", "rename"):
        value = place.pop(path[-1])
        if how == "rename" and isinstance(place, dict):
            place["nowhere"] = value
    else:
        place[path[-1]] = how
    return [*lines[:number], line, *lines[number + 1 :]]


def read_with_all(lines):
    with suppress(TraceError):
        trace = saved(lines)
        audit(trace)
        summary = trace.totals
        return (
            summary.as_json(),
            summary_grids(summary),
            findings(summary),
            assumptions(trace.header),
            [*SelectedRows(trace, Selection())],
        )


@pytest.mark.parametrize("run", ["mesh", "committed", "reserves", "prices"])
def test_no_damage_breaks_a_reader(run):
    lines = lines_of(run)
    read = [read_with_all(damaged(lines, *how)) for how in random.Random(0).sample(list(damages(lines)), 60)]
    assert 0 < read.count(None) < len(read)


@pytest.mark.parametrize(
    ("run", "kind", "path", "how", "words"),
    [
        ("mesh", "header", ("lines", 0, "to_bus"), "nowhere", "no such bus"),
        ("mesh", "real_time_cleared", ("network",), "drop", "network is not the header's"),
        ("mesh", "real_time_cleared", ("network", "flow_mw", 0), "drop", "differ in length"),
        ("mesh", "day_ahead_cleared", ("network", 0, "shadow_price", "CA"), "rename", "no such line"),
        ("mesh", "day_settled", ("books", "line_rent", "CA"), "rename", "no such line"),
        ("mesh", "real_time_cleared", ("actual_mw",), 1e308, "too large"),
        ("committed", "day_ahead_cleared", ("commitment", "on", "peaker", 0), 2, "not 0 or 1"),
        ("committed", "real_time_cleared", ("off", 0), "base", "no such committable unit"),
        ("reserves", "day_ahead_cleared", ("reserves", "spin", 0), "drop", "binding hours"),
        ("reserves", "real_time_cleared", ("reserves", "spin", "awards", "A"), "rename", "no such unit"),
        ("prices", "day_ahead_cleared", ("grid_price", 0), "drop", "differ in length"),
    ],
)
def test_damage_is_named_with_its_line(run, kind, path, how, words):
    lines = lines_of(run)
    number = next(number for number, line in enumerate(lines) if line["type"] == kind)
    with pytest.raises(TraceError, match=f"line {number + 1}: .*{words}"):
        list(saved(damaged(lines, number, path, how)))
