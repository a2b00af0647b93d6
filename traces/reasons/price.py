"""Why the price was what it was."""

from collections.abc import Iterator

from traces.events import NetworkState
from traces.figures import exact
from traces.reasons.limits import is_out
from traces.reasons.moment import Moment
from traces.reasons.security import binding_contingencies, newly_left_out, security_sentences, shed_for_security
from traces.reasons.setters import price_setters
from traces.reasons.units import why_there
from traces.reasons.words import joined, verb
from traces.text import counted, some

NO_REASONS = "This trace is from an older release, and has no reasons. To record them, run it again."


def price_sentences(moment: Moment, bus: str | None = None) -> list[str]:
    """The main cause comes first. On a network, they split the price at the `bus`, or else at the dearest."""
    if moment.is_relaxed:
        return [
            _relaxed(moment, bus),
            "Without them it would be as follows.",
            *price_sentences(moment.as_dispatched, bus),
        ]
    sentences = list(_shortfall(moment))
    setters = price_setters(moment)
    if moment.network and moment.spread >= moment.words.least_price:
        sentences += _congested(moment, moment.network, bus, setters)
    elif not sentences:
        sentences += _set_by(moment, setters)
    sentences += (
        f"The reserve {name} is {moment.words.power(state.short_mw)} short, at {moment.words.price(state.price)}."
        for name, state in moment.short_reserves.items()
    )
    sentences += newly_left_out(moment)
    if moment.real and moment.real.outcome == "fallback":
        sentences.append("The rounds of unaware found no answer, so it cleared as under cycle.")
    return sentences if moment.setting.header.has_terms else [*sentences, NO_REASONS]


def in_brief(moment: Moment) -> str:
    """A few words to follow the price, such as "set by gas"."""
    power = moment.words.power
    if moment.unserved_mw > 0:
        return f"the cap: {power(moment.unserved_mw)} of load is unserved"
    if moment.surplus_mw > 0:
        return f"the floor: {power(moment.surplus_mw)} cannot be turned down"
    if by_rounds := _by_rounds(moment):
        return by_rounds
    if moment.is_relaxed:
        return "with start and no-load costs in it"
    setters = price_setters(moment)
    return f"set by {some(setters)}" if setters else "with no unit at the margin"


def _relaxed(moment: Moment, bus: str | None) -> str:
    price = moment.words.price(moment.price_at(bus))
    return (
        f"The price{f' at bus {bus}' if bus else ''} is {price}, from a second solve in which units may be partly on, "
        "so it includes start and no-load costs."
    )


def _by_rounds(moment: Moment) -> str | None:
    rounds = moment.real.rounds if moment.real else None
    if rounds and rounds.outcome == "balanced":
        return "the day-ahead price, as there is no imbalance"
    if rounds and rounds.omega is not None:
        omega = exact(rounds.omega / moment.setting.figures.per_mw, 4)
        return f"{omega} times the imbalance, as found in {counted(rounds.count, 'round')}"
    return None


def _shortfall(moment: Moment) -> Iterator[str]:
    header = moment.setting.header
    network = moment.network
    if moment.unserved_mw > 0:
        where = _limit_at(moment, list(network.unserved_mw) if network else [], "cap", header.price_cap)
        yield f"{moment.words.power(moment.unserved_mw)} of load goes unserved{where}."
        yield from shed_for_security(moment)
        yield from _missing_supply(moment)
    if moment.surplus_mw > 0:
        where = _limit_at(moment, list(network.surplus_mw) if network else [], "floor", header.price_floor)
        yield f"{moment.words.power(moment.surplus_mw)} cannot be turned down and is spilled{where}."
        yield from _stuck_supply(moment)


def _limit_at(moment: Moment, buses: list[str], limit: str, price: float) -> str:
    met = moment.price_at(buses[0] if buses else None)
    place = f" at {verb(buses, 'bus', 'buses')} {joined(buses)}" if buses else ""
    if abs(met - price) >= moment.words.least_price:
        return f"{place}, and the price is {moment.words.price(met)}"
    return f"{place}, so the price{' there' * bool(buses)} is the {limit}, {moment.words.price(price)}"


def _missing_supply(moment: Moment) -> Iterator[str]:
    setting = moment.setting
    out = [name for name in setting.units if is_out(moment, name)]
    empty = [unit.name for unit in setting.header.storage if moment.soc[unit.name] < unit.min_soc + 1e-4]
    groups = {
        "out of service": out,
        "off": [name for name in moment.off if name not in out],
        "held by a ramp": [name for name in setting.units if moment.terms_of(name).get("ramp", 0.0) > 0],
        "out of charge": [name for name in empty if name not in out],
    }
    parts = [f"{joined(names, 2)} {verb(names, 'is', 'are')} {state}" for state, names in groups.items() if names]
    if parts:
        yield f"{'; '.join(parts)}."


def _stuck_supply(moment: Moment) -> Iterator[str]:
    stuck = [
        name
        for name, mw in sorted(moment.mw.items(), key=lambda unit: -unit[1])
        if mw > moment.setting.near_mw
        and min(moment.terms_of(name).get(term, 0.0) for term in ("capacity", "ramp")) < 0
    ]
    if stuck:
        yield f"{joined(stuck)} can go no lower."


