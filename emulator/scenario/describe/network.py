"""A scenario's network and reserves in words."""

import math

from emulator.scenario.describe.units import MOST_ROWS
from emulator.scenario.warnings import islands
from traces.events import BusInfo, Header, LineInfo, ReserveInfo
from traces.figures import Figures, exact
from traces.summaries.assumptions import contingencies_in_words, reserve_terms
from traces.text import counted
from traces.warnings.before import listed


def network_rows(header: Header, figures: Figures) -> list[list[str]]:
    """Counts of the buses and lines, followed by a row for each if there are few."""
    buses = header.buses
    lines = header.lines
    if not buses:
        return []
    loaded = [bus for bus in buses if bus.load_share]
    limited = sum(line.max_mw is not None for line in lines)
    controllable = sum(line.reactance is None for line in lines)
    rows = [
        ["buses", f"{len(buses):,}, in {counted(len(islands(buses, lines)), 'island')}; {len(loaded):,} with load"],
        ["lines", f"{len(lines):,}; {limited:,} with a limit; {controllable:,} controllable"],
    ]
    if header.contingencies:
        rows.append(["contingencies", contingencies_in_words(header)])
    if len(buses) + len(lines) <= MOST_ROWS:
        rows += [[f"bus {bus.name}", _load([bus]) if bus.load_share else "no load"] for bus in buses]
        return rows + [[f"line {line.name}", _line(line, header, figures)] for line in lines]
    for zone in header.zones:
        if sharing := [bus for bus in loaded if (bus.zone or "") == zone]:
            rows.append(["load", f"{_load(sharing)}, at {counted(len(sharing), 'bus', 'buses')}"])
    return rows


def _load(buses: list[BusInfo]) -> str:
    share = math.fsum(bus.load_share for bus in buses)
    zone = buses[0].zone
    return f"{exact(100 * share, 4)}% of " + (f"zone {zone}" if zone else "the demand's series")


def _line(line: LineInfo, header: Header, figures: Figures) -> str:
    law = "controllable" if line.reactance is None else f"reactance {exact(line.reactance)}"
    if line.shift:
        law += ", shifts phase"
    limit = "no limit" if line.max_mw is None else f"up to {figures.power_text(line.max_mw)}"
    back = ""
    if line.min_mw is not None and -line.min_mw != line.max_mw:
        back = f", and up to {figures.power_text(-line.min_mw)} back"
    emergency = ""
    if header.contingencies and line.emergency_mw:
        emergency = f"; {figures.power_text(line.emergency_mw)} in an emergency"
    return f"{line.from_bus} to {line.to_bus}; {law}; {limit}{back}{emergency}"


def reserve_rows(header: Header, figures: Figures) -> list[list[str]]:
    rows = []
    for product in header.reserves:
        parts = [
            f"{product.direction} within {product.minutes:g} minutes, and from a battery for {product.hours:g} h",
            _measure(product, header, figures),
            "" if product.priced else f"{exact(product.shortage_price)} {figures.price_unit} if short",
            *reserve_terms(product, figures),
            f"held by {listed(product.units) or 'no unit'}",
        ]
        rows.append([product.name, "; ".join(filter(None, parts))])
    return rows


def _measure(product: ReserveInfo, header: Header, figures: Figures) -> str:
    if product.percent_of_demand is not None:
        return f"{exact(product.percent_of_demand)}% of demand"
    series = header.reserve_series.get(product.name)
    values = series.actual_mw[: header.intervals] if series else [product.price or product.mw or 0.0]
    ends = dict.fromkeys((min(values), max(values)))
    if product.priced:
        return f"sold at {' to '.join(map(exact, ends))} {figures.price_unit}"
    return figures.power_text(*ends)
