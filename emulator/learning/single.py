"""The market as a Gymnasium environment, in which one unit learns."""

from typing import Any, Unpack

from gymnasium import Env
from gymnasium.envs.registration import EnvSpec

from emulator.errors import InputError
from emulator.learning.episode import Episode, Episodic
from emulator.learning.task import Options, Task
from emulator.scenario.scenario import Scenario


class MarketEnv(Episodic, Env[Any, Any]):
    """Get one from `make_env`. Each step is one bid, at a gate closure or for a real-time interval."""

    def __init__(self, task: Task) -> None:
        self.task = task
        (self._name,) = task.units
        self.observation_space, self.action_space = task.spaces()
        self.spec = EnvSpec("twosettle/Market-v0", _Again(task))

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self._episode = episode = Episode(self.task, self.task.draw(self.np_random, options))
        return self.task.observe(episode.views[self._name]), episode.info(self._name)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """The market would go on after an episode's days, so the last step is truncated and never terminated."""
        episode = self.episode
        name = self._name
        reward = episode.step({name: action})[name]
        is_over = not episode.views
        view = episode.last_view(name) if is_over else episode.views[name]
        return self.task.observe(view), reward, False, is_over, episode.info(name)


class _Again:
    """Makes another environment of the same task, as Gymnasium does from a `spec`. Copies of it share the data."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __call__(self, **_: Any) -> MarketEnv:
        return MarketEnv(self._task)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Again":
        return self


def make_env(scenario: Scenario | None, unit: str, days: int = 1, **options: Unpack[Options]) -> MarketEnv:
    """An environment in which an agent bids for `unit`, in episodes of so many `days` drawn from the scenario's own.

    docs/guides/learning.md describes the options, the action, the observation and the reward.
    """
    if not isinstance(unit, str):
        raise InputError(f"make_env takes one unit's name, not {unit!r}. For several, use make_parallel_env.")
    return MarketEnv(Task(scenario, unit, days, **options))
