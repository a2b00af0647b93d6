"""The units' terms as an event has them."""

from clearing.markets.terms import UnitTerms
from clearing.scale import Scale
from traces.events import Terms


def recorded_terms(by_unit: list[UnitTerms], scale: Scale) -> Terms:
    digits = 5 + scale.price_digits
    terms: Terms = {}
    for row, own in enumerate(by_unit):
        for term, amount in own.items():
            if amount and (amount := round(amount, digits)):
                if term not in terms:
                    terms[term] = [0.0] * len(by_unit)
                terms[term][row] = amount
    return terms
