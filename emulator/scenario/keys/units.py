"""The scenario keys of units, and the fleet that a scenario gets when it lists none."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, JsonValue, create_model, model_validator

from clearing.battery import WEAR_PER_CAPITAL, attributes
from clearing.bids.bid import BidError
from clearing.bids.sides import checked_sides
from clearing.bids.supply import MOST_STEPS
from clearing.defaults import DEFAULT_ENERGY_MWH, DEFAULT_POWER_MW
from emulator.data.source import PriceForecastKeys, PriceKeys, Source
from emulator.scenario.keys.network import BusName
from emulator.validation import Keys, Label, NotNegative, Number, Positive
from participants import Battery, FlexibleLoad, Generator, VirtualTrader
from traces.header import NO_LIMIT_MW


def _free_name(name: str) -> str:
    if name in ("actual", "forecast") or not name.strip():
        raise ValueError(f"a unit cannot be named {name!r}; 'actual' and 'forecast' are targets of injections")
    return name


Efficiency = Annotated[Number, Field(ge=0.01, le=1)]
Size = Annotated[Number, Field(ge=1e-3)]
Hours = Annotated[NotNegative, Field(le=1000)]
COMMITMENT = ("start_cost", "min_up_hours", "min_down_hours", "initially_on", "fast_start")


class UnitKeys(Keys):
    name: Annotated[Label, AfterValidator(_free_name)] = Field(
        description="The unit's name, which no other unit may have. It cannot be `actual` or `forecast`."
    )
    bus: BusName | None = Field(
        default=None,
        description="The bus that it is connected to. On a network of several buses, every unit needs one.",
    )
    strategy: Label = Field(
        default="truthful", description="How it bids: the name of a built-in strategy, or one of your own."
    )
    strategy_options: dict[str, JsonValue] = Field(default_factory=dict, description="The arguments of that strategy.")


class GeneratorKeys(UnitKeys):
    max_mw: NotNegative | None = Field(
        default=None, description="Its capacity. It is required unless there are `steps`, whose last one gives it."
    )
    min_mw: NotNegative = Field(default=0, description="Its minimum output while it is on.")
    marginal_cost: Number | None = Field(
        default=None, description="Its marginal cost at zero output, in $/MWh. Give this or `steps`."
    )
    marginal_cost_slope: NotNegative = Field(
        default=0, description="The rise in marginal cost for each MW of output, in $/MWh."
    )
    steps: tuple[tuple[Positive, Number], ...] = Field(
        default=(),
        description="A stepped offer. `[[100, 20], [150, 35]]` is 20 $/MWh up to 100 MW, and then 35 up to 150 MW.",
    )
    ramp_mw_per_hour: Positive | None = Field(
        default=None, description="Its ramp limit, both up and down. By default it has none."
    )
    fuel: Label | None = Field(default=None, description="A label by which many units are grouped.")
    committable: bool = Field(
        default=False, description="Whether the market turns it on and off. Otherwise it is always on."
    )
    start_cost: NotNegative = Field(default=0, description="The cost of each start, in $. It needs `committable`.")
    no_load_cost: Number = Field(default=0, description="The cost of each hour that it is on, in $.")
    min_up_hours: Hours = Field(
        default=0, description="How long it must stay on after a start. It needs `committable`."
    )
    min_down_hours: Hours = Field(
        default=0, description="How long it must stay off after a stop. It needs `committable`."
    )
    initially_on: bool = Field(
        default=True,
        description="Whether it is on before the run. Either way it is free to change at once. It needs `committable`.",
    )
    fast_start: bool = Field(
        default=False, description="Whether the real-time market may start it. It needs `committable`."
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if len(self.steps) > MOST_STEPS:
            raise ValueError(f"{len(self.steps):,} steps are more than the limit of {MOST_STEPS:,}")
        if self.steps:
            if self.marginal_cost is not None:
                raise ValueError("give marginal_cost or steps, but not both")
            if any(mw <= before or price < cheaper for (before, cheaper), (mw, price) in pairwise(self.steps)):
                raise ValueError("steps are [up to MW, price]: the MW must rise and the prices must not fall")
            if self.max_mw not in (None, self.steps[-1][0]):
                raise ValueError(f"the last of the steps must end at max_mw, {self.max_mw:g}")
        elif self.max_mw is None or self.marginal_cost is None:
            raise ValueError(f"{'max_mw' if self.max_mw is None else 'marginal_cost'} is missing")
        if self.min_mw > (max_mw := self.build().max_mw):
            raise ValueError(f"min_mw, {self.min_mw:g}, is above max_mw, {max_mw:g}")
        for key in () if self.committable else COMMITMENT:
            if getattr(self, key) != GeneratorKeys.model_fields[key].default:
                raise ValueError(f"{key} means nothing to a generator that is always on. Set committable = true")
        return self

    def build(self) -> Generator:
        steps = self.steps or [(self.max_mw or 0.0, self.marginal_cost or 0.0)]
        return Generator(
            name=self.name,
            renewable=False,
            max_mw=steps[-1][0],
            min_mw=self.min_mw,
            marginal_cost=steps[0][1],
            marginal_cost_slope=self.marginal_cost_slope,
            steps=self.steps,
            ramp_mw_per_hour=self.ramp_mw_per_hour,
            bus=self.bus,
            fuel=self.fuel,
            committable=self.committable,
            no_load_cost=self.no_load_cost,
            **{key: getattr(self, key) for key in COMMITMENT},
        )


class RenewableKeys(UnitKeys, Source):
    max_mw: Size = Field(description="Its nameplate capacity. Its series are clipped to lie between zero and this.")
    marginal_cost: Number = Field(
        default=0, description="Its offer, in $/MWh. It is curtailed when the price would otherwise go lower."
    )
    fuel: Label | None = Field(default=None, description="A label by which many units are grouped.")
    curtailable: bool = Field(
        default=True, description="Whether it can be curtailed. If not, the market must take all that is available."
    )

    def build(self) -> Generator:
        return Generator(
            name=self.name,
            renewable=True,
            max_mw=self.max_mw,
            min_mw=0.0 if self.curtailable else self.max_mw,
            marginal_cost=self.marginal_cost,
            marginal_cost_slope=0.0,
            steps=(),
            ramp_mw_per_hour=None,
            bus=self.bus,
            fuel=self.fuel,
        )


class FlexibleLoadKeys(UnitKeys):
    steps: tuple[tuple[Size, Number], ...] = Field(
        description="What it will pay. `[[30, 90], [50, 40]]` is 90 $/MWh for the first 30 MW, and 40 for the next 20 "
        "MW. Values must not rise, and must be under the price cap."
    )
    value_slope: NotNegative = Field(
        default=0, description="The fall in that value for each MW that it takes, in $/MWh."
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not 0 < len(self.steps) <= MOST_STEPS:
            raise ValueError(f"it has {len(self.steps):,} steps, and needs from 1 to {MOST_STEPS:,}")
        if any(mw <= before or value > higher for (before, higher), (mw, value) in pairwise(self.steps)):
            raise ValueError("steps are [up to MW, value]: the MW must rise and the values must not")
        return self

    def build(self) -> FlexibleLoad:
        return FlexibleLoad(name=self.name, steps=self.steps, value_slope=self.value_slope, bus=self.bus)


class VirtualKeys(UnitKeys):
    max_mw: Size | None = Field(
        default=None,
        description="The most that it buys or sells in a period. Without steps, it bids all of this at the real-time "
        "price that it expects from earlier days.",
    )
    buy: tuple[tuple[Size, Number], ...] = Field(
        default=(),
        description="Fixed steps to buy. `[[60, 50], [100, 40]]` buys 60 MW while the day-ahead price is under 50 "
        "$/MWh, and 40 MW more under 40.",
    )
    sell: tuple[tuple[Size, Number], ...] = Field(
        default=(), description="Fixed steps to sell. Their prices must not fall, or be under any at which it buys."
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.max_mw is None and not (self.buy or self.sell):
            raise ValueError("give max_mw, or steps to buy or to sell")
        try:
            checked_sides({"sell": self.sell, "buy": self.buy}, count=1)
        except BidError as error:
            raise ValueError(f"it {error}") from None
        return self

    def build(self) -> VirtualTrader:
        max_mw = self.max_mw or max(mw for mw, _ in (*self.buy, *self.sell))
        return VirtualTrader(name=self.name, max_mw=max_mw, buy=self.buy, sell=self.sell, bus=self.bus)


def _declared_keys() -> dict[str, Any]:
    """A key for each attribute of a battery that `clearing/battery.py` marks as one, in the same order."""
    keys: dict[str, Any] = {}
    for attribute in attributes():
        if key := attribute.key:
            number = Annotated[Number, Field(ge=key.ge, gt=key.gt, le=key.le, lt=key.lt)]
            default = attribute.default if key.default is None else key.default
            field = Field(default=default, description=key.description)
            keys[attribute.name] = (number | None if default is None else number), field
        if attribute.name == "discharge_efficiency":
            description = (
                "The efficiency of a round trip, in place of the two above. Each is then its square root. On given "
                "prices it is 0.87 for a battery that has none of the three."
            )
            keys["round_trip_efficiency"] = Efficiency | None, Field(default=None, description=description)
    return keys


class _StorageSizes(UnitKeys):
    """The keys from which a battery's size and capital cost are worked out."""

    energy_mwh: Size = Field(description="Its energy capacity.")
    power_mw: Size | None = Field(
        default=None,
        description="Its power rating in both directions, measured at the grid. By default it is a quarter of "
        "`energy_mwh`.",
    )
    discharge_mw: Size | None = Field(
        default=None, description="Its rating when it discharges. By default it is `power_mw`."
    )
    charge_mw: Size | None = Field(default=None, description="Its rating when it charges. By default it is `power_mw`.")
    capital_cost_per_kwh: NotNegative = Field(
        default=150, description="The cost of replacing its cells, in $/kWh, which sets the cost of wear."
    )

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


