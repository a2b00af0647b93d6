"""A clearing at other prices than those that it published."""

from typing import TypeVar

from msgspec.structs import replace

from traces.events import (
    BindingContingency,
    DayAheadCleared,
    NetworkState,
    Prices,
    RealTimeCleared,
    ReserveState,
    Terms,
)

Cleared = TypeVar("Cleared", DayAheadCleared, RealTimeCleared)


def _binding_states(event: Cleared) -> tuple[list[NetworkState], dict[str, list[ReserveState]]]:
    if isinstance(event, DayAheadCleared):
        return event.network or [], event.reserves
    return [event.network] if event.network else [], {name: [state] for name, state in event.reserves.items()}


def binding_contingencies(networks: list[NetworkState]) -> list[list[BindingContingency]]:
    """Those of each interval, or an empty list if there are none at all."""
    binding = [state.contingencies for state in networks]
    return binding if any(binding) else []


def prices_of(event: Cleared) -> Prices:
    networks, reserves = _binding_states(event)
    return Prices(
        price=event.price if isinstance(event, DayAheadCleared) else [event.rt_price, *event.advisory.price],
        bus_price=[state.price for state in networks],
        shadow_price=[state.shadow_price for state in networks],
        contingencies=binding_contingencies(networks),
        reserve_price={name: [state.price for state in states] for name, states in reserves.items()},
        advisory_prices=event.advisory_prices,
    )


def at_prices(event: Cleared, prices: Prices) -> Cleared:
    """A copy with the same dispatch."""
    networks, reserves = _binding_states(event)
    contingencies = prices.contingencies or [[] for _ in networks]
    networks = [
        replace(state, price=price, shadow_price=shadow_price, contingencies=binding)
        for state, price, shadow_price, binding in zip(
            networks, prices.bus_price, prices.shadow_price, contingencies, strict=True
        )
    ]
    reserves = {
        name: [replace(state, price=price) for state, price in zip(states, prices.reserve_price[name], strict=True)]
        for name, states in reserves.items()
    }
    event = replace(event, advisory_prices=prices.advisory_prices)
    if isinstance(event, DayAheadCleared):
        return replace(event, price=prices.price, network=networks or None, reserves=reserves)
    return replace(
        event,
        rt_price=prices.price[0],
        advisory=replace(event.advisory, price=prices.price[1:]),
        network=networks[0] if networks else None,
        reserves={name: states[0] for name, states in reserves.items()},
    )


def as_dispatched(event: Cleared) -> Cleared:
    """The clearing at the marginal prices of its dispatch, which are its own unless it published relaxed ones."""
    if event.marginal is None:
        return event
    dispatched = at_prices(event, event.marginal)
    dispatched.marginal = None
    if isinstance(event, DayAheadCleared):
        return replace(dispatched, terms=list(map(_marginal_terms, event.terms)))
    return replace(dispatched, terms=_marginal_terms(event.terms))


def _marginal_terms(terms: Terms) -> Terms:
    return {term: amounts for term, amounts in terms.items() if term != "relaxed"}
