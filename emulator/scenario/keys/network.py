"""The scenario keys of buses and lines."""

import math
import unicodedata
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from emulator.validation import Keys, Label, Number, Positive
from traces.events import BusInfo, LineInfo

BASE_MVA = 100.0
"""Reactances are per unit on this base. Only a phase shift makes the base matter."""

BusName = Annotated[Label, AfterValidator(lambda name: " ".join(unicodedata.normalize("NFC", name).split()) or name)]
"""A bus is named in several files, so its name's spaces and Unicode form are normalised to make them match."""


class BusKeys(Keys):
    name: BusName
    load_share: Number | None = None
    zone: Label | None = None
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=360)] | None = None

    @property
    def share(self) -> float:
        return float(self.zone is not None) if self.load_share is None else self.load_share

    def build(self) -> BusInfo:
        return BusInfo(
            name=self.name, load_share=self.share, zone=self.zone, latitude=self.latitude, longitude=self.longitude
        )


class LineKeys(Keys):
    model_config = ConfigDict(populate_by_name=True)

    name: Label
    from_bus: BusName = Field(alias="from")
    to_bus: BusName = Field(alias="to")
    reactance: Number | None = None
    shift_degrees: Annotated[Number, Field(ge=-360, le=360)] = 0
    max_mw: Positive | None = None
    min_mw: Annotated[Number, Field(le=0)] | None = None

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
        )
