"""What an environment's wrappers do to observations and actions, so that a policy can have the same in a run."""

from collections.abc import Callable
from copy import copy, deepcopy
from typing import Any, NamedTuple

from gymnasium import ActionWrapper, ObservationWrapper, RewardWrapper, Wrapper
from gymnasium.wrappers import NormalizeObservation

from emulator.errors import InputError

_ONLY_WATCH = {
    "Autoreset",
    "Monitor",
    "NormalizeReward",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "RecordEpisodeStatistics",
    "TimeLimit",
}
"""The wrappers of Gymnasium and Stable-Baselines3 that are known to change no observation and no action."""


class Changes(NamedTuple):
    """The functions that an observation passes on its way to the policy, and an action on its way back, in order."""

    observation: list[Callable[[Any], Any]]
    action: list[Callable[[Any], Any]]


def changes_of(env: Any) -> Changes:
    """A wrapper is refused unless all that it does to observations or actions is a function of each one."""
    changes = Changes([], [])
    while env is not env.unwrapped:
        if _is_plain(env, ObservationWrapper):
            changes.observation.insert(0, _frozen(env).observation)
        elif _is_plain(env, ActionWrapper):
            changes.action.append(env.action)
        elif not (_is_plain(env, RewardWrapper) or _only_watches(env)):
            raise InputError(
                f"env has the wrapper {type(env).__name__}, which cannot be applied in a run, so the policy would bid "
                "differently there. Put what it does in make_env's observation or action."
            )
        env = env.env
    return changes


def _is_plain(wrapper: Any, kind: type[Wrapper[Any, Any, Any, Any]]) -> bool:
    own = type(wrapper)
    return issubclass(own, kind) and own.step is kind.step and own.reset is kind.reset


def _only_watches(wrapper: Any) -> bool:
    kind = type(wrapper)
    return kind.__name__ in _ONLY_WATCH and kind.__module__.startswith(("gymnasium.", "stable_baselines3."))


def _frozen(wrapper: Any) -> Any:
    """A wrapper that learns the scale of observations keeps the scale that it has now."""
    if isinstance(wrapper, NormalizeObservation):
        wrapper = copy(wrapper)
        wrapper.obs_rms = deepcopy(wrapper.obs_rms)
        wrapper.update_running_mean = False
    return wrapper
