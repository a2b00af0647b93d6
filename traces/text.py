"""Words and figures for people. A user's text stays text wherever it goes."""

from dataclasses import dataclass, field

from traces.events import (
    Bid,
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    ForecastUpdated,
    GateClosed,
    Injected,
    RealTimeCleared,
    RunEnded,
)

_MULTIPLES = ((1e6, "M"), (1e9, "G"), (1e12, "T"), (1e15, "P"))


@dataclass(frozen=True)
class Grid:
    """A small table for a terminal or a page. The first `labels` columns hold words, and the rest figures."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    labels: int = 1


def visible(text: str) -> str:
    """With control and other invisible characters spelt out, so that no terminal acts on them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    text = visible(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def figure(value: float | None, digits: int = 0, signed: bool = False) -> str:
    if value is None:
        return ""
    value = round(value, digits) + 0.0
    return f"{value:{'+' if signed and value else ''},.{digits}f}"


def brief(value: float, signed: bool = False, digits: int = 1) -> str:
    """A figure in at most seven characters. Below 10 it has `digits` decimals, of which four fit."""
    if abs(value) >= 999_500:
        size, suffix = next((unit for unit in _MULTIPLES if abs(value) < 999.95 * unit[0]), _MULTIPLES[-1])
        return figure(value / size, 1, signed) + suffix
    if abs(value) >= 99_999.5:
        return figure(value / 1e3, 0, signed) + "k"
    return figure(value, 0 if abs(value) >= 99.95 else 1 if abs(value) >= 9.995 else digits, signed)


def percent(share: float | None, digits: int = 0) -> str:
    return "" if share is None else f"{figure(100 * share, digits)}%"


def describe_bid(bid: Bid) -> str:
    if bid.form == "cycle":
        return f"{bid.slope:,.5g}*depth"
    if bid.form == "power":
        return f"{bid.slope:.3g}*MW"
    price = (
        f"{len(bid.steps)} steps {bid.steps[0][1]:.4g}..{bid.steps[-1][1]:.4g}"
        if bid.steps
        else f"{bid.price or 0:.4g}"
    )
    return price + f"+{bid.slope:.3g}*MW" * bool(bid.slope)


def describe(event: Event) -> str:
    """One line about an event."""
    if isinstance(event, Injected):
        return f"what-if: {event.text}"
    if isinstance(event, GateClosed):
        return f"gate closed for {event.day}"
    if isinstance(event, ForecastUpdated):
        if event.error_mw is None:
            return f"day-ahead forecast peaks at {figure(max(event.demand_mw, default=0))} MW"
        return f"actual is {figure(event.error_mw, 1, signed=True)} MW from its forecast"
    if isinstance(event, Bid):
        return f"{event.unit} bids {describe_bid(event)} {event.market.replace('_', '-')}"
    if isinstance(event, DayAheadCleared):
        prices, short = event.price[: event.binding_hours], sum(event.unserved_mw[: event.binding_hours])
        cleared = f"day-ahead for {event.day} cleared at {brief(min(prices))} to {brief(max(prices))} $/MWh"
        return cleared + f", {brief(short)} MWh short" * (short > 0)
    if isinstance(event, RealTimeCleared):
        missed = (
            ("scarcity: {} MW unserved", event.unserved_mw),
            ("surplus: {} MW spilled", event.surplus_mw),
        )
        what = next((text.format(brief(mw)) for text, mw in missed if mw > 0), "real time cleared")
        alone = event.rounds is not None and event.rounds.outcome == "fallback"
        return f"{what} at {figure(event.rt_price, 2)} $/MWh" + ", on the binding interval alone" * alone
    if isinstance(event, CycleClosed):
        what = "closed a cycle" if event.half_cycles == 2 else "ends with a half-cycle"
        return f"{event.unit} {what} {percent(event.depth, 1)} deep, wear ${figure(event.cost, 2)}"
    if isinstance(event, DaySettled | RunEnded):
        what = f"{event.day} settled" if isinstance(event, DaySettled) else "run ended"
        return f"{what}: load paid ${figure(event.books.load_payment)}, social cost ${figure(event.books.social_cost)}"
    return f"run failed: {event.message}"
