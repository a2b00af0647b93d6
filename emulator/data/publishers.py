"""What a publisher's files leave unsaid. Everything else is read from the files themselves."""

from dataclasses import dataclass

from emulator.data.files.table import plain
from emulator.data.source import Role


@dataclass(frozen=True)
class Publisher:
    """A table is this publisher's if one group of `marks` is all among its headers and first cells.

    With `daily_issues`, each file is one issue of a forecast.
    """

    name: str
    marks: tuple[tuple[str, ...], ...] = ()
    timezone: str | None = None
    date_order: str | None = None
    role: Role | None = None
    daily_issues: bool = False


_NYISO_ZONES = ("capitl", "centrl", "dunwod", "genese", "hudvl", "longil", "mhkvl", "millwd")
_NEW_YORK = "America/New_York"

UNKNOWN = Publisher("")
PUBLISHERS = (
    Publisher("NYISO isolf", (("timestamp", "millwd", "nyiso"),), _NEW_YORK, "mdy", "forecast", daily_issues=True),
    Publisher("NYISO", (("ptid",), ("easterndatehour",), *((zone,) for zone in _NYISO_ZONES)), _NEW_YORK, "mdy"),
    Publisher("CAISO", (("dayaheadforecast", "houraheadforecast"),), "America/Los_Angeles", "mdy"),
    Publisher("EIA-930", (("bacode",), ("balancingauthority",)), date_order="mdy"),
    Publisher("SMARD", (("startdate", "gridload*"), ("datumvon", "netzlast*")), "Europe/Berlin"),
    Publisher("ENTSO-E", (("dayaheadtotalloadforecast*",), ("actualtotalload*",)), date_order="dmy"),
)


def recognise(header: tuple[str, ...], first_row: list[str]) -> Publisher:
    """A mark that ends in * matches the start of a header."""
    seen = {plain(text) for text in (*header, *first_row)}

    def present(mark: str) -> bool:
        return any(text.startswith(mark[:-1]) for text in seen) if mark.endswith("*") else mark in seen

    return next((p for p in PUBLISHERS if any(all(map(present, group)) for group in p.marks)), UNKNOWN)
