"""The names that an injection can have, and completing one that is partly typed."""

from os.path import commonprefix

from traces.view.timeline import Timeline


def names_of(timeline: Timeline) -> list[str]:
    header = timeline.header
    words = ["actual", "forecast", "peak"] * timeline.has_demand + ["price"] * bool(header.prices)
    named = [each.name for group in (header.units, header.lines, header.buses) for each in group]
    fuels = [f"all {unit.fuel}" for unit in header.generators if unit.fuel]
    return list(dict.fromkeys([*named, *words, *filter(None, header.zones), *fuels]))


def candidates(text: str, names: list[str]) -> tuple[int, list[str]]:
    """Where a partly typed name begins, and the names that it could be. One comes first, or after a word for place."""
    lowered = text.lower()
    after = [at + len(word) for word in (" in ", "bus ", "zone ") if (at := lowered.rfind(word)) >= 0]
    for start in (len(text) - len(text.lstrip()), *after):
        if found := [name for name in names if name.lower().startswith(text[start:].lower())]:
            return start, found
    return len(text), []


def completed(text: str, names: list[str]) -> str:
    """With as much of a name as is certain."""
    start, found = candidates(text, names)
    if len(found) == 1:
        return f"{text[:start]}{found[0]} "
    shared = commonprefix(found)  # noqa: RUF071, RUF100
    return text[:start] + shared if len(shared) >= len(text) - start else text
