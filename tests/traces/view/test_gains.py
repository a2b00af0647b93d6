"""The view's running totals, held to the books."""

import pytest
from pytest import approx

import emulator
from tests.markets import EXAMPLES
from tests.systems import random_system, shocked
from traces.periods import Periods
from traces.report import tables
from traces.report.runs import labelled
from traces.view.gains import gains
from traces.view.timeline import Timeline


@pytest.mark.parametrize("seed", range(3))
def test_what_load_paid_and_the_operator_kept_are_the_books(seed):
    trace = emulator.run(shocked(random_system(seed, "aware", network=seed > 0, reserves=True), seed))
    series, books = Timeline(trace).series, trace.summary()
    assert (series["load_paid"][-1], series["operator_kept"][-1]) == approx(
        (books["load_payment"], books["operator_surplus"]), abs=1e-4
    )
    parts = ("generator_profit", "generation_cost", "storage_profit", "wear", "running_cost", "operator_surplus")
    assert sum(books.get(name, 0.0) for name in parts) == approx(books["load_payment"])


def test_gains_sum_to_the_fall_in_social_cost_and_the_highest_price_is_a_buss():
    market = emulator.load_scenario(EXAMPLES / "network.toml")
    baseline, shock = emulator.run(market), emulator.run(market.injected("corridor trip at day 2 13:00 for 4h"))
    total = sum(gain.amount for gain in gains(Timeline(shock), Timeline(baseline), shock.header.intervals - 1))
    before, after = baseline.summary(), shock.summary()
    assert before["social_cost"] - after["social_cost"] == approx(-29_147, abs=1)
    assert total == approx(-29_147 + after["stored_energy_change"] - before["stored_energy_change"], abs=1)
    grid = tables.headlines(labelled([baseline]))
    assert ["Highest real-time price, $/MWh", "102.13"] in grid.rows
    assert "at bus city" in grid.notes[0]


@pytest.mark.parametrize("minutes", [30, 15])
def test_every_reader_takes_the_day_ahead_period_from_one_value(minutes, monkeypatch, command):
    from emulator.scenario.scenario import Scenario
    from traces.events import Header

    def days_cost():
        trace = emulator.run(
            emulator.load_scenario(changes={"days": 1, "real_time": rules}), out="t.jsonl", overwrite=True
        )
        assert len(Timeline(trace).series["load_paid"]) == 96
        return trace.summary()["day_ahead_cost"], len(trace.table("day_ahead"))

    rules = {"interval_minutes": 15, "window_hours": 2}
    hourly = days_cost()
    for owner in (Scenario, Header):
        monkeypatch.setattr(owner, "periods", property(lambda _: Periods(minutes)))
    assert days_cost() == (approx(hourly[0], rel=1e-3), hourly[1] * 60 // minutes)
    assert command("report", "t.jsonl", "--out", "t.html")[0] == 0
