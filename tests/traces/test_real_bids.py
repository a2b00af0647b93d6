"""Offers, segments, schedules and flexible loads in everything that reads a trace."""

import json
import re
from pathlib import Path

import pytest

import emulator
from participants import OfferBid, ScheduleBid, SegmentBid, Strategy
from tests.traces.view.test_player import paused_at, screen
from traces import audit, open_trace
from traces.summaries.grids import settlement

BIDS = {
    "offers": OfferBid(discharge=[[(20, 30), (50, 37)]], charge=[[(30, 25)]]),
    "segments": SegmentBid(values=[(0.47, 60), (1.0, 20)], cost_per_mwh=10),
}


class Fixed(Strategy):
    def __init__(self, bid):
        self._bid = bid

    def day_ahead(self, view):
        return ScheduleBid(mw=[10, -10] + [0] * 22)

    def real_time(self, view):
        return self._bid


def stored(mechanism):
    """In the first hour the smelter takes 30 MW, the battery sells 30 MW, and the price is $37."""
    keys = {
        "demand": {"mw": 370},
        "generator": [{"name": "gas", "max_mw": 1000, "marginal_cost": 0, "marginal_cost_slope": 0.1}],
        "flexible_load": [{"name": "smelter", "steps": [[30, 90], [50, 20]]}],
        "storage": [{"name": "battery", "energy_mwh": 1000}],
        "day_ahead": {"storage_bids": "schedule"},
        "real_time": {"mechanism": mechanism, "window_hours": 1},
    }
    return emulator.run(emulator.load_scenario(keys), out="run.jsonl", strategies={"battery": Fixed(BIDS[mechanism])})


def test_an_export_has_every_step_that_was_bid():
    steps = stored("offers").table("bid_steps")
    first = steps[(steps.market == "real_time") & (steps.time == steps[steps.market == "real_time"].time.min())]
    assert first[["unit", "side", "up_to_mw", "price", "holds_after"]].to_numpy().tolist() == [
        ["gas", "sell", 1000, 0, True],
        ["smelter", "buy", 30, 90, True],
        ["smelter", "buy", 50, 20, True],
        ["battery", "sell", 20, 30, False],
        ["battery", "sell", 50, 37, False],
        ["battery", "buy", 30, 25, False],
    ]
    scheduled = steps.query("form == 'schedule'")
    assert scheduled[["interval", "side", "up_to_mw"]].to_numpy().tolist() == [[1, "sell", 10], [2, "buy", 10]]


@pytest.mark.parametrize(
    ("mechanism", "form", "change", "message"),
    [
        ("offers", "offer", {"discharge": [[[20, 30], [50, 45]], []]}, "asked 45 at a price of 37, .* less than 30"),
        ("offers", "offer", {"discharge": [[[50, 30]], []]}, "asked 30 at a price of 37, .* more than 30"),
        ("offers", "offer", {"discharge": [[[20, 30]], []]}, "given its steps, is 30"),
        ("segments", "segment", {"values": [[0.4, 60], [1, 20]]}, "asked 30 at a price of 37, .* more"),
        ("segments", "segment", {"cost_per_mwh": 25}, "asked 45 at a price of 37, .* less"),
        ("offers", "schedule", {"schedule": [25, -10] + [0] * 22}, "schedule of 25 MW, is 10 with room"),
        ("offers", "schedule", {"schedule": [5, -10] + [0] * 22}, "schedule of 5 MW, is 10, outside"),
        ("offers", "demand", {"steps": [[30, 90], [50, 70]]}, "smelter bid 70 .* free to take more"),
        ("offers", "demand", {"steps": [[10, 90], [50, 20]]}, "smelter bid 20 .* free to take less"),
    ],
)
def test_the_audit_finds_a_dispatch_that_its_bid_does_not_support(mechanism, form, change, message):
    assert audit(stored(mechanism)) is None
    lines = [json.loads(line) for line in Path("run.jsonl").read_text().splitlines()]
    next(line for line in lines if line.get("form") == form).update(change)
    Path("changed.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert re.search(message, audit(open_trace("changed.jsonl")).message)


@pytest.mark.parametrize("mechanism", BIDS)
def test_every_command_reads_the_run(mechanism, command):
    trace = stored(mechanism)
    assert command("export", "run.jsonl", "--out", "tables.xlsx")[0] == 0
    assert command("report", "run.jsonl", "--out", "report.html")[0] == 0
    assert "flexible load" in Path("report.html").read_text()
    assert "smelter took 720 MWh" in " ".join(note for grid in settlement(trace.totals) for note in grid.notes)


@pytest.mark.parametrize(("unit", "span", "cleared"), [(1, "20.0 to 90.0", "-30.0"), (2, "25.0 to 37.0", "30.0")])
def test_the_view_draws_a_bids_steps_and_marks_where_it_cleared(unit, span, cleared):
    player = paused_at(stored("offers"), 0, "inspect")
    player.unit = unit
    text = screen(player, 80, 24)
    assert re.search(rf"Bid {span} .* cleared ◀.* steps . {cleared} MW at 37.0", text, re.S)
