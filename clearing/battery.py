"""A battery's attributes and its charge equation, each written once.

The scenario keys of a battery, its record in a trace and the arrays that the markets clear with are all made from the
fields of `BatteryAttributes`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np

from clearing.arrays import Flags, Floats

WEAR_PER_CAPITAL = 5.24e-4
"""The paper's ρ: a full cycle of full depth uses this share of a battery's capital cost."""


class Key(NamedTuple):
    """Marks an attribute that a scenario sets by a key of the same name, within these bounds.

    The key's default is `default`, or else the attribute's own. `description` goes in the manual's table of keys.
    """

    default: float | None = None
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class BatteryAttributes:
    """A battery's true limits and costs. States of charge are fractions of `energy_mwh`.

    A trace leaves out an attribute that is at its default, so a new one needs a default and goes last.
    """

    name: str
    energy_mwh: float
    discharge_mw: float
    charge_mw: float
    initial_soc: Annotated[
        float, Key(0.5, ge=0, le=1, description="Its state of charge at the start, as a share of capacity.")
    ]
    min_soc: Annotated[float, Key(0, ge=0, le=1, description="Its lowest state of charge.")]
    max_soc: Annotated[float, Key(1, ge=0, le=1, description="Its highest state of charge.")]
    charge_efficiency: Annotated[
        float, Key(1, ge=0.01, le=1, description="The share of the energy bought that is stored.")
    ]
    discharge_efficiency: Annotated[
        float, Key(1, ge=0.01, le=1, description="The share of the energy drawn that is delivered.")
    ]
    capital_cost: float
    bus: str | None = None
    cycle_life: Annotated[
        float | None,
        Key(
            ge=1,
            description="The full cycles that its cells last. Each costs the capital cost divided by this. By "
            "default it is 6,000 on given prices, and otherwise the paper's, about 1,908.",
        ),
    ] = None
    cost_per_mwh: Annotated[
        float, Key(0, ge=0, description="A running cost on each MWh discharged, in $, beside wear.")
    ] = 0.0
    max_cycles_per_day: Annotated[
        float | None,
        Key(
            gt=0,
            le=1000,
            description="The most that it may draw from its cells in a local day, as a multiple of capacity. "
            "By default there is no limit.",
        ),
    ] = None
    cycle_life_half_depth: Annotated[
        float | None,
        Key(
            ge=2,
            description="The cycles of half depth that its cells last, from 2 to 4 times `cycle_life`. "
            "By default it is twice that on given prices, and otherwise 4 times.",
        ),
    ] = None

    @property
    def life_per_cycle(self) -> float:
        """The share of its life that a full cycle of full depth uses."""
        return 1 / self.cycle_life if self.cycle_life else WEAR_PER_CAPITAL

    @property
    def quadratic_share(self) -> float:
        """The w in (1 − w)·ν + w·ν², which is the life that a cycle of depth ν uses, as a share of a full cycle's."""
        if self.cycle_life_half_depth is None:
            return 1.0
        return min(max(2 - 4 / (self.life_per_cycle * self.cycle_life_half_depth), 0.0), 1.0)

    @property
    def wear_coefficient(self) -> float:
        """The paper's b. A half-cycle of depth ν costs (b/2)·ν², beside any `linear_wear_per_mwh`."""
        return self.quadratic_share * self.life_per_cycle * self.capital_cost

    @property
    def linear_wear_per_mwh(self) -> float:
        """The wear that does not depend on a cycle's depth, for each MWh that the battery delivers."""
        full_cycle = (1 - self.quadratic_share) * self.life_per_cycle * self.capital_cost
        return full_cycle / (self.energy_mwh * self.discharge_efficiency)


class Attribute(NamedTuple):
    """One field of `BatteryAttributes`. `default` is `dataclasses.MISSING` where there is none."""

    name: str
    type: Any
    default: Any
    key: Key | None

    @property
    def is_required(self) -> bool:
        return self.default is MISSING


def attributes() -> Iterator[Attribute]:
    for field in fields(BatteryAttributes):
        kind, key = get_args(field.type) if get_origin(field.type) is Annotated else (field.type, None)
        yield Attribute(field.name, kind, field.default, key)


@dataclass(frozen=True)
class Losses:
    """The charge equation: stored energy rises by `stored(MWh bought)` and falls by `drawn(MWh delivered)`.

    Each method takes a number, or an array that has a row for each battery or one row for all.
    """

    charge_efficiency: tuple[float, ...]
    discharge_efficiency: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.charge_efficiency)

    @cached_property
    def _columns(self) -> tuple[Floats, Floats]:
        return np.reshape(self.charge_efficiency, (-1, 1)), np.reshape(self.discharge_efficiency, (-1, 1))

    @cached_property
    def any(self) -> bool:
        return min((*self.charge_efficiency, *self.discharge_efficiency), default=1.0) < 1

    def stored(self, bought_mwh: Floats | float) -> Floats:
        return bought_mwh * self._columns[0]

    def drawn(self, delivered_mwh: Floats | float) -> Floats:
        return delivered_mwh / self._columns[1]

    def bought(self, stored_mwh: Floats | float) -> Floats:
        """The inverse of `stored`."""
        return stored_mwh / self._columns[0]

    def delivered(self, drawn_mwh: Floats | float) -> Floats:
        """The inverse of `drawn`."""
        return drawn_mwh * self._columns[1]


class BatteryTable:
    """Each numeric attribute as a column with a row for each battery. An attribute that is None is NaN here."""

    def __init__(self, batteries: Sequence[BatteryAttributes]) -> None:
        for name in (each.name for each in attributes() if each.type in (float, float | None)):
            setattr(self, name, np.array([getattr(unit, name) for unit in batteries], dtype=float).reshape(-1, 1))
        self.losses = Losses(
            *(tuple(each[:, 0].tolist()) for each in (self.charge_efficiency, self.discharge_efficiency))
        )
        self.linear_wear_per_mwh = np.reshape([unit.linear_wear_per_mwh for unit in batteries], (-1, 1))
        self.least_mwh, self.most_mwh = self.min_soc * self.energy_mwh, self.max_soc * self.energy_mwh

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Floats: ...

    def soc_per_mwh(self, charging: Flags) -> Floats:
        """The fall in state of charge for each MWh delivered. Where a battery is `charging`, its MWh are negative."""
        return np.where(charging, self.losses.stored(1.0), self.losses.drawn(1.0)) / self.energy_mwh

    def soc_moves(self, mw: Floats, hours: Floats | float) -> Floats:
        """The change in state of charge over each interval of a schedule."""
        moves: Floats = self.soc_per_mwh(mw < 0) * mw * -hours
        return moves

    def burning(self, charge_mw: Floats, discharge_mw: Floats) -> Flags:
        """Where a battery charges and discharges at once, and so wastes energy in its losses."""
        loss = self.losses.drawn(1.0) - self.losses.stored(1.0)
        return np.minimum(charge_mw, discharge_mw) * loss > 1e-8 * self.energy_mwh
