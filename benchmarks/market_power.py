"""What a battery's market power does to the ranking of the designs, in August 2019. See docs/results.md."""

import emulator
from benchmarks.running import run_parts
from benchmarks.speed import millwood
from clearing.mechanisms import MECHANISMS
from emulator.studies.variants import without_storage


def august():
    """Savings count the charge that is left at one price for every design: the mean without storage."""
    month = millwood(start="2019-08-01", days=31)
    without, battery = emulator.run(without_storage(month)).summary(), month.batteries[0]

    def saving(run):
        kept_mwh = (run["units"]["battery"]["final_soc"] - battery.initial_soc) * battery.energy_mwh
        return without["social_cost"] - run["social_cost"] + kept_mwh * without["mean_rt_price"]

    print(f"{'':<10}{'Markup':>9}{'Saving':>10}{'strategic':>10}{'Profit':>10}{'strategic':>10}{'Runs':>6}")
    for mechanism in MECHANISMS:
        result = emulator.equilibrium(month.changed({"real_time.mechanism": mechanism}), "battery", step=1, workers=1)
        player = result["players"]["battery"]
        money = saving(result["truthful"]), saving(result["strategic"]), player["truthful_profit"], player["profit"]
        figures = "".join(f"{amount:>10,.0f}" for amount in money)
        print(f"{mechanism:<10}{player['percent']:>8g}%{figures}{result['runs']:>6}", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, august)
