"""What a large battery gains by overstating its wear, and what that costs everyone else."""

import emulator
from participants import Strategy


class Overstate(Strategy):
    def __init__(self, percent):
        self.percent = percent

    def bid(self, view):
        return view.truthful.marked_up(self.percent)


scenario = emulator.load_scenario(
    {
        "days": 4,  # of the built-in synthetic demand
        "real_time": {"mechanism": "cycle"},
        "generator": [{"name": "gas", "max_mw": 800, "marginal_cost": 0, "marginal_cost_slope": 0.13}],
        "storage": [{"name": "battery", "energy_mwh": 1000, "capital_cost_per_kwh": 50}],
    }
)
honest = emulator.run(scenario).summary()
sly = emulator.run(scenario, strategies={"battery": Overstate(50)}).summary()

gain, gas = (sly["units"][name]["profit"] - honest["units"][name]["profit"] for name in ("battery", "gas"))
load, operator, waste = (sly[key] - honest[key] for key in ("load_payment", "operator_surplus", "social_cost"))
others = gas - load + operator

print(f"By overstating its wear by half, the battery gains ${gain:,.0f}.")
print(f"Everyone else loses ${-others:,.0f}: gas gains ${gas:,.0f}, but load pays ${load:,.0f} more.")
print(f"The difference, ${waste:,.0f}, is a rise in social cost.")
