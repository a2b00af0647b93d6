"""Cycle-depth bids in real time too. This mechanism is not in the paper."""

from clearing.mechanisms.mechanism import RealTimeMechanism


class Cycle(RealTimeMechanism):
    """The day-ahead market's program, with each battery's open cycles as history."""

    window_end = "valued"
    effort = 12
