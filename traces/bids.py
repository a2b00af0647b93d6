"""How to read each form of bid that a trace stores. Readers ask `form_of(bid)` and never test `bid.form` themselves."""

from abc import ABC, abstractmethod
from typing import ClassVar

from traces.events import Bid
from traces.figures import Figures, exact


class Form(ABC):
    charges: ClassVar[tuple[str, ...]] = ()
    """The fields for charges beside the curve that apply to this form. An export leaves the others blank."""

    @abstractmethod
    def curve(self, bid: Bid, figures: Figures) -> str:
        """The bid's curve in a few characters, without its unit or any charges."""

    def price_unit(self, figures: Figures) -> str:
        return figures.price_unit

    def offer_range(self, bid: Bid) -> tuple[float, float] | None:
        """The lowest and highest price that the bid names for energy, or None if its price depends on the schedule."""
        return None


class _Supply(Form):
    charges = ("start_cost", "no_load_cost")

    def curve(self, bid: Bid, figures: Figures) -> str:
        price = exact(bid.price or 0, 4)
        if bid.steps:
            price = f"{len(bid.steps)} steps {exact(bid.steps[0][1], 4)}..{exact(bid.steps[-1][1], 4)}"
        return f"{price}+{_slope(bid, figures)}" if bid.slope else price

    def offer_range(self, bid: Bid) -> tuple[float, float]:
        first, last = (bid.steps[0][1], bid.steps[-1][1]) if bid.steps else (bid.price or 0.0, bid.price or 0.0)
        return first, last + bid.slope * bid.max_mw


class _Power(Form):
    charges = ("cost_per_mwh", "charge_value")

    def curve(self, bid: Bid, figures: Figures) -> str:
        return _slope(bid, figures)


class _Cycle(Form):
    charges = ("cost_per_mwh", "charge_value")

    def curve(self, bid: Bid, figures: Figures) -> str:
        return f"{exact(bid.slope, 5)}*depth"

    def price_unit(self, figures: Figures) -> str:
        return f"{figures.currency}/depth"


def _slope(bid: Bid, figures: Figures) -> str:
    return f"{exact(bid.slope / figures.per_mw, 3)}*{figures.power_unit}"


FORMS: dict[str, Form] = {"supply": _Supply(), "power": _Power(), "cycle": _Cycle()}


def form_of(bid: Bid) -> Form:
    return FORMS[bid.form]


def describe_bid(bid: Bid, figures: Figures) -> str:
    return form_of(bid).curve(bid, figures)
