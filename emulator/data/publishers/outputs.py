"""The calculators of a solar farm's output."""

from emulator.data.publishers.loads import READERS
from emulator.data.publishers.publisher import Publisher

OUTPUTS = (
    Publisher(
        "PVWatts",
        ("month day hour acsystemoutput*",),
        READERS,
        holds="power",
        columns={None: "acsystemoutput*"},
        stamps="start",
        unit="W",
        standard_time=True,
    ),
)
