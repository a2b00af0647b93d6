"""The rules of real markets, drawn at random for a mixed scenario."""

import numpy as np


def add_real_market_rules(keys, seed):
    random = np.random.default_rng([seed, 24])

    def pick(*options):
        return options[random.integers(len(options))]

    if (minutes := keys["real_time"]["interval_minutes"]) < 60:
        keys["day_ahead"]["interval_minutes"] = pick(60, 30, max(minutes, 15))
