"""The designs side by side, as docs/results.md shows them. Times are CPU seconds."""

import numpy as np

import emulator
from benchmarks.prices import BATTERY, WEARS, nyc
from benchmarks.rts import system
from benchmarks.running import data, report, run_parts
from benchmarks.speed import millwood
from benchmarks.timing import seconds
from emulator.running.runs import record
from emulator.studies.lost_opportunity import Dispatched, lost_opportunity_costs
from emulator.studies.value.earnings import valued_run
from traces.summaries.measures import values_of
from traces.summaries.summary import Summary

COLUMNS = ("social_cost", "storage_profit_with_charge", "wear", "rt_price_std", "value_captured", "commitment_gap_cost")


def show(name, row, batteries):
    lost = row["lost_opportunity_cost"]
    stored = sum(lost[unit] for unit in batteries)
    figures = "  ".join(f"{key} {row[key]:,.2f}" for key in COLUMNS if row.get(key) is not None)
    print(
        f"{name:<9} {figures}  lost by storage {stored:,.0f}, by others {sum(lost.values()) - stored:,.0f}", flush=True
    )


def compared(scenario):
    result = emulator.compare(scenario)
    print(f"No storage: {result['no_storage']['social_cost']:,.0f}; planners: {result['planner']}")
    for name, row in {"hold": result["hold"], **result["mechanisms"]}.items():
        show(name, row, row["final_soc"])
        print(
            f"{'':<9} final SoC {row['final_soc']}; lost opportunity is known within {row['lost_opportunity_gap']:,.0f}"
        )


def august():
    scenario = millwood(start="2019-08-01", days=21)
    compared(scenario)
    prices = emulator.run(scenario.changed({"real_time.mechanism": "unaware"})).table("intervals")
    print(f"Under unaware, prices average {prices.rt_price.mean():.2f}, and {prices.da_price.mean():.2f} a day ahead.")


def year():
    compared(millwood())


def new_york():
    battery = BATTERY | {"power_mw": 100, "energy_mwh": 400}
    compared(nyc(data(), storage=[battery]))


def rts():
    """Without the runs that have no storage, which would double the time that `compare` takes."""
    for name in ("hold", "aware", "cycle", "offers", "segments"):
        scenario = system("2020-07-05", 7, {"real_time.mechanism": name})
        market = emulator.stream(scenario)
        run, dispatched = Summary.of(market.header), Dispatched(market.header)
        for events in market.steps():
            run.add(events)
            dispatched.add(events)
        lost = {unit: most for unit, (_, most) in lost_opportunity_costs(scenario, dispatched, run.books).items()}
        show(name, values_of(run) | {"lost_opportunity_cost": lost}, [unit.name for unit in scenario.batteries])


def standing():
    """November 2024 at five minutes, for a one-hour battery and a four-hour one, with a flat cost for wear."""
    month = nyc(data(), "realtime", start="2024-11-01", days=30).changed({"real_time.interval_minutes": 5})
    for hours in (1, 4):
        battery = month.changed(WEARS["$40 a MWh"] | {"storage.cost_per_mwh": 10, "storage.energy_mwh": hours})
        for name, minutes in (("cycle", None), ("offers", 5), ("segments", 5), ("offers", 60), ("segments", 60)):
            scenario = battery.changed({"real_time.mechanism": name, "real_time.rebid_minutes": minutes})
            days = valued_run(scenario, {}, False, plans=False).batteries["battery"].days.values()
            print(
                f"{hours} h, {name}, every {minutes or 5}: {sum(day['trading_value'] for day in days):,.0f}", flush=True
            )


def foresight():
    """The share of what `cycle` earns, in a New York month with a perfect forecast."""
    month = nyc(data(), start="2024-11-01", days=30).changed({"real_time.forecast": "perfect"})
    for wear, changes in WEARS.items():
        runs = (month.changed(changes | {"real_time.mechanism": name}) for name in ("cycle", "offers", "segments"))
        earned = np.array([-record(emulator.stream(each)).books.social_cost for each in runs])
        print(f"{wear}: offers {earned[1] / earned[0]:.3f}, segments {earned[2] / earned[0]:.3f}", flush=True)


def speed():
    for place, scenario in (("Millwood", millwood()), ("New York", nyc(data()))):
        runs = {name: scenario.changed({"real_time.mechanism": name}) for name in ("cycle", "offers", "segments")}
        times = {name: seconds(lambda each=each: record(emulator.stream(each))) for name, each in runs.items()}
        for name in ("offers", "segments"):
            report(f"A {place} year of {name} / of cycle", times[name] / times["cycle"], 1, f"{times[name]:.1f} s")


if __name__ == "__main__":
    run_parts(__doc__, august, year, new_york, rts, standing, foresight, speed)
