"""What is known as a market opens, and what is then offered in it."""

from dataclasses import dataclass
from datetime import datetime

from clearing.arrays import Flags, Floats
from clearing.mechanisms.mechanism import Prospect
from clearing.program.generation import Generators
from clearing.program.supply import Supply
from emulator.market.world.world import Outlook
from participants.view import Bid
from traces import events


@dataclass(slots=True, kw_only=True)
class Round:
    """Tables and lists go by unit, or by battery. Prices have a row for each unit, or one for all.

    `on` has a row for each committable generator, and is None while they are still to be committed.
    """

    market: events.Market
    time: datetime
    start: datetime
    hours: Floats
    outlook: Outlook
    soc: Floats
    new_day: Flags | None = None
    drawn_mwh: Floats | None = None
    ramp_from_mw: Floats | None = None
    residues: tuple[tuple[float, ...], ...] = ()
    day_ahead_mw: Floats | None = None
    day_ahead_price: Floats | None = None
    last_mw: Floats | None = None
    last_price: Floats | None = None
    on: Flags | None = None


@dataclass(slots=True, kw_only=True)
class Offers:
    """The bids, the most that they offer to deliver and to charge, and the expected prices λ̂ if any were needed.

    `generators` has their `supply` within the commitment, before any ramp limit.
    """

    bids: list[Bid]
    offered_mw: Floats
    charge_mw: Floats
    supply: Supply
    generators: Generators
    expected_price: Floats | None = None
    prospect: Prospect | None = None
