"""Reads the volume that a market bought of a reserve, from a column beside the reserve's prices."""

from dataclasses import replace

import numpy as np

from clearing.arrays import Floats
from emulator.data.contents import SourceContents, read_source
from emulator.data.files.table import words
from emulator.data.series import Wanted
from emulator.data.source import Role
from emulator.data.subject import PRICE
from emulator.data.tables.names import qualifiers, zone_fit
from emulator.data.values.intervals import RunIntervals
from emulator.errors import InputError

_VOLUME = frozenset(words("volume volumes quantity procured purchased bought awarded menge"))
_NEUTRAL = _VOLUME | frozenset(words("cleared clearing accepted contracted executed allocated capacity reserve"))
_NOT_BOUGHT_MW = PRICE.words | frozenset(words("mcpc kwh mwh gwh eur usd gbp aud"))
_MW_PER_UNIT = {"kw": 0.001, "gw": 1000.0}


def volume_bought(
    contents: SourceContents, intervals: RunIntervals, wanted: Wanted, product: str
) -> tuple[str, Floats] | None:
    """The header of the column that has the `product`'s volume, and its MW in each interval, if there is one."""
    context = contents.context
    role: Role = "forecast" if "forecast" in contents.columns else "actual"
    priced = contents.columns[role][0]
    header = priced.timed.data.header
    own_words = {*words(header[priced.index]), *words(product), *words(context.source.zone or "")}
    if (title := _volume_column(header, own_words)) is None:
        return None
    factor = next((mw for unit, mw in _MW_PER_UNIT.items() if unit in words(title)), 1.0)
    keys = {"forecast": None, "actual": None, "forecast_column": None, "actual_column": None, "file": None}
    if context.source.zone and zone_fit(header[priced.index], context.source.zone, PRICE):
        keys["zone"] = None  # It chose a column, and no rows.
    files = context.source.file if context.source.file is not None else getattr(context.source, role)
    source = context.source.model_copy(update=keys | {role: files, f"{role}_column": title, "unit": factor})
    run = replace(wanted, timezone=contents.timezone, start=intervals.day, days=intervals.days)
    try:
        found = read_source(replace(context, source=source, notes=[]), (role,), run)
        if not found.issues:
            return None
        mw = found.intervals(run).means(found.readings(role))
    except InputError as error:
        raise InputError(f"the volumes of {product} in column {title!r} cannot be read: {error}") from None
    return title, np.abs(mw)


def _volume_column(header: tuple[str, ...], own_words: set[str]) -> str | None:
    """A volume's header may name the product, and nothing else, such as another product or the volume offered."""
    narrowing = {
        title: set(qualifiers(title, PRICE)) - _NEUTRAL
        for title in header
        if not _VOLUME.isdisjoint(words(title)) and _NOT_BOUGHT_MW.isdisjoint(words(title))
    }
    fitting = [title for title in narrowing if narrowing[title] <= own_words]
    return max(fitting, key=lambda title: len(narrowing[title]), default=None)
