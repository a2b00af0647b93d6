"""How to read each form of bid that a trace stores. Readers ask `form_of(bid)` and never test `bid.form` themselves."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar, NamedTuple

from traces.events import Bid, GeneratorInfo, StorageInfo
from traces.figures import Figures, exact
from traces.header import UnitInfo

_Curve = Sequence[tuple[float, float]]


class Stair(NamedTuple):
    """The price that a bid puts on output from `low` to `high` MW. Output is negative where the unit takes power."""

    low: float
    high: float
    price: float


class Step(NamedTuple):
    """One step of a bid, for its `interval` from 0. The `last` interval that a bid lists holds for all later ones.

    `side` is "sell" or "buy" with an `end` in MW, or "hold" with one that is a state of charge.
    A schedule has no price.
    """

    interval: int
    last: bool
    side: str
    end: float
    price: float | None


class Form(ABC):
    kind: ClassVar[str] = "storage"
    """The kind of unit that makes it."""

    needs: ClassVar[tuple[str, ...]] = ()
    """The fields without which it means nothing."""

    charges: ClassVar[tuple[str, ...]] = ()
    """The fields for charges beside the curve that apply to this form. An export leaves the others blank."""

    @abstractmethod
    def curve(self, bid: Bid, figures: Figures) -> str:
        """The bid's curve in a few characters, without its unit or any charges."""

    def price_unit(self, figures: Figures) -> str:
        return figures.price_unit

    def in_words(self, bid: Bid, figures: Figures) -> str:
        """What the bid asks, addressed to its bidder, for when it has no `staircase` to describe."""
        return "You offer no power."

    def offer_range(self, bid: Bid) -> tuple[float, float] | None:
        """The lowest and highest price that the bid names for energy, or None if its price depends on the schedule."""
        return None

    def steps(self, bid: Bid) -> list[Step]:
        """Every step that the bid lists. Its slope, if it has one, comes on top."""
        return []

    def staircase(self, bid: Bid, unit: UnitInfo, interval: int, soc: float, hours: float) -> list[Stair]:
        """The bid in one interval, from the most that it would take to the most that it would deliver.

        A battery begins that interval at `soc`. A form that has no price for power has no stairs.
        """
        return []


def _stairs(sells: _Curve, buys: _Curve, most_out: float, most_in: float) -> list[Stair]:
    def side(curve: _Curve, most: float) -> list[tuple[float, float, float]]:
        edges = pairwise([0.0, *(min(mw, most) for mw, _ in curve)])
        return [(low, high, price) for (low, high), (_, price) in zip(edges, curve, strict=True) if high > low]

    below = [Stair(-high, -low, price) for low, high, price in reversed(side(buys, most_in))]
    return below + [Stair(*step) for step in side(sells, most_out)]


def _sloped(stairs: list[Stair], slope: float) -> list[Stair]:
    """The stairs with a slope on top, as many small ones."""
    if not slope:
        return stairs
    pieces = [(low + (high - low) * n / 24, (high - low) / 24, price) for low, high, price in stairs for n in range(24)]
    return [Stair(low, low + width, price + slope * (low + width / 2)) for low, width, price in pieces]


def margins(stairs: Sequence[Stair]) -> tuple[float | None, float | None]:
    """The price below which a bid begins to buy, and that above which it begins to sell."""
    buys = max((stair.price for stair in stairs if stair.low < 0), default=None)
    sells = min((stair.price for stair in stairs if stair.high > 0), default=None)
    return buys, sells


def _supply_steps(bid: Bid) -> _Curve:
    """A bid of one price has one step."""
    return bid.steps or [(bid.max_mw, bid.price or 0.0)]


def supply_stairs(bid: Bid, low: float, most_mw: float) -> list[Stair]:
    """A supply bid's stairs from `low` to `most_mw`. Its last step goes on as far as that."""
    *steps, (_, last_price) = _supply_steps(bid)
    stairs = []
    for end, price in (*steps, (most_mw, last_price)):
        high = min(end, most_mw)
        if high > low:
            stairs.append(Stair(low, high, price))
            low = high
    return _sloped(stairs, bid.slope)


