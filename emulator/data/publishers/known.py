"""Recognises which publisher a table comes from."""

from pathlib import Path

from emulator.data.files.table import Table
from emulator.data.publishers.loads import LOADS
from emulator.data.publishers.outputs import OUTPUTS
from emulator.data.publishers.prices import PRICES
from emulator.data.publishers.publisher import GENERAL, Publisher, matches
from emulator.data.subject import Subject


def recognise(table: Table, subject: Subject) -> Publisher:
    """Return the first publisher that fits. A table may hold load and prices, so those of the subject go first."""
    seen = {*table.header, *table.sample[0][:20], *table.titles.split("\n")}
    file = Path(table.raw.name).name

    def fits(publisher: Publisher) -> bool:
        return matches(file, publisher.file_name) and any(
            all(any(matches(text, mark) for text in seen) for mark in signatures.split())
            for signatures in publisher.signatures
        )

    return next(filter(fits, (*PRICES, *LOADS) if subject.is_price else (*LOADS, *OUTPUTS, *PRICES)), GENERAL)
