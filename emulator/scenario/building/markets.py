"""The rules of real markets, which a recognised publisher of prices brings as defaults."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, time

from emulator.data.files.table import plain
from emulator.data.publishers.publisher import matches


@dataclass(frozen=True, kw_only=True)
class Market:
    """Its day-ahead gate closes at `gate_closure` by the clocks of `timezone`.

    If it `optimises_storage`, its auction chooses a battery's schedule over the whole day. `reserve_hours` says how
    long a battery must be able to deliver each product, by a pattern of its name. `offer_steps` is the most steps that
    a battery's offer may have on its two sides together.
    """

    name: str
    gate_closure: time
    timezone: str
    optimises_storage: bool = False
    reserve_hours: Mapping[str, float] = field(default_factory=dict)
    offer_steps: int | None = None

    def hours_of(self, names: Iterable[str]) -> float | None:
        """The duration of the product that goes by the first of these names that the market knows."""
        found = (hours for name in names for pattern, hours in self.reserve_hours.items() if matches(name, pattern))
        return next(found, None)


_EASTERN = "America/New_York"
_CENTRAL = "America/Chicago"
_ERCOT = Market(
    name="ERCOT",
    gate_closure=time(10),
    timezone=_CENTRAL,
    reserve_hours={"reg*|rrs*": 1, "ecrs*": 2, "nspin*|nonspin*": 4},
)
_NEW_ENGLAND = Market(name="ISO-NE", gate_closure=time(10, 30), timezone=_EASTERN)
_EUROPE = Market(
    name="Europe",
    gate_closure=time(12),
    timezone="Europe/Berlin",
    reserve_hours={"fcrn*": 1, "fcrd*": 1 / 3, "fcr*": 0.25},
)
_BY_PUBLISHER = {
    "NYISO": Market(name="NYISO", gate_closure=time(5), timezone=_EASTERN, optimises_storage=True),
    "CAISO": Market(
        name="CAISO",
        gate_closure=time(10),
        timezone="America/Los_Angeles",
        optimises_storage=True,
        reserve_hours={"sr|nr|spin*|nonspin*": 0.5},
    ),
    "ERCOT": _ERCOT,
    "PJM": Market(name="PJM", gate_closure=time(11), timezone=_EASTERN),
    "MISO": Market(name="MISO", gate_closure=time(10, 30), timezone=_EASTERN),
    "SPP": Market(name="SPP", gate_closure=time(9, 30), timezone=_CENTRAL),
    "ISO-NE": _NEW_ENGLAND,
    "JEPX": Market(name="JEPX", gate_closure=time(10), timezone="Asia/Tokyo"),
    "NESO": Market(
        name="Great Britain",
        gate_closure=time(9, 50),
        timezone="Europe/London",
        reserve_hours={"dc|dc[hl]": 0.25, "dm|dm[hl]": 0.5, "dr|dr[hl]": 1},
    ),
    **dict.fromkeys(("ENTSO-E", "SMARD", "OMIE", "reBAP", "eSett"), _EUROPE),
}
"""By the first word of a publisher's name."""
_REFORMS = {
    "ERCOT": (
        date(2025, 12, 5),
        replace(_ERCOT, reserve_hours={"reg*|rrs*": 0.5, "ecrs*": 1, "nspin*|nonspin*": 4}, offer_steps=10),
    ),
    "ISO-NE": (date(2026, 1, 2), replace(_NEW_ENGLAND, optimises_storage=True)),
}
"""The first day of a market's newer rules, and those rules."""
_IMBALANCE_PRICES = ("rebap", "esett")


def market_of(publishers: Iterable[str], start: date) -> Market | None:
    """The market of the first of these publishers that has one, with the rules that it had on the day `start`."""
    markets = (_BY_PUBLISHER.get(publisher.split()[0]) for publisher in publishers)
    if (market := next(filter(None, markets), None)) is None:
        return None
    first_day, reformed = _REFORMS.get(market.name, (date.max, market))
    return reformed if start >= first_day else market


def publishes_late(publishers: Iterable[str]) -> bool:
    """Whether any of them gives an imbalance price, which is worked out only after its interval."""
    return any(plain(publisher).startswith(_IMBALANCE_PRICES) for publisher in publishers)
