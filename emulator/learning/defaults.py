"""What an agent observes and what its action means, unless the user says otherwise.

Both depend only on the unit's `View` and on two constants, so a trained policy can bid in any run.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from clearing.arrays import Floats
from clearing.bids.bid import Bid
from emulator.errors import InputError
from emulator.scenario.scenario import Scenario
from participants import View
from participants.adjustment import Adjustment
from traces.figures import Figures

FEATURES = (
    "day_ahead",
    "real_time",
    "hour_sine",
    "hour_cosine",
    "charge",
    "open_cycle",
    "drawn_today",
    "available",
    "position",
    "last_output",
    "demand",
    "demand_against_mean",
    "price",
    "price_against_mean",
    "price_against_next",
    "highest_price",
    "lowest_price",
    "price_against_day_ahead",
    "last_price_against_day_ahead",
)
"""The names of the observation's entries, in order. docs/guides/learning.md describes each."""

BOUND = 5.0
MOST_FACTOR = 4.0
"""An action of 1 multiplies the unit's costs by this, and one of -1 divides them by it."""
MOST_SHIFT = 2.0
"""An action of 1 raises prices by this many times the usual one. The shift goes by its square, to be fine near zero."""
_NEXT_INTERVALS = 3
_SPREADS = 4.0
"""Differences between prices are small beside the prices themselves, and are magnified this much."""


def observation_space() -> Box:
    return Box(-BOUND, BOUND, (len(FEATURES),), np.float32)


def action_space() -> Box:
    return Box(-1.0, 1.0, (2,), np.float32)


@dataclass(frozen=True)
class Defaults:
    """`mw` and `price` are the market's usual demand and price, as known at the scenario's first gate."""

    mw: float
    price: float

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """The first day's peak, and its mean given price or else the median of the generators' costs at half load.

        Real-time prices alone are not known in advance, so only their history can be used.
        """
        inputs = scenario.inputs
        first_day = slice(scenario.inputs.demand.midnights[1])
        mw = float(np.abs(inputs.demand.day_ahead_mw()[first_day]).max()) or 1.0
        if inputs.prices and scenario.has_day_ahead:
            prices = [np.abs(inputs.prices.day_ahead_mw()[first_day]).mean()]
        elif inputs.prices:
            prices = [np.median(np.abs(inputs.prices.history.real_time))] if inputs.prices.history else []
        else:
            prices = [
                abs(price + unit.marginal_cost_slope * min(unit.max_mw, mw) / 2)
                for unit in scenario.generators
                for _, price in unit.steps or [(0.0, unit.marginal_cost)]
            ]
        return cls(mw, float(np.median([price for price in prices if price > 0] or [Figures.usual_price])))

    def bid(self, view: View, action: Any) -> Bid:
        """The first number is a markup, and the second shifts all prices. Zeros are truthful."""
        try:
            markup, shift = np.asarray(action, dtype=float).reshape(2).tolist()
        except (TypeError, ValueError):
            markup = shift = math.nan
        if math.isnan(markup) or math.isnan(shift):
            raise InputError(f"an action is two numbers from -1 to 1, not {action!r}")
        markup = min(max(markup, -1.0), 1.0)
        shift = min(max(shift, -1.0), 1.0)
        return Adjustment(100 * (MOST_FACTOR**markup - 1), MOST_SHIFT * self.price * shift * abs(shift)).bid(view)

    def observe(self, view: View) -> NDArray[np.float32]:
        """It works on plain floats, which for so few numbers is several times quicker than NumPy."""
        unit = view.unit
        is_ahead = view.market == "day_ahead"
        angle = (view.start.hour + view.start.minute / 60) * math.pi / 12
        rating = unit.rating_mw or 1.0
        demand = view.demand_mw.tolist()
        soc = view.soc
        ordinary = [
            is_ahead,
            not is_ahead,
            math.sin(angle),
            math.cos(angle),
            0.0 if soc is None else 2 * soc - 1,
            soc - view.residue[-2] if soc is not None and len(view.residue) > 1 else 0.0,
            view.drawn_mwh and view.drawn_mwh / getattr(unit, "energy_mwh", math.inf),
            view.available_mw.item(0) / rating,
            0.0 if view.day_ahead_mw is None else view.day_ahead_mw.item(0) / rating,
            (view.last_mw or 0.0) / rating,
            demand[0] / self.mw,
            _SPREADS * (demand[0] - sum(demand) / len(demand)) / self.mw,
        ]
        values = [*ordinary, *map(math.asinh, self._prices(view))]
        return np.array([-BOUND if each < -BOUND else BOUND if each > BOUND else each for each in values], np.float32)

    def _prices(self, view: View) -> list[float]:
        """A battery has the expected prices. Any other unit has only the day-ahead ones, or else the latest price."""
        prices = _known(view.expected_price) or _known(view.day_ahead_price)
        prices = prices or [self.price if view.last_price is None else view.last_price]
        now = prices[0]
        mean = sum(prices) / len(prices)
        soon = prices[1 : 1 + _NEXT_INTERVALS] or prices
        ahead = math.nan if view.day_ahead_price is None else view.day_ahead_price.item(0)
        ahead = now if math.isnan(ahead) else ahead
        last = ahead if view.last_price is None else view.last_price
        spreads = now - mean, now - sum(soon) / len(soon), max(prices) - mean, min(prices) - mean, now - ahead
        return [now / self.price, *[_SPREADS * spread / self.price for spread in (*spreads, last - ahead)]]


def _known(prices: Floats | None) -> list[float]:
    """The prices without the NaN that stand for those not yet cleared, which always come last."""
    if prices is None:
        return []
    values: list[float] = prices.tolist()
    return [price for price in values if not math.isnan(price)] if math.isnan(values[-1]) else values
