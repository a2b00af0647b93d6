"""The rules and limits that hold a unit, of whatever kind."""

from itertools import takewhile

from traces.header import GeneratorInfo
from traces.reasons.moment import Moment, Planned

RULES = {
    "off": "The commitment left it off.",
    "hold": "It keeps to its day-ahead schedule, since it does not bid again in real time.",
    "schedule": "It scheduled itself, at any price.",
    "closed_out": "It trades only a day ahead, and is closed out at the real-time price.",
    "rounds": "The rounds of unaware fixed its output, from the forecast's miss and not from the price.",
}
"""The terms that stand where no optimum chose the output."""

_ADDED_BY = {
    "capacity": "the limit on its output",
    "daily_cycles": "its daily limit on cycles",
    "one_direction": "the rule against charging and discharging at once",
    "own_rule": "your own mechanism",
    "price_rule": "the rule that fixed the price apart from the dispatch",
}


def rule_of(moment: Moment, unit: str) -> str | None:
    """At a price of zero a rule leaves no term, so the clearing's other fields are read too."""
    real = moment.real
    if unit in moment.off:
        return "off"
    if real and real.limits.get(unit) == "closed_out":
        return "closed_out"
    if real and real.outcome in ("converged", "balanced"):
        return "rounds"
    if real and real.limits.get(unit) == "held":
        return "hold"
    if (bid := moment.bids.get(unit)) and bid.schedule is not None:
        return "schedule"
    return next((term for term in moment.all_terms_of(unit) if term in RULES), None)


def is_out(moment: Moment, unit: str) -> bool:
    """Whether it has no power available, for a reason other than the weather."""
    info = moment.setting.units[unit]
    is_farm = isinstance(info, GeneratorInfo) and info.renewable
    return not is_farm and moment.available_mw.get(unit) == 0 and info.rating_mw > 0


def product_behind(moment: Moment, unit: str, amount: float) -> str | None:
    """Of the products that the unit holds on the side of its `reserve` term, that whose price is nearest to it."""
    direction = "up" if amount > 0 else "down"
    held = [each for each in moment.setting.header.reserves if unit in moment.reserves[each.name].awards]
    names = [each.name for each in held if each.direction == direction] or [each.name for each in held]
    return min(names, key=lambda name: abs(moment.reserves[name].price - abs(amount)), default=None)


def clause(moment: Moment, unit: str, term: str, amount: float) -> str:
    """Words for any term but `bid`, including one that this file does not know."""
    if term == "reserve":
        return _reserve(moment, unit, amount)
    if term == "ramp":
        return _ramp(moment, unit, amount)
    header = moment.setting.header
    cause = _ADDED_BY.get(term, f"its term {term}")
    if term == "price_rule" and not header.price_floor < moment.price < header.price_cap:
        cause = f"holding the price to the {'cap' if moment.price >= header.price_cap else 'floor'}"
    return f"{cause} {_adds(moment, amount)}"


def _adds(moment: Moment, amount: float) -> str:
    return f"{'adds' if amount > 0 else 'takes off'} {moment.words.price(abs(amount))}"


def _reserve(moment: Moment, unit: str, amount: float) -> str:
    words = moment.words
    if unit == moment.setting.grid:
        return f"the room that sold reserves take in the connection {_adds(moment, amount)}"
    if (product := product_behind(moment, unit, amount)) is None:
        return f"keeping charge or room for reserves {_adds(moment, amount)}"
    state = moment.reserves[product]
    if abs(state.price - abs(amount)) >= 2 * words.least_price:
        return f"keeping room for its reserves {_adds(moment, amount)}"
    makes = "sells" if unit in moment.soc else "makes"
    if amount < 0:
        return f"each MW that it {makes} gives room for a MW of {product}, at {words.price(state.price)}"
    if state.short_mw > 0:
        return f"each MW that it {makes} leaves {product} a MW shorter, at {words.price(state.price)}"
    return f"each MW that it {makes} is a MW less of {product}, which pays {words.price(state.price)}"


def ramp_ahead(moment: Moment, unit: str, amount: float) -> list[Planned]:
    """The later intervals through which the unit goes on at its full ramp, in the direction that its term blames.

    A negative term pushes it up, and so may come from a climb. A positive one may come from a descent.
    """
    info = moment.setting.units[unit]
    if not isinstance(info, GeneratorInfo) or (rate := info.ramp_mw_per_hour) is None:
        return []
    plan = moment.plan_of(unit)
    now = Planned(moment.start, moment.hours, moment.price, moment.mw[unit])

    def is_steep(step: tuple[Planned, Planned]) -> bool:
        before, after = step
        change = after.mw - before.mw if amount < 0 else before.mw - after.mw
        return change > rate * (before.hours + after.hours) / 2 - moment.setting.near_mw

    return [after for _, after in takewhile(is_steep, zip([now, *plan], plan, strict=False))]


def _ramp(moment: Moment, unit: str, amount: float) -> str:
    words = moment.words
    info = moment.setting.units[unit]
    if not isinstance(info, GeneratorInfo) or info.ramp_mw_per_hour is None:
        return f"its ramp {_adds(moment, amount)}"
    ramp = f"its ramp of {words.power(info.ramp_mw_per_hour)} an hour {_adds(moment, amount)}"
    if steep := ramp_ahead(moment, unit, amount):
        if amount > 0 and info.committable and abs(steep[-1].mw) < moment.setting.near_mw:
            return f"{ramp}: it must come down to stop at {moment.when(steep[-1])}"
        cause = (max if amount < 0 else min)(steep, key=lambda later: later.price)
        does = "climbs early" if amount < 0 else "comes down early"
        goal = f"{words.power(cause.mw)} at {moment.when(cause)}"
        return f"{ramp}: it {does} to reach {goal}, when the market expects {words.price(cause.price)}"
    if amount < 0:
        return f"{ramp}: it cannot come down any faster from the interval before"
    if moment.real and moment.real.limits.get(unit) == "ramp_down":
        return f"{ramp}: it is on its way down"
    return f"{ramp}: it can be no higher so soon"


def held_by(moment: Moment, unit: str) -> str:
    """A word or two for what keeps the unit from moving further. docs/guides/view.md lists them."""
    real = moment.real
    recorded = real.limits.get(unit, "") if real else ""
    if is_out(moment, unit):
        return "out"
    if real and unit in real.started:
        return "fast start"
    label: str = recorded
    if moment.setting.header.has_terms and not rule_of(moment, unit):
        limits = {term: abs(each) for term, each in moment.terms_of(unit).items() if term not in ("bid", "wear")}
        label = _label(max(limits, key=limits.__getitem__, default=""), recorded)
    return "its bid" if label == "step" else label.replace("_", " ")


def _label(term: str, recorded: str) -> str:
    """A limit that the unit touches is named only if it is of the kind of its largest term."""
    match term:
        case "":
            return recorded if recorded in ("max", "min", "power", "full", "empty") else "step"
        case "capacity":
            return recorded if recorded in ("max", "min", "power", "stage", "step") else term
        case "ramp":
            return recorded if recorded.startswith("ramp") else term
        case "stored_energy":
            return recorded or "charge"
    return "cycles" if term == "daily_cycles" else term
