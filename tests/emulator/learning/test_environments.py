import builtins
import pickle
import warnings
from dataclasses import replace
from datetime import date
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pytest import approx

import emulator
from clearing.mechanisms import MECHANISMS
from clearing.solving import solver
from emulator.learning import PolicyStrategy, make_env, make_parallel_env
from emulator.learning.defaults import FEATURES
from emulator.studies.variants import is_paid_at_meter
from participants import MarkUp
from tests.emulator.market.mixes import mix
from tests.markets import BATTERY, GAS, flat, of_type, scenario, wave
from tests.prices import STEP, price_table, priced
from tests.shares import quick_share
from traces.events import DayAheadCleared, RealTimeCleared

SHORT = {"window_hours": 3}
SPOT = np.array([*STEP, *STEP[::-1]] * 2) + np.arange(96) / 8


def market(days=4, actual=None, **rules):
    forecast = wave(24 * days) + np.repeat(np.arange(days) * 10, 24)
    actual = forecast + 10 * np.sin(np.arange(24 * days)) if actual is None else actual
    units = [GAS, flat("oil", 500, 40, marginal_cost_slope=0.1)]
    return scenario(actual, forecast, generator=units, storage=[BATTERY], real_time=SHORT | rules)


def episode(env, policy=lambda seen: np.zeros(2), **reset):
    seen, rewards, over = [env.reset(**reset)[0]], [], False
    while not over:
        observation, reward, terminated, over, _ = env.step(policy(seen[-1]))
        assert env.observation_space.contains(observation)
        assert not terminated
        seen.append(observation)
        rewards.append(reward)
    return np.array(seen), rewards


def score(trace, name):
    account = trace.summary()["units"][name]
    return account.get("profit_with_charge", account["profit"])


def test_the_libraries_checkers_pass_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(make_env(market(), "battery", error="actual noise 2%"))
        parallel_api_test(make_parallel_env(market(), ["gas", "battery"]))
        parallel_seed_test(lambda: make_parallel_env(market(), ["gas", "oil"]), num_cycles=3)


def test_a_vector_environment_in_other_processes_gives_the_same_episodes():
    make = partial(make_env, market(), "battery")
    vector = gymnasium.vector.AsyncVectorEnv([make] * 2, context="spawn")
    try:
        vector.reset(seed=[3, 4])
        rewards = [vector.step(np.full((2, 2), 0.2, np.float32))[1] for _ in range(25)]
    finally:
        vector.close()
    assert np.array(rewards)[:, 1] == approx(episode(make(), lambda seen: np.full(2, 0.2, np.float32), seed=4)[1])


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("unit", ["battery", "gas"])
def test_zeros_bid_truthfully_and_the_rewards_sum_to_the_profit(mechanism, unit):
    one_day = market(1, mechanism=mechanism)
    env, truthful = make_env(one_day, unit), emulator.run(one_day)
    _, rewards = episode(env, seed=0)
    assert len(rewards) == 25
    assert sum(rewards) == approx(score(truthful, unit), abs=1e-6)
    assert of_type(env.trace, RealTimeCleared) == of_type(truthful, RealTimeCleared)


@pytest.mark.parametrize("seed", quick_share(3, range(60)))
def test_any_action_makes_a_valid_bid_in_any_market(seed):
    mixed, random = mix(seed), np.random.default_rng(seed)
    names = [unit.name for unit in mixed.keys.units if unit is not mixed.keys.prices]
    env, totals = make_parallel_env(mixed, names), dict.fromkeys(names, 0.0)
    env.reset(seed=seed)
    while env.agents:
        seen, rewards, *_ = env.step({name: random.choice([-1, -0.3, 0, 0.6, 1, 7], 2) for name in names})
        assert all(env.observation_space(name).contains(seen[name]) for name in names)
        totals = {name: total + rewards[name] for name, total in totals.items()}
    trace = env.trace
    if not is_paid_at_meter(mixed):  # The tests of sites' payoffs have the rewards there.
        assert totals == approx({name: score(trace, name) for name in names}, abs=1e-4)


def test_an_action_of_a_half_doubles_a_generators_costs():
    env = make_env(market(1), "gas")
    rewards = episode(env, lambda seen: [0.5, 0], seed=0)[1]
    assert sum(rewards) == approx(score(emulator.run(market(1), strategies={"gas": MarkUp(100)}), "gas"))


