"""The keys that a scenario takes from the market that its prices came from, where the user gave none."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from emulator.calendar import find_zone, instant, local
from emulator.data.series import Series
from emulator.scenario.building.markets import Market, market_of, publishes_late
from emulator.scenario.keys.root import ScenarioKeys
from emulator.scenario.series.inputs import ScenarioInputs


@dataclass(frozen=True)
class Assumed:
    """The values of some dotted `keys`, and the `market` that they are from. A plain table of prices has none."""

    market: str | None = None
    keys: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.keys)

    def __str__(self) -> str:
        """With each value as --set would take it."""
        written = (f"{value:.4g}" if isinstance(value, float) else str(value).lower() for value in self.keys.values())
        settings = ", ".join(f"{key} = {value}" for key, value in zip(self.keys, written, strict=True))
        return f"{f'for {self.market}' if self.market else 'from the prices'}: {settings}"


def assumed_from(
    inputs: ScenarioInputs, keys: ScenarioKeys, given: Mapping[str, Any], *, for_valuation: bool
) -> Assumed:
    """`given` has the tables as the user wrote them, whose keys always stand."""
    if (prices := inputs.prices) is None:
        return Assumed()
    market = market_of(prices.publishers, prices.start)
    is_late = publishes_late(prices.publishers)
    defaults: dict[str, Any] = {"prices.published_late": True} if is_late else {}
    if inputs.has_day_ahead:
        if market:
            defaults |= _day_ahead(market, prices, is_paid_for_cycles=keys.day_ahead.storage_pay == "cycle")
        has_no_real_time = prices.is_day_ahead_only and (market is not None or for_valuation)
        if has_no_real_time or given["prices"].get("published_late", is_late):
            defaults["real_time.mechanism"] = "hold"
    bids_offers = "offers" in (keys.real_time.mechanism, keys.day_ahead.storage_bids)
    if market and market.offer_steps and bids_offers:
        defaults["market.offer_steps"] = market.offer_steps
    left_out = {key: value for key, value in defaults.items() if _is_left_out(key, given)}
    return Assumed(market.name if market else None, left_out | dict(_durations(inputs, keys, prices)))


def _is_left_out(key: str, given: Mapping[str, Any]) -> bool:
    table, name = key.split(".")
    return given.get(table, {}).get(name) is None


def _day_ahead(market: Market, prices: Series, *, is_paid_for_cycles: bool) -> dict[str, str]:
    """The gate closure is by the scenario's own clock on the eve of the run."""
    closes = instant(prices.start - timedelta(1), find_zone(market.timezone), market.gate_closure)
    keys = {"day_ahead.gate_closure": f"{local(closes, prices.zone):%H:%M}"}
    if market.optimises_storage or is_paid_for_cycles:
        return keys
    return keys | {"day_ahead.storage_bids": "schedule"}


def _durations(inputs: ScenarioInputs, keys: ScenarioKeys, prices: Series) -> Iterator[tuple[str, float]]:
    """A reserve that is sold at a given price is known by its name, or by the zone or column that it is read from."""
    for product in keys.reserve:
        source = product.prices
        if "hours" in product.model_fields_set or not product.is_priced:
            continue
        own_publishers = inputs.reserves[product.name].publishers if source else ()
        names = [source.zone, source.day_ahead_column, source.real_time_column] if source else []
        market = market_of([*own_publishers, *prices.publishers], prices.start)
        if market and (hours := market.hours_of(filter(None, [*names, product.name]))) is not None:
            yield f"reserve.{product.name}.hours", hours
