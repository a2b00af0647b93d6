"""Contingencies: agreement with PyPSA's security-constrained dispatch, speed, and memory.

See docs/results.md.
"""

import pandas as pd

from benchmarks.networks import MESHES, TOLERANCES, differences, random_mesh, shaped
from benchmarks.rts import system
from benchmarks.running import quiet, report, run_parts, run_seconds
from benchmarks.timing import alone, peak_mb, seconds
from emulator.scenario.to_trace import header_of
from traces.bus_prices import splitting

SECURE = {"market.contingencies": "all"}
RTS_DAYS = ("2020-01-27", "2020-04-15", "2020-07-05", "2020-10-15")


def secure_mesh(seed):
    """PyPSA cannot lose a controllable line, so the others are listed."""
    scenario, load = random_mesh(seed)
    listed = [line.name for line in scenario.lines if line.reactance is not None]
    return scenario.changed({"market.contingencies": listed}), load


def agreement():
    table = pd.DataFrame([differences(*secure_mesh(seed)) for seed in range(MESHES)])
    print(f"The largest differences from PyPSA on {MESHES} secure meshes:")
    print(table.to_string(float_format="{:.1e}".format))
    if apart := [name for name, tolerance in TOLERANCES.items() if not (table[name] < tolerance).all()]:
        return f"PyPSA does not agree on the {' and the '.join(apart)}."
    return None


def our_hour(days):
    scenario = shaped(118, days + 2)[0].changed({"days": days} | SECURE)
    return run_seconds(scenario) / (24 * days), peak_mb()


def pypsa_window():
    """PyPSA gets a linear program with no wear. It needs shortfalls, since no secure dispatch serves all the load."""
    from benchmarks import pypsa_network

    quiet()
    scenario, load = shaped(118, 1)
    header = header_of(scenario.changed(SECURE))
    lost = sorted(set(header.contingencies).difference(splitting(header)))
    network = pypsa_network.built(scenario, load, shortfalls=True)
    network.generators["marginal_cost_quadratic"] = 0.0
    return seconds(lambda: pypsa_network.solve(network, lost)), peak_mb()


def speed_118():
    hour, our_mb = alone(our_hour, 7)
    window, their_mb = alone(pypsa_window)
    detail = f"{window:.2f} s against {1000 * hour:.0f} ms; peak memory {their_mb:,.0f} MB against {our_mb:,.0f} MB"
    report("A secure PyPSA window / an hour, 118 buses", window / hour, -20, detail)


def rts_day(start, changes):
    return run_seconds(system(start, 1, changes))


def speed_rts():
    """A day from each season, since one day's time depends on how soon a good commitment happens to be found."""
    ordinary = {start: alone(rts_day, start, None) for start in RTS_DAYS}
    secure = {start: alone(rts_day, start, SECURE) for start in RTS_DAYS}
    detail = "; ".join(f"{start}: {secure[start]:.1f} s against {ordinary[start]:.1f} s" for start in RTS_DAYS)
    report("A secure day of RTS-GMLC / an ordinary one", sum(secure.values()) / sum(ordinary.values()), 2, detail)


def day_of_2000():
    return run_seconds(shaped(2000, 3)[0].changed({"days": 1} | SECURE)), peak_mb()


def memory_2000():
    spent, mb = alone(day_of_2000)
    report("Peak memory / 2 GB, 2,000 secure buses", mb / 2000, 1, f"{mb:,.0f} MB; {spent:.0f} s for a day")


if __name__ == "__main__":
    run_parts(__doc__, agreement, speed_118, speed_rts, memory_2000)
