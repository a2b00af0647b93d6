"""A clearing that is feasible and rightly settled, but wrong, is caught."""

import json

import pytest

import emulator
from tests.markets import BATTERY, flat, scenario
from traces import audit, open_trace

RAMPED = flat("cheap", 100, 20, ramp_mw_per_hour=30)


def spoilt(here, market, spoil, version=2):
    emulator.run(market, out="run", overwrite=True)
    lines = [json.loads(line) for line in (here / "run").read_text().splitlines()]
    lines[0]["version"] = version
    for line in lines:
        spoil(line)
    (here / "spoilt").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return open_trace("spoilt")


@pytest.mark.parametrize("market", ["day_ahead", "real_time"])
@pytest.mark.parametrize(("unit", "price", "word"), [("dear", 19, "more"), ("cheap", 21, "less")])
def test_a_generator_that_would_have_gained_by_moving(here, market, unit, price, word):
    def rebid(line):
        if (line["type"], line.get("market"), line.get("unit")) == ("bid", market, unit):
            line["price"] = price

    violation = audit(spoilt(here, scenario([80] * 24, generator=[RAMPED, flat("dear", 100, 50)]), rebid))
    assert violation.check == "optimality"
    assert f"{unit} asked {price} at a price of 20, and was free to make {word}" in violation.message


def test_load_shed_beside_a_battery_is_a_violation_and_in_version_1_a_note(here, command):
    full = BATTERY | {"initial_soc": 1}
    held = scenario(
        [120] * 24, [100] * 24, generator=[flat("gas", 100, 30)], storage=[full], real_time={"mechanism": "hold"}
    )

    def as_cycle(line):
        if line["type"] == "header":
            line |= {"mechanism": "cycle", "batteries_rebid": True}

    assert audit(spoilt(here, held, lambda line: None, version=1)) is None
    assert "note" not in command("audit", "spoilt")[1]
    violation = audit(spoilt(here, held, as_cycle))
    assert violation.message == "20 MW of load was shed while battery had 25 MW to spare"
    assert audit(spoilt(here, held, as_cycle, version=1)) is None
    status, out, _ = command("audit", "spoilt")
    assert (status, "note: 24 clearings were not optimal" in out) == (0, True)
