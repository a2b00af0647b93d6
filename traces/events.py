"""The header and the events of a trace. They are all that leaves a run.

Times are ISO 8601 local times with their UTC offset. Power is in MW, energy in MWh, money in $ and
energy prices in $/MWh. Storage output is positive when it discharges, and a state of charge is a
fraction of the unit's capacity at the end of an interval. Mappings go by unit name.
"""

from typing import Any, Literal

from msgspec import Struct, field

from traces.header import BusInfo as BusInfo
from traces.header import FlexibleLoadInfo as FlexibleLoadInfo
from traces.header import ForecastIssue as ForecastIssue
from traces.header import GeneratorInfo as GeneratorInfo
from traces.header import Header as Header
from traces.header import InputSeries as InputSeries
from traces.header import LineInfo as LineInfo
from traces.header import ReserveInfo as ReserveInfo
from traces.header import StorageInfo as StorageInfo

Market = Literal["day_ahead", "real_time"]
Limit = Literal[
    "max",
    "min",
    "ramp_up",
    "ramp_down",
    "power",
    "stage",
    "full",
    "empty",
    "pattern",
    "held",
    "cycles",
    "off",
    "reserve",
    "step",
    "closed_out",
]

Watched = list[str | tuple[str, str]]
"""Limits that have joined the program: a line's own, or a pair of a line and a lost one."""

Terms = dict[str, list[float]]
"""Each unit's price in one binding interval, split into terms that add up to it. Lists go by the header's units.

A term that is zero for every unit is left out. docs/reference/trace.md says what each one means.
"""


class Injected(Struct, tag="injected", omit_defaults=True):
    """A what-if came into play: a surprise began, its notice was given, or a forecast was changed.

    It acts on `target` ("actual", "forecast" or a unit's name) from `start` until `end`. `spec` holds its
    scenario keys and `text` its short form. A `live` one was typed during the run, at `time`. If the target is a
    fuel or "all", `units` names the units that it reaches. One that resamples is recorded at the first gate, with the
    `errors` in MW that it drew for each interval of the run, under "demand", "demand.ZONE" or "renewable.NAME".
    """

    time: str
    target: str
    start: str
    end: str
    text: str
    live: bool
    spec: dict[str, Any]
    units: list[str] = field(default_factory=list)
    errors: dict[str, list[float]] = field(default_factory=dict)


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
    """A unit's whole bid, as it entered one clearing.

    `slope` is the inverse of the paper's α or β, so that zero is a flat offer.

    - `supply`: the price at output g is `price` (or that of the step in `steps`) plus `slope` times g.
    - `power`: a battery's price at output u is `slope` times u.
    - `cycle`: a battery's price for a half-cycle is `slope` times its depth.
    - `demand`: a flexible load would pay the price of the step in `steps`, less `slope` times what it takes.
    - `offer`: a battery's `discharge` and `charge` have a curve of (up to MW, price) for each interval.
    - `segment`: a battery's `values` are pairs of (up to this state of charge, value of a MWh in its cells).
    - `schedule`: a battery's `schedule` has its MW for each period.
    - `virtual`: a trader's `sell` and `buy` have a curve of (up to MW, price) for each period.

    `max_mw` and `max_charge_mw` are what it offers in the first interval. A battery may also ask `cost_per_mwh`
    discharged, and put its own `charge_value` on a MWh left at the window's end. `offered_mw` and `offered_charge_mw`
    have its limit in each interval, if it offered less than it had in any. Versions before 3 lack them.

    In those two lists, and in each list of curves, the last entry holds for all later intervals.
    """

    time: str
    market: Market
    unit: str
    form: Literal["supply", "power", "cycle", "demand", "offer", "segment", "schedule", "virtual"]
    slope: float
    max_mw: float
    price: float | None = None
    steps: list[tuple[float, float]] | None = None
    max_charge_mw: float | None = None
    cost_per_mwh: float = 0.0
    charge_value: float | None = None
    start_cost: float = 0.0
    no_load_cost: float = 0.0
    offered_mw: list[float] | None = None
    offered_charge_mw: list[float] | None = None
    discharge: list[list[tuple[float, float]]] | None = None
    charge: list[list[tuple[float, float]]] | None = None
    values: list[tuple[float, float]] | None = None
    schedule: list[float] | None = None
    sell: list[list[tuple[float, float]]] | None = None
    buy: list[list[tuple[float, float]]] | None = None


def contingency_label(line: str, lost: str) -> str:
    return f"{line}, if {lost} trips"


