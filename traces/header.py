"""The first line of a trace. `traces.events` offers these types too, and its conventions hold here."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, Literal

from msgspec import UNSET, Struct, UnsetType, defstruct, field

from clearing.battery import BatteryAttributes, attributes
from traces.periods import Periods

FORMAT = "twosettle-trace"
VERSION = 4

NO_LIMIT_MW = 1e9
"""The rating of a connection to the grid that has no limit."""
NO_FUEL = "farms"
"""Where farms are grouped by fuel, the name for those that have none."""


class GeneratorInfo(Struct, tag="generator", tag_field="kind", omit_defaults=True):
    """A generator's true limits and costs.

    An hour at output g costs the area under its marginal cost. That is `marginal_cost`, or where there
    are `steps` (up to MW, price) the price of the step that g is on, plus `marginal_cost_slope` times g.
    The last step goes on without end. Each hour that it is on also costs `no_load_cost`: unless it is
    `committable`, that is whenever it has any power available. Each start costs `start_cost`.

    The `grid` is the rest of the world. Its `marginal_cost` is each event's `grid_price`, and it buys down to its
    negative `min_mw`. A renewable whose `min_mw` is its `max_mw` cannot be curtailed.
    """

    name: str
    renewable: bool
    max_mw: float
    min_mw: float
    marginal_cost: float
    marginal_cost_slope: float
    steps: list[tuple[float, float]]
    ramp_mw_per_hour: float | None
    bus: str | None = None
    fuel: str | None = None
    grid: bool = False
    committable: bool = False
    start_cost: float = 0.0
    no_load_cost: float = 0.0
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    initially_on: bool = True
    fast_start: bool = False

    @property
    def rating_mw(self) -> float:
        """The most that it can deliver, before outages and weather. The grid's is its larger limit."""
        return max(self.max_mw, -self.min_mw)

    def rating_towards(self, mw: float) -> float:
        """Its rating in the direction of the output `mw`."""
        return -self.min_mw if self.grid and (mw < 0 or not self.max_mw) else self.max_mw


def _battery_fields() -> Iterator[tuple[Any, ...]]:
    """A field for each of a battery's attributes, and one for its wear coefficient."""
    for each in attributes():
        if each.name == "capital_cost":
            yield "wear_coefficient", float
        yield (each.name, each.type) if each.is_required else (each.name, each.type, each.default)


if TYPE_CHECKING:
    _BatteryFields = BatteryAttributes
else:
    _BatteryFields = defstruct("_BatteryFields", list(_battery_fields()))


class StorageInfo(_BatteryFields, tag="storage", tag_field="kind", omit_defaults=True):  # type: ignore[call-arg]
    """A battery's true limits and costs. A half-cycle of depth v wears it by `wear_coefficient` v²/2.

    With a `cycle_life_half_depth`, that is only a share of its wear, and the rest goes by the energy that it draws.
    Each MWh discharged also costs `cost_per_mwh`. What it draws from its cells in a local day is at most
    `max_cycles_per_day` times its capacity.
    """

    def share_kept(self, hours: float) -> float:
        """The share of its stored energy that self-discharge leaves after so many hours."""
        return self.attributes().kept(hours) if self.self_discharge_per_day else 1.0

    def attributes(self) -> BatteryAttributes:
        """The same battery, with the figures that follow from its fields."""
        return BatteryAttributes(**{each.name: getattr(self, each.name) for each in attributes()})

    @property
    def rating_mw(self) -> float:
        """The most that it can deliver, before outages."""
        return self.discharge_mw

    def rating_towards(self, mw: float) -> float:
        """Its rating in the direction of the output `mw`."""
        return self.discharge_mw if mw > 0 else self.charge_mw


class FlexibleLoadInfo(Struct, tag="flexible_load", tag_field="kind", omit_defaults=True):
    """A unit that buys, and whose output is therefore negative.

    A MWh is worth the price of the step (up to MW, price) that it is on, less `value_slope` times the MW that it takes.
    """

    name: str
    steps: list[tuple[float, float]]
    value_slope: float = 0.0
    bus: str | None = None

    @property
    def rating_mw(self) -> float:
        """The most that it can take, before outages."""
        return self.steps[-1][0]

    def rating_towards(self, mw: float) -> float:
        """Its rating in the direction of the output `mw`."""
        return self.rating_mw


class VirtualInfo(Struct, tag="virtual", tag_field="kind", omit_defaults=True):
    """A trader that has a position a day ahead, and no output. It may have fixed steps (up to MW, price) to bid."""

    name: str
    max_mw: float
    buy: list[tuple[float, float]] = field(default_factory=list)
    sell: list[tuple[float, float]] = field(default_factory=list)
    bus: str | None = None

    @property
    def rating_mw(self) -> float:
        """The most that it may buy or sell."""
        return self.max_mw

    def rating_towards(self, mw: float) -> float:
        """Its rating in the direction of the output `mw`."""
        return self.max_mw


UnitInfo = GeneratorInfo | FlexibleLoadInfo | VirtualInfo | StorageInfo
UNIT_RECORDS: dict[str, type[UnitInfo]] = {
    "generator": GeneratorInfo,
    "flexible_load": FlexibleLoadInfo,
    "virtual": VirtualInfo,
    "storage": StorageInfo,
}
"""The record of each kind of unit."""