if TYPE_CHECKING:
    _StorageFields = _StorageSizes
else:
    _StorageFields = create_model("_StorageFields", __base__=_StorageSizes, **_declared_keys())


class StorageKeys(_StorageFields):
    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.round_trip_efficiency and {"charge_efficiency", "discharge_efficiency"} & self.model_fields_set:
            raise ValueError("give round_trip_efficiency, or charge_efficiency and discharge_efficiency, but not both")
        if self.min_soc >= self.max_soc:
            raise ValueError(f"min_soc, {self.min_soc:g}, must be below max_soc, {self.max_soc:g}")
        if not self.min_soc <= self.initial_soc <= self.max_soc:
            raise ValueError(
                f"initial_soc, {self.initial_soc:g}, must be from min_soc, {self.min_soc:g}, "
                f"to max_soc, {self.max_soc:g}"
            )
        life = self.cycle_life or 1 / WEAR_PER_CAPITAL
        at_half_depth = self.cycle_life_half_depth
        if at_half_depth is not None and not 2 * life <= at_half_depth <= 4 * life:
            raise ValueError(
                f"cycle_life_half_depth, {at_half_depth:g}, must be from 2 to 4 times cycle_life, "
                f"which is {'' if self.cycle_life else 'by default '}{life:.6g}"
            )
        return self

    def build(self) -> Battery:
        power_mw = self.power_mw or self.energy_mwh / 4
        each_way = (self.round_trip_efficiency or 1.0) ** 0.5
        declared = {attribute.name: getattr(self, attribute.name) for attribute in attributes() if attribute.key}
        for efficiency in ("charge_efficiency", "discharge_efficiency"):
            declared[efficiency] *= each_way
        return Battery(
            name=self.name,
            bus=self.bus,
            energy_mwh=self.energy_mwh,
            discharge_mw=self.discharge_mw or power_mw,
            charge_mw=self.charge_mw or power_mw,
            capital_cost=1000 * self.capital_cost_per_kwh * self.energy_mwh,
            **declared,
        )