class Contingency(Struct, frozen=True):
    """The limit on a `line` if the one that is `lost` trips, and hands it this `factor` of its flow."""

    line: str
    lost: str
    factor: float

    @property
    def label(self) -> str:
        return contingency_label(self.line, self.lost)

    def flow_after(self, line_mw: float, lost_mw: float) -> float:
        return round(line_mw + self.factor * lost_mw, 10) + 0.0


class BindingContingency(Contingency, frozen=True):
    """Its `shadow_price` has the sign of the flow that it limits."""

    shadow_price: float


class AdvisedContingency(Contingency, frozen=True):
    """With a `shadow_price` for each advisory interval."""

    shadow_price: list[float]


class NetworkState(Struct, omit_defaults=True, kw_only=True):
    """A network in one binding interval. Lists go by the header's buses or lines, and mappings omit zeros.

    A `shadow_price` is positive where more flow from `from_bus` would save that much, and negative for the other
    way. `limit_share` has the lines whose limits an injection has scaled. Zero is a line that is out of service,
    whose shadow price is the difference between the prices at its ends. `contingencies` has those that bind.
    """

    price: list[float]
    demand_mw: list[float]
    flow_mw: list[float]
    shadow_price: dict[str, float] = field(default_factory=dict)
    unserved_mw: dict[str, float] = field(default_factory=dict)
    surplus_mw: dict[str, float] = field(default_factory=dict)
    limit_share: dict[str, float] = field(default_factory=dict)
    contingencies: list[BindingContingency] = field(default_factory=list)

    @property
    def lines_out(self) -> list[str]:
        return [name for name, share in self.limit_share.items() if share == 0]

    def emergency_mw(self, line: LineInfo, direction: float) -> float:
        """The size of a line's emergency rating in this interval, for a flow of the sign of `direction`."""
        return abs(line.emergency_limits[direction > 0]) * self.limit_share.get(line.name, 1.0)

    @property
    def limit_prices(self) -> dict[str, float]:
        """The shadow price of each limit that binds, under the name of a line in service or a contingency's label."""
        normal = {name: price for name, price in self.shadow_price.items() if self.limit_share.get(name) != 0}
        return normal | {each.label: each.shadow_price for each in self.contingencies}

    @property
    def line_prices(self) -> dict[str, float]:
        """What one more MW on all of a line's limits would save, for each line that has any shadow price."""
        prices = {name: abs(price) for name, price in self.shadow_price.items()}
        for each in self.contingencies:
            prices[each.line] = prices.get(each.line, 0.0) + abs(each.shadow_price)
        return prices


class ReserveState(Struct, omit_defaults=True, kw_only=True):
    """A product in one binding interval. `price` is for a MW held an hour. One that is priced has no requirement."""

    price: float
    requirement_mw: float | None = None
    short_mw: float = 0.0
    awards: dict[str, float] = field(default_factory=dict)

    @property
    def awarded_mw(self) -> float:
        return sum(self.awards.values(), 0.0)


class AdvisoryPrices(Struct, omit_defaults=True, kw_only=True):
    """The price at each bus in the advisory intervals, in a short form that `traces.bus_prices` unfolds.

    It is the `energy_price` of the bus's island, less each line's `shadow_price` times its shift factor at the bus. An
    energy price is listed only for a bus whose own differs from that of the bus before it. The system's price stands
    before the first. Each of the `contingencies` adds its shadow price to its line's, and its factor of that to the
    lost line's.
    """

    energy_price: dict[str, list[float]] = field(default_factory=dict)
    shadow_price: dict[str, list[float]] = field(default_factory=dict)
    contingencies: list[AdvisedContingency] = field(default_factory=list)


class Prices(Struct, omit_defaults=True, kw_only=True):
    """All of a clearing's prices. `price` covers its whole window, and the next four its binding intervals."""

    price: list[float]
    bus_price: list[list[float]] = field(default_factory=list)
    shadow_price: list[dict[str, float]] = field(default_factory=list)
    contingencies: list[list[BindingContingency]] = field(default_factory=list)
    reserve_price: dict[str, list[float]] = field(default_factory=dict)
    advisory_prices: AdvisoryPrices | None = None


class AdvisoryLoads(Struct, omit_defaults=True, kw_only=True):
    """The load that is served at each bus in the advisory intervals, any surplus there, and each line's flow.

    A market without a network is one bus, and has only the first.
    """

    served_mw: list[list[float]]
    surplus_mw: dict[str, list[float]] = field(default_factory=dict)
    flow_mw: list[list[float]] = field(default_factory=list)


