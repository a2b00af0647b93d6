"""The built-in bidders for offers, segments and schedules are fair opponents, and know nothing that they should not."""

import numpy as np
import pytest
from pytest import approx

import emulator
from participants import OfferBid, SegmentBid
from participants.bidders.forms import bid_for
from participants.bidders.moves import CELLS, Move, Moves
from tests.prices import STEP, price_table, priced
from traces.events import Bid, RealTimeCleared

FLAT = {"capital_cost_per_kwh": 0, "cost_per_mwh": 10}


def prices(days, seed, each=1):
    hours = np.arange(24 * days * each) / each
    return 45 - 25 * np.cos((hours - 4) * np.pi / 12) + 12 * np.random.default_rng(seed).standard_t(3, len(hours))


@pytest.mark.parametrize(("battery", "share"), [(FLAT, 0.99), ({}, 0.95)], ids=str)
def test_with_a_perfect_forecast_they_earn_nearly_what_cycle_depths_do(battery, share):
    def earned(mechanism):
        keys = {
            "battery": battery | {"round_trip_efficiency": 0.87},
            "rules": {"forecast": "perfect", "window_hours": 16},
        }
        summary = emulator.run(priced(prices(3, 0), mechanism=mechanism, days=2, **keys)).summary()
        return summary["units"]["battery"]["profit_with_charge"]

    best = earned("cycle")
    assert best > 1000
    assert min(earned("offers"), earned("segments")) >= share * best


@pytest.mark.parametrize("form", ["schedule", "offers"])
@pytest.mark.parametrize(("battery", "mwh"), [(FLAT, 100), ({}, 100 * 4000 / 15720)])
def test_a_day_ahead_they_run_the_best_cycle_of_a_day_that_repeats(form, battery, mwh):
    """A cycle of depth ν earns 4,000·ν, and its wear is 7,860·ν². Stepped offers come within half a step of that."""
    scenario = priced(STEP * 4, battery=battery, mechanism="hold").changed({"day_ahead.storage_bids": form})
    last_day = emulator.run(scenario).table("dispatch").query("unit == 'battery'").mw.to_numpy()[-24:]
    if form == "schedule":
        assert last_day[12:].sum() == approx(min(mwh, 50), abs=1e-3)
    else:
        assert last_day[12:].sum() == approx(mwh, abs=12 * 25 * (0.09 - 0.04) / 2 if not battery else 1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_nothing_after_a_time_changes_a_bid_before_it(seed):
    random = np.random.default_rng(seed)
    each, cut = random.choice([1, 2]), random.integers(26, 44)
    keys = {
        "battery": {"strategy": ("truthful", "spikes", "markup")[seed % 3], "round_trip_efficiency": 0.8},
        "mechanism": ("offers", "segments")[seed % 2],
        "rules": {
            "interval_minutes": 60 // int(each),
            "rebid_minutes": 60 * int(random.choice([1, 2])),
            "window_hours": 6,
        },
    }
    form = {"day_ahead.storage_bids": ("offers", "schedule")[seed // 3]}
    ahead, real, hour = prices(3, seed).repeat(each), prices(3, seed + 9, each), np.arange(72 * each) / each

    def bids(ahead, real):
        table = price_table(ahead, real, 60 // each)
        trace = emulator.run(priced(STEP, prices={"file": table}, **keys).changed(form))
        made = [event for event in trace if isinstance(event, Bid)]
        return [bid for bid in made if bid.unit == "battery"], table.time[cut * each].isoformat()

    # The third day's day-ahead prices are bid into at hour 29, and a real-time window shows them only from hour 42.
    (before, time), (after, _) = bids(ahead, real), bids(ahead + 70 * (hour >= 50), real + 300 * (hour >= cut))
    early = sum(bid.time[:19] <= time for bid in before)
    assert (before[:early] == after[:early], before[early:] == after[early:], early > 26) == (True, False, True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("mechanism", ["offers", "segments"])
def test_no_battery_charges_and_discharges_at_once_where_losses_would_pay(seed, mechanism):
    """Each interval's change of charge is what its net output alone would make, at 80% each way."""
    battery = FLAT | {"round_trip_efficiency": 0.64, "power_mw": 100, "cost_per_mwh": 0}
    forms = {"day_ahead.storage_bids": ("offers", "schedule")[seed % 2]}
    scenario = priced(4 * prices(2, seed) - 260, battery=battery, mechanism=mechanism).changed(forms)
    cleared = [event for event in emulator.run(scenario) if isinstance(event, RealTimeCleared)]
    mw, soc = (np.array([getattr(event, name)["battery"] for event in cleared]) for name in ("mw", "soc"))
    assert np.abs(mw).sum() > 300
    assert 100 * np.diff(soc, prepend=0.5) == approx(-np.where(mw > 0, mw / 0.8, mw * 0.8), abs=1e-5)


def test_a_schedule_keeps_most_of_the_known_price_profit_in_dominion(real_data):
    """Two summer weeks stand for the year, which the benchmark runs."""
    battery = {"name": "battery", "energy_mwh": 4, "round_trip_efficiency": 0.87} | FLAT
    files = {"day_ahead": next(real_data.glob("pjm/da_*")), "real_time": next(real_data.glob("pjm/rt_*"))}
    keys = {
        "prices": files,
        "storage": [battery],
        "start": "2019-07-01",
        "days": 14,
        "real_time": {"mechanism": "hold"},
    }
    known, planned = (
        emulator.run(emulator.load_scenario(keys, {"day_ahead.storage_bids": form})).summary()["units"]["battery"]
        for form in ("cycles", "schedule")
    )
    assert 0.68 * known["profit"] <= planned["profit"] < known["profit"]


@pytest.mark.parametrize("form", [OfferBid, SegmentBid])
def test_rounding_never_puts_a_bids_steps_out_of_order(form):
    """Each value lies on the edge between two roundings, where the last bit of a step's mean decides."""
    unit = priced(STEP).batteries[0]
    for value in np.arange(35.19305, 35.199, 0.0001):
        move = Move(25.0, np.full(CELLS, value), 7, 0.0)
        bid = bid_for(Moves(unit, soc=0.5, hours=1.0, out=move, into=move, cost_per_mwh=0.0), form, intervals=1)
        assert bid.checked(unit.limits(np.array([25.0]))).record() == bid.record()
