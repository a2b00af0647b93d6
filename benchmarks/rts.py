"""RTS-GMLC: two July weeks beside PLEXOS, a windy winter week, a five-minute day, and speed against HiGHS alone.

See docs/results.md.

The traces stay in runs/bench, for a closer look.
"""

from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

import emulator
import traces
from benchmarks import plexos
from benchmarks.running import data, report, run_parts, run_seconds
from benchmarks.speed import ROOT, in_tree, release_tree
from benchmarks.timing import cpu
from benchmarks.whole_milp import solve_whole
from emulator.market.operator import day_ahead
from emulator.market.operator.real_time import RealTimeMarket

RUNS = Path(__file__).parent.parent / "runs/bench"
COST_TOLERANCE = 0.015
TIMED_DAYS = 14
PATIENCE = 4
"""HiGHS is stopped after this many times our day, so the ratio is then an upper bound."""


def system(start, days, changes=None):
    keys = {"system": str(data("rts_gmlc/RTS_Data/SourceData")), "start": start, "days": days}
    return emulator.load_scenario(keys, changes)


@contextmanager
def watching_gates():
    """Print each gate's time and gap as it closes, and keep its problem."""
    gates, commit = [], day_ahead.commit

    def watched(solver, window, part, *others, **keys):
        began = cpu()
        best, gap = commit(solver, window, part, *others, **keys)
        gates.append(SimpleNamespace(problem=(solver, window, part), cost=best.cost, gap=gap))
        print(f"Gate {len(gates)}: {cpu() - began:.1f} s, ${best.cost:,.0f}, proven within {gap:.2%}", flush=True)
        return best, gap

    with patch.object(day_ahead, "commit", watched):
        yield gates


def audited(name, scenario):
    """The run's trace, and a list of what the audit found."""
    RUNS.mkdir(parents=True, exist_ok=True)
    began = cpu()
    with watching_gates():
        trace = emulator.run(scenario, out=RUNS / f"{name}.jsonl.gz", overwrite=True)
    print(f"The {name} run took {cpu() - began:.0f} s.", flush=True)
    violation = traces.audit(trace)
    print(f"The audit found {violation or 'nothing'}.", flush=True)
    return trace, [f"The {name} run fails the audit."] if violation else []


def july():
    scenario = system("2020-07-05", 14, {"storage": []})
    trace, faults = audited("july", scenario)
    if abs(plexos.set_beside(trace, scenario) - 1) > COST_TOLERANCE:
        faults.append(f"The day-ahead cost is not within {COST_TOLERANCE:.1%} of PLEXOS's.")
    return "\n".join(faults)


def winter():
    return "\n".join(audited("winter", system("2020-01-25", 7))[1])


def five_minutes():
    faults = []
    for mechanism in ("aware", "cycle", "offers", "segments", "hold"):
        seconds, memory, violation = in_tree(ROOT, "five_minute_system", f"time_day({mechanism!r})")
        print(f"A five-minute day of {mechanism}: {seconds:.0f} s and {memory:.0f} MB", flush=True)
        if violation:
            faults.append(f"{mechanism}: {violation}")
    return "\n".join(faults)


def release():
    """`segments` is left out, since it takes the release over 15 minutes."""
    with release_tree() as folder:
        for mechanism in ("aware", "cycle", "offers", "hold"):
            call = f"time_day({mechanism!r})"
            now, then = (in_tree(tree, "five_minute_system", call)[0] for tree in (ROOT, folder))
            report(
                f"A five-minute day of {mechanism}: release / now", then / now, -6, f"{then:.0f} s against {now:.0f} s"
            )


@contextmanager
def timing_days():
    """The seconds of each day's gate and real-time windows, by date."""
    days = defaultdict(float)

    def timed(market):
        clear = market.clear

        def timed_clear(self, opening, *others):
            began = cpu()
            cleared = clear(self, opening, *others)
            days[opening.start.date()] += cpu() - began
            return cleared

        return patch.object(market, "clear", timed_clear)

    with timed(day_ahead.DayAheadMarket), timed(RealTimeMarket):
        yield days


def highs():
    scenario = system("2020-07-05", TIMED_DAYS)
    with watching_gates() as gates, timing_days() as days:
        total = run_seconds(scenario)
    rest, gap, times = (total - sum(days.values())) / TIMED_DAYS, scenario.keys.day_ahead.commitment_gap, []
    for (day, own), gate in zip(days.items(), gates, strict=True):
        most = PATIENCE * (own + rest)
        for name in ("angles", "shift factors"):
            whole = solve_whole(*gate.problem, gap=gap, by_angles=name == "angles", most_seconds=most)
            print(f"{day} by {name}: {whole.seconds:.1f} s, ${whole.bound:,.0f} to ${whole.cost:,.0f}", flush=True)
            if whole.bound > gate.cost * (1 + 1e-6) or whole.cost < gate.cost * (1 - gate.gap - 1e-6):
                return f"On {day}, the bounds of the program by {name} contradict the run's."
            most = min(most, whole.seconds)
        times.append((own + rest, most))
        print(f"{day}: {own + rest:.1f} s here, and {most:.1f} s in HiGHS", flush=True)
    stopped = sum(theirs == PATIENCE * ours for ours, theirs in times)
    ours, theirs = np.mean(times, axis=0)
    report("A July day / HiGHS on its whole MILP", ours / theirs, 1, f"{ours:.1f} s against {theirs:.1f} s")
    ours, theirs = max(times, key=lambda pair: pair[0] / pair[1])
    report("The same on the worst day", ours / theirs, 1, f"{ours:.1f} s against {theirs:.1f} s")
    print(f"HiGHS was stopped unfinished on {stopped} of {TIMED_DAYS} days.")
    return None


if __name__ == "__main__":
    run_parts(__doc__, july, winter, five_minutes, highs, release)
