"""Events in words."""

from collections.abc import Iterable

from traces.bids import describe_bid
from traces.events import (
    Bid,
    CycleClosed,
    DayAheadCleared,
    DaySettled,
    Event,
    ForecastUpdated,
    GateClosed,
    Injected,
    NetworkState,
    RealTimeCleared,
    ReserveState,
    RunEnded,
)
from traces.figures import Figures, exact
from traces.periods import Periods
from traces.text import counted, percent, some


def _charges(bid: Bid, figures: Figures) -> str:
    charges = ((bid.start_cost, "a start"), (bid.no_load_cost, "an hour on"), (bid.cost_per_mwh, "a MWh"))
    return "".join(f", {exact(amount)} {figures.currency} {what}" for amount, what in charges if amount)


def _strains(networks: Iterable[NetworkState], reserves: Iterable[tuple[str, ReserveState]]) -> str:
    """The lines in service and the contingencies that had a shadow price, and the reserves that fell short."""
    lines = {name: None for state in networks for name in state.limit_prices}
    short = {name: None for name, state in reserves if state.short_mw > 0}
    return f"; congested: {some([*lines])}" * bool(lines) + f"; reserve short: {some([*short])}" * bool(short)


def _gate(event: DayAheadCleared, binding: int) -> str:
    reserves = ((name, state) for name, states in event.reserves.items() for state in states)
    text = _strains(event.network or (), reserves)
    if commitment := event.commitment:
        count = sum(any(on[:binding]) for on in commitment.on.values())
        text += f"; {count} of {counted(len(commitment.on), 'unit')} committed, gap {percent(commitment.gap, 2)}"
    return text


def _interval(event: RealTimeCleared) -> str:
    fallback = event.outcome == "fallback"
    strains = _strains([event.network] if event.network else (), event.reserves.items())
    return ", as a fallback" * fallback + strains + f"; fast start: {some([*event.started])}" * bool(event.started)


def describe(event: Event, figures: Figures, periods: Periods) -> str:
    """One line about an event."""
    power = figures.power_unit
    money = figures.money_text
    if isinstance(event, Injected):
        return f"what-if: {event.text}"
    if isinstance(event, GateClosed):
        return f"gate closed for {event.day}"
    if isinstance(event, ForecastUpdated):
        if event.error_mw is None:
            return f"day-ahead forecast peaks at {figures.power(max(event.demand_mw, default=0), 0)} {power}"
        return f"actual is {figures.power(event.error_mw, signed=True)} {power} from its forecast"
    if isinstance(event, Bid):
        market = event.market.replace("_", "-")
        return f"{event.unit} bids {describe_bid(event, figures)} {market}{_charges(event, figures)}"
    if isinstance(event, DayAheadCleared):
        binding = periods.count(event.binding_hours)
        prices = event.price[:binding]
        short = sum(event.unserved_mw[:binding]) * periods.hours
        span = f"{figures.brief_price(min(prices))} to {figures.brief_price(max(prices))} {figures.price_unit}"
        shortfall = f", {figures.brief_power(short)} {figures.energy_unit} short" * (short > 0)
        return f"day-ahead for {event.day} cleared at {span}{shortfall}{_gate(event, binding)}"
    if isinstance(event, RealTimeCleared):
        missed = (("scarcity: {} {} unserved", event.unserved_mw), ("surplus: {} {} spilled", event.surplus_mw))
        what = next((text.format(figures.brief_power(mw), power) for text, mw in missed if mw > 0), "real time cleared")
        return f"{what} at {figures.price_text(event.rt_price)}{_interval(event)}"
    if isinstance(event, CycleClosed):
        what = "closed a cycle" if event.half_cycles == 2 else "ends with a half-cycle"
        return f"{event.unit} {what} {percent(event.depth, 1)} deep, wear {money(event.cost, 2)}"
    if isinstance(event, DaySettled | RunEnded):
        what = f"{event.day} settled" if isinstance(event, DaySettled) else "run ended"
        books = event.books
        accounts = event.books.units.values()
        others = {
            "congestion rent": books.congestion_rent,
            "reserves": sum(account.reserve_revenue or 0.0 for account in accounts),
            "make-whole": sum(account.make_whole or 0.0 for account in accounts),
        }
        rest = "".join(f", {name} {money(sum_)}" for name, sum_ in others.items() if figures.is_visible(sum_))
        return f"{what}: load paid {money(books.load_payment)}, social cost {money(books.social_cost)}{rest}"
    return f"run failed: {event.message}"
