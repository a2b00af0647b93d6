"""At a site, every reward and payoff is what a unit adds to the owner's result at the meter."""

import pytest
from pytest import approx

import emulator
from emulator.learning import make_env
from emulator.studies.playing.score import score_of
from tests.markets import table
from tests.prices import priced
from traces.summaries.findings import findings
from traces.summaries.grids import headline
from traces.view.timeline import Timeline

BATTERY = {"energy_mwh": 48, "power_mw": 25, "capital_cost_per_kwh": 0, "initial_soc": 0, "round_trip_efficiency": 1}
ADDED = 48 * (100 - 20)
BILL = 4 * 12 * (20 + 100)


@pytest.fixture(scope="module")
def site():
    """With no export, the battery can only displace 4 MW of load. It then sets the local price itself."""
    keys = {"battery": BATTERY, "prices": {"export_mw": 0}, "demand": {"file": table([4] * 24)}}
    return priced([20] * 12 + [100] * 12, mechanism="hold", rules={"window_hours": 2}, **keys)


def test_the_run_shows_one_figure(site):
    trace = emulator.run(site)
    assert trace.summary()["site_result_with_charge"] == approx(ADDED - BILL)
    assert "Storage profit, $" not in headline(trace.totals)
    assert findings(trace.totals)[0] == "At its meter, the site lost $1,920 in 1 day."
    timeline = Timeline(trace)
    assert timeline.score(11, "battery") == approx(-2 * 48 * 20 + 48 * 20, abs=0.02)
    assert timeline.score(23, "battery") == approx(ADDED - BILL, abs=0.02)


def test_an_agents_rewards(site):
    env = make_env(site, "battery")
    env.reset(seed=0)
    assert sum(env.step([0, 0])[1] for _ in range(25)) == approx(ADDED)


def test_nothing_is_withheld_in_equilibrium(site):
    player = emulator.equilibrium(site, "battery", strategy="withholding", step=1, workers=1)["players"]["battery"]
    assert player["percent"] == 0
    assert player["profit"] == approx(ADDED)


def test_a_games_score(site):
    trace = emulator.run(site)
    score = score_of(site, "battery", trace.header, list(trace), allow_code=False)
    assert [score.played, score.truthful, score.foresight] == approx([ADDED] * 3, abs=0.01)


def test_a_battery_alone_behind_a_full_connection_has_its_result_at_the_meter():
    alone = priced([20] * 12 + [100] * 12, battery=BATTERY, prices={"export_mw": 2}, mechanism="hold")
    assert emulator.run(alone).summary()["site_result"] == approx(24 * 80)
