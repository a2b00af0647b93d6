"""Catching a strategy that would bid truthfully by mistake, because the market never calls its method."""

import inspect
from collections.abc import Iterator
from types import CodeType
from typing import Any

from emulator.errors import meant_by
from participants import Strategy

HOOKS = ["bid", "day_ahead", "real_time"]


def fault_of(strategy: Strategy) -> str | None:
    """What is wrong, as the end of a sentence about the strategy. `Strategy` itself is truthful on purpose."""
    tables: list[dict[str, Any]] = [dict(vars(strategy))]
    tables += [dict(vars(kind)) for kind in type(strategy).__mro__ if kind not in (Strategy, object)]
    used = {name for table in tables for member in table.values() for name in _names_in(_code_of(member))}
    defined: set[str] = set()
    for table in tables:
        defined |= table.keys()
        for name in sorted(table.keys() - used - set(HOOKS)):
            if (hook := _mistaken_for(strategy, name)) and hook not in defined:
                return f"has a method {name!r}, which is never called. Did you mean {hook!r}?"
    if type(strategy) is not Strategy and defined.isdisjoint(HOOKS):
        return f"overrides none of {', '.join(HOOKS)}, so it would bid truthfully. For that, use Strategy itself."
    return None


def _mistaken_for(strategy: Strategy, name: str) -> str | None:
    """The hook that a public method resembles in its arguments and its name."""
    hook = None if name.startswith("_") else meant_by(name, HOOKS)
    if hook is None or _code_of(inspect.getattr_static(strategy, name)) is None:
        return None
    try:
        (argument,) = inspect.signature(getattr(strategy, name)).bind(None).arguments
    except (TypeError, ValueError):
        return None
    return hook if argument == "view" or abs(len(name) - len(hook)) <= 2 else None


def _code_of(member: Any) -> CodeType | None:
    code = getattr(inspect.unwrap(member), "__code__", None) if inspect.isroutine(member) else None
    return code if isinstance(code, CodeType) else None


def _names_in(code: CodeType | None) -> Iterator[str]:
    """Every attribute that the code could reach by name, so that a strategy's own helpers are left alone."""
    if code is None:
        return
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
        elif isinstance(constant, str):
            yield constant
