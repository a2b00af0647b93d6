"""The learning environments: their speed, and what an off-the-shelf agent learns in them. See docs/results.md.

Only the part `speed` runs without Stable-Baselines3. Times are CPU seconds.
"""

import time
from functools import partial
from itertools import product
from statistics import median

import numpy as np
import pandas as pd

import emulator
from benchmarks.running import data, report, run_parts
from benchmarks.speed import millwood
from benchmarks.timing import seconds
from emulator.learning import PolicyStrategy, make_env

BATTERY = {"name": "battery", "power_mw": 1, "energy_mwh": 4, "round_trip_efficiency": 0.87}
BATTERY |= {"cycle_life": 1 / 5.24e-4, "cycle_life_half_depth": 4 / 5.24e-4}  # the paper's wear


def new_york(start, days, **changes):
    folder = data("nyiso/prices")
    prices = {"day_ahead": str(folder / "damlbmp"), "real_time": str(folder / "rtlbmp"), "zone": "N.Y.C."}
    return emulator.load_scenario({"start": start, "days": days, "prices": prices, "storage": [BATTERY]}, changes)


def _episode_seconds(env, start, action):
    """The time of the reset, and that of all the steps with their number."""
    began = time.process_time()
    env.reset(options={"start": start})
    reset, steps, over = time.process_time() - began, 0, False
    while not over:
        over, steps = env.step(action)[3], steps + 1
    return reset, time.process_time() - began - reset, steps


def speed():
    """A week through the environment, beside the same week through `run`. The sides take turns, seven times.

    The action is small but not zero, so that a bid is made and checked while the solves stay much the same.
    A reset is that of a one-day episode, drawn from a whole year.
    """
    load, prices = millwood(), new_york("2024-03-01", 364)
    cases = [(load, "aware", "generator"), *((load, name, "battery") for name in ("aware", "cycle", "offers"))]
    cases += [(prices, name, "battery") for name in ("cycle", "offers")]
    weeks = {load: millwood(start="2019-08-01", days=7), prices: new_york("2024-08-01", 7)}
    action = np.full(2, 0.001, np.float32)
    for year, mechanism, unit in cases:
        week = weeks[year].changed({"real_time.mechanism": mechanism})
        long, short = make_env(week, unit, days=7), make_env(year.changed({"real_time.mechanism": mechanism}), unit)
        start, steps, resets, intervals = week.inputs.demand.start, [], [], []
        for _ in range(8):  # The first turn compiles the models.
            intervals.append(seconds(lambda week=week: emulator.run(week).close()) / (7 * 24))
            _, taken, count = _episode_seconds(long, start, action)
            steps.append(taken / count / intervals[-1])
            resets.append(_episode_seconds(short, start, action)[0] / (24 * intervals[-1]))
        case, detail = f"{week.title}, {mechanism}, {unit}", f"an interval takes {1000 * min(intervals):.2f} ms"
        report(f"Step / interval: {case}", median(steps[1:]), 1.2, detail)
        report(f"Reset / day: {case}", median(resets[1:]), 1, "")


def trained(make, steps, seed):
    """PPO with the library's own settings, but for an update every 512 steps. Rewards are in money, and are scaled."""
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

    torch.set_num_threads(1)
    began = time.process_time()
    model = PPO("MlpPolicy", VecNormalize(DummyVecEnv([make]), norm_obs=False), n_steps=512, seed=seed).learn(steps)
    return PolicyStrategy(model, make()), time.process_time() - began


def known_optimum():
    """Two generators at 0.1·g serve a flat 300 MW, and one of them learns. The other bids truthfully.

    The learner meets the residual demand p = 30 − 0.1·q. If it sells f a day ahead and q in all, it makes
    f·(30 − 0.1·f) + (q − f)·(30 − 0.1·q) − 0.05·q² an hour. That is greatest at f = 60 and q = 120, where it is $1,800.
    """
    units = [{"name": name, "max_mw": 300, "marginal_cost": 0, "marginal_cost_slope": 0.1} for name in "ab"]
    keys = {"days": 1, "demand": {"mw": 300}, "generator": units, "real_time": {"window_hours": 1}}
    scenario, best = emulator.load_scenario(keys), 24 * 1800
    truthful = emulator.run(scenario).summary()["units"]["a"]["profit"]
    print(f"Truthful bids make {truthful / best:.1%} of the optimum.")
    for days, seed in product((4, 1), range(2)):
        strategy, taken = trained(partial(make_env, scenario.changed({"days": days}), "a", days=days), 40_000, seed)
        profit = emulator.run(scenario, strategies={"a": strategy}).summary()["units"]["a"]["profit"]
        case = f"{days}-day episodes, seed {seed}"
        report(f"PPO's profit / the optimum: {case}", profit / best, -0.9, f"${profit:,.0f}, in {taken:.0f} s")


def real_days():
    """A battery learns its real-time offers on nine months of New York's prices, and is tested on the next three."""
    offers = {"real_time.mechanism": "offers"}
    year, days = new_york("2024-03-01", 364, **offers), pd.date_range("2024-03-01", "2024-11-30")
    strategy, taken = trained(lambda: make_env(year, "battery", days=3, dates=days, market="real_time"), 40_000, 0)
    print(f"Trained in {taken:.0f} s.")
    test = new_york("2024-12-01", 89)
    for label, scenario, strategies in (
        ("Truthful, cycle", test, {}),
        ("spikes, cycle", test.changed({"storage.strategy": "spikes"}), {}),
        ("Truthful, offers", test.changed(offers), {}),
        ("PPO, offers", test.changed(offers), {"battery": strategy}),
    ):
        account = emulator.run(scenario, strategies=strategies).summary()["units"]["battery"]
        print(f"{label:<18}{account['profit_with_charge']:>9,.0f} after {account['wear']:,.0f} of wear", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, speed, known_optimum, real_days)
