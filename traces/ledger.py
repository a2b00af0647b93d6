"""Sums of postings. The market's books, the view's running totals and a valuation all come from these."""

from collections import defaultdict
from collections.abc import Iterable
from operator import add

from clearing.settlement.postings import PENALTIES, SOLD_RESERVES, UNIT_COSTS, reserve_account
from traces.events import Postings

MARKETS = "day_ahead", "real_time"


class Ledger:
    """The balance of every account. Lists go by the header's units."""

    def __init__(self, units: int) -> None:
        self._count = units
        self.units: dict[str, list[float]] = {}
        self.load: defaultdict[str, float] = defaultdict(float)
        self.meter: defaultdict[str, float] = defaultdict(float)
        self.line_rent: defaultdict[str, float] = defaultdict(float)
        self.congestion_rent = 0.0

    def add(self, postings: "Postings | Ledger") -> None:
        for account, amounts in postings.units.items():
            self.units[account] = list(map(add, self.units[account], amounts)) if account in self.units else amounts
        for sums, posted in (
            (self.load, postings.load),
            (self.meter, postings.meter),
            (self.line_rent, postings.line_rent),
        ):
            for account, amount in posted.items():
                sums[account] += amount
        self.congestion_rent += postings.congestion_rent

    def balance(self, accounts: Iterable[str]) -> list[float]:
        """Each unit's sum over these accounts."""
        posted = [self.units[account] for account in accounts if account in self.units]
        return list(map(sum, zip(*posted, strict=True))) if posted else [0.0] * self._count

    def reserve_revenue(self, products: Iterable[str], markets: Iterable[str] = MARKETS) -> list[float]:
        return self.balance([reserve_account(market, product) for product in products for market in markets])

    @property
    def profit(self) -> list[float]:
        return self.balance(self.units)

    @property
    def cost(self) -> list[float]:
        """Each unit's true cost, as a positive amount."""
        return [0.0 - amount for amount in self.balance(UNIT_COSTS)]

    @property
    def load_payment(self) -> float:
        return 0.0 - sum(amount for account, amount in self.load.items() if account not in (*PENALTIES, SOLD_RESERVES))

    @property
    def operator_surplus(self) -> float:
        return self.load_payment - sum(
            sum(amounts) for account, amounts in self.units.items() if account not in UNIT_COSTS
        )

    @property
    def penalties(self) -> float:
        """The cost of shed load, spilled power and missing reserves."""
        return 0.0 - sum(self.load.get(account, 0.0) for account in PENALTIES)

    @property
    def reserve_cost(self) -> float:
        """Shortfalls at their shortage prices, less awards at given prices."""
        return 0.0 - self.load.get("reserve_shortage", 0.0) - self.load.get(SOLD_RESERVES, 0.0)

    @property
    def social_cost(self) -> float:
        return sum(self.cost) + self.penalties - self.load.get(SOLD_RESERVES, 0.0)
