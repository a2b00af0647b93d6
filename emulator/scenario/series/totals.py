"""Adds up the demand of a network from the series of its zones."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from emulator.data.series import Issue, Series, described
from emulator.scenario.keys.network import BusKeys


def zone_shares(buses: Iterable[BusKeys]) -> dict[str, float]:
    """Return the sum of the buses' load shares in each zone, by name. Buses with no zone count under ""."""
    shares: dict[str, list[float]] = {}
    for bus in buses:
        if bus.zone or bus.share:
            shares.setdefault(bus.zone or "", []).append(bus.share)
    return {zone: math.fsum(shares[zone]) for zone in sorted(shares)}


def total_of(zones: Mapping[str, Series], shares: Mapping[str, float]) -> Series:
    """Return the zones' sum, weighted by `shares`. A single zone with a share of 1 is returned unchanged."""
    first = zones[next(iter(shares))]
    if len(shares) == 1 and math.isclose(sum(shares.values()), 1, rel_tol=1e-12):
        return first
    count = min(len(zones[zone].actual_mw) for zone in shares)
    actual = np.sum([share * zones[zone].actual_mw[:count] for zone, share in shares.items()], axis=0)
    facts = _facts({zone: zones[zone] for zone in shares})
    return described(replace(first, actual_mw=actual, issues=tuple(_issues(zones, shares)), facts=facts))


def _issues(zones: Mapping[str, Series], shares: Mapping[str, float]) -> Iterator[Issue]:
    """Yield a new total forecast whenever any zone publishes one, for the intervals that every zone has covered."""
    news: dict[tuple[date | None, int | None], list[tuple[int, Issue]]] = {}
    for row, zone in enumerate(shares):
        for issue in zones[zone].issues:
            news.setdefault((issue.day, issue.published), []).append((row, issue))
    end = max(issue.end for issues in news.values() for _, issue in issues)
    newest = np.full((len(shares), end), np.nan)
    weights = np.array(list(shares.values()))[:, None]
    for day, published in sorted(news, key=lambda when: (when[0] or date.min, when[1] or math.inf)):
        issues = news[day, published]
        for row, issue in issues:
            newest[row, issue.first : issue.end] = issue.mw
        first = min(issue.first for _, issue in issues)
        last = max(issue.end for _, issue in issues)
        total = (weights * newest[:, first:last]).sum(axis=0)
        edges = np.flatnonzero(np.diff(np.isnan(total), prepend=True, append=True)).tolist()
        for begins, ends in zip(edges[::2], edges[1::2], strict=True):
            yield Issue(day, first + begins, total[begins:ends], published)


def _facts(zones: Mapping[str, Series]) -> dict[str, str | list[str]]:
    """Merge the zones' facts. A repair or a note that applies to only some of them is labelled with its zone."""
    facts: dict[str, str | list[str]] = {}
    for key in dict.fromkeys(key for series in zones.values() for key in series.facts):
        each = {zone: series.facts.get(key, []) for zone, series in zones.items()}
        lines = dict.fromkeys(
            f"zone {zone}: {line}"
            if zone and key in ("repairs", "notes") and any(line not in other for other in each.values())
            else line
            for zone, fact in each.items()
            for line in ([fact] if isinstance(fact, str) else fact)
        )
        facts[key] = "\n".join(lines) if any(isinstance(fact, str) for fact in each.values()) else list(lines)
    return facts
