"""The scenario keys that say where a series is, and settle what its files leave open."""

import codecs
import datetime
import os
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer, model_validator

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


Paths = Annotated[Any, AfterValidator(_paths), PlainSerializer(_named, when_used="json")]
Encoding = Annotated[str, AfterValidator(_known_encoding)]


class Source(Keys):
    file: Paths = None
    forecast: Paths = None
    actual: Paths = None
    zone: Label | None = None
    sheet: Label | None = None
    time_column: Label | None = None
    forecast_column: Label | None = None
    actual_column: Label | None = None
    stamp_timezone: Zone | None = None
    stamps: Literal["start", "end"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date: datetime.date | None = None
    decimal: Literal[".", ","] | None = None
    unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = None
    encoding: Encoding | None = None
    max_gap_hours: Annotated[NotNegative, Field(le=168)] = 3
    make_forecast: Literal["last_week", "seeded"] | None = None
    made_error_percent: Annotated[NotNegative, Field(le=100)] = 5

    @model_validator(mode="after")
    def _one_way(self) -> Self:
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
    timezone: Zone | None = None
    allow_negative: bool = False
    synthetic: bool = False
