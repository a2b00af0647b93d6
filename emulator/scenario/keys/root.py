"""The keys of a scenario, with their defaults. `make docs` writes them into docs/reference/scenario.md."""

import re
from collections import Counter
from datetime import date, time
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, model_validator

from clearing.mechanisms import MECHANISMS
from emulator import limits
from emulator.data.source import Demand, Paths
from emulator.scenario.keys.finance import FinanceKeys
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.network import BusKeys, ContingencyList, LineKeys
from emulator.scenario.keys.reserves import ReserveKeys
from emulator.scenario.keys.revisions import CheckedErrorByLead
from emulator.scenario.keys.rule_names import FORECAST, MECHANISM, PRICING, RULE_KEYS, STORAGE_PAY, RuleKey
from emulator.scenario.keys.units import (
    FlexibleLoadKeys,
    GeneratorKeys,
    GridKeys,
    RenewableKeys,
    StorageKeys,
    VirtualKeys,
)
from emulator.validation import Keys, Label, Number, Positive, Whole

Options = dict[str, JsonValue] | None


def _clock(value: object) -> object:
    if isinstance(value, str) and (found := re.fullmatch(r"\s*([01]?\d|2[0-3]):([0-5]\d)(:00)?\s*", value)):
        return time(int(found[1]), int(found[2]))
    if isinstance(value, time) and value.tzinfo is None:
        return value
    raise ValueError(f'{value!r} should be a local time of day, such as "05:00"')


def _day(value: object) -> object:
    if isinstance(value, int | float) or (isinstance(value, str) and not re.match(r"\d{4}-\d\d-\d\d", value)):
        raise ValueError(f"should be a date such as 2019-08-01, not {value!r}")
    return value


class MarketKeys(Keys):
    price_cap: Positive | None = Field(
        default=None,
        description="The price of shed load, in $/MWh. By default it is 10,000, or twice the dearest marginal cost or "
        "flexible load's value if that is more.",
    )
    price_floor: Annotated[Number, Field(le=0)] = Field(
        default=-1000, description="The price of surplus power that cannot be avoided, in $/MWh."
    )
    offer_steps: Annotated[Whole, Field(ge=2, le=20)] | None = Field(
        default=None,
        description="The most steps in a battery's offer, on its two sides together. Any more are merged with their "
        "neighbours. By default each side may have ten, or both together in today's ERCOT.",
    )
    pricing: Annotated[str, PRICING.validator()] = Field(
        default="lmp",
        description="Who pays what: marginal prices, each unit's own temporal price, a settlement of every window, or "
        "prices that include start and no-load costs. Given prices take only the first.",
    )
    pricing_options: Options = Field(default=None, description="The arguments of a pricing rule of your own.")
    contingencies: ContingencyList = Field(
        default=None,
        description='`"all"`, or a list of lines. Flows must stay within emergency ratings if any one of them trips. '
        'By default it is `"none"`.',
    )


