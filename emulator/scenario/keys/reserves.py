"""The scenario keys of reserve products."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emulator.data.source import PriceKeys, Source
from emulator.validation import Label, NotNegative, Positive
from traces.events import ReserveInfo

ONE_MEASURE = "give exactly one of mw, percent_of_demand, a series (file), price and prices"


class ReserveKeys(Source):
    """A reserve product. The keys inherited from `Source` name a series of its requirement, and `prices` its prices."""

    name: Label
    direction: Literal["up", "down"]
    mw: NotNegative | None = None
    percent_of_demand: Annotated[NotNegative, Field(le=1000)] | None = None
    price: NotNegative | None = None
    prices: PriceKeys | None = None
    minutes: Annotated[Positive, Field(le=1440)] = 10
    hours: Annotated[NotNegative, Field(le=24)] = 1
    shortage_price: Positive = 1000
    units: tuple[Label, ...] | None = None
    firm: bool | None = None
    deployed_share: Annotated[NotNegative, Field(le=1)] = 0
    max_mw: NotNegative | None = None

    @property
    def measures(self) -> int:
        """In how many ways its requirement or price is given. With none, the requirement must come from a system."""
        given = (self.mw, self.percent_of_demand, self.price, self.prices)
        return sum(value is not None for value in given) + self.has_files

    @property
    def has_series(self) -> bool:
        return self.mw is None and self.percent_of_demand is None and self.price is None

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if self.measures > 1:
            raise ValueError(ONE_MEASURE)
        for key in ("firm", "deployed_share"):
            if getattr(self, key) and self.price is None and self.prices is None:
                raise ValueError(f"{key} is for a reserve that is sold at a given price. Give price or prices")
        return self

    def build(self, providers: list[str], present: set[str]) -> ReserveInfo:
        """`providers` may hold the product unless it lists its own units, of which only those `present` are kept."""
        return ReserveInfo(
            name=self.name,
            direction=self.direction,
            minutes=self.minutes,
            hours=self.hours,
            shortage_price=self.shortage_price,
            units=sorted(providers if self.units is None else present.intersection(self.units)),
            priced=self.price is not None or self.prices is not None,
            mw=self.mw,
            percent_of_demand=self.percent_of_demand,
            price=self.price,
            firm=bool(self.firm),
            deployed_share=self.deployed_share,
            max_mw=self.max_mw,
        )
