"""The zones and the durations that a screen is asked for."""

import csv
from collections.abc import Iterable
from numbers import Real

from emulator.data.files.table import plain
from emulator.data.price_zones import zones_in
from emulator.errors import InputError
from emulator.scenario.building.recipe import Recipe, price_keys_of

Zones = str | Iterable[str] | None
Hours = str | float | Iterable[float] | None
SHORTEST_HOURS = 0.01
LONGEST_HOURS = 1000


def zones_asked(zones: Zones, recipe: Recipe) -> list[str]:
    """The zones in a list or a text such as "A,B", or for "all" those in the recipe's price files."""
    if zones is None:
        return []
    if recipe.folder is None:
        raise InputError(f"{recipe.name}: a trace holds one zone's prices, so --zones needs the scenario it came from")
    if (prices := price_keys_of(recipe)) is None:
        raise InputError("--zones needs prices that have zones. Give --da-prices and --rt-prices")
    if isinstance(zones, str) and zones.strip().lower() == "all":
        if not (found := zones_in(prices, recipe.folder)):
            raise InputError("--zones all: no zones were found in the price files. Name them, as in --zones A,B")
        return found
    names = [str(name).strip() for name in (_parts(zones) if isinstance(zones, str) else zones)]
    if not names or not all(names) or len({plain(name) or name for name in names}) < len(names):
        raise InputError(f"--zones {','.join(names)!r}: give all, or each zone once, as in --zones WEST,N.Y.C.")
    return names


def hours_asked(hours: Hours) -> list[float]:
    """The durations, from the shortest. A text is a list such as "1,2,4"."""
    if hours is None:
        return []
    given = _parts(hours) if isinstance(hours, str) else list(hours) if isinstance(hours, Iterable) else [hours]
    durations = sorted(map(_duration, given))
    if not durations or len(set(durations)) < len(durations):
        raise InputError(f"--hours {hours!r}: give each duration once, as in --hours 1,2,4")
    return durations


def _parts(text: str) -> list[str]:
    """A name that has a comma goes in double quotes."""
    return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])


def _duration(value: object) -> float:
    try:
        hours = float(value) if isinstance(value, str | Real) and not isinstance(value, bool) else 0.0
    except ValueError:
        hours = 0.0
    if not SHORTEST_HOURS <= hours <= LONGEST_HOURS:
        raise InputError(f"--hours: {value!r} should be a number of hours from {SHORTEST_HOURS} to {LONGEST_HOURS:,}")
    return hours
