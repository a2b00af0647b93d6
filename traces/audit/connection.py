"""Checks that reserves fit through the connection to the grid, and that no fixed flow is what spills or sheds."""

from math import inf

from traces.audit.checks import require, within
from traces.audit.intervals import BindingIntervals, Interval
from traces.audit.physics import connection
from traces.events import Event, Header


def called_mw(header: Header, now: Interval, direction: str) -> float:
    """How far the site's flow would move if all that it has sold in one direction were called.

    What is deployed of it flows already, and what is deployed in the other direction would stop.
    """
    return sum(
        (1 - product.deployed_share if product.direction == direction else product.deployed_share)
        * now.awarded_mw(product.name)
        for product in header.reserves
        if product.priced
    )


def connection_room_mw(header: Header, now: Interval, direction: str) -> tuple[float, float]:
    """What the connection has left for more reserve in one direction, beside its flow and the reserve that is sold.

    It is a lower and an upper bound. They differ where the trace does not record the connection's limits, and where
    power is spilled or load is shed. Those make no room for an award, so the market may have cut the awards.
    """
    for grid in header.generators:
        if grid.grid:
            mw, called = now.mw[grid.name], called_mw(header, now, direction)
            limits = (connection(grid, available) for available in now.available[grid.name])
            surely, at_most = ((mw - least if direction == "up" else most - mw) - called for least, most in limits)
            may_be_cut = now.surplus_mw if direction == "up" else now.unserved_mw
            return 0.0 if may_be_cut else surely, at_most
    return inf, inf


class ConnectionChecks:
    def __init__(self, run: BindingIntervals) -> None:
        self._run = run
        self._header = run.header
        self._sells = run.header.prices is not None and any(product.priced for product in run.header.reserves)

    def check(self, event: Event) -> None:
        for now in self._run.binding:
            for direction in ("up", "down") if self._sells else ():
                what = f"{now.when}the room that the {direction}ward reserves leave in the connection"
                _, room_mw = connection_room_mw(self._header, now, direction)
                within(room_mw, 0, inf, self._run.slack_mw, "reserve", what)
            if now.surplus_mw or now.unserved_mw:
                self._fixed_flows(now)

    def _fixed_flows(self, now: Interval) -> None:
        """A battery that follows a schedule is cut before power is spilled, or load is shed, at its own bus."""
        slack = self._run.slack_mw
        is_held = now.day_ahead is not None and self._run.is_held
        for unit in self._header.storage:
            if not (is_held or now.bids[unit.name].form == "schedule"):
                continue
            shed, spilled = self._run.missed_beside(unit, now)
            mw = now.own_mw(unit.name)
            if now.day_ahead:  # The day-ahead market may have planned to discharge into a spill.
                spilled = min(spilled, now.surplus_mw - now.day_ahead.surplus_mw)
            what = f"{now.when}{unit.name} kept to {abs(mw):.6g} MW of its schedule"
            require(min(mw, spilled) <= slack, "optimality", f"{what} while {spilled:.6g} MW was spilled")
            require(min(-mw, shed) <= slack, "optimality", f"{what} while {shed:.6g} MW of load was shed")
