"""The real-time mechanisms, by the names that a scenario gives them. Importing them loads no solver."""

from clearing.defaults import MECHANISM_NAMES
from clearing.mechanisms.aware import Aware
from clearing.mechanisms.cycle import Cycle
from clearing.mechanisms.hold import Hold
from clearing.mechanisms.mechanism import RealTimeMechanism
from clearing.mechanisms.stepped import Offers, Segments
from clearing.mechanisms.unaware import Unaware

MECHANISMS: dict[str, type[RealTimeMechanism]] = dict(
    zip(MECHANISM_NAMES, (Aware, Unaware, Cycle, Offers, Segments, Hold), strict=True)
)
