"""The header and the events of a trace. They are all that leaves a run.

Times are ISO 8601 local times with their UTC offset. Power is in MW, energy in MWh, money in $ and
energy prices in $/MWh. Storage output is positive when it discharges, and a state of charge is a
fraction of the unit's capacity at the end of an interval. Mappings go by unit name.
"""

from typing import Any, Literal

from msgspec import Struct, field

FORMAT = "twosettle-trace"
VERSION = 2

Market = Literal["day_ahead", "real_time"]
Limit = Literal["max", "min", "ramp_up", "ramp_down", "power", "stage", "full", "empty", "pattern", "held"]


class GeneratorInfo(Struct, tag="generator", tag_field="kind"):
    """A generator's true limits and costs.

    An hour at output g costs the area under its marginal cost. That is `marginal_cost`, or where there
    are `steps` (up to MW, price) the price of the step that g is on, plus `marginal_cost_slope` times g.
    The last step goes on without end.
    """

    name: str
    renewable: bool
    max_mw: float
    min_mw: float
    marginal_cost: float
    marginal_cost_slope: float
    steps: list[tuple[float, float]]
    ramp_mw_per_hour: float | None


class StorageInfo(Struct, tag="storage", tag_field="kind"):
    """A battery's true limits and costs. A half-cycle of depth v wears it by `wear_coefficient` v²/2."""

    name: str
    energy_mwh: float
    discharge_mw: float
    charge_mw: float
    initial_soc: float
    min_soc: float
    max_soc: float
    charge_efficiency: float
    discharge_efficiency: float
    wear_coefficient: float
    capital_cost: float


class ForecastIssue(Struct, omit_defaults=True):
    """A forecast from interval `first` on.

    It is known from the time when it was `published`, or else from the gate closure for `day`, or else always.
    """

    day: str | None
    first: int
    mw: list[float]
    published: str | None = None


class InputSeries(Struct):
    """An input before any injection, one value an interval, and what the reader understood of it."""

    actual_mw: list[float]
    issues: list[ForecastIssue]
    facts: dict[str, str | list[str]]