class BusInfo(Struct, omit_defaults=True, kw_only=True):
    """Its demand is `load_share` times the header's `zones[zone or ""]`."""

    name: str
    load_share: float = 0.0
    zone: str | None = None
    latitude: float | None = None
    longitude: float | None = None


class LineInfo(Struct, omit_defaults=True, kw_only=True):
    """Its flow from `from_bus` is (θ_from − θ_to − `shift`) / `reactance`, or without a reactance is controllable.

    A reactance of zero gives its two buses the same angle. Angles are in units that make the flow MW. A limit that is
    null is none. `emergency_mw` takes the place of `max_mw` after a contingency.
    """

    name: str
    from_bus: str
    to_bus: str
    reactance: float | None = None
    shift: float = 0.0
    max_mw: float | None = None
    min_mw: float | None = None
    emergency_mw: float | None = None

    @property
    def emergency_limits(self) -> tuple[float, float]:
        """Its least and most flow after a contingency. The limit in the other direction changes in proportion."""
        most = self.emergency_mw or self.max_mw or math.inf
        if self.min_mw is None:
            return -(self.emergency_mw or math.inf), most
        return self.min_mw * (most / self.max_mw if self.max_mw else 1.0), most


class ReserveInfo(Struct, omit_defaults=True, kw_only=True):
    """A product that `units` deliver within `minutes`, and batteries for `hours`.

    A `priced` one has a given `price`, and any other a requirement of `mw` or `percent_of_demand`. Without those,
    its figures are in the header's `reserve_series`.

    No unit holds more than `max_mw`, and all together no more than `volume_mw`. A `firm` product's day-ahead awards
    cannot be changed in real time. Of each award, `deployed_share` is delivered as energy, which is part of the unit's
    output in both markets. If a requirement `must_be_met`, units are committed for it whatever that costs.

    A shortfall costs the prices of the `shortage_steps` (up to MW, price), and beyond them the `shortage_price`. Only
    that last part must be met. For a `ramping` product, the stated requirement is a margin on the change in net load.
    """

    name: str
    direction: Literal["up", "down"]
    minutes: float
    hours: float
    shortage_price: float
    units: list[str]
    priced: bool = False
    mw: float | None = None
    percent_of_demand: float | None = None
    price: float | None = None
    firm: bool = False
    deployed_share: float = 0.0
    max_mw: float | None = None
    volume_mw: float | None = None
    must_be_met: bool = False
    shortage_steps: list[tuple[float, float]] = field(default_factory=list)
    ramping: bool = False

    @property
    def curve_mw(self) -> float:
        """How much of a shortfall the steps price."""
        return self.shortage_steps[-1][0] if self.shortage_steps else 0.0

    def deployed_mw(self, award_mw: float) -> float:
        """The output that is called from an award, which is negative for a downward product."""
        return self.deployed_share * (award_mw if self.direction == "up" else -award_mw)


class ForecastIssue(Struct, omit_defaults=True):
    """A forecast from interval `first` on.

    It is known from the time when it was `published`, or else from the gate closure for `day`, or else always.
    """

    day: str | None
    first: int
    mw: list[float]
    published: str | None = None


class EarlierPrices(Struct):
    """The prices of the `days` just before the run, from which its forecasts or strategies learned.

    Each list divides those days evenly, and its steps may be longer than the run's intervals: one value stands for an
    hour if the price never changes within an hour.
    """

    days: int
    day_ahead: list[float]
    real_time: list[float]


class InputSeries(Struct, omit_defaults=True):
    """An input before any injection, one value an interval, and what the reader understood of it.

    A reserve's given prices may have the `volume_mw` that the whole market bought in each interval. The prices of
    energy may have a user's `forecasts`, of the "day_ahead" market and of the "real_time" one.
    """

    actual_mw: list[float]
    issues: list[ForecastIssue]
    facts: dict[str, str | list[str]]
    history: EarlierPrices | None = None
    volume_mw: list[float] | None = None
    forecasts: dict[str, list[ForecastIssue]] = field(default_factory=dict)


