"""A trained policy as a strategy, so that it can bid in any run or study."""

import pickle
from typing import Any, Self

from clearing.bids.bid import Bid
from emulator.errors import InputError
from emulator.learning.episode import Episodic
from emulator.learning.wrappers import changes_of
from emulator.studies.runner.processes import pickled
from participants import Strategy, View


class PolicyStrategy(Strategy):
    """Bids as `policy` would in `env`, with that environment's observation and action, and with its wrappers.

    `policy` is a function from an observation to an action, or a Stable-Baselines3 model, which acts without noise.
    """

    def __init__(self, policy: Any, env: Any) -> None:
        inner = getattr(env, "unwrapped", None)
        if not isinstance(inner, Episodic):
            raise InputError(f"env should come from make_env or make_parallel_env, but it is {env!r}")
        self._predicts = hasattr(policy, "predict")
        if not (self._predicts or callable(policy)):
            raise InputError(f"policy should be a function of an observation, or have predict(), but it is {policy!r}")
        scaler = policy.get_vec_normalize_env() if hasattr(policy, "get_vec_normalize_env") else None
        if scaler and scaler.norm_obs:
            raise InputError(
                "the model's VecNormalize scales observations, which a run would not do. Train with norm_obs=False."
            )
        self._changes = changes_of(env)
        # A model also holds its environment, buffers and log files, which bidding does not need and no copy could take.
        network = getattr(policy, "policy", None)
        self._policy = network if hasattr(network, "predict") else policy
        self._observe = inner.task.observe
        self._bid = inner.task.bid
        self._market = inner.task.market

    def bid(self, view: View) -> Bid:
        if self._market not in (None, view.market):
            return view.truthful
        policy: Any = self._policy
        seen = self._observe(view)
        for change in self._changes.observation:
            seen = change(seen)
        action = policy.predict(seen, deterministic=True)[0] if self._predicts else policy(seen)
        for change in self._changes.action:
            action = change(action)
        bid: Bid = self._bid(view, action)
        return bid

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """PyTorch refuses to deep-copy a network that has just been trained, but lets it be pickled."""
        copy: Self = pickle.loads(pickled(self))
        return copy
