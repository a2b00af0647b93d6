"""Forecasts with publish times: no clearing sees one from its future."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import emulator
from emulator import InputError
from tests.emulator.data.layouts import HOUR, NEW_YORK, saved
from traces.events import ForecastUpdated, RealTimeCleared

ZONE = ZoneInfo(NEW_YORK)
START = datetime(2024, 6, 3, tzinfo=ZONE)
UNITS = {
    "generator": [{"name": "gas", "max_mw": 2000, "marginal_cost": 20, "marginal_cost_slope": 0.05}],
    "storage": [{"name": "battery", "energy_mwh": 100}],
}


def scenario(issues, days=2, header="time,Publish Time,forecast", spell=datetime.isoformat, changes=None, **keys):
    """Each issue is the hour of its publication, its first hour, its last and its MW, with hours from the start."""
    lines = [
        f"{(START + hour * HOUR).isoformat()},{spell(START + when * HOUR)},{mw}"
        for when, first, last, mw in issues
        for hour in range(first, last + 1)
    ]
    actual = [f"{(START + hour * HOUR).isoformat()},{500 + 9 * (hour % 24)}" for hour in range(24 * days)]
    files = {
        "forecast": saved("\n".join([header, *lines]), "f.csv"),
        "actual": saved("\n".join(["time,load", *actual])),
    }
    demand = files | {"timezone": NEW_YORK} | keys
    rules = {"window_hours": 4, "forecast": "binding"}
    return emulator.load_scenario({"demand": demand, "real_time": rules} | UNITS, changes)


def by_day(market):
    return market.inputs.demand.day_ahead_mw()[12::24].tolist()


def events(market):
    return list(emulator.run(market))


ISSUES = [(-30, 0, 47, 500), (-20, 0, 47, 510), (-15, 0, 47, 520), (4, 5, 47, 530), (6.5, 7, 47, 540)]


def test_each_clearing_uses_the_newest_issue_before_it():
    market = scenario(ISSUES)
    assert (by_day(market), market.inputs.demand.facts["notes"]) == ([510, 530], [])
    happened = events(market)
    assert [event.forecast_mw for event in happened if isinstance(event, RealTimeCleared)] == [510] * 24 + [530] * 24
    ahead = [
        event.demand_mw[-1] for event in happened if isinstance(event, ForecastUpdated) and event.market != "day_ahead"
    ]
    assert ahead[:9] == [520] * 4 + [530] * 3 + [540] * 2


def test_another_gate_sees_other_issues_even_from_a_trace(here):
    market = scenario(ISSUES)
    emulator.run(market, out="run.jsonl")
    (here / "f.csv").unlink()
    for stored in (market, emulator.load_scenario("run.jsonl")):
        assert by_day(stored) == [510, 530]
        assert by_day(stored.changed({"day_ahead.gate_closure": "10:00"})) == [520, 540]
        assert by_day(stored.changed({"day_ahead.gate_closure": "03:00"})) == [500, 520]


def test_a_day_that_nothing_covers_at_its_gate_takes_the_first_issue_before_it_begins():
    market = scenario([(-20, 0, 30, 500), (10, 24, 47, 510), (14, 24, 47, 520)])
    assert by_day(market) == [500, 510]
    (note,) = market.inputs.demand.facts["notes"]
    assert all(part in note for part in ("covers 2024-06-04,", "2024-06-03 10:00", "day_ahead.gate_closure"))
    cleared = [event.forecast_mw for event in events(market) if isinstance(event, RealTimeCleared)]
    assert cleared == [500] * 24 + [510] * 24
    waiting = market.changed({"day_ahead.gate_closure": "10:30"})
    assert (by_day(waiting), waiting.inputs.demand.facts["notes"]) == ([500, 510], [])


def test_a_forecast_from_within_its_day_is_refused_unless_publish_times_are_ignored():
    late = [(11, 0, 23, 500), (12, 0, 23, 505), (35, 24, 47, 510)]
    with pytest.raises(InputError, match=r"published before that day began.*demand\.publish_times"):
        scenario(late)
    assert by_day(scenario(late, publish_times="ignore")) == [505, 510]


@pytest.mark.parametrize(
    ("title", "spell", "expected"),
    [
        ("evaluated_at_utc", lambda when: f"{when.astimezone(UTC):%m/%d/%Y %I:%M:%S %p}", [510, 530]),
        ("Issued", lambda when: f"{when:%d.%m.%Y %H:%M}", [510, 530]),
        ("postedDatetime", lambda when: f"{when.astimezone(UTC):%FT%TZ}", [510, 530]),
        ("Issue time", lambda when: str(int(when.timestamp())), [510, 530]),
    ],
)
def test_spellings_of_a_publish_time(title, spell, expected):
    assert by_day(scenario(ISSUES, header=f"time,{title},forecast", spell=spell)) == expected


def test_a_publish_date_counts_as_its_end():
    issues = [(-40, 0, 47, 500), (-23, 0, 47, 510), (1, 0, 47, 520)]
    assert by_day(scenario(issues, header="time,issue date,forecast", spell=lambda when: f"{when:%F}")) == [500, 510]


@given(
    st.lists(
        st.tuples(st.integers(-58, 90), st.integers(-6, 30), st.integers(0, 40)),
        min_size=1,
        max_size=6,
        unique_by=lambda issue: issue[0],
    ),
    st.integers(-50, 80),
    st.sampled_from(["00:00", "05:00", "12:30"]),
)
@settings(max_examples=12, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_changing_what_is_published_after_a_time_changes_no_event_before_it(drawn, cut, gate):
    """Times are in half hours. An early issue covers both days, so that none is needed before it is published."""

    def until_cut(change):
        issues = [(-30, 0, 47, 480)] + [
            (when / 2, when // 2 + lead, when // 2 + lead + length, 500 + 10 * number + change * (when > cut))
            for number, (when, lead, length) in enumerate(drawn)
        ]
        happened = events(scenario(issues, changes={"day_ahead.gate_closure": gate}))
        limit = START + timedelta(minutes=30 * cut)
        return [event for event in happened if hasattr(event, "time") and datetime.fromisoformat(event.time) <= limit]

    assert until_cut(0) == until_cut(150)
