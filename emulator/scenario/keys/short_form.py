"""Injections as a person types them: TARGET CHANGE [in PLACE] [at WHEN] [for 3h] [ramp 2h] [notice 6h]."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from emulator.errors import InputError
from emulator.scenario.keys.injections import FARM_CORRELATION, Injection
from emulator.validation import validated
from traces.typed_times import WHEN, day_of, time_of

EXAMPLES = (
    "actual +15% at day 2 17:00 for 3h",
    "forecast -30MW",
    "peak 2h late at 2019-08-02 for 1d",
    "actual noise 20MW",
    "forecast error x0",
    "gas trip at 14:00 for 6h notice 2h",
)

_NUMBER = r"(\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+)"
_SPAN = rf"{_NUMBER} ?(d|days?|h|hours?|m|min)\b"
_AMOUNT = r"(?: ?(%|mw\b| ?\S{0,3}/mwh\b)|(?![^ ,]))"
_IN_HOURS = {"d": 24.0, "h": 1.0, "m": 1 / 60}
_TARGETS = {
    "actual": "actual",
    "demand": "actual",
    "load": "actual",
    "peak": "actual",
    "forecast": "forecast",
    "price": "price",
    "prices": "price",
}
Places = Mapping[str, Iterable[str]]
_CLAUSES = {"for": "hours", "ramp": "ramp_hours", "notice": "notice_hours"}


def _hours(number: str, unit: str) -> float:
    return float(number) * _IN_HOURS[unit[0].lower()]


def _amount(prefix: str, number: str, unit: str) -> dict[str, Any]:
    return {prefix + {"%": "percent", "mw": "mw"}.get((unit or "").lower(), "amount"): float(number)}


_CHANGES: dict[str, Callable[..., dict[str, Any]]] = {
    rf"([+-])\$?{_NUMBER}{_AMOUNT}": lambda sign, number, unit: _amount("", sign + number, unit),
    r"trips?\b": lambda: {"trip": True},
    rf"{_SPAN} (early|late)\b": lambda number, unit, way: {
        "shift_hours": _hours(number, unit) * (1 if way.lower() == "late" else -1)
    },
    rf"noise \$?{_NUMBER}{_AMOUNT}": lambda number, unit: _amount("noise_", number, unit),
    r"resampled?\b": lambda: {"resampled": True},
    rf"(?:error ?)?[x×*] ?{_NUMBER}": lambda number: {"error_scale": float(number)},
    rf"spreads? ?[x×*] ?{_NUMBER}": lambda number: {"spread_scale": float(number)},
    rf"cap(?:ped)? (?:at )?(-?)\$?{_NUMBER}(?: ?\S{{0,3}}/mwh\b|(?![^ ,]))": lambda sign, number: {
        "cap": float(sign + number)
    },
}
_WHEN = re.compile(r"(?:at |from |on |@ ?)(?=[\dd])" + WHEN, re.IGNORECASE)


def _leading(text: str, names: Iterable[str], then: str) -> str:
    """The longest of `names` with which `text` begins, where the pattern `then` follows."""
    found = (name for name in names if text.startswith(name) and re.match(then, text[len(name) :]))
    return max(found, key=len, default="")


def _place(text: str, places: Places) -> tuple[dict[str, str], int]:
    """The bus or zone with which `text` begins, and how many characters name it. A bus wins over a zone of its name."""
    said = re.match(r"(bus|zone) +", text, re.I)
    ways = [(kind, 0) for kind in places] + ([(said[1].lower(), said.end())] if said else [])
    found = [
        ({kind: name}, at + len(name))
        for kind, at in ways
        if (name := _leading(text[at:], places.get(kind, ()), r"[\s:,]|$"))
    ]
    return max(found, key=lambda way: way[1], default=({}, 0))


def _fuel(text: str, fuels: Iterable[str]) -> str:
    """The words with which `text` begins, if they name a fuel in any letter case, or are "all" and another word."""
    names = [*map(re.escape, sorted(fuels, key=len, reverse=True)), r"(?<=all )(?!(?:forecast |actual )?resampl)\w+"]
    found = re.match(rf"(all )?({'|'.join(names)})(?!\w)", text, re.I)
    return found[0] if found else ""


def _subject(text: str, units: list[str], places: Places, fuels: Iterable[str]) -> tuple[dict[str, Any], int]:
    """The target with which `text` begins, and how many characters name it. A bus or zone means the demand there."""
    target = _leading(text, [*units, *_TARGETS], r"(?!\w)")
    (place, length) = _place(text, places)
    if len(fuel := _fuel(text, fuels)) > max(length, len(target)) and "all" not in (target, text[:length]):
        return {"target": fuel}, len(fuel)
    if length > len(target):
        return {"target": "actual"} | place, length
    word = target or re.split(r"[\s:]", text, maxsplit=1)[0]
    return {"target": word if word in units else _TARGETS.get(word.lower(), word)}, len(word)


def parse_injection(
    text: str, units: list[str], first_day: date, now: datetime, places: Places, fuels: Iterable[str]
) -> Injection:
    """Read an injection from text. A time of day with no date means the next such time after the local time `now`.

    `units` are the names of units and lines. `places` has the names of buses under "bus", and of zones under "zone".
    """
    rest = text.strip().replace("−", "-")
    keys, length = _subject(rest, units, places, fuels)
    rest = " ".join(rest[length:].split()).lstrip(": ")
    placed = len(keys) > 1
    if not placed and (within := re.search(r"(?:^| )(?:in |at (?=bus |zone ))((bus |zone )?([^ ,]+))", rest, re.I)):
        place, length = _place(rest[within.start(1) :], places)
        keys |= place or {(within[2] or "bus").strip().lower(): within[3]}
        rest = (rest[: within.start()] + rest[within.start(1) + (length or len(within[1])) :]).strip(" ,")
    if series := re.match(r"(forecast|actual) ", rest, re.I):
        keys["target" if placed else "series"] = series[1].lower()
        rest = rest[series.end() :]
    rest = re.sub(r"^(peak|load|demand) " if placed else r"^peak ", "", rest, flags=re.I)
    subject = keys.keys() - {"series"}

    def fail(cause: str) -> InputError:
        return InputError(f"injection {text!r}: {cause}. Examples: {'; '.join(map(repr, EXAMPLES))}")

    while rest:
        try:
            added, length = _clause(rest, first_day, now)
        except (ValueError, OverflowError) as error:
            raise fail(str(error)) from None
        if repeated := added.keys() & keys.keys():
            raise fail(f"{repeated.pop()} is given twice")
        keys |= added
        rest = rest[length:].lstrip(" ,")
    if keys.keys() == subject:
        raise fail("it needs a target and a change")
    return validated(Injection, keys, f"injection {text!r}")


def _clause(rest: str, first_day: date, now: datetime) -> tuple[dict[str, Any], int]:
    for pattern, keys in _CHANGES.items():
        if found := re.match(pattern, rest, re.I):
            return keys(*found.groups()), found.end()
    if found := re.match(rf"(for|ramp|notice) {_SPAN}", rest, re.I):
        return {_CLAUSES[found[1].lower()]: _hours(found[2], found[3])}, found.end()
    if found := re.match(rf"(farm[ _])?correlation {_NUMBER}", rest, re.I):
        return {"farm_correlation" if found[1] else "correlation": float(found[2])}, found.end()
    if (found := _WHEN.match(rest)) and any(found.groups()):
        at = time_of(found)
        day = day_of(found, first_day) or now.date() + timedelta(at.replace(tzinfo=None) < now.time())
        return {"start": datetime.combine(day, at)}, found.end()
    raise ValueError(f"cannot read {rest!r}")


def short_form(injection: Injection) -> str:
    """The text that parses to this injection."""
    keys = injection
    parts = [injection.target, injection.series]
    if keys.shift_hours is not None:
        parts.append(f"{abs(keys.shift_hours):g}h {'early' if keys.shift_hours < 0 else 'late'}")
    templates = (
        (keys.percent, "{:+g}%"),
        (keys.mw, "{:+g}MW"),
        (keys.amount, "{:+g}"),
        (keys.trip or None, "trip"),
        (keys.noise_percent, "noise {:g}%"),
        (keys.noise_mw, "noise {:g}MW"),
        (keys.noise_amount, "noise {:g}"),
        (None if keys.correlation == 0.95 else keys.correlation, "correlation {:g}"),
        (None if keys.farm_correlation == FARM_CORRELATION else keys.farm_correlation, "farm correlation {:g}"),
        (keys.resampled or None, "resampled"),
        (keys.error_scale, "x{:g}" if keys.resampled else "error x{:g}"),
        (keys.spread_scale, "spread x{:g}"),
        (keys.cap, "cap {:g}"),
        (keys.bus, "in {}"),
        (keys.zone, "in zone {}"),
        (keys.start and keys.start.isoformat(" ", "minutes"), "at {}"),
        (keys.hours, "for {:g}h"),
        (keys.ramp_hours or None, "ramp {:g}h"),
        (keys.notice_hours, "notice {:g}h"),
    )
    parts += [template.format(value) for value, template in templates if value is not None]
    return " ".join(filter(None, parts))
