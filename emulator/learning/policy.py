"""A trained policy as a strategy, so that it can bid in any run or study."""

import pickle
from typing import Any, Self

from clearing.bids.bid import Bid
from emulator.errors import InputError
from emulator.learning.episode import Episodic
from emulator.studies.sweeps.objects import pickled
from participants import Strategy, View


class PolicyStrategy(Strategy):
    """Bids as `policy` would in `env`, with that environment's observation and action. It keeps none of `env`'s data.

    `policy` is a function from an observation to an action, or a Stable-Baselines3 model, which acts without noise.
    """

    def __init__(self, policy: Any, env: Any) -> None:
        inner = getattr(env, "unwrapped", None)
        if not isinstance(inner, Episodic):
            raise InputError(f"env should come from make_env or make_parallel_env, but it is {env!r}")
        self._predicts = hasattr(policy, "predict")
        if not (self._predicts or callable(policy)):
            raise InputError(f"policy should be a function of an observation, or have predict(), but it is {policy!r}")
        # A model also holds its environment, buffers and log files, which bidding does not need and no copy could take.
        network = getattr(policy, "policy", None)
        self._policy = network if hasattr(network, "predict") else policy
        self._observe, self._bid, self._market = inner.task.observe, inner.task.bid, inner.task.market

    def bid(self, view: View) -> Bid:
        if self._market not in (None, view.market):
            return view.truthful
        policy: Any = self._policy
        seen = self._observe(view)
        return self._bid(view, policy.predict(seen, deterministic=True)[0] if self._predicts else policy(seen))  # type: ignore[no-any-return]

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """PyTorch refuses to deep-copy a network that has just been trained, but lets it be pickled."""
        copy: Self = pickle.loads(pickled(self))
        return copy