class ByUnit(Struct, omit_defaults=True, kw_only=True):
    """Some units' amounts for each MWh of `energy`, and for each MW and hour of their `awards` of each product."""

    energy: dict[str, float] = field(default_factory=dict)
    awards: dict[str, dict[str, float]] = field(default_factory=dict)


class Postings(Struct, omit_defaults=True, kw_only=True):
    """Who was paid, or bore a cost, by account. What is received is positive, and empty accounts are left out.

    `units` has a list for each account that goes by the header's units. `meter` is the cash of a site's owner at the
    given prices. docs/reference/trace.md lists the accounts.
    """

    units: dict[str, list[float]] = field(default_factory=dict)
    load: dict[str, float] = field(default_factory=dict)
    meter: dict[str, float] = field(default_factory=dict)
    congestion_rent: float = 0.0
    line_rent: dict[str, float] = field(default_factory=dict)


class Commitment(Struct, kw_only=True):
    """Whether each committable unit is `on` in each period, as 0 or 1, and the proven relative `gap` of its bid cost.

    `gap_cost` is that gap in money, over both days of the clearing. Versions before 3 lack it.
    """

    on: dict[str, list[int]]
    gap: float
    gap_cost: float | None = None


class CycleAward(Struct, omit_defaults=True):
    """A battery's half-cycles on the binding day, deepest first, and what they are worth.

    `prices` are in $ for a unit of depth, `prices_per_mwh` the same over the unit's capacity. `cycle_pay`
    is prices times depths, and `energy_value` the schedule at energy prices. `limits` bound on that day.
    `own_pay` is what a user's storage payment gave for it, in place of either.
    """

    start_soc: float
    depths: list[float]
    prices: list[float]
    prices_per_mwh: list[float]
    cycle_pay: float
    energy_value: float
    limits: list[Limit]
    own_pay: float | None = None


