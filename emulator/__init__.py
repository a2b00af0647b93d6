"""A two-settlement electricity market with batteries. docs/reference/python.md is the guide to these names."""

from emulator.errors import InputError, RunError
from emulator.running.open_market import open_market
from emulator.running.runs import run, stream
from emulator.scenario.scenario import Scenario, load_scenario
from emulator.studies.compare import compare
from emulator.studies.equilibria.study import equilibrium
from emulator.studies.screening.study import screen
from emulator.studies.sweeps.study import sweep
from emulator.studies.value.study import value
from emulator.studies.whatif import whatif

__all__ = [
    "InputError",
    "RunError",
    "Scenario",
    "compare",
    "equilibrium",
    "load_scenario",
    "open_market",
    "run",
    "screen",
    "stream",
    "sweep",
    "value",
    "whatif",
]
