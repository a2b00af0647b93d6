"""The kinds of quantity that can be read, and the words by which a column's header names each."""

from dataclasses import dataclass
from typing import Literal

from emulator.data.files.table import words
from emulator.data.source import Role

Kind = Literal["load", "power", "price"]


@dataclass(frozen=True)
class Subject:
    """A quantity to look for, and the `words` that name it. With `must_name`, a header must have all those words."""

    kind: Kind
    words: frozenset[str]
    must_name: bool = False

    @property
    def is_price(self) -> bool:
        return self.kind == "price"

    def key(self, role: Role) -> str:
        """Return the scenario key that names the files for this role."""
        return {"forecast": "day_ahead", "actual": "real_time"}[role] if self.is_price else role

    def noun(self, role: Role) -> str:
        return f"{self.key(role).replace('_', '-')} price" if self.is_price else role


def power_of(name: str, must_name: bool = False) -> Subject:
    """Return the subject for a named quantity in MW other than demand, such as a wind farm's output."""
    return Subject("power", frozenset(words(name)), must_name)


LOAD = Subject("load", frozenset(words("load demand consumption netzlast verbrauch consommation totaldemand")))
PRICE = Subject(
    "price", frozenset(words("price prices lmp lbmp spp rrp prc mcp mcpc smp hoep preis prix precio prijs"))
)
