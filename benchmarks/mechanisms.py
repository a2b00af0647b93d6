"""The Millwood figures in docs/mechanisms.md."""

import json

import emulator
from benchmarks.running import run_parts
from benchmarks.speed import millwood


def compared(scenario):
    result = emulator.compare(scenario)
    for name, row in {"hold": result["hold"], **result["mechanisms"], **result["planner"]}.items():
        print(name, json.dumps(row), flush=True)


def august():
    scenario = millwood(start="2019-08-01", days=21)
    compared(scenario)
    prices = emulator.run(scenario.changed({"real_time.mechanism": "unaware"})).table("intervals")
    print(f"Under unaware, prices average {prices.rt_price.mean():.2f}, and {prices.da_price.mean():.2f} a day ahead.")


def year():
    compared(millwood())


if __name__ == "__main__":
    run_parts(__doc__, august, year)
