"""The price floor and cap of a scenario."""

from collections.abc import Iterable

import numpy as np

from emulator.data.series import Series
from emulator.scenario.keys.injections import Injection
from emulator.scenario.keys.root import MarketKeys
from participants import FlexibleLoad, Generator


def price_limits(
    market: MarketKeys,
    generators: Iterable[Generator],
    loads: Iterable[FlexibleLoad],
    given: tuple[float, float] | None,
) -> tuple[float, float]:
    """The cap is by default the larger of 10,000 and twice the dearest marginal cost, or value of a flexible load.

    Either limit widens to twice the furthest of the `given` prices, if that would reach it.
    """
    dearest = (
        (unit.steps[-1][1] if unit.steps else unit.marginal_cost) + unit.marginal_cost_slope * unit.max_mw
        for unit in generators
        if not unit.grid
    )
    highest = max([*dearest, *(unit.steps[0][1] for unit in loads)], default=0.0)
    floor = market.price_floor
    cap = market.price_cap or max(10_000.0, 2 * highest)
    if given is None:
        return floor, cap
    lowest, highest = given
    return 2 * lowest if lowest <= floor else floor, 2 * highest if highest >= cap else cap


def price_range(prices: Series, injections: Iterable[Injection]) -> tuple[float, float]:
    """As far as given prices can go in either market, with these injections on them."""
    values = np.concatenate([prices.in_run, prices.day_ahead_mw()])
    lowest = float(np.nanmin(values))
    highest = float(np.nanmax(values))
    for injection in injections:
        size = max(-lowest, highest)
        factor = 1 + (injection.percent or 0.0) / 100
        spread = 6 * ((injection.noise or 0.0) + size * (injection.noise_percent or 0.0) / 100)
        spread += (highest - lowest) * max((injection.error_scale or injection.spread_scale or 0.0) - 1, 0.0)
        if injection.cap is not None:
            lowest = min(lowest, injection.cap)
        lowest = min(lowest, lowest * factor + injection.step - spread)
        highest = max(highest, highest * factor + injection.step + spread)
    return lowest, highest