class DayAheadKeys(Keys):
    gate_closure: Annotated[time, BeforeValidator(_clock)] = Field(
        default=time(5),
        description="The local time, on the day before delivery, at which bids close and the market clears. A "
        "recognised publisher of prices brings its own.",
    )
    horizon_days: Annotated[Whole, Field(ge=1, le=7)] = Field(
        default=2, description="How many days each day-ahead market clears together. Only the first is binding."
    )
    storage_balance: Literal["day", "horizon"] = Field(
        default="day",
        description="Whether a battery ends each day where it began, or only ends the horizon at its `initial_soc`.",
    )
    storage_bids: Literal["cycles", "offers", "schedule"] = Field(
        default="cycles",
        description="What batteries bid: cycle depths, stepped offers to charge and discharge, or a fixed schedule. "
        'On the prices of a market that does not optimise storage, the default is `"schedule"`.',
    )
    storage_pay: Annotated[str, STORAGE_PAY.validator()] = Field(
        default="cycle",
        description='Whether a battery is paid for its cycle depths or for its energy. The default is `"energy"` with '
        "given prices, with bids other than cycles, and where batteries balance over the horizon.",
    )
    storage_pay_options: Options = Field(default=None, description="The arguments of a payment rule of your own.")
    commitment_gap: Annotated[Number, Field(ge=0, le=0.5)] = Field(
        default=0.01,
        description="The MIP gap: the share by which a unit commitment may cost more than the proven lower bound.",
    )
    interval_minutes: Literal[60, 30, 15] | None = Field(
        default=None,
        description="The length of a day-ahead period. By default it is 60, or with given prices as often as they "
        "change. Minimum up and down times stay in hours.",
    )

    @model_validator(mode="before")
    @classmethod
    def _pay_follows_bids(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        carries_charge = str(values.get("storage_balance")).strip().casefold() == "horizon"
        if carries_charge or values.get("storage_bids", "cycles") != "cycles":
            return {"storage_pay": "energy"} | values
        return values

    @model_validator(mode="after")
    def _has_a_cycle_price(self) -> Self:
        for key, priced in (("storage_bids", "cycles"), ("storage_balance", "day")):
            if (value := getattr(self, key)) != priced and self.storage_pay == "cycle":
                raise ValueError(
                    f'with {key} = "{value}" there is no cycle price, so storage_pay cannot be "cycle". '
                    'Set it to "energy", or leave it out'
                )
        return self


class RealTimeKeys(Keys):
    mechanism: Annotated[str, MECHANISM.validator()] = Field(
        default="aware",
        description='How batteries take part in real time. With given prices the default is `"cycle"`, or `"hold"` '
        "where there is no real-time price to trade on.",
    )
    mechanism_options: Options = Field(default=None, description="The arguments of a mechanism of your own.")
    forecast: Annotated[str, FORECAST.validator()] = Field(
        default="persistence",
        description='How the forecast is updated from the latest actual. Its error fades under `"persistence"`, and '
        'is ignored beyond the binding interval under `"binding"`. `"perfect"` knows the actuals, and `"revised"` '
        "closes in on them.",
    )
    error_by_lead: CheckedErrorByLead | None = Field(
        default=None,
        description='For a `"revised"` forecast, pairs of hours ahead and the share of the day-ahead error that is '
        "left then. By default they are `[[1, 0.2], [6, 0.6], [24, 1]]`.",
    )
    error_by_lead_of: dict[Label, CheckedErrorByLead] | None = Field(
        default=None, description="Other such pairs for `demand`, `price`, a fuel or a farm, under its name."
    )
    forecast_options: Options = Field(default=None, description="The arguments of a forecaster of your own.")
    half_life_hours: Positive = Field(
        default=8,
        description="The time in which a persisting forecast error halves. With given prices the default is 2.",
    )
    window_hours: Annotated[Positive, Field(le=168)] = Field(
        default=24, description="How far each real-time clearing looks ahead. It must be a whole number of intervals."
    )
    window_end: Literal["free", "valued"] | None = Field(
        default=None,
        description="Whether energy still stored at the end of the window has a value. By default it has under "
        "`cycle` and under a mechanism of your own. It never has under `offers` or `segments`. Left out, it "
        "follows the day-ahead schedule if batteries balance over the horizon.",
    )
    interval_minutes: Literal[60, 30, 15, 5] = Field(
        default=60,
        description="The length of a real-time interval. It cannot exceed a day-ahead period, and by default equals "
        "one, or is as short as the steps of any given real-time prices.",
    )
    fine_hours: Annotated[Number, Field(ge=0, le=168)] = Field(
        default=1,
        description="How far into the window intervals stay short. From the next day-ahead period on, each is one "
        "period long.",
    )
    stage_limits: bool = Field(
        default=False,
        description="Also limits a battery's real-time adjustment, and not only its total output, to its power rating.",
    )
    rebid_minutes: Annotated[Whole, Field(ge=5, le=1440)] | None = Field(
        default=None,
        description="How long a bid stands under `offers` and `segments`. It is a whole number of intervals, by "
        "default one.",
    )

    @model_validator(mode="after")
    def _whole_intervals(self) -> Self:
        intervals = self.window_hours * 60 / self.interval_minutes
        if intervals < 0.99 or abs(intervals - round(intervals)) > 0.01:
            raise ValueError(f"window_hours must be a whole number of {self.interval_minutes}-minute intervals")
        if (self.rebid_minutes or 0) % self.interval_minutes:
            raise ValueError(f"rebid_minutes must be a whole number of {self.interval_minutes}-minute intervals")
        return self

    @property
    def bids_in_advance(self) -> bool:
        return self.mechanism in MECHANISMS and MECHANISMS[self.mechanism].bids_in_advance

    @property
    def intervals_per_bid(self) -> int:
        """For how many intervals a bid stands, if it is made in advance."""
        return (self.rebid_minutes or self.interval_minutes) // self.interval_minutes

    @property
    def end_rule(self) -> str:
        if self.bids_in_advance:
            return "free"
        return self.window_end or (MECHANISMS[self.mechanism].window_end if self.mechanism in MECHANISMS else "valued")


def _with_defaults(values: dict[str, Any], table: str, **defaults: Any) -> dict[str, Any]:
    """Add keys that a table leaves out. If it is no table at all, it is left for validation to refuse."""
    given = values.get(table, {})
    return values | {table: defaults | given} if isinstance(given, dict) else values


class ScenarioKeys(Keys):
    title: Label | None = Field(
        default=None,
        description="The name shown in the view and in reports. By default it is that of the system, zone or file.",
    )
    start: Annotated[date, BeforeValidator(_day), Field(ge=date(1971, 1, 1), le=date(2200, 1, 1))] | None = Field(
        default=None, description="The first local day. By default it is the first whole day of the data."
    )
    days: Annotated[Whole, Field(ge=1, le=limits.DAYS)] | None = Field(
        default=None, description="The length of the run. By default it runs to the last whole day of the data."
    )
    seed: Annotated[Whole, Field(ge=0, lt=2**62)] = Field(
        default=0, description="The seed of injected noise, made forecasts, synthetic demand and strategies."
    )
    currency: Annotated[Label, Field(max_length=8)] = Field(
        default="$",
        description='The label on all money, such as `"EUR"`. Price files that name a currency set it. Nothing is '
        "converted, not even the defaults.",
    )
    # This key and the next three name files, whose rows join the lists below before validation.
    system: Paths = Field(
        default=None,
        description="A MATPOWER file, or a folder in RTS-GMLC's format, that supplies a whole power system.",
    )
    fleet: None = Field(default=None, exclude=True, description="A CSV file or workbook with a row for each unit.")
    buses: None = Field(default=None, exclude=True, description="A CSV file or workbook with a row for each bus.")
    lines: None = Field(default=None, exclude=True, description="A CSV file or workbook with a row for each line.")
    demand: Demand = Field(default=Demand(), description="The demand and its forecast.")
    prices: GridKeys | None = Field(
        default=None, description="Given prices, at which the market trades with the rest of the world."
    )
    market: MarketKeys = Field(
        default=MarketKeys(), description="The pricing rule, the limits on prices and offers, and the contingencies."
    )
    day_ahead: DayAheadKeys = Field(default=DayAheadKeys(), description="The rules of the day-ahead market.")
    real_time: RealTimeKeys = Field(default=RealTimeKeys(), description="The rules of the real-time market.")
    generator: tuple[GeneratorKeys, ...] = Field(default=(), description="A dispatchable generator.")
    renewable: tuple[RenewableKeys, ...] = Field(default=(), description="A wind or solar farm.")
    flexible_load: tuple[FlexibleLoadKeys, ...] = Field(
        default=(), description="A load that buys only when the price is low enough."
    )
    virtual: tuple[VirtualKeys, ...] = Field(
        default=(), description="A trader that buys or sells a day ahead, and is closed out in real time."
    )
    storage: tuple[StorageKeys, ...] = Field(default=(), description="A battery.")
    bus: tuple[BusKeys, ...] = Field(default=(), description="A bus of the network.")
    line: tuple[LineKeys, ...] = Field(default=(), description="A line between two buses.")
    reserve: tuple[ReserveKeys, ...] = Field(default=(), description="A reserve product.")
    inject: tuple[Injection, ...] = Field(
        default=(), description="A what-if change, such as an outage or a forecast miss."
    )
    finance: FinanceKeys | None = Field(
        default=None, description="The costs and life of a project, which only `twosettle value` uses."
    )

    @model_validator(mode="before")
    @classmethod
    def _defaults_from_other_tables(cls, values: Any) -> Any:
        """Given prices bring other rules, and a real-time interval is by default a day-ahead period."""
        if not isinstance(values, dict):
            return values
        if values.get("prices") is not None:
            values = _with_defaults(values, "real_time", mechanism="cycle", half_life_hours=2)
            values = _with_defaults(values, "day_ahead", storage_pay="energy")
        match values.get("day_ahead"):
            case {"interval_minutes": 60 | 30 | 15 as minutes}:
                return _with_defaults(values, "real_time", interval_minutes=minutes)
        return values

    @model_validator(mode="after")
    def _intervals_fit_in_periods(self) -> Self:
        if (period := self.day_ahead.interval_minutes or 60) < self.real_time.interval_minutes:
            raise ValueError(
                f"real_time.interval_minutes, {self.real_time.interval_minutes}, cannot be longer than "
                f"day_ahead.interval_minutes, {period}"
            )
        return self

    @property
    def intervals_follow_prices(self) -> bool:
        """Whether the length of a real-time interval is left to the given prices, which may shorten it."""
        return self.prices is not None and "interval_minutes" not in self.real_time.model_fields_set

    @property
    def follows_scheduled_charge(self) -> bool:
        """Whether real time values charge by the day-ahead schedules, which see further than its windows."""
        rules = self.real_time
        return self.day_ahead.storage_balance == "horizon" and (rules.bids_in_advance or rules.window_end is None)

    @property
    def end_rule(self) -> str:
        """What the operator does with the charge at a window's end: "free", "valued" or "scheduled"."""
        rules = self.real_time
        return "scheduled" if self.follows_scheduled_charge and not rules.bids_in_advance else rules.end_rule

    @property
    def has_system_demand(self) -> bool:
        """Whether demand is the series of a system."""
        return self.system is not None and not self.demand.is_given

    @property
    def names_demand(self) -> bool:
        """Whether demand comes from files, a flat figure or a system."""
        return self.demand.is_given or self.system is not None

    @property
    def has_demand(self) -> bool:
        """Whether the market has demand. A scenario with given prices has none unless it names some."""
        return self.prices is None or self.names_demand

    @property
    def extensions(self) -> list[str]:
        """The features that it uses beyond the paper's single-zone energy market, in words."""
        present = {
            "given prices": self.prices,
            "a network": self.bus,
            "unit commitment": any(unit.committable for unit in self.generator),
            "reserves": self.reserve,
        }
        return [name for name, has in present.items() if has]

    @property
    def own_rules(self) -> dict[RuleKey, tuple[str, dict[str, JsonValue]]]:
        """The name and the options of each rule that is not built in."""
        own = {}
        for rule_key in RULE_KEYS:
            table = getattr(self, rule_key.table)
            if (name := getattr(table, rule_key.key)) not in rule_key.built_in:
                own[rule_key] = name, getattr(table, f"{rule_key.key}_options") or {}
        return own

    def refusal(self, mechanism: str) -> str | None:
        """Why a mechanism cannot clear this market, if it cannot."""
        if mechanism in MECHANISMS and (reason := MECHANISMS[mechanism].papers_market_only) and self.extensions:
            return f"{mechanism} has no meaning with {' or '.join(self.extensions)}, since {reason}"
        return None

    @model_validator(mode="after")
    def _mechanism_suits(self) -> Self:
        if refusal := self.refusal(self.real_time.mechanism):
            raise ValueError(f"{refusal}. Choose another real_time.mechanism")
        return self

    @model_validator(mode="after")
    def _distinct_and_within_limits(self) -> Self:
        lists = (
            ("units", [unit.name for unit in self.units], limits.UNITS),
            ("buses", [bus.name for bus in self.bus], limits.BUSES),
            ("lines", [line.name for line in self.line], limits.LINES),
            ("reserves", [product.name for product in self.reserve], limits.RESERVES),
        )
        for what, names, limit in lists:
            if len(names) > limit:
                raise ValueError(f"{len(names):,} {what} are more than the limit of {limit:,}")
            for name, count in Counter(names).items():
                if count > 1:
                    raise ValueError(f"{count} {what} have the name {name!r}")
        curves = [unit.steps for unit in self.generator] + [unit.steps for unit in self.flexible_load]
        if (steps := sum(map(len, curves))) > limits.STEPS_IN_ALL:
            raise ValueError(f"the generators have {steps:,} steps, more than the limit of {limits.STEPS_IN_ALL:,}")
        return self

    @property
    def producers(self) -> list[GeneratorKeys | RenewableKeys | GridKeys]:
        """The generators from the cheapest, whatever their order in the file, and then the grid."""
        listed: list[GeneratorKeys | RenewableKeys] = [*self.generator, *self.renewable]
        return [*sorted(listed, key=lambda unit: (unit.build().marginal_cost, unit.name)), *filter(None, [self.prices])]

    @property
    def flexible_loads(self) -> list[FlexibleLoadKeys]:
        return sorted(self.flexible_load, key=lambda unit: unit.name)

    @property
    def traders(self) -> list[VirtualKeys]:
        return sorted(self.virtual, key=lambda unit: unit.name)

    @property
    def batteries(self) -> list[StorageKeys]:
        return sorted(self.storage, key=lambda unit: unit.name)

    @property
    def units(self) -> list[GeneratorKeys | RenewableKeys | GridKeys | FlexibleLoadKeys | VirtualKeys | StorageKeys]:
        return [*self.producers, *self.flexible_loads, *self.traders, *self.batteries]
