"""The real-time mechanisms, by the names that a scenario gives them. Importing them loads no solver."""

from clearing.mechanisms.aware import Aware
from clearing.mechanisms.cycle import Cycle
from clearing.mechanisms.hold import Hold
from clearing.mechanisms.mechanism import RealTimeMechanism
from clearing.mechanisms.stepped import Offers, Segments
from clearing.mechanisms.unaware import Unaware

MECHANISMS: dict[str, type[RealTimeMechanism]] = {
    "aware": Aware,
    "unaware": Unaware,
    "cycle": Cycle,
    "offers": Offers,
    "segments": Segments,
    "hold": Hold,
}
