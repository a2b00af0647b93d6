import pytest
from pytest import approx

import emulator
from emulator.studies.lost_opportunity import Dispatched, lost_opportunity_costs
from tests.emulator.market.mixes import mix
from tests.markets import flat, scenario
from tests.prices import STEP, priced
from tests.shares import quick_share


def lost(market):
    trace = emulator.run(market)
    dispatched = Dispatched(trace.header)
    dispatched.add(trace)
    return lost_opportunity_costs(market, dispatched, trace.totals.books)


def test_a_unit_that_ramps_ahead_of_a_peak_is_not_paid_for_it():
    """B makes 40 MW at $25 so that it can reach 90 MW, and the $35 that was advised for that never binds."""
    units = [flat("A", 500, 25), flat("B", 500, 30) | {"ramp_mw_per_hour": 50}]
    market = scenario([420] + [590] * 23, generator=units, real_time={"window_hours": 2})
    result = emulator.compare(market)
    assert result["mechanisms"]["cycle"]["lost_opportunity_cost"] == approx({"A": 0, "B": 40 * (30 - 25)}, abs=0.01)


def test_a_battery_that_holds_its_schedule_loses_what_real_time_offered():
    market = priced([40] * 24, STEP, battery={"capital_cost_per_kwh": 0, "cost_per_mwh": 1}, mechanism="hold")
    assert lost(market) == {"battery": approx((50 * (60 - 20 - 1),) * 2, abs=0.01)}


def test_a_unit_that_withholds_loses_its_margin_on_what_it_kept_back():
    units = [flat("A", 100, 20) | {"strategy": "withholding"}, flat("B", 500, 50)]
    loads = [{"name": "C", "steps": [[10, 55]], "strategy": "markup"}]
    costs = lost(scenario([300] * 24, generator=units, flexible_load=loads, real_time={"window_hours": 1}))
    assert costs == {"A": approx((24 * 20 * 30,) * 2), "B": (0, 0), "C": approx((24 * 10 * 5,) * 2)}


def test_holding_a_reserve_at_its_price_is_no_loss():
    """A backs down from a margin of $30 to hold the reserve, whose price is then $30."""
    units, reserve = [flat("A", 100, 20), flat("B", 500, 50)], {"name": "spin", "direction": "up", "mw": 40}
    market = scenario([300] * 24, generator=units, reserve=[reserve | {"units": ["A"]}], real_time={"window_hours": 1})
    assert lost(market) == {"A": approx((0, 0), abs=0.01), "B": approx((0, 0), abs=0.01)}


@pytest.mark.parametrize("seed", quick_share(2, [101, 103, 104, 105, 107]))
def test_it_is_never_negative(seed):
    costs = lost(mix(seed))
    assert costs
    assert min(most for _, most in costs.values()) >= 0


def test_the_command_shows_it_by_unit(command):
    status, out, _ = command("compare", "--days", 1, "--set", "real_time.window_hours=2")
    table = out[out.index("Lost opportunity cost") :]
    assert (status, table.split()[4:10]) == (0, ["hold", "aware", "unaware", "cycle", "offers", "segments"])
    assert "big_battery" in table