@pytest.mark.parametrize("mechanism", ["aware", "cycle", "offers", "segments"])
def test_a_battery_on_given_prices_keeps_more_charge_the_higher_it_shifts_its_prices(mechanism):
    env, ends = make_env(priced(STEP, mechanism=mechanism, rules=SHORT), "battery"), []
    for shift in (-1, 1):
        episode(env, lambda seen, shift=shift: [0, shift], seed=0)
        ends.append(env.trace.summary()["units"]["battery"]["final_soc"])
        assert not any("charge_value" in text for text in env.trace.summary()["warnings"])
    assert ends[0] + 0.3 < ends[1]


def two_markets():
    return priced(SPOT, SPOT + wave(96, 0, 5), mechanism="offers", rules=SHORT, day_ahead={"storage_bids": "schedule"})


def spot_only():
    table = price_table(SPOT).drop(columns="day_ahead")
    rules = SHORT | {"mechanism": "segments"}
    return emulator.load_scenario({"prices": {"real_time": table}, "storage": [BATTERY], "real_time": rules})


@pytest.mark.parametrize("make", [market, two_markets, spot_only])
def test_an_episode_is_the_run_of_its_own_days(make):
    whole = make().injected("battery -50% at day 2 20:00 for 8h", "battery trip at day 1 03:00 for 1h")
    env = make_env(whole, "battery", days=2)
    episode(env, options={"start": "2019-08-03"})
    same = emulator.run(make().changed({"start": date(2019, 8, 3), "days": 2}).injected("battery -50% for 4h"))
    assert of_type(env.trace, DayAheadCleared) == of_type(same, DayAheadCleared)
    assert of_type(env.trace, RealTimeCleared) == of_type(same, RealTimeCleared) != []


def test_a_seed_picks_the_days_and_the_errors_and_test_days_stay_unseen():
    env = make_env(market(6), "battery", days=2, dates=["2019-08-01", "2019-08-02", "2019-08-03", "2019-08-05"])
    starts = set()
    for seed in range(12):
        env.reset(seed=seed)
        starts.add(env.trace.header.start)
    assert starts == {"2019-08-01", "2019-08-02"}
    noisy = make_env(market(1), "battery", error="actual noise 5%")
    first, again, other = (episode(noisy, seed=seed)[1] for seed in (1, 1, 2))
    assert first == again != other


def test_a_reset_reads_and_compiles_nothing(monkeypatch):
    env = make_env(market(), "battery")
    episode(env, options={"start": "2019-08-01"})
    compiled = solver._compiled.cache_info().misses
    with monkeypatch.context() as patch:
        patch.setattr("emulator.scenario.building.recipe.read_inputs", None)
        patch.setattr(builtins, "open", None)
        episode(env, options={"start": "2019-08-02"})
    assert solver._compiled.cache_info().misses == compiled


@pytest.mark.parametrize(("mechanism", "steps"), [("aware", 15), ("offers", 16)])
def test_an_observation_holds_nothing_from_later(mechanism, steps):
    """Demand differs from 14:00. A bid for that hour sees it under `aware`, and is made too early under `offers`."""
    calm = wave(24)
    seen, other = (
        episode(make_env(market(1, actual, mechanism=mechanism), "battery"), seed=0)[0]
        for actual in (calm, calm + 200 * (np.arange(24) >= 14))
    )
    assert (seen[:steps] == other[:steps]).all()
    assert (seen[steps] != other[steps]).any()
    assert seen.shape[1] == len(FEATURES)


def test_the_observation_the_action_and_the_reward_can_each_be_replaced():
    env = make_env(
        market(1),
        "battery",
        market="real_time",
        observation=(gymnasium.spaces.Discrete(24), lambda view: view.start.hour),
        action=(gymnasium.spaces.Discrete(2), lambda view, on: replace(view.truthful, discharge_mw=25 * on)),
        reward=lambda outcome: sum(e.mw[outcome.unit] for e in outcome.events if isinstance(e, RealTimeCleared)),
    )
    seen, rewards = episode(env, lambda hour: int(hour >= 15), seed=0)
    assert seen.tolist() == [*range(24), 0]
    assert max(rewards[:15]) <= 0 < max(rewards[15:])
    again = emulator.run(market(1), strategies={"battery": PolicyStrategy(lambda hour: int(hour >= 15), env)})
    assert [event.mw["battery"] for event in of_type(again, RealTimeCleared)] == rewards


def test_a_policy_earns_the_same_as_a_strategy_in_a_run_and_in_studies():
    class Model:
        def predict(self, seen, deterministic):
            assert deterministic
            return np.tanh(seen[[4, 13]]), None

    one_day = market(1)
    env = make_env(one_day, "battery")
    earned = sum(episode(env, lambda seen: Model().predict(seen, True)[0], seed=0)[1])
    strategies = {"battery": PolicyStrategy(Model(), gymnasium.wrappers.RecordEpisodeStatistics(env))}
    summary = emulator.run(one_day, strategies=strategies).summary()
    assert summary["units"]["battery"]["profit_with_charge"] == approx(earned)
    profit = summary["storage_profit"]
    assert emulator.value(one_day, strategies=strategies)["storage"]["battery"]["profit"] == approx(profit)
    swept = emulator.sweep(one_day, {"seed": [0]}, strategies=strategies, workers=1)
    assert swept["storage_profit"].tolist() == approx([profit])


