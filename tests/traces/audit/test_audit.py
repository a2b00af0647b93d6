import json

import pytest

from traces import audit, open_trace


def nth(lines, kind, number):
    return [line for line in lines if line["type"] == kind][number]


def add(kind, number, *changes):
    """Add to numbers of an event, each given by its path and the amount."""

    def corrupt(lines):
        event = nth(lines, kind, number)
        for *path, last, amount in changes:
            place = event
            for key in path:
                place = place[key]
            place[last] += amount
        return event

    return corrupt


def drop(kind, number):
    def corrupt(lines):
        index = lines.index(nth(lines, kind, number))
        del lines[index]
        return lines[index]

    return corrupt


def repeat(kind, number):
    def corrupt(lines):
        event = nth(lines, kind, number)
        lines.insert(lines.index(event) + 1, copy := dict(event))
        return copy

    return corrupt


def tighten_ramp(lines):
    lines[0]["units"][1]["ramp_mw_per_hour"] = 1
    return nth(lines, "day_ahead_cleared", 0)


REAL, AHEAD = "real_time_cleared", "day_ahead_cleared"
CORRUPTIONS = [
    ("balance", add(REAL, 5, ("mw", "gas", 0.01))),
    ("balance", add(AHEAD, 1, ("mw", "gas", 3, 1))),
    ("balance", add(REAL, 40, ("unserved_mw", -1))),
    ("limit", add(REAL, 5, ("mw", "baseload", 1), ("mw", "gas", -1))),
    ("limit", add(REAL, 5, ("mw", "peaker", -1), ("mw", "gas", 1))),
    ("limit", add(REAL, 5, ("mw", "fast_battery", 80), ("mw", "baseload", -80))),
    ("limit", add(REAL, 5, ("available_mw", "gas", 50))),
    ("limit", add(REAL, 40, ("mw", "gas", 1), ("unserved_mw", -1))),
    ("limit", tighten_ramp),
    ("price", add(REAL, 40, ("rt_price", -500))),
    ("input", add(REAL, 5, ("actual_mw", 1), ("mw", "gas", 1))),
    ("soc", add(REAL, 5, ("soc", "big_battery", 0.001))),
    ("soc", add(AHEAD, 0, ("soc", "big_battery", 4, 0.001))),
    ("wear", add("cycle_closed", 0, ("depth", 0.01))),
    ("wear", add("cycle_closed", 0, ("cost", 1))),
    ("wear", drop("cycle_closed", 0)),
    ("wear", repeat("cycle_closed", 0)),
    ("wear", add(AHEAD, 0, ("cycles", "big_battery", "depths", 0, 0.01))),
    ("wear", add("day_settled", 1, ("books", "units", "big_battery", "cost", 1))),
    ("settlement", add(REAL, 5, ("da_price", 1))),
    ("settlement", add(REAL, 5, ("rt_price", 1))),
    ("settlement", add(REAL, 5, ("da_mw", "gas", 1))),
    ("settlement", add(AHEAD, 0, ("cycles", "big_battery", "cycle_pay", 1))),
    ("settlement", add("day_settled", 0, ("books", "units", "gas", "rt_revenue", 0.01))),
    ("settlement", add("day_settled", 0, ("books", "load_payment", 1), ("books", "operator_surplus", 1))),
    ("settlement", add("run_ended", 0, ("books", "social_cost", 1))),
    ("settlement", add("run_ended", 0, ("books", "operator_surplus", 1))),
    ("order", drop(REAL, 7)),
    ("order", drop("gate_closed", 1)),
    ("order", drop("bid", 30)),
    ("order", drop("day_settled", 0)),
    ("order", repeat("day_settled", 0)),
    ("order", repeat("run_ended", 0)),
]


@pytest.mark.parametrize(("check", "corrupt"), CORRUPTIONS)
def test_each_corruption_is_named_at_its_line(demo, here, check, corrupt):
    lines = [json.loads(line) for line in demo.read_text().splitlines()]
    culprit = corrupt(lines)
    (here / "trace").write_text("".join(json.dumps(line) + "\n" for line in lines))
    violation = audit(open_trace("trace"))
    assert (violation.check, violation.line) == (check, [id(line) for line in lines].index(id(culprit)) + 1)


def test_the_command_passes_fails_and_says_what_is_unfinished(demo, here, command):
    assert command("audit", demo)[:2] == (0, f"{demo}: passed, over 72 intervals and 3 days.\n")
    lines = demo.read_text().splitlines(keepends=True)
    (here / "short").write_text("".join(lines[:100]))
    assert "unfinished" in command("audit", "short")[1]
    (here / "gap").write_text("".join(lines[:3] + lines[4:]))
    status, out, _ = command("audit", "gap")
    assert (status, "order violation at line 4" in out) == (1, True)
