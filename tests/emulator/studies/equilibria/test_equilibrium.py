import json
from dataclasses import replace

import pytest
from distributed import LocalCluster
from pytest import approx
from scipy.optimize import brentq

import emulator
from participants import MarkUp, Strategy
from tests.markets import BATTERY, EXAMPLES, HOSTILE_NAMES, flat, scenario, wave
from tests.shares import quick_share
from tests.traces.export.test_exports import Parsed

SHORT = {"window_hours": 1}


def batteries(count):
    return scenario(
        [300] * 12 + [700] * 12,
        generator=[flat("gas", 2000, 0, marginal_cost_slope=0.2)],
        storage=[{"name": f"b{number}", "energy_mwh": 2000, "initial_soc": 0.1} for number in range(count)],
        real_time=SHORT | {"mechanism": "hold"},
        day_ahead={"storage_pay": "energy"},
    )


def leader(name="leader"):
    """Against a truthful rival at 0.1·g, a supplier at 0.1·g does best to sell a third of the 300 MW, by doubling."""
    units = [flat(each, 300, 0, marginal_cost_slope=0.1) for each in (name, "rival")]
    return scenario([300] * 24, generator=units, real_time=SHORT)


def test_four_generators_each_mark_up_by_half(command):
    status, out, _ = command("equilibrium", EXAMPLES / "four_generators.toml", "--players", "a,b,c,d", "--json")
    result = json.loads(out)
    assert (status, result["converged"], list(result["players"])) == (0, True, ["a", "b", "c", "d"])
    cost = 24 * 0.1 * 75**2 / 2
    for player in result["players"].values():
        assert player["percent"] == approx(50, abs=0.2)
        assert player["profit"] == approx(24 * 75 * 11.25 - cost, rel=2e-3)
        assert player["truthful_profit"] == approx(24 * 75 * 7.5 - cost)
        assert 0 <= player["gain_from_deviating"] < 1e-4 * player["profit"]
    assert [result["social_cost"], result["truthful_social_cost"]] == approx([4 * cost] * 2)
    assert [result[run]["mean_rt_price"] for run in ("strategic", "truthful")] == approx([11.25, 7.5], abs=0.01)


@pytest.mark.parametrize(
    ("count", "profit", "truthful"), quick_share(1, [(1, 22_028.45, 20_074.91), (2, 14_207.40, 11_919.02)])
)
def test_batteries_reach_the_supply_function_equilibrium(count, profit, truthful):
    k = 12 * (5.24e-4 * 150_000 * 2000) / 2000**2
    beta = brentq(lambda beta: 1 / beta - 2 * k - 1 / (1 / 0.4 + (count - 1) * beta), 1e-6, 100)
    result = emulator.equilibrium(batteries(count), [f"b{number}" for number in range(count)], workers=1)
    assert (result["converged"], len(result["players"])) == (True, count)
    for player in result["players"].values():
        assert player["percent"] == approx(100 * (1 / (2 * k * beta) - 1), abs=0.2)
        assert [player["profit"], player["truthful_profit"]] == approx([profit, truthful], rel=1e-4)
    assert result["cost_to_society"] == approx(result["social_cost"] - result["truthful_social_cost"])
    assert result["cost_to_society"] > 0


def test_a_strategy_of_ones_own_is_played_on_a_cluster(here):
    """The leader sells 100 MW at $20 by adding $10 to its cost. Society loses 0.1 × 50² an hour."""

    class Adder(Strategy):
        def __init__(self, dollars):
            self.dollars = dollars

        def bid(self, view):
            assert self.dollars < 29, "too dear"
            return replace(view.truthful, price=self.dollars)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    told = []
    with LocalCluster(n_workers=1, threads_per_worker=1, local_directory=here, **options) as cluster:
        result = emulator.equilibrium(
            leader(),
            "leader",
            strategy=Adder,
            between=(0, 30),
            points=5,
            scheduler=cluster.scheduler_address,
            progress=lambda *counts: told.append(counts),
        )
    player = result["players"]["leader"]
    assert (player["percent"], player["profit"]) == approx((10, 24 * (2000 - 500)), rel=1e-3)
    assert result["cost_to_society"] == approx(24 * 0.1 * 50**2, rel=1e-2)
    assert told[-1] == (result["runs"],) * 2
    assert all(done < total for done, total in told[:-1])
    assert any("1 of" in text and "leader at 30" in text and "too dear" in text for text in result["warnings"])


