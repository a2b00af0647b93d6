import pytest

import emulator
from tests.markets import flat, scenario, table
from tests.prices import STEP, priced
from tests.systems import PEAKER
from tests.traces.runs import lines_of, saved, trace_of


def before(market):
    return emulator.stream(market).header.warnings


def test_load_shed_at_a_bus_is_named_and_a_meshs_prices_get_no_warning():
    capped, where = trace_of("mesh").totals.warnings
    assert "supply fell short at a bus" in capped
    assert where.startswith("Load was shed at bus C (150 MWh).")


def test_a_reserve_shortage():
    (text,) = trace_of("short").totals.warnings
    assert "the reserve spin fell short, by up to 120 MW" in text


@pytest.mark.parametrize("run", ["reserves", "committed", "link", "prices"])
def test_no_false_alarm(run):
    assert trace_of(run).totals.warnings == []


@pytest.mark.parametrize(("gap", "count"), [(0.01, 0), (0.025, 1)])
def test_a_gap_that_was_not_reached(gap, count):
    lines = lines_of("committed")
    next(line for line in lines if "commitment" in line)["commitment"]["gap"] = gap
    summary = saved(lines).summary()
    assert summary["commitment_gap"] == gap
    assert ["2019-08-01 was proven only to within 2.500%" in text for text in summary["warnings"]] == [True] * count


def test_only_the_users_own_price_limits_are_missed_when_they_widen():
    assert before(priced([-2000, 20_000] * 12)) == []
    (text,) = before(priced(STEP, market={"price_cap": 50}))
    assert "market.price_cap is 50.00 $/MWh" in text
    assert "widened to 120.00 $/MWh" in text


@pytest.mark.parametrize(("sun_mw", "count"), [(40, 0), (60, 1)])
def test_a_minimum_counts_only_where_a_unit_cannot_avoid_it(sun_mw, count):
    demand = {"file": table([50] * 24, sun_forecast=[sun_mw] * 24, sun_actual=[sun_mw] * 24)}
    units = {
        "generator": [PEAKER | {"min_mw": 50}],
        "renewable": [{"name": "sun", "max_mw": 500, "curtailable": False}],
    }
    found = before(emulator.load_scenario({"demand": demand} | units))
    assert ["cannot go below 60 MW" in text for text in found] == [True] * count


def test_the_grid_takes_what_a_generator_must_make():
    steady = [flat("steady", 200, 10, min_mw=150)]
    assert before(priced(STEP, generator=steady)) == []
    assert "cannot go below 150 MW" in before(scenario([10] * 24, generator=steady))[0]