class DayAheadCleared(Struct, tag="day_ahead_cleared", omit_defaults=True):
    """Schedules for each period from `start`. The first `binding_hours` are `day` and bind; the rest advise.

    `uniform` says whether all batteries got the same cycle prices per MWh; if not, `why_not_uniform` names
    the limits that bound. `layers` is the number of half-cycles that the clearing had room for.

    On a network, `price` is the mean over the buses, weighted by demand. `network` and `reserves` have an entry for
    each binding hour. `watched` has the limits that first had to be enforced in this clearing.

    With `unrefined_price`, a range of prices supported the dispatch somewhere, and the solve that finds the bottom of
    that range failed. The price is then another one from the range.

    `farm_forecast_mw` has the forecast of each wind or solar farm's available power. Versions before 3 lack it.

    Where the prices are relaxed ones, `marginal` has those of the dispatch itself.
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
    grid_price: list[float] | None = None
    network: list[NetworkState] | None = None
    watched: Watched = field(default_factory=list)
    commitment: Commitment | None = None
    reserves: dict[str, list[ReserveState]] = field(default_factory=dict)
    unrefined_price: bool = False
    farm_forecast_mw: dict[str, list[float]] = field(default_factory=dict)
    terms: list[Terms] = field(default_factory=list)
    advisory_prices: AdvisoryPrices | None = None
    marginal: Prices | None = None

    def price_at(self, bus: int, period: int) -> float:
        """The price in a binding period at the bus of this number, or the market's one price without a network."""
        return self.network[period].price[bus] if self.network else self.price[period]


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
    window cleared as it would under `cycle`. In both `omega` is null and `shares` is empty.
    """

    outcome: Literal["converged", "balanced", "fallback"]
    count: int
    omega: float | None
    shares: dict[str, float]


class RealTimeCleared(Struct, tag="real_time_cleared", omit_defaults=True):
    """The binding interval that starts at `time`.

    `forecast_mw`, `da_price` and `da_mw` are what the day-ahead market cleared for it. Where there is no
    such market, `da_price` is null and `da_mw` is zero. `available_mw` is what
    a unit could give after outages and weather (a battery's charge rating falls in proportion). `limits` has
    the units that a limit holds. `price_setters` are the units free to move at the price: none if the cap,
    the floor or another interval sets it. `profit` is each unit's total so far, with a day's cycle pay
    spread evenly over the day and wear counted as if the run ended here. Make-whole payments join it once
    their day is settled.

    `off` has the committable units that are off, and `started` those that real time has just committed, each with
    the number of clock hours that it added. `declined` has the fast-start units that were tried, for a start or to stay
    on, and would not have lowered the cost. The other fields are as a day ahead.

    `advisory_farms_mw` is the power that the window expects the farms of each fuel to have in its advisory intervals.

    Where the given price is published late, the interval clears on a forecast of it, and `price_revision` is what was
    then added to the clearing's price to give `rt_price`.

    `warm_start` says that the solver began where it ended in the window before.

    `own_prices` has the units that a pricing rule settles at another price than their bus's or their product's, and
    `load_prices` has load's at each bus if any of those differs. The next three fields are there for a rule that
    needs them. `backing` is what the charge that backs a battery's reserves adds to its prices. `direction_prices` has
    its bus's price less the worth of its charge, for discharging and for charging, if those differ.
    """

    time: str
    hours: float
    forecast_mw: float
    actual_mw: float
    da_price: float | None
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
    grid_price: float | None = None
    network: NetworkState | None = None
    watched: Watched = field(default_factory=list)
    off: list[str] = field(default_factory=list)
    started: dict[str, int] = field(default_factory=dict)
    reserves: dict[str, ReserveState] = field(default_factory=dict)
    declined: list[str] = field(default_factory=list)
    unrefined_price: bool = False
    farm_forecast_mw: dict[str, float] = field(default_factory=dict)
    advisory_farms_mw: dict[str, list[float]] = field(default_factory=dict)
    price_revision: float = 0.0
    postings: Postings = field(default_factory=Postings)
    terms: Terms = field(default_factory=dict)
    advisory_prices: AdvisoryPrices | None = None
    marginal: Prices | None = None
    own_prices: ByUnit | None = None
    load_prices: list[float] | None = None
    backing: ByUnit | None = None
    direction_prices: dict[str, tuple[float, float]] = field(default_factory=dict)
    advisory_loads: AdvisoryLoads | None = None
    warm_start: bool = False

    @property
    def outcome(self) -> str | None:
        """That of its `rounds`, if it cleared by rounds."""
        return self.rounds.outcome if self.rounds else None

    @property
    def bus_prices(self) -> list[float]:
        """The price at each bus. A market without a network is one bus."""
        return self.network.price if self.network else [self.rt_price]

    def available_from(self, units: list[str]) -> float:
        return sum(self.available_mw[name] for name in units)

    def unit_price(self, unit: str, bus: int) -> float:
        """The price at which a unit settles its energy, given the number of its bus."""
        price = self.bus_prices[bus]
        return self.own_prices.energy.get(unit, price) if self.own_prices else price

    def award_price(self, unit: str, product: str) -> float:
        """The price at which a unit settles its award."""
        price = self.reserves[product].price
        return self.own_prices.awards.get(product, {}).get(unit, price) if self.own_prices else price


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

    The last five are there where they apply. `running_cost` is the part of a battery's `cost` that is not wear.
    `reserve_revenue` and `make_whole` are part of `profit`. A flexible load's `cost` is minus the value of its
    `consumed_mwh`, and its revenues are minus what it paid.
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
    running_cost: float | None = None
    reserve_revenue: float | None = None
    make_whole: float | None = None
    starts: int | None = None
    consumed_mwh: float | None = None

    @property
    def wear(self) -> float:
        """Of a battery."""
        return self.cost - (self.running_cost or 0.0)


class Books(Struct):
    """Everyone's money over a day or a run. The operator's surplus is load's payment less all revenue.

    `day_ahead_cost` is the units' true cost of the binding day-ahead schedules; version 1 lacks it. `line_rent` has
    each line's share of the `congestion_rent`: its shadow price times its flow, settled in two stages as energy is.
    `reserve_cost` is part of the social cost: shortfalls at their shortage prices, less awards at given prices.
    """

    social_cost: float
    load_payment: float
    operator_surplus: float
    served_mwh: float
    unserved_mwh: float
    surplus_mwh: float
    units: dict[str, Account]
    day_ahead_cost: float | None = None
    congestion_rent: float = 0.0
    line_rent: dict[str, float] = field(default_factory=dict)
    reserve_cost: float = 0.0


class DaySettled(Struct, tag="day_settled", omit_defaults=True):
    """The books of `day`, closed at the midnight that ends it. They sum its intervals' `postings`, and its own."""

    time: str
    day: str
    books: Books
    postings: Postings = field(default_factory=Postings)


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