def test_the_tables_and_the_page_say_who_gains(command):
    name = HOSTILE_NAMES[5]
    emulator.run(leader(name), out="case.jsonl")
    call = ["equilibrium", "case.jsonl", "--players", name, "--workers", 1, "--between", 0, 60, "--points", 3]
    status, out, _ = command(*call, "--out", "page.html")
    said = " ".join(out.split())
    mw = 300 / 2.6  # At 60%, the leader's slope is 0.16 against the rival's 0.1.
    price = 0.16 * mw
    assert status == 0
    assert f"(load) -{24 * 300 * (price - 15):,.0f}" in said
    assert f"the players gain ${24 * (price * mw - 0.05 * mw**2 - 1125):,.0f} in all" in said
    assert "at an end of the range that was searched, 0 to 60" in said
    page = Parsed("page.html")
    assert "img" not in dict(page.tags)
    curve = page.charts[0]["data"][0]
    assert (curve["x"][0], curve["y"][0], curve["x"][-1]) == approx((0, 24 * 1125, 60))
    assert "already exists" in command(*call, "--out", "page.html")[2]


def test_undercutting_goes_round_in_a_circle(command):
    """Either plant can serve the night alone, so each undercuts the other. The day needs both, so whoever is undercut
    far enough does better to give up the night and ask the most for the day's last 50 MW. That is Edgeworth's cycle.
    """
    units = [flat(name, 200, cost, marginal_cost_slope=0.001) for name, cost in (("a", 20), ("b", 21))]
    emulator.run(scenario([100] * 12 + [250] * 12, generator=units, real_time=SHORT), out="case.jsonl")
    call = ["--players", "a,b", "--workers", 1, "--between", 0, 100, "--step", 25]
    status, out, _ = command("equilibrium", "case.jsonl", *call)
    assert status == 0
    assert "the turns go round in a circle" in out
    assert "The circle, with every choice after each move" in out


def test_turns_that_do_not_settle_are_shown(command):
    """Two suppliers of a fixed load each answer a markup with one that is 100 points higher, without end."""
    emulator.run(leader(), out="case.jsonl")
    call = ["--players", "leader,rival", "--workers", 1, "--rounds", 1, "--between", 0, 400, "--tolerance", 1]
    status, out, _ = command("equilibrium", "case.jsonl", *call)
    assert status == 0
    assert "No equilibrium was found in 1 round" in out
    assert "The last moves" in out


@pytest.mark.parametrize(
    ("players", "keys", "said"),
    [
        (["leadr"], {}, "no unit 'leadr' that bids. Did you mean 'leader'"),
        ([], {}, "at least one unit"),
        ("leader", {"strategies": {"leader": MarkUp()}}, "both players and strategies"),
        ("leader", {"strategy": MarkUp(5)}, "should make a Strategy from one number"),
        ("leader", {"strategy": lambda number: MarkUp(number)}, "needs the range"),
        ("leader", {"strategy": float, "between": (0, 1)}, "needs an instance of a Strategy"),
        ("leader", {"between": (5, 5)}, "a lower number and a higher one"),
        ("leader", {"between": (0, float("nan"))}, "a lower number and a higher one"),
        ("leader", {"between": (-200, 0)}, "cannot be made from -200"),
        ("leader", {"tolerance": 0}, "above 0"),
        ("leader", {"step": 0}, "step should be above zero"),
        ("leader", {"rounds": 0}, "rounds should be a whole number"),
    ],
)
def test_bad_input_is_named_before_anything_runs(players, keys, said):
    with pytest.raises(emulator.InputError, match=said):
        emulator.equilibrium(leader(), players, **keys)


def test_selling_the_opening_charge_is_no_gain():
    battery = BATTERY | {"initial_soc": 1, "discharge_efficiency": 0.9}
    summary = emulator.run(scenario(wave(24), storage=[battery], real_time={"window_hours": 4})).summary()
    account = summary["units"]["battery"]
    sold = (1 - account["final_soc"]) * 100 * 0.9
    assert sold > 10
    assert account["profit_with_charge"] == approx(account["profit"] - sold * summary["mean_rt_price"])
    assert "profit_with_charge" not in summary["units"]["gas"]