def _span(prices: Sequence[float]) -> str:
    return "..".join(dict.fromkeys(exact(price, 4) for price in (prices[0], prices[-1])))


class _Supply(Form):
    kind = "generator"
    charges = ("start_cost", "no_load_cost")

    def curve(self, bid: Bid, figures: Figures) -> str:
        price = exact(bid.price or 0, 4)
        if bid.steps:
            price = f"{len(bid.steps)} steps {exact(bid.steps[0][1], 4)}..{exact(bid.steps[-1][1], 4)}"
        return f"{price}+{_slope(bid, figures)}" if bid.slope else price

    def offer_range(self, bid: Bid) -> tuple[float, float]:
        steps = _supply_steps(bid)
        return steps[0][1], steps[-1][1] + bid.slope * bid.max_mw

    def steps(self, bid: Bid) -> list[Step]:
        return [Step(0, True, "sell", *step) for step in _supply_steps(bid)]

    def staircase(self, bid: Bid, unit: UnitInfo, interval: int, soc: float, hours: float) -> list[Stair]:
        is_grid = isinstance(unit, GeneratorInfo) and unit.grid
        return [] if is_grid else supply_stairs(bid, 0.0, bid.max_mw)


class _Demand(Form):
    kind = "flexible_load"
    needs = ("steps",)

    def curve(self, bid: Bid, figures: Figures) -> str:
        values = f"buy {_span([price for _, price in bid.steps or ()])}"
        return f"{values}-{_slope(bid, figures)}" if bid.slope else values

    def offer_range(self, bid: Bid) -> tuple[float, float]:
        values = [price for _, price in bid.steps or ()]
        return values[-1] - bid.slope * bid.max_mw, values[0]

    def steps(self, bid: Bid) -> list[Step]:
        return [Step(0, True, "buy", *step) for step in bid.steps or ()]

    def staircase(self, bid: Bid, unit: UnitInfo, interval: int, soc: float, hours: float) -> list[Stair]:
        return _sloped(_stairs((), bid.steps or (), 0.0, bid.max_mw), bid.slope)


class _Power(Form):
    charges = ("cost_per_mwh", "charge_value")

    def curve(self, bid: Bid, figures: Figures) -> str:
        return _slope(bid, figures)

    def in_words(self, bid: Bid, figures: Figures) -> str:
        at_most = f"{figures.price_text(bid.slope * bid.max_mw)} at {figures.power_text(bid.max_mw)}"
        return f"You ask a margin that rises with your output, to {at_most}.{_charges_in_words(bid, figures)}"


class _Cycle(Form):
    charges = ("cost_per_mwh", "charge_value")

    def curve(self, bid: Bid, figures: Figures) -> str:
        return f"{exact(bid.slope, 5)}*depth"

    def price_unit(self, figures: Figures) -> str:
        return f"{figures.currency}/depth"

    def in_words(self, bid: Bid, figures: Figures) -> str:
        full = figures.money_text(bid.slope)
        half = figures.money_text(bid.slope / 4)
        return (
            f"You ask {full} for the wear of a full cycle, and {half} for one half as deep. "
            f"The operator picks your best hours.{_charges_in_words(bid, figures)}"
        )


class _Offer(Form):
    needs = ("discharge", "charge")

    def _sides(self, bid: Bid) -> tuple[Sequence[_Curve], Sequence[_Curve]]:
        return bid.discharge or [], bid.charge or []

    def _curves(self, bid: Bid, interval: int) -> tuple[_Curve, _Curve]:
        sells, buys = (side[min(interval, len(side) - 1)] if side else () for side in self._sides(bid))
        return sells, buys

    def curve(self, bid: Bid, figures: Figures) -> str:
        sells, buys = self._curves(bid, 0)
        sides = [f"{what} {exact(curve[0][1], 4)}" for what, curve in (("buy", buys), ("sell", sells)) if curve]
        return " ".join(sides) or "no steps"

    def steps(self, bid: Bid) -> list[Step]:
        return [
            Step(interval, interval == len(curves) - 1, side, *step)
            for side, curves in zip(("sell", "buy"), self._sides(bid), strict=True)
            for interval, curve in enumerate(curves)
            for step in curve
        ]

    def staircase(self, bid: Bid, unit: UnitInfo, interval: int, soc: float, hours: float) -> list[Stair]:
        return _stairs(*self._curves(bid, interval), bid.max_mw, bid.max_charge_mw or 0.0)


