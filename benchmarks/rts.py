"""RTS-GMLC: two July weeks beside PLEXOS, a windy winter week, and speed against HiGHS alone. See docs/rts.md.

The traces stay in runs/bench, for a closer look.
"""

from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import emulator
import traces
from benchmarks import plexos
from benchmarks.running import data, report, run_parts, run_seconds
from benchmarks.timing import cpu
from benchmarks.whole_milp import solve_whole
from emulator.market import day_ahead

RUNS = Path(__file__).parent.parent / "runs/bench"
COST_TOLERANCE = 0.015
TIMED_DAYS = 2
PATIENCE = 1.5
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


def highs():
    scenario = system("2020-07-05", TIMED_DAYS)
    with watching_gates() as gates:
        ours = run_seconds(scenario)
    print(f"{TIMED_DAYS} days with their windows: {ours:.1f} s", flush=True)
    times, gap, most = [], scenario.keys.day_ahead.commitment_gap, PATIENCE * ours / TIMED_DAYS
    for number, gate in enumerate(gates, 1):
        angles = solve_whole(*gate.problem, gap=gap, by_angles=True, most_seconds=most)
        factors = solve_whole(*gate.problem, gap=gap, by_angles=False, most_seconds=min(angles.seconds, most))
        for name, whole in (("angles", angles), ("shift factors", factors)):
            print(f"Gate {number} by {name}: {whole.seconds:.1f} s, ${whole.bound:,.0f} to ${whole.cost:,.0f}")
            if whole.bound > gate.cost * (1 + 1e-6) or whole.cost < gate.cost * (1 - gate.gap - 1e-6):
                return f"At gate {number}, the bounds of the program by {name} contradict the run's."
        times.append(min(angles.seconds, factors.seconds, most))
    theirs, stopped = sum(times), times.count(most)
    detail = f"{ours / TIMED_DAYS:.1f} s against {theirs / TIMED_DAYS:.1f} s, with {stopped} gates stopped unsolved"
    report("A July day / HiGHS on its whole MILP", ours / theirs, 1, detail)
    return None


if __name__ == "__main__":
    run_parts(__doc__, july, winter, highs)