def test_generators_and_batteries_take_turns_and_an_environment_can_be_pickled():
    env = make_parallel_env(market(1), ["gas", "battery"])
    seen, infos = env.reset(seed=0)
    assert [infos[name]["market"] for name in env.agents] == ["day_ahead", ""]
    assert not seen["battery"].any()
    assert [info["market"] for info in env.step({"gas": [0, 0]})[4].values()] == ["", "day_ahead"]
    assert (pickle.loads(pickle.dumps(env)).reset(seed=0)[0]["gas"] == seen["gas"]).all()


@pytest.mark.parametrize(
    ("unit", "keys", "said"),
    [
        ("batery", {}, "Did you mean 'battery'"),
        (["gas", "oil"], {}, "use make_parallel_env"),
        ("gas", {"days": 5}, "up to the scenario's 4 days"),
        ("gas", {"dates": ["2020-01-01"]}, "2020-01-01 is not among"),
        ("gas", {"dates": ["soon"]}, "not a date"),
        ("gas", {"days": 2, "dates": ["2019-08-01", "2019-08-03"]}, "2 days in a row"),
        ("gas", {"action": lambda view, action: None}, "a pair of a Gymnasium space and a function"),
        ("gas", {"market": "spot"}, "market should be"),
    ],
)
def test_bad_arguments_are_named(unit, keys, said):
    with pytest.raises(emulator.InputError, match=said):
        make_env(market(), unit, **keys)


def test_a_bad_step_loses_nothing():
    env = make_env(market(1), "gas")
    with pytest.raises(emulator.InputError, match="call reset"):
        env.step([0, 0])
    env.reset()
    for action in ([np.nan, 0], [0], "up"):
        with pytest.raises(emulator.InputError, match="two numbers"):
            env.step(action)
    assert [env.step([0, 0])[3] for _ in range(25)] == [False] * 24 + [True]
    with pytest.raises(emulator.InputError, match="episode is over"):
        env.step([0, 0])
    with pytest.raises(emulator.InputError, match="no episode begins on 2019-08-09"):
        env.reset(options={"start": "2019-08-09"})


def test_the_last_observation_has_the_final_charge_and_the_next_hour():
    env = make_env(market(2), "battery", dates=["2019-08-01"])
    seen, _ = episode(env, seed=0)
    assert seen[-1][4] == approx(2 * env.trace.summary()["units"]["battery"]["final_soc"] - 1, abs=1e-6)
    assert seen[-1][2:4] == approx([0, 1], abs=1e-6)


def test_several_agents_are_truncated_together():
    env = make_parallel_env(market(1), ["gas", "oil"])
    env.reset(seed=0)
    while env.agents:
        _, _, terminations, truncations, _ = env.step(dict.fromkeys(env.agents, (0, 0)))
    assert terminations == {"gas": False, "oil": False}
    assert truncations == {"gas": True, "oil": True}


def test_a_policy_bids_in_a_run_as_it_did_in_its_wrapped_environment():
    wrappers = gymnasium.wrappers
    env = wrappers.RescaleAction(make_env(market(1), "gas"), np.zeros(2, np.float32), np.full(2, 10, np.float32))
    env = wrappers.TransformObservation(env, lambda seen: seen[::-1].copy(), env.observation_space)
    env = wrappers.TransformObservation(env, lambda seen: np.roll(seen, 3), env.observation_space)
    env = wrappers.RecordEpisodeStatistics(wrappers.ClipReward(env, -1e9, 1e9))

    def policy(seen):
        return np.array([6 + np.tanh(seen[0]), 5], np.float32)

    _, rewards = episode(env, policy, seed=0)
    profit = emulator.run(market(1), strategies={"gas": PolicyStrategy(policy, env)}).summary()["units"]["gas"][
        "profit"
    ]
    assert profit == approx(sum(rewards))


@pytest.mark.parametrize("wrapper", ["FrameStackObservation", "DelayObservation"])
def test_a_wrapper_with_a_memory_is_refused_by_name(wrapper):
    env = getattr(gymnasium.wrappers, wrapper)(make_env(market(1), "gas"), 2)
    with pytest.raises(emulator.InputError, match=f"wrapper {wrapper}"):
        PolicyStrategy(lambda seen: [0, 0], env)
