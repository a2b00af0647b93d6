"""A large fleet's generators, gathered by fuel so that a table fits a screen."""

from collections.abc import Iterable

from traces.events import Header

MOST_GENERATORS = 20
GROUPED = "Generators are grouped by fuel, with their number in brackets. --json and export have each one."


def groups_of(header: Header) -> list[tuple[str, list[str]]]:
    """Each row's label and its units. Batteries and the grid keep their own."""
    generators = header.generators
    if len(generators) <= MOST_GENERATORS:
        return [(unit.name, [unit.name]) for unit in header.units]
    fuels: dict[str, list[str]] = {}
    for unit in generators:
        if not unit.grid:
            unnamed = "other" if any(each.fuel for each in generators) else "generators"
            fuels.setdefault(unit.fuel or ("renewables" if unit.renewable else unnamed), []).append(unit.name)
    alone = [unit.name for unit in generators if unit.grid] + [unit.name for unit in header.storage]
    return [
        *((f"{fuel} ({len(names):,})", names) for fuel, names in sorted(fuels.items())),
        *((name, [name]) for name in alone),
    ]


def sum_given(values: Iterable[float | None]) -> float | None:
    """None if all are."""
    given = [value for value in values if value is not None]
    return sum(given) if given else None
