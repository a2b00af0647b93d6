"""Which units set a price: those that no capacity limit holds, and whose own bids the price follows."""

from enum import IntEnum

from traces.header import GeneratorInfo, StorageInfo
from traces.reasons.limits import product_behind, ramp_ahead, rule_of
from traces.reasons.moment import Moment

_BID_NOISE = 0.011
"""In a market of ordinary size, a term `bid` is within this of the price that the unit asked."""


class Claim(IntEnum):
    """How directly a unit's bid fixes its price. Where several units have a claim, the lowest explains the others."""

    WITHIN_A_STEP = 0
    LAST_MWH = 1
    RESERVE_AT_A_FIXED_PRICE = 2
    BATTERY = 3
    TIED_BY_A_LIMIT = 4


def price_setters(moment: Moment) -> list[str]:
    """The most direct first. Each full line lets the network have one more price, and so one more unit to set it."""
    setting = moment.setting
    recorded = moment.real.price_setters if moment.real else []
    if not setting.header.has_terms or (moment.real and moment.real.outcome in ("converged", "balanced")):
        return list(recorded)
    if moment.is_relaxed:
        return []
    is_one_price = moment.spread < moment.words.least_price
    if is_one_price and (moment.unserved_mw > 0 or moment.surplus_mw > 0):
        return []
    claims = {name: claim for name in setting.units if (claim := _claim(moment, name)) is not None}
    ranked = sorted(claims, key=lambda name: (claims[name], name != setting.grid, name not in recorded))
    limits = len(moment.network.shadow_price) + len(moment.network.contingencies) if moment.network else 0
    most = 1 if is_one_price else 1 + max(limits, 1)
    best: dict[str, Claim] = {}
    setters = []
    for name in ranked:
        price = moment.words.price(moment.price_of(name))
        if len(best) < most:
            best.setdefault(price, claims[name])
        if best.get(price) == claims[name]:
            setters.append(name)
    return sorted(setters, key=lambda name: (claims[name], 0.0 if is_one_price else -round(moment.price_of(name), 2)))


def _claim(moment: Moment, name: str) -> Claim | None:
    terms = moment.terms_of(name)
    if terms.keys() & {"capacity", "price_rule"} or name not in moment.bids or rule_of(moment, name):
        return None
    info = moment.setting.units[name]
    if isinstance(info, StorageInfo):
        return Claim.BATTERY if _is_battery_free(moment, info, terms) else None
    if (claim := _place_on_its_curve(moment, name, terms.get("bid", 0.0))) is None:
        return None
    limits = terms.keys() - {"bid"}
    if not limits:
        return claim
    if "ramp" in limits and moment.real and not ramp_ahead(moment, name, terms["ramp"]):
        return None
    if limits == {"reserve"} and (product := product_behind(moment, name, terms["reserve"])):
        state = moment.reserves[product]
        if state.short_mw > 0 or state.requirement_mw is None:
            return Claim.RESERVE_AT_A_FIXED_PRICE
    return Claim.TIED_BY_A_LIMIT


def _place_on_its_curve(moment: Moment, name: str, asked: float) -> Claim | None:
    """None if it stands between two steps whose prices both differ from the market's, or cannot move at all."""
    setting = moment.setting
    near = setting.near_mw
    if name == setting.grid:
        return Claim.WITHIN_A_STEP
    info = setting.units[name]
    bid = moment.bids[name]
    size = abs(moment.mw[name])
    most = moment.available_mw.get(name, info.rating_mw)
    least = min(info.min_mw, most) if isinstance(info, GeneratorInfo) else 0.0
    if most - least < near:
        return None
    if not (steps := moment.steps_of(name)):
        return None
    # A day-ahead bid of one price records only its first period's limit, which is no edge in the others.
    edges = [least, most, *(step.end for step in steps if bid.price is None or bid.steps or moment.real)]
    if all(abs(size - edge) > near for edge in edges):
        return Claim.WITHIN_A_STEP
    on_top = bid.slope * moment.mw[name]
    noise = _BID_NOISE * setting.header.price_scale
    is_its_own = any(step.price is not None and abs(step.price + on_top - asked) < noise for step in steps)
    return Claim.LAST_MWH if is_its_own else None


def _is_battery_free(moment: Moment, info: StorageInfo, terms: dict[str, float]) -> bool:
    """It must be trading. With steps, it must be on one of them and not between two."""
    if is_idle(moment, info, moment.mw[info.name]):
        return False
    asks = [step.price for step in moment.steps_of(info.name) if step.side != "hold" and step.price is not None]
    noise = _BID_NOISE * moment.setting.header.price_scale
    return not asks or any(abs(ask - terms.get("bid", 0.0)) < noise for ask in asks)


def is_idle(moment: Moment, info: StorageInfo, mw: float) -> bool:
    """Whether an output of this battery is too small to speak of."""
    return abs(mw) < min(moment.setting.near_mw, info.rating_mw / 100)
