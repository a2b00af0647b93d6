"""Firm reserve awards, which were sold a day ahead and cannot be bought back in real time.

A unit may miss one only at a penalty that no price could repay, so an outage or a rounding error leaves a window
feasible.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clearing.arrays import Floats
from clearing.program.part import Part, Terms
from clearing.program.shadows import Shadows
from clearing.program.storage import Batteries
from clearing.scale import Scale
from clearing.solving.sheet import Duals, Sheet, Values

PENALTY = 3.0
"""For each MWh, as a multiple of the span from the price floor to the cap. It outweighs an urgent shortfall too."""

MARGIN_MW = 2e-5
"""Firm awards often use a battery's limits to the full, which leaves an interior-point solver no room. So the limits
that back them are eased by this, and by twice this in the binding interval, whose opening charge is already fixed.
"""


@dataclass(frozen=True, slots=True)
class FirmAwards:
    """`mw` goes by product, unit and interval. It is NaN for a product that is not firm, or has yet to be auctioned.

    `least_soc` and `most_soc` are columns. They bound the charge at the end of the binding interval from which each
    battery could still back all of its awards, those beyond the window included. `ratings_mw` has what each could
    discharge and charge in each interval, whatever it offers.
    """

    mw: Floats
    least_soc: Floats
    most_soc: Floats
    ratings_mw: tuple[Floats, Floats]

    def of_generators(self) -> "FirmAwards":
        """For a window from which the batteries have been taken."""
        out, into = self.ratings_mw
        generators = self.mw.shape[1] - len(self.least_soc)
        return FirmAwards(self.mw[:, :generators], self.least_soc[:0], self.most_soc[:0], (out[:0], into[:0]))

    def with_unawarded(self, batteries: Batteries) -> "FirmAwards":
        """For a window of generators to which these batteries, which hold no awards, have been added."""
        none = np.full((len(self.mw), *batteries.discharge_mw.shape), np.nan)
        specs = batteries.specs
        ratings = (batteries.discharge_mw, batteries.charge_mw)
        return FirmAwards(np.concatenate([self.mw, none], axis=1), specs.min_soc, specs.max_soc, ratings)

    def as_offered(self, batteries: Batteries) -> "FirmAwards":
        """Without the awards in advisory intervals for which a battery has made no bid.

        It could not move there to back them, although it will once those intervals come.
        """
        silent = batteries.discharge_mw + batteries.charge_mw <= 0
        if batteries.steps is not None:
            silent[:, batteries.steps[0].price.shape[2] :] = True
        silent[:, 0] = False
        mw = self.mw.copy()
        own = mw[:, mw.shape[1] - len(silent) :]
        own[silent & ~np.isnan(own)] = 0.0
        return replace(self, mw=mw)


class _Kept(NamedTuple):
    """`awards` numbers the program's awards that are firm."""

    awards: tuple[int, ...]

    def write(self, sheet: Sheet, terms: Terms) -> None:
        shape = len(self.awards), len(terms.hours)
        sheet.is_cramped = True
        missed = sheet.variable("missed awards", *shape)
        sheet.require(
            "firm awards", missed >= 0, terms.awards[list(self.awards)] + missed >= sheet.input("firm awards", *shape)
        )
        sheet.pay_each("missed award cost", missed)
        if terms.stored is not None:
            stored = terms.stored[:, 1:2]
            units = terms.stored.shape[0]
            astray = sheet.variable("unbacked energy", units, 1)
            sheet.require(
                "firm backing",
                astray >= 0,
                stored + astray >= sheet.input("least backing", units, 1),
                stored - astray <= sheet.input("most backing", units, 1),
            )
            sheet.pay_each("unbacked energy cost", astray)


class Stakes(NamedTuple):
    """The dearest price, of either sign, that is offered in a window, and the span from the price floor to the cap."""

    dearest: float
    span: float


class KeptAwards(Part):
    """`mw` has a row for each of the program's awards, and `backing_hours` says how long each must be deliverable.

    The full penalty would cost the solver its accuracy, so it starts near the window's prices and is raised only while
    something is missed. An optimum that misses nothing is also the optimum at any higher penalty.
    """

    def __init__(
        self,
        firm: FirmAwards,
        mw: Floats,
        backing_hours: Floats,
        batteries: Batteries,
        hours: Floats,
        *,
        stakes: Stakes,
        scale: Scale,
    ) -> None:
        rows = np.flatnonzero(~np.isnan(mw[:, 0]))
        specs = batteries.specs
        self._firm = firm
        self._specs = specs
        round_trip = float(np.min(specs.losses.delivered(specs.losses.stored(1.0)), initial=1.0))
        margin_mwh = specs.losses.stored(MARGIN_MW * scale.mw)
        self._full = PENALTY * stakes.span / round_trip
        self._least_missed_mw = MARGIN_MW * scale.mw / 2
        # A MW that is given up frees a MW for the interval, and also the energy that backed it.
        self._mwh_freed = hours + backing_hours[rows, None]
        self.shape = _Kept(tuple(rows.tolist())) if rows.size else None
        self.inputs = {
            "firm awards": np.nan_to_num(mw[rows]),
            "least backing": firm.least_soc * specs.energy_mwh - margin_mwh,
            "most backing": firm.most_soc * specs.energy_mwh + margin_mwh,
        }
        self._set_penalty(2 * max(stakes.dearest, 25 * scale.money))

    def _set_penalty(self, per_mwh: float) -> None:
        self._per_mwh = min(per_mwh, self._full)
        self.inputs |= {"missed award cost": self._per_mwh * self._mwh_freed, "unbacked energy cost": self._per_mwh}

    def add_lazy_constraints(self, values: Values) -> bool:
        missed = (values[name].max() for name in ("missed awards", "unbacked energy") if name in values)
        if self._per_mwh == self._full or max(missed, default=0.0) < self._least_missed_mw:
            return False
        self._set_penalty(20 * self._per_mwh)
        return True

    def add_shadows(self, duals: Duals, shadows: Shadows) -> None:
        """Bounds that are only the battery's own limits of charge are no reserve's doing."""
        if backing := duals("firm backing"):
            _, least, most = backing
            firm = self._firm
            specs = self._specs
            worth = np.zeros(firm.ratings_mw[0].shape)
            worth[:, :1] = least * (firm.least_soc > specs.min_soc) - most * (firm.most_soc < specs.max_soc)
            shadows.explain_cells("reserve", worth)
