"""What batteries do under `hold` when their reserve awards are firm or are deployed: the awards come first."""

from typing import NamedTuple

import numpy as np

from clearing.arrays import Flags, Floats
from clearing.program.reserves import Reserves, deployed, held_mw, soc_that_backs
from clearing.program.storage import Batteries
from clearing.program.window import ClearingWindow

_HALVINGS = 40


class _Range(NamedTuple):
    """The least and the most of each battery's own flow in the binding interval, and whether that leaves any."""

    least_mw: Floats
    most_mw: Floats
    is_possible: Flags


def around_awards(window: ClearingWindow, own_mw: Floats, awards_mw: Floats) -> tuple[Floats, Floats]:
    """The batteries' own flows and their awards, as near to those given as the batteries can now keep.

    In the binding interval, the flow gives way to the awards. If no flow would do, they are cut in proportion: first
    those that are not firm, and then those that are.
    """
    reserves = window.reserves
    own_mw = own_mw.copy()
    awards_mw = awards_mw.copy()
    assert reserves is not None
    now = awards_mw[:, :, :1]
    if not (allowed := _range(window, reserves, now)).is_possible.all():
        firm = now * ~np.isnan(reserves.firm.mw[:, :1, :1]) if reserves.firm else 0 * now
        kept = _most_of(window, reserves, firm, beside_mw=0 * now)
        now[:] = kept + _most_of(window, reserves, now - firm, beside_mw=kept)
        allowed = _range(window, reserves, now)
    wanted = own_mw[:, :1]
    if owed := reserves.firm:
        backing = reserves.flows_that_back(
            window.batteries, now, window.hours.item(0), least_soc=owed.least_soc, most_soc=owed.most_soc
        )
        wanted = np.clip(wanted, *backing)
    own_mw[:, :1] = np.minimum(np.maximum(wanted, allowed.least_mw), allowed.most_mw)
    return own_mw, awards_mw


def _most_of(window: ClearingWindow, reserves: Reserves, awards_mw: Floats, beside_mw: Floats) -> Floats:
    """The largest share of its awards that each battery can keep in the binding interval, beside some others."""
    share = _range(window, reserves, beside_mw + awards_mw).is_possible.astype(float)
    step = 1.0
    for _ in range(0 if share.all() else _HALVINGS):
        step /= 2
        share += step * (_range(window, reserves, beside_mw + awards_mw * (share + step)).is_possible & (share < 1))
    kept_mw: Floats = awards_mw * share
    return kept_mw


def soc_path(batteries: Batteries, reserves: Reserves, own_mw: Floats, awards_mw: Floats, hours: Floats) -> Floats:
    """The state of charge at the end of each interval. One that reaches a limit stays there until it turns back."""
    specs = batteries.specs
    moves = specs.soc_moves(own_mw, hours) + deployed(reserves.products, awards_mw).soc_moves(specs, hours)
    return batteries.path_within_limits(moves, hours)


def _range(window: ClearingWindow, reserves: Reserves, awards_mw: Floats) -> _Range:
    batteries = window.batteries
    specs = window.batteries.specs
    hours = window.hours.item(0)
    least_soc, most_soc = soc_that_backs(reserves.products, awards_mw, specs)
    if specs.leaks:  # One that backs nothing is not made to charge for what leaks away.
        holds_none = held_mw(reserves.products, awards_mw, up=True) <= 0
        least_soc = np.where(holds_none, np.minimum(least_soc, specs.kept(hours) * batteries.soc), least_soc)
    least, most = reserves.flows_that_back(batteries, awards_mw, hours, least_soc=least_soc, most_soc=most_soc)
    least = np.maximum(least, -batteries.charge_mw[:, :1])
    most = np.minimum(most, batteries.discharge_mw[:, :1])
    slack_mw = window.scale.tight_mw
    is_backed = np.maximum(least_soc - batteries.soc, batteries.soc - most_soc) * specs.energy_mwh <= slack_mw
    if daily := window.daily:
        left_mwh = np.maximum(daily.most_mwh - daily.drawn_mwh * (not daily.new_day[0]), 0.0)
        left_mw = specs.losses.delivered(left_mwh) / hours - deployed(reserves.products, awards_mw).up
        most = np.minimum(most, np.maximum(left_mw, 0.0))
        is_backed = is_backed & (left_mw >= -slack_mw)
    return _Range(least, most, is_backed & (least <= most + slack_mw))
