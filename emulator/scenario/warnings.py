"""The warnings that can be given before a run, including those about its network and reserves."""

from collections.abc import Iterator

import msgspec
import numpy as np

from clearing.mechanisms import MECHANISMS
from emulator.data.prices import SERVES_BOTH
from emulator.data.series import longest_step
from emulator.scenario.building.listing import NOTE_KEYS
from traces.events import BusInfo, Header, LineInfo
from traces.warnings.before import listed, warnings_before
from traces.warnings.contingencies import contingency_warnings


def warnings_in(header: Header) -> list[str]:
    """All the warnings for this header. A note that already begins with its scenario key is passed on unchanged."""
    own = [note for note in header.notes if note.startswith(NOTE_KEYS)]
    general = warnings_before(msgspec.structs.replace(header, notes=[note for note in header.notes if note not in own]))
    if header.mechanism == "hold":  # Batteries then trade only a day ahead, which needs no second price.
        general = [text for text in general if not (text.startswith("prices") and SERVES_BOTH in text)]
    checks = contingency_warnings, _averaged_prices, _reserves, _unused_rules, _revisions
    return [*_unsupplied(header), *general, *(text for check in checks for text in check(header)), *own]


def islands(buses: list[BusInfo], lines: list[LineInfo]) -> list[list[BusInfo]]:
    """The groups of buses that are connected by AC lines or controllable ones."""
    from clearing.topology import island_numbers  # scipy is slow to load

    places = {bus.name: place for place, bus in enumerate(buses)}
    ends = np.array([(places[line.from_bus], places[line.to_bus]) for line in lines], dtype=np.intp).reshape(-1, 2)
    groups: dict[int, list[BusInfo]] = {}
    for bus, island in zip(buses, island_numbers(len(buses), ends), strict=True):
        groups.setdefault(island, []).append(bus)
    return list(groups.values())


def _unsupplied(header: Header) -> Iterator[str]:
    """Warn of load on an island that has no generator."""
    if not (supplied := {unit.bus for unit in header.generators if unit.bus and unit.max_mw > 0}):
        return
    cut_off = [group for group in islands(header.buses, header.lines) if supplied.isdisjoint(bus.name for bus in group)]
    if names := [bus.name for group in cut_off for bus in group if bus.load_share > 0]:
        yield (
            f"The load at {listed(names)} is on an island with no generator, so it is shed at market.price_cap. "
            "Add a line to it, or a unit."
        )


def _averaged_prices(header: Header) -> Iterator[str]:
    """Warn of prices that change within a real-time interval, or day-ahead ones within a day-ahead period."""
    priced = {f"reserve.{each.name}": header.reserve_series.get(each.name) for each in header.reserves if each.priced}
    period = header.periods.minutes
    for key, series in ({"prices": header.prices} | priced).items():
        if series and "averaged" in series.facts:
            yield f"{key}: {series.facts['averaged']}."
        if series and series.issues:
            held = longest_step(np.array(series.issues[0].mw[: header.intervals]), header.interval_minutes)
            if held < period:
                remedy = f"Set day_ahead.interval_minutes = {max(held, 15)}" if period > 15 else "None is shorter"
                yield (
                    f"{key}: the day-ahead price can change every {held} minutes, and the day-ahead market clears its "
                    f"means over periods of {period}. {remedy}."
                )


def _unused_rules(header: Header) -> Iterator[str]:
    """Warn of keys that the run's mechanism or fleet has no use for."""
    rules = header.scenario["real_time"]
    in_advance = [name for name, kind in MECHANISMS.items() if kind.bids_in_advance]
    if rules.get("rebid_minutes") and header.mechanism not in in_advance:
        yield (
            f"real_time.rebid_minutes does nothing under {header.mechanism}, where units bid in every interval. "
            f"Bids stand only under {' and '.join(in_advance)}."
        )
    if rules.get("window_end") == "valued" != header.window_end:
        yield f"real_time.window_end does nothing under {header.mechanism}, where a bid values its own charge."
    if header.pricing == "tlmp" and header.mechanism == "unaware":
        yield "Under unaware, tlmp pays what lmp does except in fallbacks, since rounds have no shadow prices."
    if header.pricing == "relaxed" and not header.committable:
        yield "No generator is committable, so relaxed prices are the marginal ones."


def _revisions(header: Header) -> Iterator[str]:
    rules = header.scenario["real_time"]
    if header.has_revised_forecasts:
        yield "The revised forecasts are made up from the actuals, with the error that real_time.error_by_lead leaves."
    elif unused := [key for key in ("error_by_lead", "error_by_lead_of") if key in rules]:
        yield f'real_time.{unused[0]} does nothing unless real_time.forecast is "revised".'


def _reserves(header: Header) -> Iterator[str]:
    for product in header.reserves:
        if not product.units:
            outcome = "none is sold" if product.priced else "all of it is short"
            yield f"No unit may hold the reserve {product.name}, so {outcome}. List some in its units."
    for name, series in header.reserve_series.items():
        for line in (*series.facts.get("repairs", []), *series.facts.get("notes", [])):
            yield f"reserve.{name}: {line}"
