"""Gets a scenario's demand from its files, its test system, a flat figure, or a synthetic profile."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from emulator.data.contents import NoZoneError
from emulator.data.load import load_series, load_zones
from emulator.data.prices import load_prices
from emulator.data.series import LOOK_AHEAD_DAYS, Issue, Series, Wanted, described
from emulator.data.source import PriceKeys
from emulator.data.synthetic import synthetic_demand
from emulator.errors import InputError
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.series.totals import zone_shares
from emulator.scenario.systems.profiles import ProfileReader

Zones = dict[str, Series]
"""Demand by the zone that buses name. The demand of buses that name no zone has an empty name."""

FLAT_START = date(2020, 1, 1)
_WITHOUT_FILES = {"timezone", "synthetic", "mw"}


def flat_like(series: Series, mw: float) -> Series:
    """Return a constant series with the days and time zone of `series`, long enough for any look-ahead window."""
    values = np.full(series.midnights[-1] + (24 * LOOK_AHEAD_DAYS + 1) * 60 // series.interval_minutes, mw)
    return replace(series, actual_mw=values, issues=(Issue(None, 0, values),), facts={})


@dataclass(frozen=True)
class DemandSources:
    keys: ScenarioKeys
    folder: Path
    system: ProfileReader

    def __post_init__(self) -> None:
        source = self.keys.demand
        if source.has_files:
            return
        if stray := sorted(source.model_dump(exclude_defaults=True).keys() - _WITHOUT_FILES):
            raise InputError(f"demand.{stray[0]} is set, but no file is: give --demand, or --forecast and --actual")
        areas = [name for kind, name in self.system.profiles if kind == "area" and self.keys.has_system_demand]
        for bus in self.keys.bus:
            if areas and (bus.zone or bus.share) and bus.zone not in areas:
                raise InputError(f"bus.{bus.name}.zone must be one of the system's areas: {', '.join(areas)}")
            if bus.zone and not areas:
                raise InputError(f"bus.{bus.name}.zone is set, but [demand] has no files to find that zone in")

    def read(self, wanted: Wanted) -> Zones:
        source = self.keys.demand
        zones = list(zone_shares(self.keys.bus)) or [""]
        if source.has_files:
            return self._from_files(zones, wanted)
        if not self.keys.names_demand:
            return {"": synthetic_demand(wanted)}
        wanted = self.system.calendar(wanted)
        start = wanted.start or FLAT_START
        days = wanted.days or 1
        if source.mw is None:
            if zones == [""]:
                raise InputError("without its buses the system has no demand. Give one, with --demand or demand.mw")
            return {zone: self.system.series("area", zone, replace(wanted, start=start, days=days)) for zone in zones}
        calendar = Series(wanted.timezone or "UTC", start, days, wanted.interval_minutes, np.empty(0), (), {})
        fact = f"{source.mw:,.6g} MW, held flat"
        return {"": described(replace(flat_like(calendar, source.mw), facts={"forecast": fact, "actual": fact}))}

    def _from_files(self, zones: list[str], wanted: Wanted) -> Zones:
        found = {"": self._own_series(wanted)} if "" in zones else {}
        for series in found.values():
            wanted = wanted.like(series)
        return found | load_zones(self.keys.demand, filter(None, zones), wanted, self.folder)

    def _own_series(self, wanted: Wanted) -> Series:
        """Read the demand that is not tied to any bus's zone.

        `--zone` sets the zone of both demand and prices. If only the price files have that zone, the demand is read
        without it.
        """
        source = self.keys.demand
        prices = self.keys.prices
        try:
            return load_series(source, wanted, self.folder, allow_negative=source.allow_negative)
        except NoZoneError:
            if prices is None or prices.zone != source.zone:
                raise
        unzoned = source.model_copy(update={"zone": None})
        series = load_series(unzoned, wanted, self.folder, allow_negative=source.allow_negative)
        said = f"demand has no zone {source.zone}, so that chose only the prices"
        return replace(series, facts=series.facts | {"read": [*series.facts["read"], said]})

    def read_with_prices(self, price_keys: PriceKeys, wanted: Wanted) -> tuple[Zones, Series]:
        """Read demand and prices for the days that both cover. Demand is zero unless the scenario gives some."""
        source = self.keys.demand
        if source.timezone and price_keys.timezone and source.timezone != price_keys.timezone:
            raise InputError(
                f"demand.timezone is {source.timezone} and prices.timezone {price_keys.timezone}, but a market has "
                "one. For a file whose stamps are in another zone, set its stamp_timezone."
            )
        wanted = replace(wanted, timezone=source.timezone or price_keys.timezone)
        prices = load_prices(price_keys, replace(wanted, follows_prices=self.keys.intervals_follow_prices), self.folder)
        wanted = replace(wanted, interval_minutes=prices.interval_minutes)
        if not self.keys.has_demand:
            return {"": flat_like(prices, 0.0)}, prices
        if source.mw is not None:
            return self.read(wanted.like(prices)), prices
        if prices.timezone != "UTC":
            wanted = replace(wanted, timezone=prices.timezone)
        zones = self.read(wanted)
        demand = next(iter(zones.values()))
        wanted = replace(wanted, timezone=demand.timezone)
        if prices.timezone != demand.timezone:
            prices = load_prices(price_keys, wanted, self.folder)
        start = max(demand.start, prices.start)
        days = wanted.days or min((series.start - start).days + series.days for series in (demand, prices))
        if days < 1:
            raise InputError(
                f"demand runs from {demand.span} and prices from {prices.span}, so they have no day in common"
            )
        wanted = replace(wanted, start=start, days=days)
        return (
            zones if (demand.start, demand.days) == (start, days) else self.read(wanted),
            prices if (prices.start, prices.days) == (start, days) else load_prices(price_keys, wanted, self.folder),
        )
