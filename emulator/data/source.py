"""The scenario keys that name a series' files and say how to read them."""

import codecs
import datetime
import os
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from emulator.validation import Keys, Label, NotNegative, Zone
from traces.text import visible

Role = Literal["forecast", "actual"]
ROLES: tuple[Role, Role] = ("forecast", "actual")


def _paths(source: Any) -> Any:
    if isinstance(source, list | tuple) and source:
        return [_paths(part) for part in source]
    if isinstance(source, str | os.PathLike) and os.fspath(source):
        return os.fspath(source)
    if source is None or hasattr(source, "to_csv"):
        return source
    raise ValueError("should be a path, a DataFrame or a list of these")


def _named(source: Any) -> Any:
    if isinstance(source, list):
        return [_named(part) for part in source]
    return None if source is None else visible(source) if isinstance(source, str) else "a DataFrame"


def _known_encoding(name: str) -> str:
    try:
        b"".decode(codecs.lookup(name).name)
    except LookupError:
        raise ValueError(f"unknown encoding {name!r}; try 'cp1250' or 'shift_jis'") from None
    return name


def _unit_among(*names: str) -> BeforeValidator:
    def unit(value: object) -> str | float | None:
        known = {name.casefold(): name for name in names}
        if value is None or (text := str(value).strip().casefold()) in known:
            return None if value is None else known[text]
        with suppress(ValueError):
            if 0 < float(text) <= 1e9:
                return float(text)
        raise ValueError(f"{value!r} should be one of {', '.join(names)}, or a positive number to multiply by")

    return BeforeValidator(unit)


Paths = Annotated[Any, AfterValidator(_paths), PlainSerializer(_named, when_used="json")]
Encoding = Annotated[str, AfterValidator(_known_encoding)]


class DataKeys(Keys):
    """The keys that every kind of series has. docs/reference/data.md explains each."""

    file: Paths = None
    zone: Label | None = None
    sheet: Label | None = None
    time_column: Label | None = None
    stamp_timezone: Zone | None = None
    stamps: Literal["start", "end"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date: datetime.date | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Encoding | None = None
    max_gap_hours: Annotated[NotNegative, Field(le=168)] = 3


class Source(DataKeys):
    """The files of a quantity in MW, which has a forecast and actuals."""

    forecast: Paths = None
    actual: Paths = None
    forecast_column: Label | None = None
    actual_column: Label | None = None
    unit: Annotated[str | float | None, _unit_among("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh")] = None
    publish_times: Literal["use", "ignore"] | None = None
    make_forecast: Literal["last_week", "seeded"] | None = None
    made_error_percent: Annotated[NotNegative, Field(le=100)] = 5

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.file is not None and (self.forecast is not None or self.actual is not None):
            raise ValueError("give file, or forecast and actual, but not both ways")
        if self.forecast is not None and self.actual is None:
            raise ValueError("forecast needs actual beside it")
        if self.forecast is not None and self.make_forecast:
            raise ValueError("give forecast or make_forecast, but not both")
        return self

    @property
    def has_files(self) -> bool:
        return self.file is not None or self.actual is not None

    def column(self, role: Role) -> str | None:
        return self.forecast_column if role == "forecast" else self.actual_column


class Demand(Source):
    """The `[demand]` table."""

    timezone: Zone | None = None
    allow_negative: bool = False
    synthetic: bool = False
    mw: NotNegative | None = None

    @model_validator(mode="after")
    def _check_flat_or_files(self) -> Self:
        if self.mw is not None and self.has_files:
            raise ValueError("give mw or files, but not both")
        return self

    @property
    def is_given(self) -> bool:
        return self.has_files or self.mw is not None


class PriceKeys(DataKeys):
    """The `[prices]` table, or the prices of a reserve product."""

    day_ahead: Paths = None
    real_time: Paths = None
    day_ahead_column: Label | None = None
    real_time_column: Label | None = None
    unit: Annotated[str | float | None, _unit_among("/MWh", "/kWh")] = None
    timezone: Zone | None = None
    synthetic: bool = False

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.file is not None and (self.day_ahead is not None or self.real_time is not None):
            raise ValueError("give file, or day_ahead and real_time, but not both ways")
        if self.file is None and self.day_ahead is None and self.real_time is None:
            raise ValueError("needs file, or day_ahead and real_time (--da-prices and --rt-prices)")
        return self

    def as_source(self) -> Source:
        """Return these keys as a `Source`, whose forecast is the day-ahead price and whose actual is the real-time
        one.
        """
        keys: dict[str, Any] = {name: getattr(self, name) for name in (*DataKeys.model_fields, "unit")}
        keys |= {"forecast_column": self.day_ahead_column, "actual_column": self.real_time_column}
        return Source.model_construct(forecast=self.day_ahead, actual=self.real_time, **keys)
