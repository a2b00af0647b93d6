"""A real-time bid, in the form that the market takes, that asks what a battery's charge is worth to it."""

from collections.abc import Callable

import numpy as np

from clearing.bids.curves import MOST_BATTERY_STEPS, Curve, cheaper, dearer, merged, six_figures
from clearing.bids.offer import OfferBid
from clearing.bids.segment import SegmentBid
from clearing.bids.storage import SlopeBid, StorageBid
from participants.bidders.moves import Move, Moves


def bid_for(moves: Moves, form: type[StorageBid], intervals: int) -> StorageBid:
    """The bid is for the first of a window's `intervals` alone."""
    if issubclass(form, SlopeBid):
        return _at_two_prices(moves, form, intervals)
    return _STEPPED[form](moves)


def _offer(moves: Moves) -> OfferBid:
    losses = moves.unit.losses

    def curve(move: Move, *, at_grid: float, rating_mw: float, price: Callable[[float], float]) -> Curve:
        """`at_grid` is the MWh that are traded for each one that the cells move."""
        mw_per_mwh = at_grid / moves.hours
        parts = move.steps(MOST_BATTERY_STEPS)
        steps = [(six_figures(mwh * mw_per_mwh), six_figures(price(value))) for mwh, value in parts]
        return (*steps[:-1], (max(rating_mw, steps[-1][0]), steps[-1][1]))

    sells = curve(
        moves.out,
        at_grid=losses.delivered(1.0),
        rating_mw=moves.unit.discharge_mw,
        price=lambda value: losses.ask(value, moves.cost_per_mwh),
    )
    buys = curve(
        moves.into,
        at_grid=losses.bought(1.0),
        rating_mw=moves.unit.charge_mw,
        price=lambda value: min(losses.bid(value), sells[0][1]),
    )
    # Rounding may have put two steps of one price out of order.
    return OfferBid(discharge=(merged(dearer(sells, 0.0)),), charge=(merged(cheaper(buys, 0.0)),))


def _segments(moves: Moves) -> SegmentBid:
    """The segments lie within reach of the present charge, and the two at the ends go on to empty and full."""
    energy = moves.unit.energy_mwh
    share = moves.out.mwh / (moves.out.mwh + moves.into.mwh or 1.0)
    count = min(max(round(MOST_BATTERY_STEPS * share), 3), MOST_BATTERY_STEPS - 3)
    below = moves.out.steps(count)
    above = moves.into.steps(MOST_BATTERY_STEPS - count)
    tops = [moves.soc, *(moves.soc - mwh / energy for mwh, _ in below[:-1])]
    segments = [(top, value) for top, (_, value) in zip(tops, below, strict=True)][::-1]
    segments += [(moves.soc + mwh / energy, min(value, below[0][1])) for mwh, value in above]
    segments[-1] = 1.0, segments[-1][1]
    values = tuple((min(round(top, 9), 1.0), six_figures(value)) for top, value in segments)
    return SegmentBid(values=merged(cheaper(values, 0.0)), cost_per_mwh=moves.cost_per_mwh)


_STEPPED: dict[type[StorageBid], Callable[[Moves], StorageBid]] = {OfferBid: _offer, SegmentBid: _segments}


def _at_two_prices(moves: Moves, form: type[SlopeBid], intervals: int) -> SlopeBid:
    """These forms have one price to sell at and one to buy at, so the bid is limited to the best move each way."""
    losses = moves.unit.losses
    out_mwh, kept = moves.out.at_one_price()
    in_mwh, value = moves.into.at_one_price()
    prefers_charging = moves.into.gain > moves.out.gain
    if moves.out.best and moves.into.best:  # Losses pay at this price, and it cannot move both ways.
        if prefers_charging:
            out_mwh = 0.0
        else:
            in_mwh = 0.0
    discharge_mw, charge_mw = np.zeros((2, intervals))
    discharge_mw[0] = losses.delivered(out_mwh) / moves.hours
    charge_mw[0] = losses.bought(in_mwh) / moves.hours
    # Its price to buy may not exceed its price to sell. If it would, the side that gains more keeps its price.
    ask = kept + losses.delivered(moves.cost_per_mwh)
    value = value if prefers_charging else min(value, ask)
    cost = losses.drawn(max(ask - value, 0.0))
    return form(slope=0.0, charge_value=value, cost_per_mwh=cost, discharge_mw=discharge_mw, charge_mw=charge_mw)
