"""The wear that one more small trade would add to the path that a real-time window plans for a battery."""

from clearing.cycles.rainflow import RainflowCounter, half_cycle_depths
from traces.header import StorageInfo
from traces.reasons.moment import Moment, Planned
from traces.reasons.setters import is_idle

_NUDGE = 2e-4
"""A change in the state of charge that is small, yet well above the rounding of an advisory path."""


def wear_of_shift(moment: Moment, info: StorageInfo, until: Planned, sign: int) -> float | None:
    """At its bid, for each MWh more (`sign` 1) or less (-1) in the cells from now `until` a later trade undoes it.

    It is None a day ahead, where each day's cycles are priced apart.
    """
    if moment.real is None or moment.earlier_soc is None:
        return None
    counter = RainflowCounter(info.initial_soc)
    for soc in moment.earlier_soc(info.name):
        counter.add(soc)
    plan = moment.plan_of(info.name)
    path = [moment.soc[info.name]]
    for later, soc in zip(plan, moment.real.advisory.soc[info.name], strict=True):
        path.append(path[-1] * info.share_kept(later.hours) if is_idle(moment, info, later.mw) else soc)
    shifted = plan.index(until) + 1
    left = [info.share_kept((later.start - plan[0].start) / 3600) for later in plan[:shifted]]

    def wear(shift: float) -> float:
        whole = [
            *counter.residue,
            *(soc + shift * kept for soc, kept in zip(path, left, strict=False)),
            *path[shifted:],
        ]
        return moment.bids[info.name].slope / 2 * sum(depth**2 for depth in half_cycle_depths(whole))

    # Wear is quadratic in the shift, so three points give its slope at zero exactly.
    nudge = sign * _NUDGE
    return (4 * wear(nudge) - wear(2 * nudge) - 3 * wear(0.0)) / (2 * _NUDGE * info.energy_mwh)