class Header(Struct, tag="header", kw_only=True):
    """The first line of a trace: enough to read it, audit it and run it again.

    `currency` labels all money. `power_scale` and `price_scale` are powers of ten by which tolerances grow or
    shrink with the market's size. `notes` are on how the scenario was put together, and `warnings` are the doubts
    that were known before it ran. Without `batteries_rebid`, the mechanism may keep them from serving load.

    `own_rules` has those of "mechanism", "forecast", "storage_pay" and "pricing" that were a user's code.
    `day_ahead_minutes` is the length of a day-ahead period, and is left out where that is an hour.

    In given `prices`, the actuals are real-time prices and the one issue has the day-ahead ones. Without an
    issue, there is no day-ahead market. On a network, `demand` is the sum over the buses, and `contingencies` names the
    lines that were listed as such, with any whose loss would split it.
    """

    format: str = FORMAT
    version: int = VERSION
    written_by: str
    title: str
    synthetic: bool
    timezone: str
    start: str
    days: int
    intervals: int
    interval_minutes: int
    gate_closure: str
    mechanism: str
    window_end: str
    storage_pay: str
    stage_limits: bool
    price_cap: float
    price_floor: float
    units: list[UnitInfo]
    scenario: dict[str, Any]
    demand: InputSeries
    renewables: dict[str, InputSeries]
    currency: str = "$"
    power_scale: float = 1.0
    price_scale: float = 1.0
    batteries_rebid: bool = True
    prices: InputSeries | None = None
    buses: list[BusInfo] = field(default_factory=list)
    lines: list[LineInfo] = field(default_factory=list)
    contingencies: list[str] = field(default_factory=list)
    zones: dict[str, InputSeries] = field(default_factory=dict)
    reserves: list[ReserveInfo] = field(default_factory=list)
    reserve_series: dict[str, InputSeries] = field(default_factory=dict)
    commitment_gap: float = 0.01
    pricing: str = "lmp"
    own_rules: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    day_ahead_minutes: int | UnsetType = UNSET

    @property
    def periods(self) -> Periods:
        """The day-ahead market's periods."""
        return Periods() if self.day_ahead_minutes is UNSET else Periods(self.day_ahead_minutes)

    @property
    def interval_hours(self) -> float:
        return self.interval_minutes / 60

    @property
    def last_day(self) -> date:
        return date.fromisoformat(self.start) + timedelta(self.days - 1)

    @property
    def demand_mw(self) -> list[float]:
        """The actual demand in each of the run's intervals, before any injection."""
        return self.demand.actual_mw[: self.intervals]

    @property
    def has_day_ahead(self) -> bool:
        """False on real-time prices alone, when the run has no gates and no day-ahead events."""
        return self.prices is None or bool(self.prices.issues)

    @property
    def has_terms(self) -> bool:
        """Whether its clearings record the terms of each unit's price, which older versions did not."""
        return self.version >= 4

    @property
    def grid(self) -> str | None:
        """The name of the unit that stands for the rest of the world, if the run is on given prices."""
        return next((unit.name for unit in self.generators if unit.grid), None)

    @property
    def names(self) -> list[str]:
        """The names of all the units."""
        return [unit.name for unit in self.units]

    @property
    def own_units(self) -> list[str]:
        """The names of all the units but the grid."""
        grid = self.grid
        return [unit.name for unit in self.units if unit.name != grid]

    @property
    def unit_buses(self) -> dict[str, int]:
        """The number of each unit's bus, which is 0 without a network."""
        rows = {bus.name: row for row, bus in enumerate(self.buses)}
        return {unit.name: rows.get(unit.bus or "", 0) for unit in self.units}

    @property
    def meter(self) -> str | None:
        """The grid's name, if the run is on given prices that no trade moves."""
        return next((unit.name for unit in self.generators if unit.grid and not unit.marginal_cost_slope), None)

    @property
    def storage_bids(self) -> str:
        """The form in which batteries bid a day ahead: "cycles", "offers" or "schedule"."""
        keys = self.scenario.get("day_ahead")
        return str(keys.get("storage_bids", "cycles")) if isinstance(keys, dict) else "cycles"

    @property
    def horizon_days(self) -> int:
        """How many days a day-ahead market clears together, if the forecasts go that far."""
        keys = self.scenario.get("day_ahead")
        days = keys.get("horizon_days") if isinstance(keys, dict) else None
        return days if isinstance(days, int) else 2

    @property
    def carries_charge(self) -> bool:
        """Whether batteries balance over that whole horizon, and not over each day."""
        keys = self.scenario.get("day_ahead")
        return isinstance(keys, dict) and keys.get("storage_balance") == "horizon"

    @property
    def has_cycle_prices(self) -> bool:
        return self.has_day_ahead and self.storage_bids == "cycles" and not self.carries_charge

    @property
    def generators(self) -> list[GeneratorInfo]:
        return [unit for unit in self.units if isinstance(unit, GeneratorInfo)]

    @property
    def farms_by_fuel(self) -> dict[str, list[str]]:
        """The names of the units that have a forecast, by their fuel."""
        farms: dict[str, list[str]] = {}
        for unit in self.generators:
            if unit.name in self.renewables:
                farms.setdefault(unit.fuel or NO_FUEL, []).append(unit.name)
        return farms

    @property
    def has_revised_forecasts(self) -> bool:
        keys = self.scenario.get("real_time")
        return isinstance(keys, dict) and keys.get("forecast") == "revised"

    @property
    def committable(self) -> list[GeneratorInfo]:
        """The generators that the markets turn on and off."""
        return [unit for unit in self.generators if unit.committable]

    @property
    def flexible_loads(self) -> list[FlexibleLoadInfo]:
        return [unit for unit in self.units if isinstance(unit, FlexibleLoadInfo)]

    @property
    def traders(self) -> list[VirtualInfo]:
        return [unit for unit in self.units if isinstance(unit, VirtualInfo)]

    @property
    def storage(self) -> list[StorageInfo]:
        return [unit for unit in self.units if isinstance(unit, StorageInfo)]
