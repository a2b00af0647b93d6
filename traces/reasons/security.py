"""What contingencies have to do with an interval's prices and with its unserved load."""

from collections.abc import Iterator
from typing import Any

from traces.events import BindingContingency
from traces.reasons.moment import Moment
from traces.reasons.words import joined, verb

MOST_EXPLAINED = 3


def binding_contingencies(moment: Moment) -> list[BindingContingency]:
    """From the largest shadow price down."""
    binding = moment.network.contingencies if moment.network else []
    shown = (each for each in binding if abs(each.shadow_price) >= moment.words.least_price)
    return sorted(shown, key=lambda each: -abs(each.shadow_price))


def contingency_facts(moment: Moment, contingency: BindingContingency) -> dict[str, Any]:
    """Its line's flow now and after the loss, and the emergency rating in the direction that binds."""
    state = moment.network
    assert state is not None
    rows = moment.setting.congestion.line_rows
    line = moment.setting.header.lines[rows[contingency.line]]
    mw = state.flow_mw[rows[contingency.line]]
    return {
        "line": contingency.line,
        "lost": contingency.lost,
        "mw": mw,
        "after_loss_mw": contingency.flow_after(mw, state.flow_mw[rows[contingency.lost]]),
        "emergency_mw": state.emergency_mw(line, contingency.shadow_price),
        "shadow_price": contingency.shadow_price,
    }


def security_sentences(moment: Moment) -> Iterator[str]:
    """Why a line that is not full has a shadow price, for the contingencies with the largest."""
    power = moment.words.power
    for each in binding_contingencies(moment)[:MOST_EXPLAINED]:
        facts = contingency_facts(moment, each)
        yield (
            f"Line {each.line} carries {power(facts['mw'])}, and would carry {power(facts['after_loss_mw'])} if "
            f"{each.lost} tripped. One more MW of its emergency rating would save "
            f"{moment.words.price(abs(each.shadow_price))} an hour."
        )


def shed_for_security(moment: Moment) -> Iterator[str]:
    """Name the contingency that does most to keep the cheapest bus's power from a bus that sheds load."""
    state = moment.network
    if not (state and state.contingencies and state.unserved_mw):
        return
    split = moment.setting.congestion.split
    cheapest = moment.setting.header.buses[state.price.index(min(state.price))].name
    source = split(state, moment.price, cheapest).lines
    for bus in sorted(state.unserved_mw, key=lambda bus: -state.unserved_mw[bus]):
        parts = split(state, moment.price, bus).lines
        rises = {each: parts.get(each.label, 0.0) - source.get(each.label, 0.0) for each in state.contingencies}
        worst = max(rises, key=rises.__getitem__)
        if rises[worst] >= moment.words.least_price:
            rating = moment.words.power(contingency_facts(moment, worst)["emergency_mw"])
            yield (
                f"Load at bus {bus} is shed for security: with more served there, line {worst.line} would pass its "
                f"emergency rating of {rating} if {worst.lost} tripped."
            )
            return


def newly_left_out(moment: Moment) -> Iterator[str]:
    """The contingencies that do not apply, because of the lines that are now out."""
    out = moment.network.lines_out if moment.network else []
    if out and (names := moment.setting.congestion.splitting_only_without(frozenset(out))):
        yield (
            f"With {joined(out)} out, the loss of {joined(names)} would split the network, so "
            f"{verb(names, 'it is', 'they are')} left out of the contingencies."
        )
