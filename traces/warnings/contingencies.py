"""The warnings about contingencies that are left out, and about emergency ratings."""

from collections.abc import Iterator, Mapping

from traces.events import Header
from traces.text import counted, short_time, some

_MOST_NAMES = 20


def contingency_warnings(header: Header) -> Iterator[str]:
    """Those that are known before a run."""
    if not header.contingencies:
        market = header.scenario.get("market")
        if isinstance(market, dict) and market.get("contingencies"):
            yield "market.contingencies does nothing, since there are no lines."
        return
    from traces.bus_prices import splitting  # scipy is slow to load

    if names := splitting(header):
        yield (
            f"market.contingencies leaves out {counted(len(names), 'line')} whose loss would split the network: "
            f"{some(names, _MOST_NAMES)}."
        )
    if names := [line.name for line in header.lines if line.emergency_limits[1] < (line.max_mw or 0.0)]:
        yield (
            f"The emergency_mw of {some(names, _MOST_NAMES)} is under the max_mw, so it is the tighter limit even "
            "where a loss adds no flow."
        )


def left_out_during(header: Header, outages: Mapping[frozenset[str], str]) -> Iterator[str]:
    """`outages` has each set of lines that was out of service, with the time at which it first was."""
    if not outages:
        return
    from traces.bus_prices import splitting_only_without  # scipy is slow to load

    left_out = {out: names for out in outages if (names := splitting_only_without(header, out))}
    if left_out:
        lines = some(sorted(set().union(*left_out)), _MOST_NAMES)
        names = list(dict.fromkeys(name for own in left_out.values() for name in own))
        yield (
            f"With {lines} out of service, from {short_time(min(outages[out] for out in left_out))}, the loss of "
            f"{some(names, _MOST_NAMES)} would have split the network, and so was left out of the contingencies."
        )
