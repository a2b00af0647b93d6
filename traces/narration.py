"""Events in words."""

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
from traces.figures import Figures, exact
from traces.text import percent


def describe_bid(bid: Bid, figures: Figures) -> str:
    if bid.form == "cycle":
        return f"{exact(bid.slope, 5)}*depth"
    slope = f"{exact(bid.slope / figures.per_mw, 3)}*{figures.power_unit}"
    if bid.form == "power":
        return slope
    price = (
        f"{len(bid.steps)} steps {exact(bid.steps[0][1], 4)}..{exact(bid.steps[-1][1], 4)}"
        if bid.steps
        else exact(bid.price or 0, 4)
    )
    return price + f"+{slope}" * bool(bid.slope)


def describe(event: Event, figures: Figures) -> str:
    """One line about an event."""
    power, money = figures.power_unit, figures.money_text
    if isinstance(event, Injected):
        return f"what-if: {event.text}"
    if isinstance(event, GateClosed):
        return f"gate closed for {event.day}"
    if isinstance(event, ForecastUpdated):
        if event.error_mw is None:
            return f"day-ahead forecast peaks at {figures.power(max(event.demand_mw, default=0), 0)} {power}"
        return f"actual is {figures.power(event.error_mw, signed=True)} {power} from its forecast"
    if isinstance(event, Bid):
        return f"{event.unit} bids {describe_bid(event, figures)} {event.market.replace('_', '-')}"
    if isinstance(event, DayAheadCleared):
        prices, short = event.price[: event.binding_hours], sum(event.unserved_mw[: event.binding_hours])
        span = f"{figures.brief_price(min(prices))} to {figures.brief_price(max(prices))} {figures.price_unit}"
        shortfall = f", {figures.brief_power(short)} {figures.energy_unit} short" * (short > 0)
        return f"day-ahead for {event.day} cleared at {span}{shortfall}"
    if isinstance(event, RealTimeCleared):
        missed = (("scarcity: {} {} unserved", event.unserved_mw), ("surplus: {} {} spilled", event.surplus_mw))
        what = next((text.format(figures.brief_power(mw), power) for text, mw in missed if mw > 0), "real time cleared")
        fallback = event.rounds is not None and event.rounds.outcome == "fallback"
        return f"{what} at {figures.price_text(event.rt_price)}" + ", as a fallback" * fallback
    if isinstance(event, CycleClosed):
        what = "closed a cycle" if event.half_cycles == 2 else "ends with a half-cycle"
        return f"{event.unit} {what} {percent(event.depth, 1)} deep, wear {money(event.cost, 2)}"
    if isinstance(event, DaySettled | RunEnded):
        what = f"{event.day} settled" if isinstance(event, DaySettled) else "run ended"
        return f"{what}: load paid {money(event.books.load_payment)}, social cost {money(event.books.social_cost)}"
    return f"run failed: {event.message}"
