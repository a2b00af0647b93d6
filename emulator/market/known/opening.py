"""What is known as one auction opens."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from clearing.arrays import Flags, Floats, Indices
from clearing.program.storage import Anchors
from clearing.program.window import Horizon
from emulator.market.known.outlook import Outlook
from emulator.market.known.positions import Positions
from traces import events

_NO_BATTERIES = np.empty((0, 1))


@dataclass(slots=True, kw_only=True)
class Opening:
    """A day-ahead or real-time auction, held at `time`, for the intervals from `start` on."""

    market: events.Market
    time: datetime
    stamp: str
    """`time` as a trace writes it."""
    start: datetime
    hours: Floats
    """The length of each interval."""
    starts: Indices
    """Where each interval begins, counted in real-time intervals from the start of the run."""
    periods: Indices
    """The day-ahead period in which each interval begins, counted from the start of the run."""
    binding: int = 1
    """How many of the intervals will be settled. The rest are advisory."""
    horizon: Horizon | None = None
    """A day ahead, the days that it clears."""
    outlook: Outlook
    new_day: Flags | None = None
    """Which intervals begin a local day. It is worked out only if some unit has a daily limit."""

    positions: Positions | None = None
    """What the day-ahead market has cleared so far."""
    today: "Opening | None" = None
    """At every gate closure but the first, the intervals that are left before `start`, from the present one."""
    day_ahead_mw: Floats | None = None
    """In real time, each unit's day-ahead position in each interval."""
    day_ahead_price: Floats | None = None
    """In real time, the day-ahead prices, or without that market the forecast from earlier days.

    Like `last_price`, it has a row for each unit only on a network.
    """
    demand_forecast_mw: float | None = None
    """Only where there is no day-ahead market, the newest forecast of the binding interval's demand."""
    day_ahead_congestion: Floats | None = None
    """For bids made in advance on a network, how far each unit's day-ahead price was above the mean over the buses."""
    last_mw: Floats | None = None
    """Each unit's output in the latest binding interval."""
    last_price: Floats | None = None

    # The groups of units fill in their own states.
    ramp_from_mw: Floats | None = None
    """Each generator's output just before the first interval, unless that is the start of the run."""
    on: Flags | None = None
    """Each committable generator's status in each interval, or None while it is still to be decided."""
    hours_to_stop: Floats | None = None
    """In real time, how long each committable generator that is on will stay on, which may be beyond the window."""
    soc: Floats = field(default_factory=lambda: _NO_BATTERIES)
    """Each battery's state of charge at `start`, as a column."""
    drawn_mwh: Floats | None = None
    """What each battery has drawn from its cells today, if any has a daily limit."""
    residues: tuple[tuple[float, ...], ...] = ()
    """In real time, each battery's open rainflow turning points."""
    anchors: Anchors | None = None
    """In real time, the charge that day-ahead schedules expect, if batteries balance over the horizon."""

    def unit_prices(self, row: int) -> tuple[Floats | None, float | None]:
        """The day-ahead prices at one unit's bus, and the latest real-time price there."""
        ahead = self.day_ahead_price
        last = self.last_price
        if ahead is not None:
            ahead = ahead[row] if len(ahead) > 1 else ahead[0]
        if last is None:
            return ahead, None
        return ahead, last.item(row) if len(last) > 1 else last.item(0)
