"""Batteries on real prices: what each way of bidding captures, and how long it takes. docs/prices.md has the figures.

Name any of the parts (new_york, pjm, five_minutes) to run those alone. Times are CPU seconds.
"""

import cProfile
import os
import pstats
import sys
import time
from pathlib import Path

import emulator
from benchmarks.speed import report
from emulator.running.runs import record
from emulator.studies.value.earnings import valued_run
from emulator.studies.value.measures import measures

BATTERY = {"name": "battery", "power_mw": 1, "energy_mwh": 4, "round_trip_efficiency": 0.87}
WEARS = {
    "rainflow wear": {},
    "$40 a MWh": {"storage.capital_cost_per_kwh": 0, "storage.cost_per_mwh": 40},
}
DESIGNS = {"hold": {"real_time.mechanism": "hold"}, "cycle": {}, "spikes": {"storage.strategy": "spikes"}}
PROTOTYPE = {
    ("rainflow wear", "hold"): {"trading_value": 7999, "profit": 6345, "perfect_foresight": 29965},
    ("rainflow wear", "cycle"): {"trading_value": 16133, "profit": 14408, "share_of_perfect": 0.54},
    ("$40 a MWh", "cycle"): {"share_of_perfect": 0.72},
}
"""New York's year in a separate program that saw up to four more hours of day-ahead prices. They agree within 3%."""


def nyc(data, real_time="rtlbmp", **keys):
    folder = f"{data}/nyiso/prices"
    prices = {"day_ahead": f"{folder}/damlbmp", "real_time": f"{folder}/{real_time}", "zone": "N.Y.C."}
    return emulator.load_scenario({"start": "2024-03-01", "days": 364, "prices": prices, "storage": [BATTERY]} | keys)


def valued(scenario):
    """The battery's figures, and the time of the run without that of its planner."""
    began, ticks = time.process_time(), {}
    run = valued_run(scenario, {}, False, lambda done, _: ticks.update({done: time.process_time()}))
    return measures(run.header.storage[0], run.batteries["battery"]), ticks[run.header.intervals] - began


def shares(place, scenario, known, wears=tuple(WEARS)):
    """Print a line for each wear and design, and return their times."""
    times = {}
    for wear in wears:
        for design, changes in DESIGNS.items():
            battery, times[wear, design] = valued(scenario.changed(WEARS[wear] | changes))
            errors = [abs(battery[key] / figure - 1) for key, figure in known.get((wear, design), {}).items()]
            check = f"{max(errors):.1%} from the prototype{', MISSED' * (max(errors) > 0.03)}" if errors else ""
            print(
                f"{place:<14}{wear:<15}{design:<8}profit {battery['profit']:>7,.0f}  trading "
                f"{battery['trading_value']:>7,.0f} of {battery['perfect_foresight']:>7,.0f} = "
                f"{battery['share_of_perfect']:.3f} {times[wear, design]:>6.1f} s  {check}",
                flush=True,
            )
    return times


def new_york(data):
    times = shares("N.Y.C.", nyc(data), PROTOTYPE)
    hold, cycle = (times["rainflow wear", design] for design in ("hold", "cycle"))
    report("A year of cycle / of hold, on prices", cycle / hold, 5, f"{cycle:.1f} s")


def pjm(data):
    prices = {"day_ahead": f"{data}/pjm/da_hrl_lmps_DOM_19.csv", "real_time": f"{data}/pjm/rt_hrl_lmps_DOM_19.csv"}
    shares("Dominion", emulator.load_scenario({"prices": prices, "storage": [BATTERY]}), {})


def five_minutes(data):
    """November 2024, and a profile of `cycle` over its first week."""
    month = nyc(data, "realtime", start="2024-11-01", days=30).changed({"real_time.interval_minutes": 5})
    times = shares("N.Y.C., 5 min", month, {}, ["rainflow wear"])
    hold, cycle = (times["rainflow wear", design] for design in ("hold", "cycle"))
    report("A month of cycle / of hold, at five minutes", cycle / hold, None, f"{cycle:.1f} s")
    market, profile = emulator.stream(month.changed({"days": 7})), cProfile.Profile(time.process_time)
    profile.runcall(record, market)
    stats = pstats.Stats(profile)
    for (file, _, name), (_, calls, own, *_) in sorted(stats.stats.items(), key=lambda item: -item[1][2])[:8]:
        print(f"{own / stats.total_tt:>6.1%} {calls:>9,} calls  {Path(file).name}: {name}")


def main():
    if not (data := os.environ.get("TWOSETTLE_TEST_DATA")):
        raise SystemExit("Set TWOSETTLE_TEST_DATA to a folder with nyiso/prices and pjm; see docs/prices.md.")
    parts = {part.__name__: part for part in (new_york, pjm, five_minutes)}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"There is no part {min(unknown)!r}. Choose among {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name](data)


if __name__ == "__main__":
    main()
