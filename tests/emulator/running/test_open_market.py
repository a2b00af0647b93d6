from dataclasses import replace

import pytest

import emulator
from emulator import InputError
from participants import CycleBid, MarkUp, PowerBid, SupplyBid
from tests.markets import BATTERY, GAS, random_fleet, scenario, wave
from tests.shares import quick_share
from tests.systems import random_system, shocked
from traces.events import RunEnded


def truthful(market):
    return {name: view.truthful for name, view in market.views.items()}


def small():
    return scenario(wave(24), storage=[BATTERY], real_time={"window_hours": 4})


@pytest.mark.parametrize("seed", quick_share(3, range(6)))
def test_a_market_stepped_with_truthful_bids_writes_the_bytes_of_a_run(seed, here):
    mechanism = ("aware", "cycle", "hold")[seed % 3]
    keys = random_system(seed, mechanism, commitment=True, reserves=True)
    case = shocked(keys, seed) if seed < 3 else random_fleet(seed, mechanism)
    control = [unit.name for unit in case.keys.units if unit.strategy == "truthful"]
    market, events = emulator.open_market(case, control=control, out="stepped.jsonl"), []
    while market.views:
        events += market.submit(truthful(market))
    trace = emulator.run(case, out="run.jsonl")
    assert (here / "stepped.jsonl").read_bytes() == (here / "run.jsonl").read_bytes()
    assert len(events) == len(list(trace))
    assert list(market.trace) == list(trace)


def test_the_callers_bids_clear_as_a_strategys_do():
    market = emulator.open_market(small(), control=["gas"])
    while market.views:
        market.submit({"gas": market.views["gas"].truthful.marked_up(30)})
    *_, expected = emulator.run(small(), strategies={"gas": MarkUp(30)})
    *_, ended = market.trace
    assert isinstance(ended, RunEnded)
    assert ended.books == expected.books


@pytest.mark.parametrize(
    ("bids", "cause"),
    [
        ({"battery": CycleBid(slope=-1)}, "'battery' bid a negative slope"),
        ({"battery": CycleBid(slope=float("nan"))}, "slope of NaN"),
        ({"battery": CycleBid(slope=1, discharge_mw=[1, 2])}, "2 values of discharge_mw"),
        ({"battery": PowerBid(slope=1)}, "takes a CycleBid"),
        ({"battery": 3}, "takes a CycleBid"),
        ({}, "the bid of 'battery' is missing"),
        ({"battery": CycleBid(slope=1), "gas": SupplyBid()}, "no bid is due from 'gas'"),
        ([CycleBid(slope=1)], "dictionary"),
    ],
)
def test_a_bad_bid_leaves_the_market_open_for_another_try(bids, cause):
    market = emulator.open_market(small(), control=["battery"])
    with pytest.raises(InputError, match=cause):
        market.submit(bids)
    while market.views:
        market.submit(truthful(market))
    assert list(market.trace) == list(emulator.run(small()))


def test_generators_bid_first_and_batteries_see_the_prices_that_follow():
    market = emulator.open_market(small(), control=["battery", "gas"])
    assert list(market.views) == ["gas"]
    market.submit({"gas": replace(market.views["gas"].truthful, price=70)})
    view = market.views["battery"]
    assert view.expected_price == pytest.approx(70 + GAS["marginal_cost_slope"] * view.demand_mw)


def test_the_trace_so_far_can_be_read_while_the_market_is_open():
    market = emulator.open_market(small(), control="battery")
    market.submit(truthful(market))
    early = list(market.trace)
    market.submit(truthful(market))
    later = list(market.trace)
    assert len(later) > len(early) > 0
    assert later[: len(early)] == early


def test_unknown_units_and_late_bids_are_refused():
    with pytest.raises(InputError, match=r"no unit 'batery'.*battery"):
        emulator.open_market(small(), control=["batery"])
    market = emulator.open_market(small())
    assert not market.views
    with pytest.raises(InputError, match="the run is over"):
        market.submit({})
