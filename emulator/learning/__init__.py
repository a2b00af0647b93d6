"""The market as an environment for reinforcement learning. docs/guides/learning.md is the guide to these names."""

from importlib.util import find_spec

if not (find_spec("gymnasium") and find_spec("pettingzoo")):
    raise ImportError("emulator.learning needs Gymnasium and PettingZoo: install twosettle with its [learn] extra")

from emulator.learning.parallel import make_parallel_env
from emulator.learning.policy import PolicyStrategy
from emulator.learning.single import make_env

__all__ = ["PolicyStrategy", "make_env", "make_parallel_env"]
