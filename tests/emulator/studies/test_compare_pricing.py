import json

import pytest
from pytest import approx

import emulator
from emulator.errors import InputError
from participants import Strategy
from tests.emulator.market.test_pricing import AsBid, fast_start_case, ramp_case
from tests.emulator.market.test_pricing_properties import market_of
from tests.prices import priced


def test_the_ramp_case():
    result = emulator.compare(ramp_case(AsBid()), pricing=True)
    runs = result["pricing"]
    assert list(runs) == ["lmp", "tlmp", "multi_settlement", "relaxed", "AsBid"]
    assert runs["lmp"]["lost_opportunity_cost"] == approx({"A": 0, "B": 200}, abs=0.01)
    assert runs["tlmp"]["lost_opportunity_cost"] == approx({"A": 0, "B": 0}, abs=0.01)
    assert runs["tlmp"]["operator_surplus"] == approx(-200, abs=0.01)
    assert runs["multi_settlement"]["load_payment"] == approx(24 * 420 * 25 + 54_600 + 63_550, abs=0.01)
    assert result["dispatches"] == 1


def test_one_dispatch_gives_each_rule_the_result_of_its_own_run():
    result = emulator.compare(market_of(7, "lmp"), pricing=True)
    assert result["dispatches"] == 1
    for pricing, row in result["pricing"].items():
        alone = emulator.run(market_of(7, pricing)).summary()
        for key in ("load_payment", "operator_surplus", "make_whole", "mean_da_price", "rt_price_std", "spread_std"):
            assert row[key] == alone[key], (pricing, key)
        assert row["profit"]["g1"] == alone["units"]["g1"]["profit"]


class Follower(Strategy):
    def real_time(self, view):
        return view.truthful.shifted((view.last_price or 0) / 10)


def test_a_strategy_that_reads_prices_gets_a_run_of_its_own_under_relaxed_ones():
    strategies = {"base": Follower()}
    result = emulator.compare(fast_start_case("lmp"), pricing=True, strategies=strategies)
    assert result["dispatches"] == 2
    for pricing in ("lmp", "relaxed"):
        alone = emulator.run(fast_start_case(pricing), strategies=strategies).summary()
        assert result["pricing"][pricing]["load_payment"] == alone["load_payment"]


def test_given_prices_are_refused():
    with pytest.raises(InputError, match="no meaning with given prices"):
        emulator.compare(priced([40] * 24, [40] * 24), pricing=True)


def test_the_command(command):
    emulator.run(ramp_case("tlmp"), out="ramp.jsonl")
    status, out, _ = command("compare", "ramp.jsonl", "--pricing")
    assert status == 0
    assert out[out.index("Operator surplus") :].split()[2:6] == ["0", "-200", "0", "0"]
    assert ["B", "-200", "0", "250", "-200"] in [line.split() for line in out.splitlines()]
    _, out, _ = command("compare", "ramp.jsonl", "--pricing", "--json")
    assert json.loads(out)["pricing"]["lmp"]["lost_opportunity_cost"]["B"] == approx(200)


def test_a_sweep_over_the_rules_records_lost_opportunity_cost():
    found = emulator.sweep(ramp_case("lmp"), {"market.pricing": ["lmp", "tlmp"]}, workers=1, out="sweep")
    assert list(found.lost_opportunity_cost) == approx([200, 0], abs=0.01)


def test_under_temporal_prices_the_ramping_unit_gains_by_a_markup_in_every_hour():
    """B is needed whatever it asks. At 10% more, it is paid $33 for the 40 MW of its first hour too."""
    result = emulator.equilibrium(ramp_case("tlmp"), "B", between=(0, 10), points=3, step=5, workers=1)
    assert result["players"]["B"]["profit"] == approx(3 * (40 + 23 * 90), abs=0.01)
