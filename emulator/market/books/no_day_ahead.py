"""What real time settles against where there is no day-ahead market."""

from emulator.scenario.scenario import Scenario
from traces.events import CycleAward, DayAheadCleared, NetworkState, ReserveState


def nothing_cleared(scenario: Scenario) -> DayAheadCleared:
    """One period in which nothing was traded, which stands for every period. It is never written to a trace."""
    at_buses = [0.0] * len(scenario.buses)
    network = NetworkState(price=at_buses, demand_mw=at_buses, flow_mw=[0.0] * len(scenario.lines))
    return DayAheadCleared(
        time="",
        day="",
        start="",
        binding_hours=24,
        demand_mw=[0.0],
        price=[0.0],
        unserved_mw=[0.0],
        surplus_mw=[0.0],
        mw={unit.name: [0.0] for unit in scenario.units},
        soc={unit.name: [unit.initial_soc] for unit in scenario.batteries},
        cycles={unit.name: CycleAward(unit.initial_soc, [], [], [], 0.0, 0.0, []) for unit in scenario.batteries},
        uniform=True,
        why_not_uniform=None,
        layers=0,
        network=[network] if scenario.buses else None,
        reserves={product.name: [ReserveState(price=0.0)] for product in scenario.reserves},
    )
