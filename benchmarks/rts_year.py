"""The whole of 2020 in RTS-GMLC, hourly and with its real-time series, beside a year that was run in Prescient.

See docs/results.md. It takes about an hour. The trace stays in runs/bench.
"""

from collections import Counter
from tempfile import TemporaryDirectory

import pandas as pd

import emulator
import traces
from benchmarks.five_minute_system import full_system
from benchmarks.rts import RUNS
from benchmarks.running import data, quiet
from benchmarks.timing import cpu, peak_mb
from emulator.running.runs import record
from traces.events import DayAheadCleared
from traces.files.writer import TraceWriter

DAYS = 366


def run_year(scenario):
    began = cpu()

    def show(hours, _):
        if hours % (24 * 7) == 0:
            print(f"Day {hours // 24}: {cpu() - began:,.0f} s and {peak_mb():.0f} MB", flush=True)

    RUNS.mkdir(parents=True, exist_ok=True)
    with TraceWriter(RUNS / "year.jsonl.gz", overwrite=True) as writer:
        record(emulator.stream(scenario), writer, show)
    print(f"The year took {cpu() - began:,.0f} s and {peak_mb():.0f} MB.", flush=True)
    return traces.open_trace(RUNS / "year.jsonl.gz")


def set_beside_prescient(trace):
    summary = trace.summary()
    theirs = pd.read_csv(data("rts_gmlc/prescient_daily_summary.csv")).drop(columns="Date").sum()
    curtailed = sum(account.get("curtailed_mwh") or 0.0 for account in summary["units"].values())
    rows = {
        "Demand, GWh": ((summary["served_mwh"] + summary["unserved_mwh"]) / 1e3, theirs["Demand"] / 1e3),
        "Cost, $ million": (summary["generation_cost"] / 1e6, theirs[["Fixed costs", "Generation costs"]].sum() / 1e6),
        "Shed, GWh": (summary["unserved_mwh"] / 1e3, theirs["Load shedding"] / 1e3),
        "Spilled, GWh": (summary["surplus_mwh"] / 1e3, theirs["Over generation"] / 1e3),
        "Curtailed, GWh": (curtailed / 1e3, theirs["Renewables curtailment"] / 1e3),
    }
    print(pd.DataFrame(rows, index=["Here", "Prescient"]).T.round(2))
    gaps = [event.commitment.gap for event in trace if isinstance(event, DayAheadCleared)]
    print("Days by proven gap, in whole percent rounded up:", sorted(Counter(-(-gap // 0.01) for gap in gaps).items()))


def main():
    quiet()
    with TemporaryDirectory() as folder:
        scenario = emulator.load_scenario({"system": str(full_system(folder)), "start": "2020-01-01", "days": DAYS})
        trace = run_year(scenario)
    began = cpu()
    violation = traces.audit(trace)
    print(f"The audit found {violation or 'nothing'}, in {cpu() - began:,.0f} s and {peak_mb():.0f} MB.", flush=True)
    set_beside_prescient(trace)
    if violation:
        raise SystemExit("The year fails the audit.")


if __name__ == "__main__":
    main()