class _Virtual(_Offer):
    kind = "virtual"
    needs = ("sell", "buy")

    def _sides(self, bid: Bid) -> tuple[Sequence[_Curve], Sequence[_Curve]]:
        return bid.sell or [], bid.buy or []

    def in_words(self, bid: Bid, figures: Figures) -> str:
        return "You bid nothing until you have seen a whole day's prices. To trade now, shift your prices."

    def offer_range(self, bid: Bid) -> tuple[float, float] | None:
        prices = [price for side in self._sides(bid) for curve in side for _, price in curve]
        return (min(prices), max(prices)) if prices else None

    def staircase(self, bid: Bid, unit: UnitInfo, interval: int, soc: float, hours: float) -> list[Stair]:
        most_mw = bid.offered_mw[min(interval, len(bid.offered_mw) - 1)] if bid.offered_mw else bid.max_mw
        return _stairs(*self._curves(bid, interval), most_mw, most_mw)


class _Segment(Form):
    needs = ("values",)
    charges = ("cost_per_mwh",)

    def curve(self, bid: Bid, figures: Figures) -> str:
        return f"holds at {_span([value for _, value in bid.values or ()])}"

    def steps(self, bid: Bid) -> list[Step]:
        return [Step(0, False, "hold", *segment) for segment in bid.values or ()]

    def staircase(self, bid: Bid, unit: UnitInfo, interval: int, soc: float, hours: float) -> list[Stair]:
        assert isinstance(unit, StorageInfo)
        out = unit.discharge_efficiency
        into = unit.charge_efficiency
        mw = unit.energy_mwh / hours
        soc *= unit.share_kept(hours)
        spans = [(low, high, value) for (low, _), (high, value) in pairwise([(0.0, 0.0), *(bid.values or ())])]
        sells = [((soc - low) * mw * out, value / out + bid.cost_per_mwh) for low, _, value in spans[::-1] if low < soc]
        buys = [((high - soc) * mw / into, value * into) for _, high, value in spans if high > soc]
        return _stairs(sells, buys, bid.max_mw, bid.max_charge_mw or 0.0)


class _Schedule(Form):
    needs = ("schedule",)
    charges = ("cost_per_mwh",)

    def curve(self, bid: Bid, figures: Figures) -> str:
        mw = bid.schedule or [0.0]
        return f"own {figures.brief_power(min(mw))}..{figures.brief_power(max(mw))}"

    def price_unit(self, figures: Figures) -> str:
        return figures.power_unit

    def in_words(self, bid: Bid, figures: Figures) -> str:
        mw = [0.0, *(bid.schedule or ())]
        buys, sells = (f"{figures.power(abs(most), 0)} {figures.power_unit}" for most in (min(mw), max(mw)))
        return f"You buy up to {buys} and sell up to {sells} at any price. A markup shrinks this schedule."

    def steps(self, bid: Bid) -> list[Step]:
        periods = enumerate(bid.schedule or ())
        return [Step(period, False, "sell" if mw > 0 else "buy", abs(mw), None) for period, mw in periods if mw]


def _charges_in_words(bid: Bid, figures: Figures) -> str:
    words = f" You add {figures.price_text(bid.cost_per_mwh)} to discharge." if bid.cost_per_mwh else ""
    if bid.charge_value is not None:
        words += f" You value charge that is left at {figures.price_text(bid.charge_value)}."
    return words


def _slope(bid: Bid, figures: Figures) -> str:
    return f"{exact(bid.slope / figures.per_mw, 3)}*{figures.power_unit}"


FORMS: dict[str, Form] = {
    "supply": _Supply(),
    "demand": _Demand(),
    "power": _Power(),
    "cycle": _Cycle(),
    "offer": _Offer(),
    "segment": _Segment(),
    "schedule": _Schedule(),
    "virtual": _Virtual(),
}


def form_of(bid: Bid) -> Form:
    return FORMS[bid.form]


def describe_bid(bid: Bid, figures: Figures) -> str:
    return form_of(bid).curve(bid, figures)