def _set_by(moment: Moment, setters: list[str], where: str = "") -> Iterator[str]:
    words = moment.words
    price = words.price(moment.price_of(setters[0]) if setters else moment.price)
    grid = moment.setting.grid
    if by_rounds := _by_rounds(moment):
        yield f"The price is {price}: {by_rounds}."
    elif grid in setters[:1]:
        yield from _given(moment, setters[0], where)
    elif not setters:
        yield from _set_by_no_one(moment, price)
    elif moment.setting.header.has_terms and all(moment.terms_of(name).keys() <= {"bid"} for name in setters):
        own = f"its bid at {words.power(moment.mw[setters[0]])}" if len(setters) == 1 else "what they bid"
        yield f"{joined(setters)} set the price{where} at {price}, which is {own}."
    else:
        yield f"{setters[0]} set the price{where} at {price}."
        yield from why_there(moment, setters[0])
    if grid and grid not in setters and moment.grid_price is not None and moment.terms_of(grid).keys() - {"bid"}:
        yield f"The connection is at its limit, so the given price of {words.price(moment.grid_price)} does not apply."


def _set_by_no_one(moment: Moment, price: str) -> Iterator[str]:
    header = moment.setting.header
    if not header.price_floor < moment.price < header.price_cap:
        yield f"The price is held to the {'cap' if moment.price >= header.price_cap else 'floor'}, {price}."
    elif "price_rule" in moment.terms:
        yield f"The price of {price} was found apart from the dispatch, and so is no unit's bid."
    elif header.has_terms:
        yield f"The price is {price}. No unit is at the margin: each stands at a limit, or between two of its prices."
    else:
        yield f"The price is {price}."


def _given(moment: Moment, grid: str, where: str) -> Iterator[str]:
    words = moment.words
    price = moment.price_of(grid)
    given = price if moment.grid_price is None else moment.grid_price
    if abs(price - given) < words.least_price:
        yield f"The price{where} is {words.price(price)}, as given."
    else:
        yield f"The price{where} is {words.price(price)}, against a given {words.price(given)}."
        mw = moment.mw[grid]
        if (bid := moment.bids.get(grid)) and abs(impact := bid.slope * mw) >= words.least_price:
            yield f"{'Buying' if mw > 0 else 'Selling'} {words.power(mw)} moves it by {words.price(abs(impact))}."
        if moment.terms_of(grid).keys() - {"bid"}:
            yield from why_there(moment, grid)
    if moment.real and abs(moment.real.price_revision) >= words.least_price:
        expected = words.price(moment.cleared_price_of(grid))
        yield f"It was published late, and units were dispatched on a forecast of {expected}."


def _congested(moment: Moment, network: NetworkState, bus: str | None, setters: list[str]) -> Iterator[str]:
    price = moment.words.price
    buses = moment.setting.header.buses
    cheapest, dearest = (buses[network.price.index(pick(network.price))].name for pick in (min, max))
    span = f"{price(min(network.price))} at bus {cheapest} to {price(max(network.price))} at bus {dearest}"
    yield f"{lines_in_words(moment)}, so prices run from {span}."
    yield bus_sentence(moment, bus or dearest)
    there = [name for name in setters if price(moment.price_of(name)) == price(moment.price_at(bus or dearest))]
    if there:
        yield from _set_by(moment, there, " there")
    if others := [name for name in setters if name not in there]:
        named = joined([f"{name} at {price(moment.price_of(name))}" for name in others], 4)
        subject = verb(others, "unit at the margin is", "units at the margin are")
        yield f"{'Elsewhere, the' if there else 'The'} {subject} {named}."
    yield from security_sentences(moment)


def lines_in_words(moment: Moment) -> str:
    out = moment.network.lines_out if moment.network else []
    groups = {"full": list(moment.full_lines), "out": out}
    clauses = [
        f"{verb(names, 'line', 'lines')} {joined(names)} {verb(names, 'is', 'are')} {state}"
        for state, names in groups.items()
        if names
    ]
    binding = binding_contingencies(moment)
    if len(binding) == 1:
        clauses.append(f"line {binding[0].label}, is at its emergency rating")
    elif binding:
        clauses.append(f"{len(binding):,} contingencies are binding")
    text = " and ".join(clauses)
    return f"{text[0].upper()}{text[1:]}" if text else "The network is in islands"


def bus_sentence(moment: Moment, bus: str) -> str:
    """A bus's price as the mean over all load, and each line's part in the rest."""
    assert moment.network is not None
    words = moment.words
    split = moment.setting.congestion.split(moment.network, moment.price, bus)
    parts = {f"line {name}": amount for name, amount in split.lines.items()}
    ties = [name for name in [*moment.network.lines_out, *moment.full_lines] if name not in split.lines]
    parts[f"the {verb(ties, 'link', 'links')} {joined(ties, 2)}" if ties else "its island"] = split.between_islands
    large = sorted(
        (part for part in parts.items() if abs(part[1]) >= words.least_price), key=lambda part: -abs(part[1])
    )
    if len(large) > 4:
        large[3:] = [(f"{len(large) - 3} more", sum(amount for _, amount in large[3:]))]
    if not large:
        return f"Bus {bus} has the mean price, {words.price(moment.price)}."
    separator = "; " if moment.network.contingencies else ", "
    shifts = separator.join(
        f"{'plus' if each > 0 else 'less'} {words.price(abs(each))} from {name}" for name, each in large
    )
    price = words.price(split.energy + split.congestion)
    return f"Bus {bus} has {price}: the mean of {words.price(split.energy)}, {shifts}."
