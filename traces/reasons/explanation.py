"""The whole answer about one interval, as `explain` gives it."""

import shlex
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import Any, Self, get_args

from traces.errors import TraceError
from traces.events import Market
from traces.header import StorageInfo
from traces.reasons.finding import find, instant_in
from traces.reasons.moment import Moment, Setting
from traces.reasons.money import money_sentences
from traces.reasons.price import price_sentences
from traces.reasons.security import binding_contingencies, contingency_facts
from traces.reasons.setters import is_idle, price_setters
from traces.reasons.surprises import against_day_ahead, surprises
from traces.reasons.units import unit_sentences
from traces.summaries.reply import Reply
from traces.summaries.summary import Recorded
from traces.text import Grid, counted, some

_MOST_ROWS = 12
_MOST_BATTERIES = 3
_IDLE_NOTE = "Many splits fit an idle battery's wear and stored_energy, so read only their sum."


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`real` is the real-time interval, which a day-ahead `moment` is set beside if the trace reaches it."""

    moment: Moment
    real: Moment | None
    unit: str | None
    bus: str | None

    @classmethod
    def of(
        cls, trace: Recorded, name: str, when: str | date, *, unit: str | None, bus: str | None, market: Market
    ) -> Self:
        header = trace.header
        if not header.has_terms:
            raise TraceError(
                f"{name}: is trace version {header.version}, which has no reasons. Run it again to record them:\n"
                f"  twosettle run {shlex.quote(name)} --out NEW.jsonl"
            )
        setting = Setting(header)
        if bus is not None and not header.buses:
            raise TraceError(f"this run has no network, and so no bus {bus!r}")
        _check_name("market", market, get_args(Market))
        _check_name("unit", unit, setting.units)
        _check_name("bus", bus, setting.congestion.bus_rows)
        moment, real = find(trace, setting, instant_in(setting, when), market)
        return cls(moment=moment, real=real, unit=unit, bus=bus)

    def paragraphs(self) -> list[list[str]]:
        """A unit that was asked about comes first. Otherwise a few batteries follow the price."""
        moment = self.moment
        setting = moment.setting
        bus = self.bus or (setting.units[self.unit].bus if self.unit and moment.network else None)
        price = price_sentences(moment, bus)
        if self.unit:
            own = unit_sentences(moment, self.unit)
            paragraphs = [own, [text for text in price if text not in own]]
        else:
            batteries = setting.header.storage if len(setting.header.storage) <= _MOST_BATTERIES else []
            told = price_setters(moment)[:1]
            paragraphs = [price, *(unit_sentences(moment, each.name) for each in batteries if each.name not in told)]
        if moment.real:
            paragraphs += [against_day_ahead(moment, bus), money_sentences(moment)]
        elif self.real:
            paragraphs.append(
                [
                    f"Real time then cleared at {moment.words.price(self.real.price_at(self.bus))}.",
                    *surprises(self.real),
                ]
            )
        return [paragraph for paragraph in paragraphs if paragraph]

    def as_json(self) -> dict[str, Any]:
        moment = self.moment
        setting = moment.setting
        binding = binding_contingencies(moment)
        result: dict[str, Any] = {
            "time": setting.clock.local(moment.start).isoformat(),
            "market": "real_time" if moment.real else "day_ahead",
            "price": moment.price_at(self.bus),
            "sentences": [text for paragraph in self.paragraphs() for text in paragraph],
            "price_setters": price_setters(moment),
            "shadow_prices": moment.full_lines | {each.label: each.shadow_price for each in binding},
            "contingencies": [contingency_facts(moment, each) for each in binding],
            "units": {
                name: {
                    "mw": moment.mw[name],
                    "price": moment.price_of(name),
                    "terms": moment.all_terms_of(name),
                    "sentences": unit_sentences(moment, name),
                }
                for name in ([self.unit] if self.unit else setting.units)
            },
        }
        if self.bus is not None and moment.network:
            split = setting.congestion.split(moment.network, moment.price, self.bus)
            result["bus"] = {"name": self.bus} | split._asdict()
        return result

    def reply(self) -> Reply:
        moment = self.moment
        market = "Real time" if moment.real else "The day-ahead market for"
        title = f"{market} {moment.setting.clock.local(moment.start):%Y-%m-%d %H:%M %Z}"
        opening = [title, *(text for paragraph in self.paragraphs() for text in ("", " ".join(paragraph)))]
        return Reply(opening=opening, grids=[self._terms()], result=self.as_json())

    def _listed(self) -> list[str]:
        """A large fleet's table has the units that set a price, and its batteries."""
        units = self.moment.setting.units
        if self.unit:
            return [self.unit]
        if len(units) <= _MOST_ROWS:
            return list(units)
        at_bus = [name for name, unit in units.items() if self.bus and unit.bus == self.bus]
        batteries = [unit.name for unit in self.moment.setting.header.storage]
        return list(dict.fromkeys([*price_setters(self.moment), *batteries, *at_bus]))[:_MOST_ROWS]

    def _terms(self) -> Grid:
        moment = self.moment
        setting = moment.setting
        figures = setting.figures
        names = self._listed()
        least = moment.words.least_price
        terms = {
            name: {term: each for term, each in moment.all_terms_of(name).items() if abs(each) >= least}
            for name in names
        }
        columns = list(dict.fromkeys(["bid", *(term for own in terms.values() for term in own)]))
        rows = [
            [
                name,
                figures.power(moment.mw[name]),
                figures.price(moment.price_of(name)),
                *(figures.price(own[term]) if term in own else "" for term in columns),
            ]
            for name, own in terms.items()
        ]
        notes = []
        for name, own in terms.items():
            unit = setting.units[name]
            if "wear" in own and isinstance(unit, StorageInfo) and is_idle(moment, unit, moment.mw[name]):
                notes = [_IDLE_NOTE]
        if not self.unit and (rest := len(setting.units) - len(names)):
            notes.append(f"For {counted(rest, 'other unit')}, give --unit NAME or --json.")
        title = f"Terms, which add up to each unit's price, {figures.price_unit}"
        return Grid(title, ["Unit", figures.power_unit, "Price", *columns], rows, notes)


def _check_name(what: str, name: str | None, known: Collection[str]) -> None:
    if name is not None and name not in known:
        close = get_close_matches(str(name), known, 1)
        hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {some(list(known), 8)}."
        raise TraceError(f"there is no {what} {name!r}. {hint}")
