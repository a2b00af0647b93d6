"""The market as a PettingZoo parallel environment, in which several units learn at once."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any, Unpack

import numpy as np
from gymnasium.spaces import Box, Space
from pettingzoo import ParallelEnv

from emulator.learning.episode import Episode, Episodic
from emulator.learning.task import Options, Task
from emulator.scenario.scenario import Scenario

ByAgent = dict[str, Any]


class ParallelMarketEnv(Episodic, ParallelEnv):  # type: ignore[misc]
    """Get one from `make_parallel_env`. Each step takes the bids that are due together.

    Generators bid before batteries, so with agents of both kinds an auction takes two steps. An agent that has no bid
    due observes zeros, and its action is ignored.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.possible_agents = list(task.units)
        self.agents = list[str]()
        self.metadata = {"name": "twosettle_market_v0", "render_modes": [], "is_parallelizable": True}
        self.render_mode = None
        spaces = {name: task.spaces() for name in task.units}
        self.observation_spaces = {name: pair[0] for name, pair in spaces.items()}
        self.action_spaces = {name: pair[1] for name, pair in spaces.items()}
        self._blank = _blank(task.spaces()[0])
        self._random = np.random.default_rng()

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[ByAgent, ByAgent]:
        if seed is not None:
            self._random = np.random.default_rng(seed)
        self._episode = Episode(self.task, self.task.draw(self._random, options))
        self.agents = list(self.possible_agents)
        return self._observations(), self._infos()

    def step(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        rewards = self.episode.step(actions)
        names = self.possible_agents
        if is_over := not self.episode.views:
            self.agents = []
        return self._observations(), rewards, dict.fromkeys(names, False), dict.fromkeys(names, is_over), self._infos()

    def _observations(self) -> ByAgent:
        observe = self.task.observe
        views = self.episode.views or {name: self.episode.last_view(name) for name in self.possible_agents}
        return {name: observe(views[name]) if name in views else deepcopy(self._blank) for name in self.possible_agents}

    def _infos(self) -> ByAgent:
        return {name: self.episode.info(name) for name in self.possible_agents}

    def render(self) -> None:
        """Nothing is drawn while agents learn. To watch an episode, replay its `trace`."""


def _blank(space: Space[Any]) -> Any:
    """What an agent observes when it has no bid due: the point nearest to zero, or else one fixed member."""
    if isinstance(space, Box):
        return np.clip(np.zeros(space.shape, space.dtype), space.low, space.high)
    space.seed(0)
    return space.sample()


def make_parallel_env(
    scenario: Scenario | None, units: Iterable[str], days: int = 1, **options: Unpack[Options]
) -> ParallelMarketEnv:
    """An environment with an agent for each of the `units`. The other arguments are those of `make_env`."""
    return ParallelMarketEnv(Task(scenario, units, days, **options))
