"""Why a battery sold, bought or stood idle.

Where a battery is idle, many duals fit the same optimum, so its terms `wear` and `stored_energy` may be large and
opposite. Its sentences therefore come from its bid, and from the trades and prices that the clearing expects later.
"""

from collections.abc import Iterator
from itertools import groupby

from traces.bids import form_of, margins
from traces.figures import exact
from traces.header import StorageInfo
from traces.reasons.limits import clause
from traces.reasons.moment import Moment, Planned
from traces.reasons.setters import is_idle
from traces.reasons.wear import wear_of_shift
from traces.reasons.words import joined, sentence
from traces.text import percent

_OWN_TERMS = ("bid", "wear", "stored_energy", "capacity")
_AT_LIMIT = 1e-4
"""How near a state of charge is to its limit when it counts as there."""


class BatteryReasons:
    """`_runs` has its later trades, in runs of one direction."""

    def __init__(self, moment: Moment, info: StorageInfo) -> None:
        self._moment = moment
        self._info = info
        self._price = moment.words.price
        self._mw = moment.mw[info.name]
        self._terms = moment.terms_of(info.name)
        self._bid = moment.bids[info.name]
        self._form = form_of(self._bid)
        self._is_empty = moment.soc[info.name] < info.min_soc + _AT_LIMIT
        self._is_full = moment.soc[info.name] > info.max_soc - _AT_LIMIT
        self._plan = moment.plan_of(info.name)
        trades = (later for later in self._plan if not is_idle(moment, info, later.mw))
        self._runs = [list(run) for _, run in groupby(trades, key=lambda later: later.mw > 0)]

    def sentences(self) -> list[str]:
        own = self._idle() if is_idle(self._moment, self._info, self._mw) else self._trading()
        others = [
            clause(self._moment, self._info.name, term, amount)
            for term, amount in self._terms.items()
            if term not in _OWN_TERMS
        ]
        return [*own, *self._leaking(), *self._across_days(), *map(sentence, others)] or [
            "No limit holds it, and a MWh more or less would gain it nothing."
        ]

    def _trading(self) -> Iterator[str]:
        if parts := list(self._parts()):
            yield sentence(joined(parts))
        if capacity := self._terms.get("capacity"):
            gains = f"one more MW would gain {self._price(abs(capacity))}"
            if self._is_at_stage_limit:
                yield f"It is at its limit on changes from its schedule, where {gains}."
            elif self._is_at_its_rating:
                yield f"It {'sells' if self._mw > 0 else 'buys'} at its full power, and {gains}."
            else:
                yield f"It {'sells' if self._mw > 0 else 'buys'} all that it offered, and {gains}."
        if self._mw > 0 and self._is_empty:
            yield "That empties it."
        elif self._mw < 0 and self._is_full:
            yield "That fills it."
        if self._is_topping_up:
            return
        if self._mw < 0 and (sales := self._next_run(selling=True)):
            yield f"It charges for {self._best(sales)}."
        elif self._mw > 0 and self._runs:
            first = self._runs[0]
            yield f"It {'keeps the rest for' if first[0].mw > 0 else 'charges again at'} {self._best(first)}."
        elif "stored_energy" in self._terms and not (self._mw > 0 and self._is_empty):
            yield from self._ending()

    def _parts(self) -> Iterator[str]:
        """Wear is named apart only where it works against the trade, and leaves the charge worth something."""
        asked = self._terms.get("bid")
        wear = self._terms.get("wear", 0.0)
        stored = self._terms.get("stored_energy", 0.0)
        is_apart = wear * self._mw > 0 and stored >= 0
        if asked:
            sloped = " at that output" if self._bid.form == "power" and self._bid.slope else ""
            yield f"it bid {self._price(asked)}{sloped}"
        if abs(worth := stored if is_apart else stored + wear) >= self._moment.words.least_price:
            energy = "the energy it draws" if self._mw > 0 else "the energy it stores"
            yield f"{energy} is worth {self._price(worth)} a MWh{' net of wear' if wear and not is_apart else ''}"
        if is_apart:
            yield f"wear costs {self._price(abs(wear))}"

    def _idle(self) -> Iterator[str]:
        bid = self._bid
        moment = self._moment
        if self._is_empty:
            yield "It is empty, and so has nothing to sell."
        elif self._is_full:
            yield "It is full, and so has no room to buy."
        capacity = self._terms.get("capacity", 0.0)
        if capacity and self._is_at_stage_limit:
            yield "It is at its limit on changes from its schedule."
        elif capacity and not (self._is_empty if capacity > 0 else self._is_full):
            yield f"It has no power on offer to {'sell' if capacity > 0 else 'buy'}."
        if bid.form in ("offer", "segment"):
            stairs = self._form.staircase(bid, self._info, moment.period, moment.soc[self._info.name], moment.hours)
            yield from self._between_steps(*margins(stairs))
        elif not self._runs:
            yield from self._with_no_trade_ahead()
        elif self._runs[0][0].mw > 0:
            yield from self._before_sales(self._runs[0])
        else:
            yield from self._before_purchases(self._runs[0])

    def _between_steps(self, buys: float | None, sells: float | None) -> Iterator[str]:
        sides = []
        if sells is not None and not self._is_empty:
            sides.append(f"asked {self._price(sells)} to sell")
        if buys is not None and not self._is_full:
            sides.append(f"bid {self._price(buys)} to buy")
        if sides:
            yield f"It {' and '.join(sides)}."
        if self._runs and self._runs[0][0].mw > 0:
            yield f"It keeps its charge for {self._best(self._runs[0])}."
        elif self._runs:
            yield f"It waits to charge at {self._best(self._runs[0])}."

    def _before_sales(self, sales: list[Planned]) -> Iterator[str]:
        """Selling a MWh now and not then leaves the cycle as deep as it was, so wear does not come into it."""
        yield f"It keeps its charge for {self._best(sales)}."
        least = min(map(self._at_the_margin, sales))
        if self._is_free and least > self._now - self._moment.words.least_price:
            yield f"It would have sold now above {self._price(least)}, the least that it expects for that charge."
        yield from self._to_buy_for(sales, least, "Buying more for then")

    def _before_purchases(self, purchases: list[Planned]) -> Iterator[str]:
        yield f"It waits to charge at {self._best(purchases)}."
        most = max(map(self._at_the_margin, purchases))
        if self._is_free and most < self._now + self._moment.words.least_price:
            yield f"It would have bought now below {self._price(most)}, the most that it expects to pay then."
        yield from self._to_sell_before(purchases, most, "Selling now to buy back then")
        if not (self._moment.real or self._is_empty):
            yield from self._ending()

    def _with_no_trade_ahead(self) -> Iterator[str]:
        if self._plan:
            prices = [later.price for later in self._plan]
            span = " to ".join(dict.fromkeys(map(self._price, (min(prices), max(prices)))))
            yield f"It plans no trade up to {self._moment.when(self._plan[-1])}, at expected prices of {span}."
            cheapest = min(self._as_of_now(later, later.price, selling=False) for later in self._plan)
            dearest = max(self._as_of_now(later, later.price, selling=True) for later in self._plan)
            yield from self._to_sell_before(self._plan, cheapest, "Selling now to buy back by then")
            yield from self._to_buy_for(self._plan, dearest, "Buying now to sell by then")
        if not self._is_empty:
            yield from self._ending()

    def _to_buy_for(self, sales: list[Planned], sale: float, trade: str) -> Iterator[str]:
        if self._is_full:
            return
        into = self._info.charge_efficiency
        wear = self._wear_of_shift(sales[0], sign=1)
        most = ((sale - self._bid.cost_per_mwh) * self._info.discharge_efficiency - (wear or 0.0)) * into
        if wear is None:
            yield f"{trade} would pay only below {self._price(most)}, less the wear."
        elif most < self._now + self._moment.words.least_price:
            yield f"{trade} would pay only below {self._price(most)}{self._counting(wear * into)}."

    def _to_sell_before(self, purchases: list[Planned], purchase: float, trade: str) -> Iterator[str]:
        if self._is_empty:
            return
        out = self._info.discharge_efficiency
        wear = self._wear_of_shift(purchases[0], sign=-1)
        least = (purchase / self._info.charge_efficiency + (wear or 0.0)) / out + self._bid.cost_per_mwh
        if wear is None:
            yield f"{trade} would pay only above {self._price(least)}, plus the wear."
        elif least > self._now - self._moment.words.least_price:
            yield f"{trade} would pay only above {self._price(least)}{self._counting(wear / out)}."

    def _wear_of_shift(self, until: Planned, sign: int) -> float | None:
        """Only a bid of cycles has a cost that grows with their depth."""
        wears = self._bid.form == "cycle" and self._bid.slope > 0
        return wear_of_shift(self._moment, self._info, until, sign) if wears else 0.0

    def _counting(self, wear: float) -> str:
        return f", counting {self._price(wear)} of wear" if wear >= self._moment.words.least_price else ""

    @property
    def _is_topping_up(self) -> bool:
        return bool(self._info.self_discharge_per_day and self._info.min_soc) and self._mw < 0 and self._is_empty

    def _leaking(self) -> Iterator[str]:
        info = self._info
        soc = self._moment.soc[info.name]
        if not info.self_discharge_per_day:
            return
        if soc < info.min_soc - _AT_LIMIT:
            yield f"Self-discharge has taken it under its minimum charge of {percent(info.min_soc)}."
        elif self._is_topping_up:
            yield f"It buys back what self-discharge takes, to stay at its minimum charge of {percent(info.min_soc)}."
        elif self._runs and (lost := self._lost_by(first := self._runs[0][0])) > 5e-4:
            yield f"By {self._moment.when(first)}, self-discharge takes {percent(lost, 1)} of any MWh that it holds."
        elif not self._is_empty:
            yield f"Self-discharge takes {exact(100 * info.self_discharge_per_day)}% of its charge a day."

    def _across_days(self) -> Iterator[str]:
        """Where storage balances over the horizon, what lies beyond its next trades sets the worth of its charge."""
        moment = self._moment
        header = moment.setting.header
        if not header.carries_charge or "stored_energy" not in self._terms or self._bid.charge_value is not None:
            return
        if not moment.real:
            end = self._plan[-1].start + round(3600 * self._plan[-1].hours) if self._plan else None
            when = f", at {moment.words.time(end, moment.start)}," if end else ""
            yield f"It must end the horizon{when} {percent(self._info.initial_soc)} full, or as near as it can."
        elif header.window_end == "scheduled":
            yield "The market steers it to the charge that its day-ahead schedule keeps for after this window."

    def _ending(self) -> Iterator[str]:
        """What ties its charge beyond the trades that are planned."""
        header = self._moment.setting.header
        if not self._moment.real:
            if header.has_cycle_prices:
                yield "Its schedule must end each day at the charge with which it began."
        elif self._bid.charge_value is not None:
            yield f"It values a MWh left at the window's end at {self._price(self._bid.charge_value)}."
        elif header.window_end == "valued" and self._bid.form not in ("offer", "segment"):
            yield "The market puts a value on the charge that is left at the window's end."

    @property
    def _now(self) -> float:
        return self._moment.cleared_price_of(self._info.name)

    @property
    def _is_at_stage_limit(self) -> bool:
        return self._moment.real is not None and self._moment.real.limits.get(self._info.name) == "stage"

    @property
    def _is_at_its_rating(self) -> bool:
        return abs(self._mw) > (1 - _AT_LIMIT) * self._info.rating_towards(self._mw)

    @property
    def _is_free(self) -> bool:
        """Whether only its charge and its costs keep it idle."""
        return self._terms.keys() <= {"bid", "wear", "stored_energy"}

    def _at_the_margin(self, later: Planned) -> float:
        """The price of a later trade's last MWh, less any margin that it asks for its power then."""
        price = later.price - (self._bid.slope * later.mw if self._bid.form == "power" else 0.0)
        return self._as_of_now(later, price, selling=later.mw > 0)

    def _as_of_now(self, later: Planned, price: float, selling: bool) -> float:
        """The price now that is as good as a later one, since self-discharge takes some of a MWh that waits."""
        return price - self._lost_by(later) * (price - self._bid.cost_per_mwh * selling)

    def _lost_by(self, later: Planned) -> float:
        return 1 - self._info.share_kept((later.start - self._moment.start) / 3600 + later.hours - self._moment.hours)

    def _next_run(self, selling: bool) -> list[Planned]:
        return next((run for run in self._runs if (run[0].mw > 0) == selling), [])

    def _best(self, run: list[Planned]) -> str:
        """The dearest of some sales, or the cheapest of some purchases."""
        is_selling = run[0].mw > 0
        digits = self._moment.setting.figures.price_decimals
        best = (max if is_selling else min)(run, key=lambda later: round(later.price, digits))
        return (
            f"{self._moment.when(best)}, when it expects to {'get' if is_selling else 'pay'} {self._price(best.price)}"
        )