class GridKeys(PriceKeys):
    """The table [prices], which adds the rest of the world as a unit."""

    impact_per_mw: NotNegative = Field(
        default=0, description="The rise in the price for each MW bought from the grid, in $/MWh."
    )
    max_mw: Size | None = Field(
        default=None, description="The limit of the grid connection in each direction. By default it has none."
    )
    import_mw: NotNegative | None = Field(
        default=None, description="The limit on buying from the grid. By default it is `max_mw`."
    )
    export_mw: NotNegative | None = Field(
        default=None,
        description="The limit on selling to the grid. By default it is `max_mw`. An outage cuts both limits by the "
        "same share.",
    )
    bus: BusName | None = Field(default=None, description="The bus at which the grid joins a network.")
    published_late: bool | None = Field(
        default=None,
        description="Whether a real-time price comes out only after its interval, so that units are dispatched on a "
        "forecast of it. By default it does for the imbalance prices of reBAP and eSett.",
    )
    day_ahead_forecast: PriceForecastKeys | None = Field(
        default=None, description="Your own forecast of the day-ahead prices, as a source or a table of data keys."
    )
    real_time_forecast: PriceForecastKeys | None = Field(
        default=None, description="Your own forecast of the real-time prices, likewise."
    )

    name: ClassVar[str] = "grid"
    strategy: ClassVar[str] = "truthful"
    strategy_options: ClassVar[dict[str, JsonValue]] = {}

    @property
    def forecasts(self) -> dict[str, PriceForecastKeys]:
        """The user's forecasts, by market."""
        given = {"day_ahead": self.day_ahead_forecast, "real_time": self.real_time_forecast}
        return {market: keys for market, keys in given.items() if keys}

    def build(self) -> Generator:
        import_mw, export_mw = (
            self.max_mw or NO_LIMIT_MW if mw is None else min(mw, NO_LIMIT_MW)
            for mw in (self.import_mw, self.export_mw)
        )
        return Generator(
            name=self.name,
            renewable=False,
            max_mw=import_mw,
            min_mw=0.0 - export_mw,
            marginal_cost=0.0,
            marginal_cost_slope=self.impact_per_mw,
            steps=(),
            ramp_mw_per_hour=None,
            bus=self.bus,
            grid=True,
        )


