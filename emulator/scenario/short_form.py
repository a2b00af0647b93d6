"""Injections as a person types them: TARGET CHANGE [at WHEN] [for 3h] [ramp 2h] [notice 6h]."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

from emulator.errors import InputError
from emulator.scenario.injections import Injection
from emulator.validation import validated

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
    rf"error ?[x×*] ?{_NUMBER}": lambda number: {"error_scale": float(number)},
}
_WHEN = re.compile(
    r"(?:at |from |on |@ ?)(?=[\dd])(?:day ?(\d{1,4})|(\d{4}-\d\d-\d\d))?[t ]?(?:at )?"
    r"(\d\d?:\d\d(?::\d\d)?(?:[+-]\d\d:\d\d|z)?)?",
    re.I,
)


def parse_injection(text: str, units: list[str], first_day: date, now: datetime) -> Injection:
    """A bare time of day means its next occurrence from `now`, which is a local time without a zone."""
    rest = text.strip().replace("−", "-")
    names = sorted([*units, *_TARGETS], key=lambda name: (-len(name), name not in units))
    target = next((name for name in names if re.match(rf"{re.escape(name)}(?![\w])", rest)), None)
    found = re.match(r"[^\s:]*", rest)
    word = target or (found[0] if found else "")
    keys: dict[str, Any] = {"target": word if word in units else _TARGETS.get(word.lower(), word)}
    rest = " ".join(rest[len(word) :].split()).lstrip(": ")
    rest = re.sub(
        r"\b(1[0-2]|[1-9])(:\d\d)? ?([ap])m\b",
        lambda found: f"{int(found[1]) % 12 + 12 * (found[3] in 'pP')}{found[2] or ':00'}",
        rest,
        flags=re.I,
    )
    if series := re.match(r"(forecast|actual) ", rest, re.I):
        keys["series"], rest = series[1].lower(), rest[series.end() :]
    rest = re.sub(r"^peak ", "", rest, flags=re.I)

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
    if len(keys) == 1:
        raise fail("it needs a target and a change")
    return validated(Injection, keys, f"injection {text!r}")


def _clause(rest: str, first_day: date, now: datetime) -> tuple[dict[str, Any], int]:
    for pattern, keys in _CHANGES.items():
        if found := re.match(pattern, rest, re.I):
            return keys(*found.groups()), found.end()
    if found := re.match(rf"(for|ramp|notice) {_SPAN}", rest, re.I):
        return {_CLAUSES[found[1].lower()]: _hours(found[2], found[3])}, found.end()
    if found := re.match(rf"correlation {_NUMBER}", rest, re.I):
        return {"correlation": float(found[1])}, found.end()
    if (found := _WHEN.match(rest)) and any(found.groups()):
        number, written, clock = found.groups()
        at = time.fromisoformat(re.sub(r"^(\d:)", r"0\1", clock).upper()) if clock else time()
        if number or written:
            day = first_day + timedelta(int(number) - 1) if number else date.fromisoformat(written)
        else:
            day = now.date() + timedelta(at.replace(tzinfo=None) < now.time())
        return {"start": datetime.combine(day, at)}, found.end()
    raise ValueError(f"cannot read {rest!r}")


def short_form(injection: Injection) -> str:
    """The text that parses to this injection."""
    keys, parts = injection, [injection.target, injection.series]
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
        (keys.error_scale, "error x{:g}"),
        (keys.start and keys.start.isoformat(" ", "minutes"), "at {}"),
        (keys.hours, "for {:g}h"),
        (keys.ramp_hours or None, "ramp {:g}h"),
        (keys.notice_hours, "notice {:g}h"),
    )
    parts += [template.format(value) for value, template in templates if value is not None]
    return " ".join(filter(None, parts))
