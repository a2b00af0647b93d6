"""Day-ahead and real-time prices, read into a series for the run."""

from dataclasses import replace
from pathlib import Path

from emulator.data.columns import PRICE
from emulator.data.load import load_series
from emulator.data.series import Series, Wanted
from emulator.data.source import Prices


def load_prices(source: Prices, wanted: Wanted, folder: Path, key: str = "prices") -> Series:
    """`actual_mw` holds real-time prices, and the one issue day-ahead prices, both for a MWh."""
    keys, notes = source.as_source(), []
    if keys.file is None and keys.actual is None:
        keys = keys.model_copy(update={"actual": keys.forecast})
        notes = [f"there are only day-ahead prices, so they serve both markets. Give {key}.real_time for the others"]
    series = load_series(keys, wanted, folder, key=key, subject=PRICE, allow_negative=True)
    facts = series.facts | {"notes": [*series.facts["notes"], *notes]}
    return replace(series, issues=series.issues[:1], facts=facts)
