"""The states of charge from which batteries can keep the firm reserve awards that they have sold."""

import numpy as np

from clearing.arrays import Floats
from clearing.battery import BatteryTable
from clearing.program.reserves import Product, deployed, held_mw, soc_that_backs


class Backing:
    """Bounds on each battery's charge, worked backwards through consecutive day-ahead periods that are `hours` long.

    `awards_mw` goes by product, battery and period. Within a period, a battery needs the charge and the room to deliver
    that period's awards, and must be able to reach the next period's bounds with the power that its awards leave it.
    """

    def __init__(self, products: tuple[Product, ...], awards_mw: Floats, specs: BatteryTable, hours: float) -> None:
        up_mw = held_mw(products, awards_mw, up=True)
        down_mw = held_mw(products, awards_mw, up=False)
        self._specs = specs
        least, self._most = soc_that_backs(products, awards_mw, specs)
        self._least = np.where(least > specs.min_soc, least, specs.lowest_soc)
        drift = deployed(products, awards_mw).soc_moves(specs, 1.0)
        self._fastest_rise = drift + specs.soc_moves(down_mw - specs.charge_mw, 1.0)
        self._slowest_rise = drift + specs.soc_moves(specs.discharge_mw - up_mw, 1.0)
        self._least_at_end = self._least.copy()
        self._most_at_end = self._most.copy()
        for period in range(awards_mw.shape[2] - 1, 0, -1):
            least, most = self.bounds(period, hours)
            self._least_at_end[:, period - 1] = np.maximum(self._least[:, period - 1], least[:, 0])
            self._most_at_end[:, period - 1] = np.minimum(self._most[:, period - 1], most[:, 0])

    def bounds(self, period: int, hours_left: float) -> tuple[Floats, Floats]:
        """The least and the most state of charge, as columns, with so many hours left of a period."""
        now = np.s_[:, period : period + 1]
        kept = self._specs.kept(hours_left)
        least = np.maximum(self._least[now], (self._least_at_end[now] - self._fastest_rise[now] * hours_left) / kept)
        most = np.minimum(self._most[now], (self._most_at_end[now] - self._slowest_rise[now] * hours_left) / kept)
        # Where the awards cannot all be kept, those of the present period come first.
        most = np.maximum(most, self._least[now])
        return np.minimum(least, most), most
