"""The scenario keys of buses and lines."""

import math
import unicodedata
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from emulator.validation import Keys, Label, Number, Positive
from traces.events import BusInfo, LineInfo

BASE_MVA = 100.0
"""Reactances are per unit on this base. Only a phase shift makes the base matter."""

BusName = Annotated[Label, AfterValidator(lambda name: " ".join(unicodedata.normalize("NFC", name).split()) or name)]
"""A bus is named in several files, so its name's spaces and Unicode form are normalised to make them match."""


def _listed(value: object) -> object:
    """Text may be one line, or several, as a shell leaves `["a","b"]`. "none" lets a sweep vary the key."""
    if isinstance(value, bool | dict):
        raise ValueError('should be "all", "none" or a list of lines')
    if isinstance(value, str) and value.lower() in ("all", "none"):
        return "all" if value.lower() == "all" else None
    if isinstance(value, str):
        names = value[1:-1] if value.startswith("[") and value.endswith("]") else value
        value = [name.strip() for name in names.split(",")]
    if isinstance(value, int | float):
        value = [value]
    if isinstance(value, list | tuple):
        return [str(name) for name in value] or None
    return value


ContingencyList = Annotated[Literal["all"] | tuple[Label, ...] | None, BeforeValidator(_listed)]


class BusKeys(Keys):
    name: BusName = Field(description="The bus's name, which may be a number.")
    load_share: Number | None = Field(
        default=None,
        description="Its demand, as a multiple of its zone's series. By default it is 1 if `zone` is given, and "
        "otherwise 0. Shares may be negative, and need not sum to 1.",
    )
    zone: Label | None = Field(
        default=None,
        description="Which zone of the demand's files it takes. By default it is `demand.zone`. Buses may name "
        "different zones.",
    )
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = Field(
        default=None, description="Its latitude on a map, in degrees."
    )
    longitude: Annotated[Number, Field(ge=-180, le=360)] | None = Field(
        default=None, description="Its longitude on a map, in degrees."
    )

    @property
    def share(self) -> float:
        return float(self.zone is not None) if self.load_share is None else self.load_share

    def build(self) -> BusInfo:
        return BusInfo(
            name=self.name, load_share=self.share, zone=self.zone, latitude=self.latitude, longitude=self.longitude
        )


class LineKeys(Keys):
    model_config = ConfigDict(populate_by_name=True)

    name: Label = Field(description="The line's name.")
    from_bus: BusName = Field(alias="from", description="The bus that a positive flow leaves.")
    to_bus: BusName = Field(alias="to", description="The bus that a positive flow reaches.")
    reactance: Number | None = Field(
        default=None,
        description="Its reactance, per unit on 100 MVA. Only ratios matter unless a line shifts phase, and zero ties "
        "the two buses together. A line without one is controllable, like a DC link or a border between "
        "zones.",
    )
    shift_degrees: Annotated[Number, Field(ge=-360, le=360)] = Field(
        default=0, description="The angle of a phase shifter. It needs a reactance other than zero."
    )
    max_mw: Positive | None = Field(default=None, description="The most that it can carry. By default it has no limit.")
    min_mw: Annotated[Number, Field(le=0)] | None = Field(
        default=None,
        description="The limit in the other direction, as a negative flow. By default it is minus `max_mw`.",
    )
    emergency_mw: Positive | None = Field(
        default=None,
        description="The most that it may carry after a contingency. By default it is `max_mw`. The limit in the other "
        "direction changes in proportion.",
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.name in ("actual", "forecast"):
            raise ValueError(f"a line cannot be named {self.name!r}, which is a target of injections")
        if self.from_bus == self.to_bus:
            raise ValueError(f"it runs from bus {self.from_bus!r} to itself")
        if self.shift_degrees and not self.reactance:
            raise ValueError("shift_degrees needs a reactance other than zero")
        return self

    def build(self) -> LineInfo:
        return LineInfo(
            name=self.name,
            from_bus=self.from_bus,
            to_bus=self.to_bus,
            reactance=self.reactance,
            shift=math.radians(self.shift_degrees) * BASE_MVA,
            max_mw=self.max_mw,
            min_mw=-self.max_mw if self.min_mw is None and self.max_mw is not None else self.min_mw,
            emergency_mw=self.emergency_mw,
        )
