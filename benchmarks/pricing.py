"""The pricing rules on a week of RTS-GMLC and a month of Millwood, and a virtual trader on that month.

See docs/results.md.
"""

from statistics import fmean
from tempfile import TemporaryDirectory

import emulator
from benchmarks.five_minute_system import full_system
from benchmarks.running import run_parts
from benchmarks.speed import millwood
from emulator.scenario.to_trace import header_of
from emulator.studies.pricing.document import pricing_document
from traces.documents.terminal import reply_of
from traces.view.speaking import show

AUGUST = {"start": "2019-08-01", "days": 31, "real_time.mechanism": "cycle"}


def compared(scenario):
    result = emulator.compare(scenario, pricing=True, workers=1, progress=lambda done, total: None)
    show(reply_of(pricing_document(header_of(scenario), result)))
    for rule, run in result["pricing"].items():
        lost = run["lost_opportunity_cost"]
        of_storage = sum(lost[unit.name] for unit in scenario.batteries)
        print(
            f"{rule}: generators lost {sum(lost.values()) - of_storage:,.2f}, and batteries {of_storage:,.2f} "
            f"less at most {run['lost_opportunity_gap']:,.2f}",
            flush=True,
        )


def rts_week():
    with TemporaryDirectory() as folder:
        keys = {"system": str(full_system(folder)), "start": "2020-07-05", "days": 7}
        compared(emulator.load_scenario(keys, {"real_time.interval_minutes": 5, "real_time.mechanism": "cycle"}))


def ramped_millwood():
    """The example's generator is split in two, and one half ramps slowly. Wear is rainflow, and then linear."""
    half = {"max_mw": 500, "marginal_cost": 0, "marginal_cost_slope": 0.26}
    month = millwood(**AUGUST, generator=[half | {"name": "slow", "ramp_mw_per_hour": 5}, half | {"name": "quick"}])
    compared(month)
    compared(month.changed({"storage.cycle_life": 20_000, "storage.cycle_life_half_depth": 40_000}))


def trader():
    """The gap between the markets' hourly prices, where the forecast is the actual load, or NYISO's, less 5%."""
    for shocks in (["forecast error x0", "forecast -5%"], ["forecast -5%"]):
        for traders in ([], [{"name": "trader", "max_mw": 200}]):
            trace = emulator.run(millwood(**AUGUST, virtual=traders).injected(*shocks))
            gaps = trace.table("intervals").eval("rt_price - da_price")
            profit = trace.summary().get("virtual_profit", 0)
            print(
                f"{', '.join(shocks)}; {len(traders)} traders: mean gap {fmean(gaps):.3f}, "
                f"mean absolute gap {fmean(abs(gaps)):.3f}, profit {profit:,.0f}",
                flush=True,
            )


if __name__ == "__main__":
    run_parts(__doc__, rts_week, ramped_millwood, trader)