class Header(Struct, tag="header", kw_only=True):
    """The first line of a trace: enough to read it, audit it and run it again.

    `currency` labels all money. `power_scale` and `price_scale` are powers of ten by which tolerances grow or
    shrink with the market's size. `notes` are on how the scenario was put together, and `warnings` are the doubts
    that were known before it ran. Without `batteries_rebid`, the mechanism may keep them from serving load.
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
    storage_pay: Literal["cycle", "energy"]
    stage_limits: bool
    price_cap: float
    price_floor: float
    units: list[GeneratorInfo | StorageInfo]
    scenario: dict[str, Any]
    demand: InputSeries
    renewables: dict[str, InputSeries]
    currency: str = "$"
    power_scale: float = 1.0
    price_scale: float = 1.0
    batteries_rebid: bool = True
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.version == 1:
            self.batteries_rebid = self.mechanism != "hold"

    @property
    def generators(self) -> list[GeneratorInfo]:
        return [unit for unit in self.units if isinstance(unit, GeneratorInfo)]

    @property
    def storage(self) -> list[StorageInfo]:
        return [unit for unit in self.units if isinstance(unit, StorageInfo)]


class Injected(Struct, tag="injected"):
    """A what-if came into play: a surprise began, its notice was given, or a forecast was bent.

    It acts on `target` ("actual", "forecast" or a unit's name) from `start` until `end`. `spec` holds its
    scenario keys and `text` its short form. A `live` one was typed during the run, at `time`.
    """

    time: str
    target: str
    start: str
    end: str
    text: str
    live: bool
    spec: dict[str, Any]


class GateClosed(Struct, tag="gate_closed"):
    """Bidding closed for the day-ahead market of `day`."""

    time: str
    day: str


class ForecastUpdated(Struct, tag="forecast_updated"):
    """The demand that a market is about to clear, one value for each of its intervals.

    In real time the first value is the actual, and `error_mw` is that less its newest forecast.
    """

    time: str
    market: Market
    demand_mw: list[float]
    error_mw: float | None = None


class Bid(Struct, tag="bid", omit_defaults=True):
    """A unit's bid. `slope` is the inverse of the paper's α or β, so that zero is a flat offer.

    - `supply`: the price at output g is `price` (or that of the step in `steps`) plus `slope` times g.
    - `power`: a battery's price at output u is `slope` times u.
    - `cycle`: a battery's price for a half-cycle is `slope` times its depth.

    `max_mw` and `max_charge_mw` are what it offers in the first interval.
    """

    time: str
    market: Market
    unit: str
    form: Literal["supply", "power", "cycle"]
    slope: float
    max_mw: float
    price: float | None = None
    steps: list[tuple[float, float]] | None = None
    max_charge_mw: float | None = None


class CycleAward(Struct):
    """A battery's half-cycles on the binding day, deepest first, and what they are worth.

    `prices` are in $ for a unit of depth, `prices_per_mwh` the same over the unit's capacity. `cycle_pay`
    is prices times depths, and `energy_value` the schedule at energy prices. `limits` bound on that day.
    """

    start_soc: float
    depths: list[float]
    prices: list[float]
    prices_per_mwh: list[float]
    cycle_pay: float
    energy_value: float
    limits: list[Limit]


class DayAheadCleared(Struct, tag="day_ahead_cleared"):
    """Hourly schedules from `start`. The first `binding_hours` are `day` and bind; the rest advise.

    `uniform` says whether all batteries got the same cycle prices per MWh; if not, `why_not_uniform` names
    the limits that bound. `layers` is the number of half-cycles that the clearing had room for.
    """

    time: str
    day: str
    start: str
    binding_hours: int
    demand_mw: list[float]
    price: list[float]
    unserved_mw: list[float]
    surplus_mw: list[float]
    mw: dict[str, list[float]]
    soc: dict[str, list[float]]
    cycles: dict[str, CycleAward]
    uniform: bool
    why_not_uniform: str | None
    layers: int


class Advisory(Struct):
    """The rest of a real-time window, rounded to three decimals (states of charge to five).

    Its intervals follow the binding one without a gap, each `hours` long.
    """

    hours: list[float]
    demand_mw: list[float]
    price: list[float]
    mw: dict[str, list[float]]
    soc: dict[str, list[float]]


class Rounds(Struct):
    """How an `unaware` clearing went: prices are `omega` times the imbalance, and units take `shares` of it.

    `outcome` is `balanced` if there was no imbalance, and `fallback` if no shares could cover it, so that the
    binding interval cleared alone. In both `omega` is null and `shares` is empty.
    """

    outcome: Literal["converged", "balanced", "fallback"]
    count: int
    omega: float | None
    shares: dict[str, float]


class RealTimeCleared(Struct, tag="real_time_cleared", omit_defaults=True):
    """The binding interval that starts at `time`.

    `forecast_mw`, `da_price` and `da_mw` are what the day-ahead market cleared for it. `available_mw` is what
    a unit could give after outages and weather (a battery's charge rating falls in proportion). `limits` has
    the units that a limit holds. `price_setters` are the units free to move at the price: none if the cap,
    the floor or another interval sets it. `profit` is each unit's total so far, with a day's cycle pay
    spread evenly over the day and wear counted as if the run ended here.
    """

    time: str
    hours: float
    forecast_mw: float
    actual_mw: float
    da_price: float
    rt_price: float
    unserved_mw: float
    surplus_mw: float
    da_mw: dict[str, float]
    mw: dict[str, float]
    soc: dict[str, float]
    available_mw: dict[str, float]
    limits: dict[str, Limit]
    price_setters: list[str]
    profit: dict[str, float]
    advisory: Advisory
    rounds: Rounds | None = None


class CycleClosed(Struct, tag="cycle_closed"):
    """The interval that starts at `time` closed a full cycle, which is two `half_cycles`.

    When the run ends, each range still open is reported as one half-cycle. `cost` is the wear of them all.
    """

    time: str
    unit: str
    depth: float
    half_cycles: int
    cost: float


class Account(Struct, omit_defaults=True):
    """One unit's money. `cost` is its true running cost or wear, and `output_mwh` what it generated or
    discharged. The fields from `final_soc` on are for batteries; `life_used` is wear over capital cost.
    """

    da_revenue: float
    rt_revenue: float
    cost: float
    profit: float
    output_mwh: float
    curtailed_mwh: float | None = None
    final_soc: float | None = None
    cycle_pay: float | None = None
    energy_value: float | None = None
    equivalent_full_cycles: float | None = None
    life_used: float | None = None


class Books(Struct):
    """Everyone's money over a day or a run. The operator's surplus is load's payment less all revenue."""

    social_cost: float
    load_payment: float
    operator_surplus: float
    served_mwh: float
    unserved_mwh: float
    surplus_mwh: float
    units: dict[str, Account]


class DaySettled(Struct, tag="day_settled"):
    """The books of `day`, closed at the midnight that ends it."""

    time: str
    day: str
    books: Books


class RunEnded(Struct, tag="run_ended"):
    """The last event of a finished run, with the books of all its days."""

    time: str
    books: Books


class RunFailed(Struct, tag="run_failed"):
    """The last event of a run that a solver or a strategy stopped."""

    time: str
    message: str


Event = (
    Injected
    | GateClosed
    | ForecastUpdated
    | Bid
    | DayAheadCleared
    | RealTimeCleared
    | CycleClosed
    | DaySettled
    | RunEnded
    | RunFailed
)