KINDS: dict[str, type[UnitKeys]] = {
    "generator": GeneratorKeys,
    "renewable": RenewableKeys,
    "flexible_load": FlexibleLoadKeys,
    "virtual": VirtualKeys,
    "storage": StorageKeys,
}


DEFAULT_BATTERY = {"name": "battery", "energy_mwh": DEFAULT_ENERGY_MWH, "power_mw": DEFAULT_POWER_MW}
"""What trades at given prices when the scenario lists no unit."""


def default_fleet(peak_mw: float) -> dict[str, list[dict[str, Any]]]:
    """Four generators with 50% more capacity than the forecast's peak, and two unlike batteries.

    Prices run from about $25 at night to $60 at the peak, and steeply beyond it.
    """

    def rounded(value: float) -> float:
        return float(f"{value:.3g}")

    def generator(name: str, share: float, cheapest: float, dearest: float) -> dict[str, Any]:
        mw = rounded(share * peak_mw)
        slope = rounded((dearest - cheapest) / mw)
        return {"name": name, "max_mw": mw, "marginal_cost": cheapest, "marginal_cost_slope": slope}

    def battery(name: str, share: float, hours: float, cost: float, efficiency: float) -> dict[str, Any]:
        energy = rounded(share * peak_mw)
        keys = {"name": name, "energy_mwh": energy, "power_mw": energy / hours, "capital_cost_per_kwh": cost}
        return keys | {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}

    return {
        "generator": [
            generator("baseload", 0.40, 8, 18),
            generator("gas", 0.45, 16, 42),
            generator("steam", 0.25, 36, 70),
            generator("peaker", 0.40, 62, 220),
        ],
        "storage": [
            battery("big_battery", 0.4, 4, 50, 0.95) | {"initial_soc": 0.9},
            battery("fast_battery", 0.1, 1, 120, 0.98),
        ],
    }
