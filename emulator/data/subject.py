"""What a series is about, which decides the columns that can hold it and the words for them."""

from dataclasses import dataclass
from typing import Literal

from emulator.data.files.table import words
from emulator.data.source import Role

Kind = Literal["load", "power", "price"]


@dataclass(frozen=True)
class Subject:
    """The `words` that name a quantity. With `must_name`, only a column that has them all can hold it."""

    kind: Kind
    words: frozenset[str]
    must_name: bool = False

    @property
    def is_price(self) -> bool:
        return self.kind == "price"

    def key(self, role: Role) -> str:
        """The scenario key of a role's source."""
        return {"forecast": "day_ahead", "actual": "real_time"}[role] if self.is_price else role

    def noun(self, role: Role) -> str:
        return f"{self.key(role).replace('_', '-')} price" if self.is_price else role


def power_of(name: str, must_name: bool = False) -> Subject:
    """Something in MW that is not demand, such as a farm's output."""
    return Subject("power", frozenset(words(name)), must_name)


LOAD = Subject("load", frozenset(words("load demand consumption netzlast verbrauch consommation totaldemand")))
PRICE = Subject("price", frozenset(words("price prices lmp lbmp spp rrp prc mcp smp hoep preis prix precio prijs")))
