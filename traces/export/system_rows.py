"""The rows of the network and reserve tables. Each sets a real-time interval beside its day-ahead period."""

from collections.abc import Iterator

from traces.events import RealTimeCleared
from traces.export.columns import ExportRow
from traces.export.context import RowContext
from traces.ledger import Ledger


def buses(event: RealTimeCleared, run: RowContext) -> Iterator[ExportRow]:
    """Each bus's price is also split in two: the mean over the buses, weighted by demand, and the congestion part."""
    if not (state := event.network):
        return
    ahead = run.network_ahead(event)
    for row, bus in enumerate(run.header.buses):
        price, forecast = (ahead.price[row], ahead.demand_mw[row]) if ahead else (None, None)
        missed = state.unserved_mw.get(bus.name, 0.0), state.surplus_mw.get(bus.name, 0.0)
        parts = _energy_and_congestion(price, event.da_price) + _energy_and_congestion(state.price[row], event.rt_price)
        yield event.time, bus.name, state.demand_mw[row], price, state.price[row], forecast, *missed, *parts


def _energy_and_congestion(price: float | None, energy: float | None) -> ExportRow:
    return energy, None if price is None or energy is None else round(price - energy, 10) + 0.0


def lines(event: RealTimeCleared, run: RowContext) -> Iterator[ExportRow]:
    """Shadow prices are signed in a trace. Here they are what one more MW of limit would save, so never negative."""
    if not (state := event.network):
        return
    ahead = run.network_ahead(event)
    prices = state.line_prices
    prices_ahead = ahead.line_prices if ahead else {}
    for row, line in enumerate(run.header.lines):
        mw = state.flow_mw[row]
        price = prices.get(line.name, 0.0)
        da_mw = ahead.flow_mw[row] if ahead else None
        da_price = prices_ahead.get(line.name, 0.0) if ahead else None
        rent = event.postings.line_rent.get(line.name, 0.0)
        share = state.limit_share.get(line.name, 1.0)
        limits = (0.0 if not share else limit and limit * share for limit in (line.min_mw, line.max_mw))
        ends = line.from_bus, line.to_bus
        yield event.time, line.name, da_mw, mw, da_price, price, *ends, share > 0, *limits, rent


def contingencies(event: RealTimeCleared, run: RowContext) -> Iterator[ExportRow]:
    """A row for each that binds, in either market."""
    for market, state in (("day_ahead", run.network_ahead(event)), ("real_time", event.network)):
        if state is None:
            continue
        for each in state.contingencies:
            row = run.line_rows[each.line]
            mw = state.flow_mw[row]
            after_mw = each.flow_after(mw, state.flow_mw[run.line_rows[each.lost]])
            rating_mw = state.emergency_mw(run.header.lines[row], each.shadow_price)
            yield event.time, market, each.line, each.lost, mw, after_mw, rating_mw, abs(each.shadow_price)


def reserves(event: RealTimeCleared, run: RowContext) -> Iterator[ExportRow]:
    for product in run.header.reserves:
        state = event.reserves[product.name]
        ahead = run.reserve_ahead(event, product.name)
        before = (ahead.requirement_mw, ahead.awarded_mw, ahead.short_mw) if ahead else (None,) * 3
        prices = (ahead.price if ahead else None, state.price)
        awarded = state.awarded_mw
        yield (
            event.time,
            product.name,
            state.requirement_mw,
            *prices,
            state.short_mw,
            product.direction,
            awarded,
            *before,
        )


def awards(event: RealTimeCleared, run: RowContext) -> Iterator[ExportRow]:
    """A row for each unit that holds a product in either market, with its revenue from both."""
    ledger = Ledger(len(event.mw))
    ledger.add(event.postings)
    for product, state in event.reserves.items():
        ahead = run.reserve_ahead(event, product)
        revenue = dict(zip(run.names, ledger.reserve_revenue([product]), strict=True))
        for unit in (ahead.awards if ahead else {}) | state.awards:
            da_mw = ahead.awards.get(unit, 0.0) if ahead else None
            yield event.time, unit, product, da_mw, state.awards.get(unit, 0.0), revenue[unit]
