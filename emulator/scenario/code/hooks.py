"""Catching a user's strategy or rule whose method the market would never call, usually because it is misspelt.

A "hook" is a public method of the base class, which the market calls and a subclass overrides.
"""

import inspect
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

from emulator.errors import meant_by
from participants import Strategy


def hook_mistake(instance: object, base: type = Strategy) -> str | None:
    """What is wrong with the object's hooks, as the end of a sentence about it, or None.

    An instance of `base` itself overrides nothing on purpose, and is accepted.
    """
    hooks = {name: member for name, member in vars(base).items() if not name.startswith("_") and callable(member)}
    tables: list[dict[str, Any]] = [dict(vars(instance))]
    tables += [dict(vars(kind)) for kind in type(instance).__mro__ if kind not in (base, object)]
    used = {name for table in tables for member in table.values() for name in _names_in(_code_of(member))}
    defined: set[str] = set()
    for table in tables:
        defined |= table.keys()
        for name in sorted(table.keys() - used - hooks.keys()):
            if (hook := _mistaken_for(instance, name, hooks)) and hook not in defined:
                return f"has a method {name!r}, which is never called. Did you mean {hook!r}?"
    if type(instance) is not base and defined.isdisjoint(hooks):
        outcome = "bid truthfully" if base is Strategy else "change nothing"
        return f"overrides none of {', '.join(hooks)}, so it would {outcome}. For that, use {base.__name__} itself."
    return None


def _mistaken_for(instance: object, name: str, hooks: dict[str, Callable[..., Any]]) -> str | None:
    """The hook that a public method resembles in its arguments and its name."""
    hook = None if name.startswith("_") else meant_by(name, list(hooks))
    if hook is None or _code_of(inspect.getattr_static(instance, name)) is None:
        return None
    usual = list(inspect.signature(hooks[hook]).parameters)[1:]
    try:
        arguments = list(inspect.signature(getattr(instance, name)).bind(*usual).arguments)
    except (TypeError, ValueError):
        return None
    return hook if arguments == usual or abs(len(name) - len(hook)) <= 2 else None


def _code_of(member: Any) -> CodeType | None:
    code = getattr(inspect.unwrap(member), "__code__", None) if inspect.isroutine(member) else None
    return code if isinstance(code, CodeType) else None


def _names_in(code: CodeType | None) -> Iterator[str]:
    """Every name and string in the code. A method that is named there is a helper in use, and not a misspelt hook."""
    if code is None:
        return
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
        elif isinstance(constant, str):
            yield constant
