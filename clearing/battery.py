"""A battery's attributes and its charge equation, each written once.

The scenario keys of a battery, its record in a trace and the arrays that the markets clear with are all made from the
fields of `BatteryAttributes`.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar, get_args, get_origin

import numpy as np

from clearing.arrays import Flags, Floats

_Amount = TypeVar("_Amount", float, Floats)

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
    lt: float | None = None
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
    self_discharge_per_day: Annotated[
        float, Key(0, ge=0, lt=1, description="The share of its stored energy that leaks away in 24 hours.")
    ] = 0.0

    def kept(self, hours: _Amount) -> _Amount:
        """The share of its stored energy that self-discharge leaves after so many hours."""
        share: _Amount = (1 - self.self_discharge_per_day) ** (hours / 24)
        return share

    @property
    def losses(self) -> "Losses":
        return Losses(self.charge_efficiency, self.discharge_efficiency)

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
        return full_cycle / self.losses.delivered(self.energy_mwh)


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


class Losses:
    """What a battery loses between the grid and its cells, in terms of energy and in terms of prices.

    `rise` is the charge equation. The program, the bidders and the simulation all step a battery's charge by it.
    """

    def __init__(self, charge_efficiency: Any, discharge_efficiency: Any) -> None:
        self._into = charge_efficiency
        self._out = discharge_efficiency

    def rise(self, *, charge_mw: Any, discharge_mw: Any, hours: Any, times: Callable[..., Any] = operator.mul) -> Any:
        """The MWh by which the cells gain. If the flows are a program's variables, `times` multiplies them."""
        return times(self.stored(hours), charge_mw) - times(self.drawn(hours), discharge_mw)

    def stored(self, bought_mwh: _Amount) -> _Amount:
        stored_mwh: _Amount = bought_mwh * self._into
        return stored_mwh

    def drawn(self, delivered_mwh: _Amount) -> _Amount:
        drawn_mwh: _Amount = delivered_mwh / self._out
        return drawn_mwh

    def bought(self, stored_mwh: _Amount) -> _Amount:
        """The inverse of `stored`."""
        bought_mwh: _Amount = stored_mwh / self._into
        return bought_mwh

    def delivered(self, drawn_mwh: _Amount) -> _Amount:
        """The inverse of `drawn`."""
        delivered_mwh: _Amount = drawn_mwh * self._out
        return delivered_mwh

    def earns(self, price: _Amount, cost_per_mwh: _Amount | float) -> _Amount:
        """What a MWh in the cells sells for at this price, after the cost of each MWh discharged."""
        return self.delivered(price - cost_per_mwh)

    def costs(self, price: _Amount) -> _Amount:
        """What it costs to put a MWh in the cells at this price."""
        return self.bought(price)

    def ask(self, value: float, cost_per_mwh: float) -> float:
        """The price at which a MWh in the cells `earns` this value."""
        return self.drawn(value) + cost_per_mwh

    def bid(self, value: float) -> float:
        """The price at which a MWh in the cells `costs` this value."""
        return self.stored(value)


class LossTable(Losses):
    """The losses of several batteries. Its methods give a row for each, and take that or one row for all.

    Equal tables hash alike, since a compiled program has the efficiencies as constants.
    """

    def __init__(self, batteries: Sequence[BatteryAttributes]) -> None:
        self._pairs = tuple((unit.charge_efficiency, unit.discharge_efficiency) for unit in batteries)
        table = np.reshape(self._pairs, (-1, 2))
        super().__init__(charge_efficiency=table[:, :1], discharge_efficiency=table[:, 1:])
        self.any = bool((table < 1).any())

    def __len__(self) -> int:
        return len(self._pairs)

    def __getitem__(self, unit: int) -> Losses:
        return Losses(*self._pairs[unit])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LossTable) and self._pairs == other._pairs

    def __hash__(self) -> int:
        return hash(self._pairs)


class BatteryTable:
    """Each numeric attribute as a column with a row for each battery. An attribute that is None is NaN here.

    A battery's own flows stop at `min_soc`. Self-discharge need not, so `lowest_soc` is zero for one that has any.
    """

    def __init__(self, batteries: Sequence[BatteryAttributes]) -> None:
        for name in (each.name for each in attributes() if each.type in (float, float | None)):
            setattr(self, name, np.array([getattr(unit, name) for unit in batteries], dtype=float).reshape(-1, 1))
        self.losses = LossTable(batteries)
        self.linear_wear_per_mwh = np.reshape([unit.linear_wear_per_mwh for unit in batteries], (-1, 1))
        self.least_mwh = self.min_soc * self.energy_mwh
        self.most_mwh = self.max_soc * self.energy_mwh
        self.leaks = bool(self.self_discharge_per_day.any())
        self.lowest_soc = np.where(self.self_discharge_per_day > 0, 0.0, self.min_soc)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Floats: ...

    def kept(self, hours: Floats | float) -> Floats:
        """The share of each one's stored energy that self-discharge leaves after so many hours."""
        return (1 - self.self_discharge_per_day) ** (hours / 24)

    def moves_along(self, path: Floats, hours: Floats | float) -> Floats:
        """The `soc_moves` that give a path of states of charge, which begins with the opening ones."""
        return path[:, 1:] - self.kept(hours) * path[:, :-1]

    def soc_moves(self, mw: Floats, hours: Floats | float) -> Floats:
        """The change in state of charge that a schedule's flows make in each interval, after any self-discharge."""
        discharge_mw = np.maximum(mw, 0.0)
        rise_mwh: Floats = self.losses.rise(charge_mw=discharge_mw - mw, discharge_mw=discharge_mw, hours=hours)
        return rise_mwh / self.energy_mwh

    def output_mw(self, soc_moves: Floats, hours: Floats | float) -> Floats:
        """The schedule that makes these `soc_moves`."""
        fall_mw = soc_moves * self.energy_mwh / -hours
        return np.where(fall_mw > 0, self.losses.delivered(fall_mw), self.losses.bought(fall_mw))

    def burning(self, charge_mw: Floats, discharge_mw: Floats) -> Flags:
        """Where a battery charges and discharges at once, and so wastes energy in its losses."""
        both_mw = np.minimum(charge_mw, discharge_mw)
        if not (is_both := both_mw > 1e-8 * self.energy_mwh).any():
            return is_both
        rise_mwh: Floats = self.losses.rise(charge_mw=both_mw, discharge_mw=both_mw, hours=1.0)
        return rise_mwh < -1e-8 * self.energy_mwh
