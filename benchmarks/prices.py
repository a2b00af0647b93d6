"""Batteries on real prices: what each way of bidding captures, and how long it takes.

docs/results.md has the figures.

Name any of the parts in `main` to run those alone. Times are CPU seconds.
"""

import os
import sys
import time

import emulator
from benchmarks.five_minute_year import published_year
from benchmarks.speed import ROOT, in_tree, release_tree, report
from clearing.battery import WEAR_PER_CAPITAL
from emulator.studies.value.earnings import valued_run
from emulator.studies.value.measures import measures

BATTERY = {"name": "battery", "power_mw": 1, "energy_mwh": 4, "round_trip_efficiency": 0.87}
BATTERY |= {"cycle_life": 1 / WEAR_PER_CAPITAL, "cycle_life_half_depth": 4 / WEAR_PER_CAPITAL}  # the paper's wear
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

PUBLISHED = {"NYC": 8_745, "WEST": 18_639, "LONGIL": 15_021, "NORTH": 9_261}
"""What Zheng, Jaworski and Xu's battery earns in each zone in 2019."""


def nyc(data, real_time="rtlbmp", **keys):
    folder = f"{data}/nyiso/prices"
    prices = {"day_ahead": f"{folder}/damlbmp", "real_time": f"{folder}/{real_time}", "zone": "N.Y.C."}
    return emulator.load_scenario({"start": "2024-03-01", "days": 364, "prices": prices, "storage": [BATTERY]} | keys)


def valued(scenario):
    """The battery's figures, and the time of the run without that of its planner."""
    began, ticks = time.process_time(), {}
    run = valued_run(scenario, {}, False, lambda done, _: ticks.update({done: time.process_time()}))
    traded = ticks[max(done for done in ticks if done <= run.header.intervals)]
    return measures(run.header.storage[0], run.batteries["battery"]), traded - began


def shares(place, scenario, known, wears=tuple(WEARS)):
    """Print a line for each wear and design."""
    for wear in wears:
        for design, changes in DESIGNS.items():
            battery, seconds = valued(scenario.changed(WEARS[wear] | changes))
            errors = [abs(battery[key] / figure - 1) for key, figure in known.get((wear, design), {}).items()]
            check = f"{max(errors):.1%} from the prototype{', MISSED' * (max(errors) > 0.03)}" if errors else ""
            print(
                f"{place:<14}{wear:<15}{design:<8}profit {battery['profit']:>7,.0f}  trading "
                f"{battery['trading_value']:>7,.0f} of {battery['perfect_foresight']:>7,.0f} = "
                f"{battery['share_of_perfect']:.3f} {seconds:>6.1f} s  {check}",
                flush=True,
            )


def new_york(data):
    shares("N.Y.C.", nyc(data), PROTOTYPE)


def pjm(data):
    prices = {"day_ahead": f"{data}/pjm/da_hrl_lmps_DOM_19.csv", "real_time": f"{data}/pjm/rt_hrl_lmps_DOM_19.csv"}
    keys = {"prices": prices, "storage": [BATTERY], "day_ahead": {"storage_bids": "cycles", "gate_closure": "05:00"}}
    shares("Dominion", emulator.load_scenario(keys), {})


def five_minutes(data):
    month = nyc(data, "realtime", start="2024-11-01", days=30).changed({"real_time.interval_minutes": 5})
    shares("N.Y.C., 5 min", month, {})


def ercot(data):
    prices = {"day_ahead": f"{data}/ercot/da_prices.parquet", "real_time": f"{data}/ercot/rt_prices.parquet"}
    keys = {"start": "2025-01-01", "days": 90, "prices": prices | {"timezone": "America/Chicago"}, "storage": [BATTERY]}
    scenario = emulator.load_scenario(keys | {"real_time": {"interval_minutes": 15}})
    shares("ERCOT, 15 min", scenario, {}, ["$40 a MWh"])


def blind_bids(data):
    """What each form of day-ahead bid earns where the operator does not optimise storage, in $ or € a kW-year."""
    germany = "germany_2025_12/Gro_handelspreise_202512010000_202601010000_Viertelstunde.xlsx"
    places = {
        "Finland": ({"day_ahead": f"{data}/finland"}, "2026-02-01", 100),
        "Germany": ({"day_ahead": f"{data}/{germany}", "zone": "Deutschland/Luxemburg"}, "2025-12-08", 24),
        "ERCOT": ({"day_ahead": f"{data}/ercot/da_prices.parquet", "timezone": "America/Chicago"}, "2025-01-01", 300),
    }
    battery = {"name": "battery", "power_mw": 1, "energy_mwh": 2}
    for place, (prices, start, days) in places.items():
        scenario = emulator.load_scenario({"prices": prices, "start": start, "days": days, "storage": [battery]})
        for bids in ("cycles", "offers", "schedule"):
            run = valued_run(scenario.for_valuation().changed({"day_ahead.storage_bids": bids}), {}, False, plans=False)
            rate = measures(run.header.storage[0], run.batteries["battery"])["profit_per_kw_year"]
            print(f"{place:<9}{bids:<10}{rate:>6.2f}", flush=True)


def published(data):
    for zone, theirs in PUBLISHED.items():
        for strategy in ("truthful", "spikes"):
            battery, _ = valued(published_year(data, zone, strategy=strategy))
            ours, perfect = battery["trading_value"], battery["perfect_foresight"]
            print(f"{zone:<7}{strategy:<9}{ours:>7,.0f} of {perfect:>7,.0f}; they earn {theirs:,}", flush=True)


def release(data):
    """`value` on that year, or on as many of its days as BENCH_DAYS says, beside the last release's."""
    days = int(os.environ.get("BENCH_DAYS", "365"))
    with release_tree() as folder:
        for strategy in ("truthful", "spikes"):
            call = f"time_value({os.path.realpath(data)!r}, {days}, {strategy!r})"
            (now, memory), (then, before) = (in_tree(tree, "five_minute_year", call) for tree in (ROOT, folder))
            detail = f"{now:.1f} s and {memory:,.0f} MB, against {then:.1f} s and {before:,.0f} MB"
            report(f"value with {strategy} in the release / now", then / now, -4, detail)


def main():
    if not (data := os.environ.get("TWOSETTLE_TEST_DATA")):
        raise SystemExit("Set TWOSETTLE_TEST_DATA to a folder with the price files; see docs/results.md.")
    parts = {part.__name__: part for part in (new_york, pjm, five_minutes, ercot, blind_bids, published, release)}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"There is no part {min(unknown)!r}. Choose among {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name](data)


if __name__ == "__main__":
    main()
